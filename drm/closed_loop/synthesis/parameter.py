"""The parameter Q with the lowest peak, as a sum of fixed stable functions.

This is a convex program. It is solved by reweighted least squares, with Lawson's multiplicative
weights on the row sums, because the normal equations keep the Kronecker form of the closed loop.
A general cone solver sees a dense matrix instead, which does not fit for a plant of MPC size.

In a large problem a step takes a few conjugate gradients, preconditioned by the factors of an
earlier step. Peaks between the grid's points join the grid after each round.
"""

from dataclasses import dataclass

import numpy as np

from drm.arrays import RealArray
from drm.clock import Deadline
from drm.closed_loop.synthesis.sampled_loop import Basis, SampledLoop
from drm.closed_loop.synthesis.scaling import plant_frequencies
from drm.closed_loop.synthesis.under_errors import LoopUnderErrors
from drm.closed_loop.youla import Youla
from drm.plant.properties.time_scales import corner_span

_POINTS_PER_FUNCTION = 4
_CHECKED_ENTRIES = 400_000  # frequencies of the fine grid, times the square of the channels
_ROUNDS = 8  # after each round, the worst peaks that the grid missed are added to it
_STEPS = 40
_NEW_PEAKS = 30
_AIM = 0.99  # aim at this share of the margin, since the iterates land on both sides of their aim
_ALLOWED = 0.998  # accept this share of the margin, which leaves room for the proof's tolerance
_POWER = (
    1.5  # Lawson's exponent is 1. Empirical: faster on the bundled plants, while 2 can oscillate
)
# No row's share falls below this. From far lower, a row that starts to matter again would take
# hundreds of steps to regain its weight, and set the peak meanwhile. Empirical
_LEAST_SHARE = 1e-5
_STALLED = 1.002  # a round that improves the result by less than this factor has stalled


@dataclass(frozen=True)
class Candidate:
    weights: RealArray  # per function, a matrix of the shape of Q
    peak: float  # these two are sampled, not proved
    margin: float


@np.errstate(all="ignore")
def best_parameter(
    loop: Youla, basis: Basis, margin: float, floor: float, deadline: Deadline
) -> Candidate:
    """The lowest peak within the margin, or else the lowest margin. No peak is below `floor`."""
    omega, fine = _frequencies(loop, basis)
    sampled = LoopUnderErrors if loop.plant.model_error else SampledLoop
    grid, checked = sampled(loop, basis, omega), sampled(loop, basis, fine)
    weights = np.zeros(
        (
            grid.functions.shape[1],
            len(loop.plant.inputs),
            len(loop.plant.outputs) + len(loop.measured),
        )
    )
    best = _judged(loop, checked, weights, margin)
    shares = [np.full(offset.shape[:2], 1 / len(omega)) for offset, _, _ in grid.maps]
    shares[2] *= 0.01 * (floor / margin) ** 2
    stalled, level = 0, floor
    for _ in range(_ROUNDS):
        here = None
        for _ in range(_STEPS):
            if deadline.passed:
                break
            responses = grid.responses(weights)
            sums = grid.sums(responses, level)
            if weights.any():
                found = Candidate(weights, max(sums[0].max(), sums[1].max()), sums[2].max())
                here = min(
                    here or found,
                    found,
                    key=lambda c: c.peak * max(c.margin / (_ALLOWED * margin), 1) ** 2,
                )
                shares, new_level = _reweighted(shares, sums, _AIM * margin)
                importance = grid.importance(responses, shares, level)
                level = new_level
            else:
                importance = grid.first_importance(shares, level)
            try:
                weights = weights + grid.stride * grid.step(responses, importance)
            except (np.linalg.LinAlgError, ValueError):
                return best
        if here is None:
            break
        found = _judged(loop, checked, here.weights, margin)
        stalled = stalled + 1 if _rank(best, margin) < _rank(found, margin, _STALLED) else 0
        best = min(best, found, key=lambda candidate: _rank(candidate, margin))
        if deadline.passed or stalled > 1 or _rank(best, margin) < (0, _STALLED * floor):
            break
        more = _missed_peaks(checked, here, margin)
        nearest = np.abs(grid.omega - more[:, None]).argmin(1)
        shares = [np.vstack([share, share[nearest] / 2 + share.mean() / 100]) for share in shares]
        grid = sampled(loop, basis, np.append(grid.omega, more))
    return best


def _frequencies(loop: Youla, basis: Basis) -> tuple[RealArray, RealArray]:
    """A grid to start from, and a fine one that follows resonances and the ripple of dead time."""
    plant, (low, high) = loop.plant, basis.poles[[0, -1]]
    slowest, fastest = corner_span(plant)
    ends = min(low, slowest) / 30, 100 * max(high, fastest)
    count = np.clip(
        _CHECKED_ENTRIES // len(plant.outputs + plant.inputs + plant.disturbances) ** 2, 150, 1200
    )
    outside = np.geomspace(*ends, 20)
    coarse = np.append(
        np.geomspace(low / 3, 3 * high, _POINTS_PER_FUNCTION * len(basis.poles)), outside
    )
    coarse, fine = (
        plant_frequencies(w, plant.sample_time) for w in (coarse, np.geomspace(*ends, count))
    )
    even = (
        np.arange(count) * 0.3 / plant.delays().max(initial=1e-300)
        if plant.delays().size
        else np.zeros(1)
    )
    poles = plant.poles()
    resonant = poles[poles.imag > 5 * np.abs(poles.real)][: count // 10]
    near = (resonant.imag + np.outer([-2, -0.7, 0, 0.7, 2], np.abs(resonant.real))).ravel()
    fine = np.concatenate([fine, even[even < min(ends[1], plant.max_frequency)], near, coarse])
    return np.union1d(coarse, [0]), np.unique(fine.clip(0, plant.max_frequency))


def _reweighted(
    shares: list[RealArray], sums: list[RealArray], margin: float
) -> tuple[list[RealArray], float]:
    total = shares[0].sum() + shares[1].sum()
    level = np.sqrt(
        sum((share * t**2).sum() for share, t in zip(shares[:2], sums, strict=False)) / total
    )
    limits = level, level, margin
    return [
        np.clip(
            share / total * np.clip(t / limit, 0.5, 3) ** _POWER,
            _LEAST_SHARE * (level / limit) ** 2,
            1e9 * (level / limit) ** 2,
        )
        for share, t, limit in zip(shares, sums, limits, strict=True)
    ], float(level)


def _judged(loop: Youla, checked: SampledLoop, weights: RealArray, margin: float) -> Candidate:
    """Peak and margin on the fine grid. Without a direct part, Q is scaled to meet the margin."""
    responses = checked.responses(weights)
    returned = np.abs(responses[2]).sum(2).max()
    if not loop.direct and _ALLOWED * margin < returned < np.inf:
        return _judged(loop, checked, weights * (0.999999 * _ALLOWED * margin / returned), margin)
    return Candidate(
        weights,
        float(np.nan_to_num(checked.peak(responses), nan=np.inf)),
        float(np.nan_to_num(returned, nan=np.inf)),
    )


def _rank(candidate: Candidate, margin: float, handicap: float = 1.0) -> tuple[int, float]:
    if candidate.margin <= _ALLOWED * margin:
        return 0, handicap * candidate.peak
    return 1, handicap * candidate.margin


def _missed_peaks(checked: SampledLoop, here: Candidate, margin: float) -> RealArray:
    sums = checked.sums(checked.responses(here.weights), here.peak)
    outputs, inputs, returned = (each.max(1) for each in sums)
    excess = np.maximum(
        np.maximum(outputs, inputs) / here.peak, returned / max(margin * _AIM, here.margin)
    )
    padded = np.pad(excess, 1)
    tops = np.flatnonzero((excess > padded[:-2]) & (excess >= padded[2:]) & (excess > 1.0005))
    return np.asarray(checked.omega[tops[np.argsort(-excess[tops])[:_NEW_PEAKS]]])
