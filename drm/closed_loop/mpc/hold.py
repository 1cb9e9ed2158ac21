"""A plant behind a zero-order hold, in state space. Dead times need not be whole samples."""

import copy
import math
from typing import NamedTuple

import numpy as np

from drm.arrays import RealArray
from drm.messages import located
from drm.numerics.state_space import Realization, companion, gain
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed, SideBySide
from drm.plant.dynamics.state_space.conditioning import pruned, real_explicit
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression.fraction import Fraction, fractions
from drm.plant.parts import dynamics_of
from drm.plant.properties.causality import require_causal
from drm.plant.size_limits import check_count

_MAX_STATES = 1_000  # each retuning takes the eigenvalues of a matrix of this size
_WHOLE = 1e-9  # in samples: a dead time this close to a whole number counts as whole


class _Term(NamedTuple):
    """x⁺ = A x + Σ B[lag] u(k − lag) and y = C x + Σ D[lag] u(k − lag)."""

    A: RealArray
    B: dict[int, RealArray]
    C: RealArray
    D: dict[int, float]


def sampled(plant: Plant, period: float) -> Plant:
    """The same channels, seen every `period`."""
    if plant.sample_time:
        return plant
    found = copy.copy(plant)  # with its limits, files and notes
    found._set_dynamics(StateSpace(held(plant, period), period))
    found._is_resampled = True
    return found.with_model_error({})


def held(plant: Plant, period: float) -> Realization:
    """[G Gd] in its own units. Each column has one chain of past values, for all its dead times.

    An output is measured just before the inputs move. The result has at least one state.
    """
    require_causal(plant, "an MPC")
    model = dynamics_of(plant, with_disturbances=True)
    with located("an MPC needs the plant in state space"):
        terms = [
            (i, j, term)
            for i, j in np.ndindex(model.shape)
            for term in _terms(model.take([i], [j]), period, 0.0, int(j < len(plant.inputs)))
        ]
    depths = np.zeros(model.shape[1], dtype=int)
    for _, j, term in terms:
        depths[j] = max(depths[j], *term.B, *term.D)
    size = max(int(depths.sum()) + sum(len(term.A) for *_, term in terms), 1)
    check_count(size, _MAX_STATES, "states in the sampled model, mostly for its dead times")

    # The columns of [A B] and [C D] that hold each input now, one sample ago, and so on.
    past = [
        [size + j, *range(end - depths[j], end)] for j, end in enumerate(np.cumsum(depths).tolist())
    ]
    step, seen = (np.zeros((rows, size + model.shape[1])) for rows in (size, model.shape[0]))
    for chain in past:
        step[chain[1:], chain[:-1]] = 1
    start = int(depths.sum())
    for i, j, term in terms:
        own = slice(start, start := start + len(term.A))
        step[own, own], seen[i, own] = term.A, term.C
        for lag, column in term.B.items():
            step[own, past[j][lag]] += column
        for lag, direct in term.D.items():
            seen[i, past[j][lag]] += direct
    return Realization(step[:, :size], step[:, size:], seen[:, :size], seen[:, size:])


def _terms(element: Dynamics, period: float, delay: float, least_lag: int) -> list[_Term]:
    if isinstance(element, SideBySide):
        return _terms(element.parts[0], period, delay, least_lag)
    if isinstance(element, Delayed):
        factor = element.gains[0, 0]
        return [
            term._replace(C=factor * term.C, D={lag: factor * D for lag, D in term.D.items()})
            for term in _terms(element.inner, period, delay + element.times[0, 0], least_lag)
        ]
    if isinstance(element, TransferMatrix):
        ratios = [ratio for ratio in fractions(element.rows[0][0].node) if ratio.above.any()]
        if element.sample_time:
            return [_recursion(ratio, round(delay / period)) for ratio in ratios]
        systems = [(companion(above, below), delay + own) for above, below, own in ratios]
    elif isinstance(element, StateSpace):
        systems = [(real_explicit(pruned(element.given)), delay)]
    else:
        systems = [(gain(element.at(np.zeros(1, dtype=complex))[0].real), delay)]
    if element.sample_time:
        (A, B, C, D, _), lag = systems[0][0], round(delay / period)
        return [_Term(A, {lag: B[:, 0]}, C[0], {lag: D[0, 0]})]
    return [_hold(system, period, own, least_lag) for system, own in systems]


def _hold(system: Realization, period: float, delay: float, least_lag: int) -> _Term:
    """Within a sample, the older input acts for the dead time's remainder, and then the newer."""
    from scipy.linalg import expm

    lag, size = math.floor(delay / period + _WHOLE), len(system.A)
    remainder = delay - lag * period
    joined = np.vstack([np.hstack([system.A, system.B]), np.zeros(size + 1)])
    whole, newer = (expm(joined * time)[:size] for time in (period, period - remainder))
    B = {lag: newer[:, size]}
    if remainder > _WHOLE * period:
        B[lag + 1] = whole[:, size] - newer[:, size]
    return _Term(whole[:, :size], B, system.C[0], {max(*B, least_lag): system.D[0, 0]})


def _recursion(ratio: Fraction, lag: int) -> _Term:
    """A ratio in z, as the filter 1/below(1/z) of a weighted sum of past inputs."""
    first = lag + len(ratio.below) - len(ratio.above)
    taps = dict(enumerate((ratio.above / ratio.below[0]).tolist(), first))
    feedback = -np.trim_zeros(ratio.below, "b")[1:] / ratio.below[0]
    A = np.eye(len(feedback), k=-1)
    A[:1] = feedback
    entry = (np.arange(len(feedback)) == 0).astype(float)
    return _Term(A, {k: tap * entry for k, tap in taps.items()}, feedback, taps)
