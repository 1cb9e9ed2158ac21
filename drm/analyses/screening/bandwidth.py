"""How fast each disturbance needs each loop to be, and how fast the loop can be."""

import math
from dataclasses import dataclass

import numpy as np

from drm.analyses.screening.control_structure import ControlStructure
from drm.arrays import BoolArray, RealArray
from drm.clock import Deadline
from drm.grid.crossings import beyond, last_crossings
from drm.grid.default import default_grid
from drm.grid.fine import filled
from drm.grid.refine import is_peak, zoomed
from drm.notation import root_text
from drm.numerics.inverse import rank
from drm.numerics.winding import Undecided
from drm.plant.dynamics.instability import poles_right_of
from drm.plant.parts import dynamics_of
from drm.plant.properties.rhp_zeros import LimitingZero, limiting_zero_anywhere, zero_limit
from drm.plant.properties.time_scales import corner_span, near_zero, probe, unstable_poles
from drm.screens import cldg

_DECADES = 4  # how far beyond the default grid a crossing or a zero is looked for
_FURTHER = 10.0**_DECADES
_ZEROS_SECONDS = 10.0  # after this, zeros are still searched for, but no longer counted
# Zeros are sought up to this |s| times the dead time, since exp(−300) still fits in a float.
_MOST_TURNING = 300.0
_RIPPLE_STEP = 0.4  # radians of the longest dead time, so 16 samples to a period
# The cap on samples times elements of G. For two loops it allows over 1,000 periods.
_RIPPLE_ENTRIES = 80_000
_ZOOMS = 6  # each narrows a peak's place threefold
# The CLDG assumes that all loops act, which holds only up to about this multiple of the highest
# frequency at which control is needed.
_STILL_ACTING = 3.0


@dataclass(frozen=True)
class Bandwidths:
    """In radians per the plant's time unit."""

    # Loops × disturbances: 0 if |CLDG| never exceeds 1, inf if it stays above, and NaN if the
    # loop has no gain or G is singular throughout.
    demanded: RealArray
    limit: RealArray  # per loop: inf if nothing limits it, NaN if that is not known
    cause: tuple[str, ...]  # what sets each limit
    transmission_zero: complex | None  # the right-half-plane zero of G that limits most
    zeros_up_to: float = 0.0  # the size up to which such zeros of G were looked for
    zeros_counted: bool = False  # whether it is proved that no zero, also of a loop, was missed

    @property
    def conflict(self) -> BoolArray:
        """Loops × disturbances: where the demand exceeds the limit."""
        return np.asarray(self.demanded > self.limit[:, None])


def bandwidths(structure: ControlStructure) -> Bandwidths | None:
    """None if there are no loops, since G is not square, or the model has no dynamics."""
    grid = default_grid(structure.plant)
    if not structure.is_square or grid.max() == 0:
        return None
    size = len(structure.loops)
    if structure.plant.frequencies is not None:
        unknown = ("unknown for measured data",) * size
        return Bandwidths(_demands(structure, grid), np.full(size, np.nan), unknown, None)
    grid = filled(grid, grid[grid > 0].min() / _FURTHER, grid.max())
    dead_times = structure.loop_dead_times()
    *zeros, of_plant = _zeros(structure, dead_times)
    limits = [_limit(structure, t, z.zero) for t, z in zip(dead_times, zeros, strict=True)]
    values, causes = zip(*limits, strict=True)
    return Bandwidths(
        _demands(structure, grid),
        np.array(values),
        causes,
        of_plant.zero,
        of_plant.up_to,
        all(z.counted for z in [*zeros, of_plant]),
    )


def _demands(structure: ControlStructure, grid: RealArray) -> RealArray:
    """The last frequency at which each |CLDG| falls below 1, if it rose while loops still act."""

    def exceeds(omega: RealArray) -> BoolArray:
        return np.asarray(np.abs(cldg(*structure.response(omega))) > 1)

    plant = structure.plant
    grid = np.sort(grid)
    horizon = _STILL_ACTING * _control_needed_up_to(structure, grid)
    grid = _with_ripple(structure, grid, horizon) if plant.frequencies is None else grid
    G, Gd = structure.response(grid)
    finite = np.isfinite(G).all(axis=(1, 2))
    grid, G, Gd = grid[finite], G[finite], Gd[finite]
    above = np.abs(cldg(G, Gd)) > 1
    gains = np.abs(np.diagonal(G, axis1=1, axis2=2)).max(axis=0)
    unknown = (gains == 0) | structure.is_singular(grid).all()
    if above[-1].any() and (further := beyond(plant, grid, _DECADES)).size:
        grid, above = np.append(grid, further), np.concatenate([above, exceeds(further)])
    first = max(np.count_nonzero(grid <= horizon) - 1, 0)
    above[first:] = np.logical_and.accumulate(above[first:])  # ignore a rise past the horizon
    return np.where(unknown[:, None], np.nan, last_crossings(plant, exceeds, grid, above))


def _control_needed_up_to(structure: ControlStructure, grid: RealArray) -> float:
    """Above this, the disturbances together stay within the limits with no control at all.

    It is also past each unstable pole, and where each |CLDG| that starts above 1 first falls below.
    """
    G, Gd = structure.response(grid)
    finite = np.isfinite(G).all(axis=(1, 2))
    needed = ~(np.abs(Gd).sum(axis=2) <= 1).all(axis=1)
    from_start = np.logical_and.accumulate(np.abs(cldg(G[finite], Gd[finite])) > 1)
    needed[finite] |= from_start.any(axis=(1, 2))
    poles = np.abs(unstable_poles(structure.plant))
    return float(np.append(np.append(grid[1:], np.inf)[needed], poles).max(initial=0))


def _with_ripple(structure: ControlStructure, grid: RealArray, horizon: float) -> RealArray:
    """`grid` with the peaks of |CLDG| that dead time puts between its points, up to `horizon`.

    They come at a steady pace in ω, and can be sharp, so sample evenly and then zoom in.
    """
    plant = structure.plant
    longest = plant.dead_times()[0].max(1).sum() + plant.delays().max(initial=0)
    if not (longest and plant.disturbances):
        return grid

    def sizes(omega: RealArray) -> RealArray:
        return np.nan_to_num(np.abs(cldg(*structure.response(omega)))).reshape(len(omega), -1)

    count = max(_RIPPLE_ENTRIES // len(plant.outputs) ** 2, 500)
    even = _RIPPLE_STEP / longest * np.arange(count)
    grid = np.union1d(grid, even[even <= plant.max_frequency])
    values = np.where(grid[:, None] <= horizon, sizes(grid), 0)
    past = np.cumsum((values > 1)[::-1], axis=0)[::-1] == 0  # beyond each element's last crossing
    at, element = np.nonzero(past & is_peak(values))
    highest = np.argsort(-values[at, element], kind="stable")[: count // 20]
    around = np.linspace(grid[at[highest] - 1], grid[at[highest] + 1], 3)
    return np.union1d(grid, zoomed(sizes, around, element[highest], _ZOOMS)[0])


def _zeros(structure: ControlStructure, dead_times: RealArray) -> list[LimitingZero]:
    """The most limiting right-half-plane zero of each loop's element, then that of det G."""
    plant, size, deadline = structure.plant, len(dead_times), Deadline(_ZEROS_SECONDS)
    parts = [dynamics_of(part) for part in (plant, structure.decoupler) if part]
    try:
        poles = np.concatenate([poles_right_of(part, near_zero(plant), deadline) for part in parts])
    except Undecided:
        poles, deadline = unstable_poles(plant), Deadline(0)
    top = min(_FURTHER * corner_span(plant)[1], 1.5 * plant.max_frequency)
    top = min(top, _MOST_TURNING / (plant.dead_times()[0].max(1).sum() or 1e-300))

    def search(loop: int | None, dead_time: float) -> LimitingZero:
        # A zero beyond 2/θ limits the bandwidth less than the dead time θ does, so stop there.
        high = min(2 / dead_time, top) if dead_time else top
        return limiting_zero_anywhere(
            structure.function(loop), near_zero(plant), high, poles, plant.zeros(), deadline
        )

    none = LimitingZero(None, 0.0, True)
    interacts = size > 1 and rank(probe(plant)).max() == size
    of_plant = search(None, np.nan_to_num(dead_times, posinf=0).min()) if interacts else none
    return [*(search(i, t) if t < np.inf else none for i, t in enumerate(dead_times)), of_plant]


def _limit(
    structure: ControlStructure, dead_time: float, zero: complex | None
) -> tuple[float, str]:
    plant = structure.plant
    if math.isinf(dead_time):
        return 0.0, "the input does not reach the output"
    limits = [(math.inf, "none")]
    if plant.sample_time:
        limits.append((plant.max_frequency, "the Nyquist frequency"))
    if dead_time > 0:
        limits.append((1 / dead_time, f"dead time {dead_time:.4g}"))
    if zero is not None:
        limits.append((zero_limit(zero), f"right-half-plane zero at {root_text(zero)}"))
    return min(limits)
