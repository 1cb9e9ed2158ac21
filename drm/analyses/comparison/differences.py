"""Several models on one frequency axis, and where each starts to differ from the first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.errors import InputError
from drm.grid.fine import distinct, filled, fine_grid, followable
from drm.numerics.bisection import locate
from drm.plant import Plant
from drm.plant.properties.time_scales import corner_span
from drm.screens import rga, singular_directions, singular_values

ASPECTS = {  # with their names in a sentence
    "response": "response",
    "singular_values": "singular values",
    "rga": "RGA",
    "input_direction": "input direction",
    "output_direction": "output direction",
}
_SAME_FREQUENCY = 1e-6  # measured frequencies that agree to the six digits of a printout


@dataclass(frozen=True)
class ComparedPlant:
    """A plant, seen in the time unit of the first one."""

    plant: Plant
    speed: float  # converts the plant's own frequencies to the shared unit

    def response(self, omega: RealArray) -> ComplexArray:
        return self.plant.response(omega / self.speed)[0]


def common_grid(models: Sequence[ComparedPlant]) -> RealArray:
    """Frequencies that cover all the models' dynamics, and at which each is known."""
    ceiling = min(model.plant.max_frequency * model.speed for model in models)
    grids = [fine_grid(model.plant) * model.speed for model in models]
    measured = [g for g, m in zip(grids, models, strict=True) if m.plant.frequencies is not None]
    if not measured:
        grid = np.concatenate(grids)
        longest = max(m.plant.delays().max(initial=0.0) / m.speed for m in models)
        fastest = max(corner_span(m.plant)[1] * m.speed for m in models)
        grid = distinct(grid[grid <= min(ceiling, followable(longest, fastest))])
        return filled(grid, grid[grid > 0].min(), grid.max()) if grid.max() > 0 else grid
    grid = measured[0][measured[0] <= ceiling]
    for other in measured[1:]:
        nearest = other[np.searchsorted((other[:-1] + other[1:]) / 2, grid)]
        grid = grid[np.abs(nearest - grid) <= _SAME_FREQUENCY * grid]
    if grid.size == 0:
        raise InputError("the models share no frequency, and measured data are never interpolated")
    return grid


def distances(reference: ComplexArray, other: ComplexArray) -> RealArray:
    """For each frequency, a relative difference per aspect. For directions it is a sine."""
    first, second = singular_directions(reference), singular_directions(other)
    sigma, other_sigma = singular_values(reference), singular_values(other)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.column_stack(
            [
                singular_values(other - reference)[:, 0] / sigma[:, 0],
                np.fmax.reduce(np.abs(other_sigma / sigma - 1), axis=1),
                singular_values(rga(other) - rga(reference))[:, 0]
                / singular_values(rga(reference))[:, 0],
                _sine(first.strongest_input.vector, second.strongest_input.vector),
                _sine(first.strongest_output.vector, second.strongest_output.vector),
            ]
        )


def onsets(
    reference: ComparedPlant, other: ComparedPlant, omega: RealArray, tolerance: float
) -> dict[str, float]:
    """The lowest frequency at which each aspect differs by more than the tolerance; else inf."""

    def differs(at: RealArray) -> BoolArray:
        return distances(reference.response(at), other.response(at)) > tolerance

    grid = np.sort(omega)
    grid = grid[np.isfinite(reference.response(grid) + other.response(grid)).all(axis=(1, 2))]
    if grid.size == 0:
        raise InputError("one of the models has a pole at each frequency given: choose another")
    apart = differs(grid)
    first = np.argmax(apart, axis=0)
    found = np.where(apart.any(axis=0), grid[first], np.inf)
    if reference.plant.frequencies is None and other.plant.frequencies is None:
        (inner,) = np.nonzero(first)
        found[inner] = locate(
            lambda at: differs(at)[np.arange(len(at)), inner], grid[first[inner] - 1], found[inner]
        )
    return dict(zip(ASPECTS, found.tolist(), strict=True))


def _sine(first: ComplexArray, second: ComplexArray) -> RealArray:
    """The sine of the angle between unit vectors. A common phase factor does not count."""
    return np.asarray(np.sqrt(np.maximum(1 - np.abs(np.vecdot(first, second)) ** 2, 0)))
