"""Local search for the lower bound: solve for λ's worst disturbance, take the dual as λ, repeat."""

from dataclasses import replace

import numpy as np

from drm.arrays import ComplexArray
from drm.bounds.bracket import Bracket
from drm.bounds.exact.cone import CAREFUL_TOLERANCE
from drm.bounds.exact.program import CellProgram, likely_scale
from drm.bounds.exact.signals import Signals
from drm.bounds.exact.splitting import Limits
from drm.bounds.problem import Problem, unit_phases
from drm.clock import Deadline

_MAX_STEPS = 60
_PATIENCE = 10  # a climb ends if this many more steps at its last gain would not beat the best
# For `ascend`, and empirical as in splitting.py. With a small _STEP, each new disturbance upsets λ,
# which wanders.
_TURNS = 10
_ITERATIONS = 4  # of splitting, after each of the _TURNS updates of the disturbance
_STEP = 25.0
_TINY = 1e-20  # gives a phase to a disturbance that λ does not see


def climb(
    problem: Problem,
    program: CellProgram,
    start: ComplexArray,
    best: Bracket,
    precision: float,
    deadline: Deadline,
) -> None:
    """Raise `best` to the local maximum near the direction `start`, to this relative precision."""
    here = Bracket.from_direction(problem, start)
    disturbance = previous = problem.worst_disturbance(here.weights)
    tolerance = max(precision / 3, CAREFUL_TOLERANCE)
    for _ in range(_MAX_STEPS):
        if deadline.passed or here.ratio == np.inf:
            break
        before = here.ratio
        estimate, weights = program.respond(disturbance, tolerance, deadline)
        here.offer(problem, weights)
        noisy = not estimate - here.ratio <= 30 * precision * abs(estimate) + 1e-7
        if noisy and not estimate < best.lower and tolerance > CAREFUL_TOLERANCE:
            tolerance = CAREFUL_TOLERANCE
            continue
        gain = here.ratio - before
        worst = problem.worst_disturbance(here.weights)
        if gain > precision * abs(here.ratio) and here.ratio + _PATIENCE * gain > best.ratio:
            # Phases drift the same way for many steps, so step past the plain update.
            leap = unit_phases(worst * previous.conj())
            disturbance, previous = worst if problem.is_real else worst * leap**0.5, worst
        elif gain <= 0 and np.abs(disturbance - worst).max() > 1e-3:
            disturbance = previous = worst  # overshot, so go back to the plain update
        else:
            break
    best.offer(problem, here.weights[None])


@np.errstate(all="ignore")
def climbed(
    problem: Problem, start: Bracket, deadline: Deadline, precision: float = 1e-5
) -> Bracket:
    """`start`, with its lower bound raised to the nearest local maximum."""
    best = replace(start)
    program = CellProgram(problem, likely_scale(start.lower, start.upper))
    climb(problem, program, start.weights, best, precision, deadline)
    return best


def ascend(
    problem: Problem, scale: float, starts: ComplexArray, deadline: Deadline
) -> ComplexArray:
    """A rough local maximum for each row of `starts`, to choose where a climb should start.

    It iterates on the inner problem as in splitting.py, and every few steps replaces the
    disturbance by the worst one for the current λ. `scale` is a guess of t*.
    """
    signals, limits = Signals(problem, scale), Limits.fresh(problem.alpha, len(starts), _STEP)
    rest = signals.rest.astype(signals.single)
    duals = signals.duals(starts)
    duals = (_STEP * duals / (np.abs(duals) @ problem.alpha)[:, None]).astype(signals.single)
    Z, effect = -duals, np.zeros_like(duals)
    for _ in range(_TURNS):
        if deadline.passed:
            break
        w = duals @ rest.conj().T + _TINY
        previous, effect = effect, (w / np.abs(w)) @ rest
        Z += effect - previous  # Z moves with the affine set, so the dual stays as it is
        for _ in range(_ITERATIONS):
            limits.cut[:] = 0  # with one column, the Newton step from θ = 0 is exact
            limits.enforce(Z[None], (Z @ signals.mirror + 2 * effect)[None])
        duals = (Z @ signals.mirror - Z) / 2 + effect
    return signals.directions(duals)
