"""Singular directions over frequency, of one model or of several side by side."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from drm import screens
from drm.analyses.comparison.differences import ComparedPlant, common_grid, onsets
from drm.analyses.comparison.figure import draw_directions, figure_size
from drm.analyses.comparison.text import direction_table, gain_text, onset_text
from drm.arrays import IndexArray, RealArray
from drm.errors import InputError
from drm.grid.default import checked_grid
from drm.grid.fine import FEW_FREQUENCIES
from drm.messages import located
from drm.output.quantities import Quantity, long_frame
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import Blocks, Table, polar
from drm.plant import Plant
from drm.plant.channels import names_of
from drm.plant.plant import checked_plant
from drm.plant.properties.low_frequency import approach, limit
from drm.plant.properties.time_scales import corner_span
from drm.plant.units import time_ratio
from drm.screens.directions import continuous_phase

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure, SubFigure


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """Frequencies are sorted, and in the unit of the first model."""

    omega: RealArray
    omega_unit: str
    tolerance: float
    differs_from: Mapping[str, Mapping[str, float]]  # model, then aspect: a frequency, or inf
    _models: Mapping[str, Mapping[str, Quantity]]
    _notes: list[str]
    sources: list[Path]  # the files that the models were read from
    _plant_notes: list[str]
    _compared: Sequence[ComparedPlant]

    def _summary(self) -> Summary:
        first, judged = next(iter(self._models)), self.omega[self._usable]
        places = {
            i: f"At {self.omega[i]:.4g} {self.omega_unit}" if self.omega[i] else "At steady state"
            for i in self._shown()
        }
        integrates = self._integrates and len(judged) > FEW_FREQUENCIES
        onsets = onset_text(
            first, self.differs_from, judged, self.omega_unit, self.tolerance, integrates
        )
        blocks: Blocks = list(onsets) or [gain_text(self._models, *next(iter(places.items())))]
        blocks[1:1] = self._notes
        if self._integrates and "rga" in self._models[first]:
            blocks.append(Table("As s → 0", ["", *self._models], [["RGA₁₁", *self._rga_limits()]]))
        blocks += [direction_table(self._models, *place) for place in places.items()]
        return Summary(blocks, self._plant_notes)

    @property
    def _integrates(self) -> bool:
        """Whether the steady state is on the grid, and some model has a pole there."""
        return bool(self.omega[0] == 0 and self._usable[0] > 0)

    def _rga_limits(self) -> Iterator[str]:
        for own, model in zip(self._models.values(), self._compared, strict=True):
            if np.isnan(gain := own["rga"].values[0, 0, 0]):
                gain = limit(screens.rga(model.plant.at(approach(model.plant))[0]))[0, 0]
            yield "unbounded" if np.isinf(gain) else polar(complex(gain), 3)

    def _table(self) -> pd.DataFrame:
        import pandas as pd

        frames = {
            name: long_frame(self.omega, self.omega_unit, quantities.values())
            for name, quantities in self._models.items()
        }
        return pd.concat(frames, names=["model"]).reset_index("model").reset_index(drop=True)

    def _draw(self, figure: Figure) -> None:
        figure.set_size_inches(self.figure_size)
        self.draw_within(figure)

    @property
    def figure_size(self) -> tuple[float, float]:
        return figure_size(self._models, bool(self._ellipses_at()))

    def draw_within(self, figure: Figure | SubFigure) -> None:
        has_directions = "rga" in next(iter(self._models.values()))
        figure.suptitle("Gains and directions" if has_directions else "Gains", fontweight="bold")
        draw_directions(figure, self.omega, self.omega_unit, self._models, self._ellipses_at())

    def _sources(self) -> Iterable[Path]:
        return self.sources

    @property
    def _usable(self) -> IndexArray:
        """The frequencies at which no model has a pole."""
        conditions = [model["condition_number"].values for model in self._models.values()]
        return np.flatnonzero(~np.isnan(conditions).any(axis=0))

    def _ellipses_at(self) -> list[int]:
        rga = next(iter(self._models.values())).get("rga")
        return self._shown() if rga and rga.values.shape[1:] == (2, 2) else []

    def _shown(self) -> list[int]:
        """The frequencies to show: all if few, else the first, the middle and where models part."""
        usable = self._usable
        if len(usable) <= FEW_FREQUENCIES:
            return list(usable.tolist())
        starts = [min(found.values()) for found in self.differs_from.values()]
        parting = np.searchsorted(self.omega[usable], min(starts, default=math.inf))
        shown = {0, int(parting) % len(usable), len(usable) // 2}
        if self._integrates:  # the first and the middle are then arbitrary
            corner = min(corner_span(model.plant)[0] * model.speed for model in self._compared)
            nearest = int(np.abs(self.omega[usable] - corner).argmin())
            shown = {nearest, int(parting) % len(usable) or nearest}
        return list(usable[sorted(shown)].tolist())

    def _document(self) -> dict[str, object]:
        return {
            "omega_unit": self.omega_unit,
            "omega": self.omega,
            "tolerance": self.tolerance,
            "models": [
                {
                    "plant": name,
                    "differs_from": self.differs_from.get(name),
                    **{key: quantity.values for key, quantity in quantities.items()},
                }
                for name, quantities in self._models.items()
            ],
            "notes": self._notes,
        }


def compare(
    plants: Sequence[Plant], omega: ArrayLike | None = None, *, tolerance: float = 0.1
) -> Comparison:
    """The gains and directions of scaled models, and where they start to differ.

    Parameters
    ----------
    plants : list of Plant
        Each is held against the first.
    omega : array_like, shape (frequencies,), optional
        In radians per the first plant's time unit. By default a grid that covers them all.
    tolerance : float
        The relative difference, or the sine of the angle between two directions, from which
        models count as different.

    Returns
    -------
    Comparison
        `differs_from[name][aspect]` is the lowest frequency at which that model differs, or inf.

    Examples
    --------
    >>> lag, delayed = drm.Plant([["1/(s+1)"]], name="a"), drm.Plant([["exp(-s)/(s+1)"]], name="b")
    >>> round(drm.compare([lag, delayed]).differs_from["b"]["response"], 2)
    0.1
    """
    if isinstance(plants, Plant) or not plants:
        raise InputError("compare takes a list of one or more plants")
    if not 0 < tolerance < 1:
        raise InputError(f"the tolerance is {tolerance:g}: it must lie between 0 and 1")
    first, *_ = (checked_plant(plant) for plant in plants)
    unit = first.time_unit
    models = [ComparedPlant(_in_order_of(first, p), time_ratio(unit, p.time_unit)) for p in plants]
    grid = common_grid(models) if omega is None else np.unique(checked_grid(first, omega))
    alike = len({_shape(plant) for plant in plants}) == 1
    quantities, differs_from = {}, {}
    for name, model in zip(by_name(plants), models, strict=True):
        with located(name):
            quantities[name] = {q.name: q for q in _quantities(model, grid, alike)}
            if alike and model is not models[0]:
                differs_from[name] = onsets(models[0], model, grid, tolerance)
    notes = list(_notes([model.plant for model in models], alike))
    sources = [file for plant in plants for file in plant.files]
    own = [f"{name}: {note}" for name, plant in by_name(plants).items() for note in plant.notes]
    return Comparison(
        grid, first.omega_unit, tolerance, differs_from, quantities, notes, sources, own, models
    )


def by_name(plants: Sequence[Plant]) -> dict[str, Plant]:
    """The names are numbered if two are the same."""
    if len(named := {plant.name: plant for plant in plants}) == len(plants):
        return named
    return {f"{index + 1}: {plant.name}": plant for index, plant in enumerate(plants)}


def _quantities(
    model: ComparedPlant, omega: RealArray, with_directions: bool
) -> Iterator[Quantity]:
    G = model.response(omega)
    sigma = screens.singular_values(G)
    if np.isnan(sigma).all():
        raise InputError("it has a pole at each frequency given: choose another")
    yield Quantity("singular_values", sigma, [f"σ{i + 1}" for i in range(sigma.shape[1])])
    yield Quantity("condition_number", screens.condition_number(G))
    if not with_directions:
        return
    outputs, inputs = _names(model.plant)
    rga = screens.rga(G)
    yield Quantity("response_phase", continuous_phase(G), outputs, inputs)
    yield Quantity("rga", rga, outputs, inputs)
    yield Quantity("rga_phase", continuous_phase(rga), outputs, inputs)
    for name, direction in vars(screens.singular_directions(G)).items():
        channels = inputs if name.endswith("input") else outputs
        yield Quantity(f"{name}_angle", direction.angle, channels)
        yield Quantity(f"{name}_phase", direction.phase_difference, channels)


def _in_order_of(first: Plant, plant: Plant) -> Plant:
    """Put channels that have the same names as the first model's in the same order."""
    orders = [
        wanted if sorted(wanted) == sorted(own) else None
        for wanted, own in zip(_names(first), _names(plant), strict=True)
    ]
    return plant.select(*orders)


def _notes(plants: Sequence[Plant], alike: bool) -> Iterator[str]:
    if len({plant.time_unit for plant in plants}) > 1:
        yield f"The models' time units differ; all frequencies are in {plants[0].omega_unit}."
    if not alike:
        shapes = ", ".join("{}×{}".format(*_shape(plant)) for plant in plants)
        yield f"The models have different shapes ({shapes}), so their directions are not compared."
        return
    if any(_names(plant) != _names(plants[0]) for plant in plants):
        yield "The models name their channels differently; they are matched by position."
    if len({tuple(c.limit for c in plant.outputs + plant.inputs) for plant in plants}) > 1:
        yield "The models have different limits, and each is scaled by its own."
    if len({tuple(c.rate for c in plant.inputs) for plant in plants}) > 1:
        yield "The models have different rates. Those count in the measures, not in the directions."


def _names(plant: Plant) -> tuple[list[str], list[str]]:
    return names_of(plant.outputs), names_of(plant.inputs)


def _shape(plant: Plant) -> tuple[int, int]:
    return len(plant.outputs), len(plant.inputs)
