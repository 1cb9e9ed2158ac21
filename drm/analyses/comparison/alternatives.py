"""Design alternatives side by side, ranked by their worst acceptable disturbance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drm.analyses.comparison.directions import Comparison, by_name
from drm.analyses.sweep import figure as bound_plot
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import Interrupted, WholeAxis, sweep
from drm.analyses.sweep.proof_text import place
from drm.analyses.sweep.summary import CAVEATS
from drm.analyses.sweep.table import bounds_row
from drm.analyses.sweep.verdict import Verdict, Worst, printed_bracket, worst_known
from drm.arrays import RealArray
from drm.bounds.options import checked_budget
from drm.bounds.vocabulary import Measure
from drm.notation import listing, short_bracket
from drm.output.quantities import Quantity, long_frame
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import Blocks, Table
from drm.plant import Plant
from drm.plant.amounts import at_least, at_most
from drm.plant.units import time_ratio

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MARGIN = Measure.ACCEPTABLE_DISTURBANCE
_CURVES_HEIGHT = 7.5


@dataclass(frozen=True)
class Alternative:
    """`speed` converts its frequencies to the unit of the first model."""

    curves: Curves
    speed: float

    @property
    def margin(self) -> Worst:
        return self.curves.worst(_MARGIN)

    @property
    def bracket(self) -> tuple[float, float]:
        """Bounds on the acceptable disturbance, over all that was proved or sampled."""
        curves = self.curves
        return printed_bracket(curves.omega, curves.bounds[_MARGIN], curves.proof)

    def place(self, unit: str) -> str:
        """Where the margin is worst."""
        curves = self.curves
        peak = worst_known(curves.omega, curves.bounds[_MARGIN], curves.proof)
        return place(peak, curves.plant, self.speed, unit)

    @property
    def skipped(self) -> list[tuple[float, float]]:
        bands = self.curves.proof.skipped if self.curves.proof else []
        return [(self.speed * low, self.speed * high) for low, high in bands]


@dataclass(frozen=True, repr=False)
class Alternatives(Result):
    """The models' directions, and the bound curves of those that have disturbance models."""

    directions: Comparison
    designs: Mapping[str, Alternative]
    names: Sequence[str]
    interrupted: bool

    @property
    def ranking(self) -> list[tuple[str, Alternative]]:
        """Best first, by the disturbance that each is proved to accept."""
        return sorted(self.designs.items(), key=lambda item: [-end for end in item[1].bracket])

    def _summary(self) -> Summary:
        if not self.designs:
            return self.directions.summary()
        unit = self.directions.omega_unit
        rows = [
            [
                str(rank),
                name,
                short_bracket(*design.bracket),
                design.place(unit),
                design.curves.verdict,
            ]
            for rank, (name, design) in enumerate(self.ranking, 1)
        ]
        header = ["rank", "design", "worst acceptable disturbance", "at", "verdict"]
        blocks: Blocks = [Table("Designs, best first (fine from 1 up)", header, rows)]
        blocks += [
            f"The brackets of {better} and {worse} overlap, so their order is not proved."
            for (better, above), (worse, below) in pairwise(self.ranking[1:])
            if below.bracket[1] >= above.bracket[0]
        ]
        if unranked := [name for name in self.names if name not in self.designs]:
            blocks.append(
                f"Not ranked, for want of {'time' if self.interrupted else 'a disturbance model'}: "
                f"{listing(unranked)}."
            )
        directions = self.directions.summary()
        swept = [
            f"{name}: {note}"
            for name, design in self.designs.items()
            for note in design.curves.summary().notes
        ]
        notes = dict.fromkeys([*swept, *directions.notes])
        blocks.insert(0, self._answer())
        return Summary([*blocks, CAVEATS[Verdict.UNDECIDED], *directions.blocks], notes)

    def _answer(self) -> str:
        (name, best), *others = self.ranking
        plant, is_whole = best.curves.plant, best.curves._covers_every_frequency
        scope = "" if is_whole else " at the frequencies checked"
        takes = f"its inputs can handle at least {at_least(plant, best.bracket[0])}{scope}"
        if not others:
            return f"Only {name} could be judged: {takes}."
        rival, second = max(others, key=lambda item: item[1].bracket[1])
        if second.bracket[1] >= best.bracket[0]:
            return f"{name} ranks first: {takes}. But its lead over {rival} is not proved."
        most = at_most(second.curves.plant, second.bracket[1])
        return f"{name} ranks first: {takes}. Those of {rival} can handle at most {most}."

    def _table(self) -> "pd.DataFrame":
        """The directions' table, then each measure as a quantity with the rows lower and upper."""
        import pandas as pd

        frames, unit = [self.directions.to_frame()], self.directions.omega_unit
        for name, design in self.designs.items():
            quantities = [
                Quantity(m.value, np.array([[b.lower, b.upper] for b in curve]), ["lower", "upper"])
                for m, curve in design.curves.bounds.items()
            ]
            frame = long_frame(design.speed * design.curves.omega, unit, quantities)
            frames.append(frame.assign(model=name))
        return pd.concat(frames, ignore_index=True)

    def _draw(self, figure: "Figure") -> None:
        if not self.designs:
            self.directions.draw(figure)
            return
        width, height = self.directions.figure_size
        figure.set_size_inches(width, _CURVES_HEIGHT + height)
        grid = figure.add_gridspec(2, height_ratios=[_CURVES_HEIGHT, height])
        above, below = map(figure.add_subfigure, (grid[0], grid[1]))
        frames = {name: self._bounds(design) for name, design in self.designs.items()}
        skipped = {name: design.skipped for name, design in self.designs.items()}
        bound_plot.draw(
            above, frames, "Disturbance rejection", colour_order=self.names, skipped=skipped
        )
        self.directions.draw_within(below)

    def _sources(self) -> Iterable[Path]:
        return self.directions.sources

    def _bounds(self, design: Alternative) -> "pd.DataFrame":
        frame = design.curves.to_frame()
        return frame.assign(omega=design.speed * frame.omega, omega_unit=self.directions.omega_unit)

    def _document(self) -> dict[str, object]:
        ranking = [
            {
                "plant": name,
                "verdict": design.curves.verdict,
                "worst": {**asdict(design.margin), "omega": design.margin.omega * design.speed},
                "proof": design.curves.proof and design.curves.proof._document(design.speed),
                "points": [
                    bounds_row(design.speed * omega, self.directions.omega_unit, bounds)
                    for omega, bounds in design.curves.points()
                ],
            }
            for name, design in self.ranking
        ]
        return {**self.directions._document(), "ranking": ranking}


def rank_designs(
    plants: Sequence[Plant],
    directions: Comparison,
    grids: Sequence[RealArray | WholeAxis],
    *,
    budget: float | None,
    **settings: Any,
) -> Alternatives:
    """Sweep each plant that has a disturbance model, on its own grid and with these settings."""
    named = by_name(plants)
    waiting = [name for name in named if named[name].disturbances and len(plants) > 1]
    deadline, designs = checked_budget(budget), {}
    for done, name in enumerate(waiting):
        speed = time_ratio(plants[0].time_unit, named[name].time_unit)
        grid, share = grids[list(named).index(name)], deadline.remaining / (len(waiting) - done)
        try:
            designs[name] = Alternative(sweep(named[name], grid, budget=share, **settings), speed)
        except Interrupted as interruption:
            designs[name] = Alternative(interruption.curves, speed)
            return Alternatives(directions, designs, list(named), interrupted=True)
    return Alternatives(directions, designs, list(named), interrupted=False)
