"""Polygon size against CPU time and bracket width, at one frequency."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from drm.analyses.sweep.table import bounds_frame, bounds_row
from drm.bounds.api import solve
from drm.bounds.bracket import Bounds
from drm.bounds.options import Options
from drm.bounds.vocabulary import Measure, Method, Status
from drm.errors import InputError
from drm.notation import round_nearest, short_bracket
from drm.output import panels
from drm.output.figures import COLOURS, style_axes
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import Table
from drm.plant import Plant
from drm.plant.rates import limited_response

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MARKERS = "osD"
_SCALES = {
    Measure.OUTPUT_ERROR: "the outputs' limits",
    Measure.REQUIRED_INPUT: "the inputs' limits",
    Measure.ACCEPTABLE_DISTURBANCE: "the expected disturbances",
}


@dataclass(frozen=True)
class Run:
    bounds: Bounds
    cpu_seconds: float

    @property
    def width(self) -> float:
        return self.bounds.upper - self.bounds.lower if self.bounds.lower < np.inf else 0.0


@dataclass(repr=False)
class Benchmark(Result):
    """The first run is the exact method's. Screens are off, so that every method does its work."""

    plant: Plant
    omega: float
    measure: Measure
    runs: list[Run] = field(default_factory=list)

    def run(
        self, methods: Sequence[Method | str], sides: Sequence[int], time_limit: float | None
    ) -> Iterator[int]:
        """Add the runs one by one, each time giving the number still to come."""
        settings = [
            Options.checked(method, count, time_limit=time_limit, screen=False)
            for method in dict.fromkeys(map(Method, methods))
            for count in sorted(set(sides))
            if method is not Method.EXACT
        ]
        settings.insert(0, Options.checked(time_limit=time_limit, screen=False))
        (G,), (Gd,) = limited_response(self.plant, [self.omega])
        if not (np.isfinite(G).all() and np.isfinite(Gd).all()):
            raise InputError(f"omega {self.omega:g}: the plant has a pole there; choose another")
        yield len(settings)
        with threadpool_limits(1):
            # Libraries load on first use, and that is no part of a method's time.
            for method in Method.EXACT, Method.DUAL:
                solve([[1, 1j]], [[3]], "required_input", method, sides=4, screen=False)
            for options in settings:
                start = time.process_time()
                bounds = solve(G, Gd, self.measure, **asdict(options))
                self.runs.append(Run(bounds, time.process_time() - start))
                yield len(settings) - len(self.runs)

    @property
    def title(self) -> str:
        place = f"{self.omega:.4g} {self.plant.omega_unit}"
        return f"{self.plant.name}: {self.measure.label} at {place}"

    def _summary(self) -> Summary:
        rows = [
            [
                run.bounds.method,
                str(run.bounds.sides or "-"),
                short_bracket(run.bounds.lower, run.bounds.upper),
                f"{run.width:.2g}",
                f"{run.cpu_seconds:.2g}",
                run.bounds.status + " (time limit)" * (run.bounds.status is Status.STOPPED),
            ]
            for run in self.runs
        ]
        header = ["method", "sides", "true bracket", "width", "CPU seconds", "status"]
        source = [f"Source: {self.plant.source}"] if self.plant.source else []
        return Summary([self._answer(), Table("", header, rows), *source], self.plant.notes)

    def _answer(self) -> str:
        exact, *polygons = self.runs
        answer = (
            f"{self.title} is in {short_bracket(exact.bounds.lower, exact.bounds.upper)} times "
            f"{_SCALES[self.measure]}, by the exact method in {exact.cpu_seconds:.2g} s."
        )
        if not polygons:
            return answer
        best = min(polygons, key=lambda run: (round_nearest(run.width, 2), run.cpu_seconds))
        return (
            f"{answer} The best polygon run ({best.bounds.method}, {best.bounds.sides} sides) gets "
            f"{short_bracket(best.bounds.lower, best.bounds.upper)} in {best.cpu_seconds:.2g} s."
        )

    def _table(self) -> "pd.DataFrame":
        return bounds_frame(self._rows())

    def _draw(self, figure: "Figure") -> None:
        """Bounds, bracket width and CPU time against polygon size."""
        from matplotlib.lines import Line2D

        figure.set_size_inches(11, 4.2)
        panels.title(figure, self.title)
        bounds, width, cpu = figure.subplots(1, 3, sharex=True)
        frame = self.to_frame().replace(np.inf, np.nan)
        exact, polygons = frame.iloc[0], frame.iloc[1:]
        series = [
            (bounds, "Lower and upper bound", ["lower", "upper"]),
            (width, "Bracket width", ["width"]),
            (cpu, "CPU time (s)", ["cpu_seconds"]),
        ]
        handles = [Line2D([], [], color="black", linestyle="--", linewidth=1, label="exact")]
        for axes, label, columns in series:
            logarithmic = bool((frame[columns[0]] > 0).any())
            if axes is bounds:
                logarithmic &= frame["upper"].max() > 20 * frame["lower"].max()
            style_axes(axes, log_y=logarithmic)
            axes.set(xlabel="Polygon sides", title=label)
            axes.set_xticks(sorted(set(polygons["sides"])))
            for column in columns:
                if exact[column] > 0 or (exact[column] == 0 and not logarithmic):
                    axes.axhline(exact[column], color="black", linestyle="--", linewidth=1)
                for index, (method, runs) in enumerate(polygons.groupby("method", sort=False)):
                    # Methods that finish share their bounds, so the markers differ in size.
                    colour, marker, size = COLOURS[index], _MARKERS[index], 9 - 2.5 * index
                    sides, values = runs["sides"].to_numpy(float), runs[column].to_numpy(float)
                    values = np.where((values > 0) | (not logarithmic), values, np.nan)
                    (line,) = axes.plot(
                        sides, values, c=colour, marker=marker, ms=size, label=method
                    )
                    cut = (runs["status"] != "converged").to_numpy()
                    axes.plot(sides[cut], values[cut], "x", color="black", markersize=12)
                    if axes is cpu:
                        handles.append(line)
        if (polygons["status"] != "converged").any():
            label = "hit its limit or failed: the bracket it reached"
            handles.append(Line2D([], [], color="black", marker="x", linestyle="", label=label))
        figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)

    def _sources(self) -> Iterable[Path]:
        return self.plant.files

    def _rows(self) -> list[dict[str, object]]:
        return [
            bounds_row(self.omega, self.plant.omega_unit, run.bounds)
            | {"cpu_seconds": run.cpu_seconds, "width": run.width}
            for run in self.runs
        ]

    def _document(self) -> dict[str, object]:
        return {"plant": self.plant.name, "source": self.plant.source, "runs": self._rows()}
