"""What all figures share: the canvas, the axes' look, and text that stays text."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct with colour blindness and in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DPI = 130


def blank() -> "Figure":
    """A figure that needs no screen and leaves pyplot alone."""
    _load_matplotlib()
    from matplotlib.figure import Figure

    return Figure(layout="constrained")


def on_screen() -> "Figure":
    """A pyplot figure, which a notebook displays and `pyplot.show()` opens."""
    _load_matplotlib()
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def render(
    draw: Callable[["Figure"], object], image_format: str, figure: "Figure | None" = None
) -> bytes:
    """The image file of what `draw` puts on a figure. The same drawing gives the same bytes."""
    _load_matplotlib()
    import matplotlib

    image = io.BytesIO()
    # A matplotlibrc may ask for LaTeX, which may be missing and would read names as commands.
    settings = matplotlib.rc_context(
        {"svg.hashsalt": "drm", "text.usetex": False, "text.parse_math": True}
    )
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = blank() if figure is None else figure
        draw(figure)
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(image_format)
        with _laid_out(figure, image_format):
            figure.savefig(image, format=image_format, dpi=_DPI, metadata=undated)
    return image.getvalue()


def literal(text: str) -> str:
    """Users' text, kept from being read as mathtext."""
    return text.replace("$", r"\$")


def style_axes(axes: "Axes", *, log_x: bool = False, log_y: bool = False) -> None:
    """A light grid, and plain numbers on logarithmic axes."""
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if log_x:
        axes.set_xscale("log")
        _plain_log_ticks(axes.xaxis)
    if log_y:
        axes.set_yscale("log")
        _plain_log_ticks(axes.yaxis)


@contextmanager
def _laid_out(figure: "Figure", image_format: str) -> Iterator[None]:
    """Lay the figure out and take its engine away, or `savefig` would draw everything twice."""
    import matplotlib
    from matplotlib.backend_bases import get_registered_canvas_class

    engine, canvas, dpi = figure.get_layout_engine(), figure.canvas, figure.dpi
    try:
        get_registered_canvas_class(image_format)(figure)  # each format measures text its own way
        figure.set_dpi(_DPI)
        if engine:
            with suppress(ValueError):  # as in Figure.draw
                engine.execute(figure)
        with matplotlib.rc_context(
            {"figure.autolayout": False, "figure.constrained_layout.use": False}
        ):
            figure.set_layout_engine(None)
            yield
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
        figure.set_layout_engine(engine)


def _load_matplotlib() -> None:
    """Its import fails if MPLBACKEND, which a notebook passes on, names what is not installed."""
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


def _plain_log_ticks(axis: "Axis") -> None:
    from matplotlib.ticker import FuncFormatter, NullLocator

    def minor_label(value: float, _position: int) -> str:
        low, high = sorted(axis.get_view_interval())
        return f"{value:g}" if high < 4 * low or f"{value:e}"[0] in "25" else ""

    def thin_out(_axes: object) -> None:
        # Minor ticks cost most of the drawing time, and help only on a short axis.
        low, high = sorted(axis.get_view_interval())
        axis.set_minor_locator(minor if high < 100 * low else NullLocator())

    minor = axis.get_minor_locator()
    axis.set_major_formatter(FuncFormatter(lambda value, _position: f"{value:g}"))
    axis.set_minor_formatter(FuncFormatter(minor_label))
    thin_out(None)
    name = "xlim_changed" if axis is axis.axes.xaxis else "ylim_changed"
    axis.axes.callbacks.connect(name, thin_out)
