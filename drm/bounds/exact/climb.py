"""Local search for the lower bound: solve for λ's worst disturbance, take the dual as λ, repeat."""

from dataclasses import replace

import numpy as np

from drm.arrays import ComplexArray
from drm.bounds.bracket import Bracket
from drm.bounds.exact.cone import CAREFUL_TOLERANCE
from drm.bounds.exact.program import CellProgram, likely_scale
from drm.bounds.problem import Problem, unit_phases
from drm.clock import Deadline

_MAX_STEPS = 60
_PATIENCE = 10  # a climb ends if this many more steps at its last gain would not beat the best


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
