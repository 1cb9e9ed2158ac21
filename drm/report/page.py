"""The report: one HTML page that needs nothing from outside."""

import base64
import hashlib
import os
import platform
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from importlib import resources
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from drm.analyses.design.result import Design
from drm.analyses.fixes.fix import Fix
from drm.analyses.fixes.search import joint_changes
from drm.analyses.pairing.pairings import pair
from drm.analyses.screening.screens import screen
from drm.analyses.simulation.driver import simulated
from drm.analyses.simulation.result import Simulation
from drm.analyses.sweep.curves import Curves
from drm.bounds.vocabulary import Method
from drm.errors import InputError
from drm.messages import is_warning
from drm.output import figures, files
from drm.output.text import Blocks
from drm.readers.files import read_text
from drm.report.answers import answers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NUMBER = re.compile(r"[-+\[]?(\d|inf\b)|-$")
_EMBEDDED_BYTES = 20_000
_PACKAGES = ("drm", "numpy", "scipy", "clarabel", "pyomo", "highspy")


@dataclass(frozen=True)
class _Section:
    title: str
    reading: Blocks
    image: str = ""


def write_report(
    path: str | os.PathLike[str],
    curves: Curves,
    fixes: Sequence[Fix] = (),
    *,
    command: str = "",
    pairing_seconds: float | None = 5.0,
    design: Design | None = None,
) -> None:
    """Write one HTML page that needs nothing from outside.

    Parameters
    ----------
    path : str or path
        It must end in .html.
    curves : Curves
        From `sweep`.
    fixes : list of Fix, optional
        From `find_fixes`.
    command : str, optional
        Shown as the way to repeat the report.
    pairing_seconds : float or None
        The time for ROmA's relay experiments. None leaves out the screens, the pairing and the
        step responses.
    design : Design, optional
        From `design`. It answers whether a real controller can do it.

    Examples
    --------
    >>> drm.report.write_report("report.html", drm.sweep(drm.Plant([[2]], [[1]])))
    """
    import jinja2

    target = files.check_output(path, ["html", "htm"])
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["numeric"] = _is_numeric
    environment.tests["warning"] = is_warning
    template = resources.files("drm.report").joinpath("page.html").read_text(encoding="utf-8")
    explained = pairing_seconds is not None and curves.worst().disturbance is not None
    sources = [file for file in curves.plant.files if file.is_file()]
    page = environment.from_string(template).render(
        plant=curves.plant,
        answers=answers(curves, fixes, design),
        design_sections=_design_sections(design, pairing_seconds),
        summary=curves.summary(),
        curves_image=_image(curves.draw),
        explanation=curves.explain() if explained else None,
        fixes=fixes,
        proved=curves.proof is not None,
        together=joint_changes(curves),
        sections=[] if pairing_seconds is None else _toolkit(curves, pairing_seconds),
        command=command,
        settings=_settings(curves),
        checksums={file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in sources},
        plant_file=next((read_text(file) for file in sources if _is_short_toml(file)), ""),
    )
    files.replace_file(target, page.encode(errors="replace"))


def _is_short_toml(file: Path) -> bool:
    return file.suffix.lower() == ".toml" and file.stat().st_size <= _EMBEDDED_BYTES


def _image(draw: Callable[["Figure"], object]) -> str:
    # Inside an <img> an SVG can run no script and load nothing.
    return "data:image/svg+xml;base64," + base64.b64encode(figures.render(draw, "svg")).decode()


def _design_sections(design: Design | None, seconds: float | None) -> list[_Section]:
    if design is None:
        return []
    sections = [_Section("What a real controller can do", _told(design), _image(design.draw))]
    if design.controller and seconds is not None:
        title = "Its step responses"
        try:
            run = simulated(design.plant, design.controller, None, None, seconds=seconds)
            sections.append(_Section(title, _told(run), _image(run.draw)))
        except InputError as error:
            sections.append(_Section(title, [f"Left out: {error}."]))
    return sections


def _told(result: Design | Simulation) -> Blocks:
    """A result's summary without the plant's own notes, which are at the top of the page."""
    summary = result.summary()
    return [*summary.blocks, *(f"Note: {n}" for n in summary.notes if n not in result.plant.notes)]


def _is_numeric(cells: Sequence[str]) -> bool:
    return all(_NUMBER.match(cell) for cell in cells)


def _toolkit(curves: Curves, pairing_seconds: float) -> list[_Section]:
    sections = []
    try:
        screens = screen(curves.plant)
        sections.append(_Section("Screens", screens.reading(), _image(screens.draw)))
    except InputError as error:
        sections.append(_Section("Screens", [f"Left out: {error}."]))
    try:
        reading = pair(curves.plant, time_limit=pairing_seconds).reading()
    except InputError as error:
        reading = [f"Left out: {error}."]
    return [*sections, _Section("Pairing", reading)]


def _settings(curves: Curves) -> dict[str, str]:
    options = curves.options
    if options.method is Method.EXACT:
        method = f"exact, to a width of {options.atol:g} + {options.rtol:g} × lower bound"
    else:
        method = f"{options.method}, polygons of {options.sides} sides"
    versions = [f"{name} {version(name)}" for name in _PACKAGES]
    return {
        "Method": method + ("" if options.screen else ", without screens"),
        "Time": f"{curves.seconds:.3g} s for the curves; at most {options.time_limit:g} s a point",
        "Grid": "refined at the worst points and where a curve crosses 1"
        if curves.refined
        else "used as given",
        "Proof": "between the grid's points too"
        if curves.proof
        else "none between the grid's points",
        "Versions": ", ".join([*versions, f"Python {platform.python_version()}"]),
        "Date": date.today().isoformat(),
    }
