"""Polygon size against CPU time and bracket width, at one frequency."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from drm.analyses.benchmark import figure as benchmark_plot
from drm.analyses.sweep.table import bounds_frame, bounds_row
from drm.bounds.api import solve
from drm.bounds.bracket import Bounds
from drm.bounds.options import Options
from drm.bounds.vocabulary import Measure, Method, Status
from drm.errors import InputError
from drm.notation import format_bracket
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import Table
from drm.plant import Plant

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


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
        (G,), (Gd,) = self.plant.response([self.omega])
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
                format_bracket(run.bounds.lower, run.bounds.upper),
                f"{run.width:.3g}",
                f"{run.cpu_seconds:.3g}",
                run.bounds.status + " (time limit)" * (run.bounds.status is Status.STOPPED),
            ]
            for run in self.runs
        ]
        header = ["method", "sides", "true bracket", "width", "CPU seconds", "status"]
        source = [f"Source: {self.plant.source}"] if self.plant.source else []
        return Summary([Table(self.title, header, rows), *source], self.plant.notes)

    def _table(self) -> "pd.DataFrame":
        return bounds_frame(self._rows())

    def _draw(self, figure: "Figure") -> None:
        benchmark_plot.draw(figure, self.to_frame(), self.title)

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
