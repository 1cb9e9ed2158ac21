"""How a measure responds to each limit, read from the worst direction λ.

With λ scaled so that α_y |λ|₁ + α_u |Gᴴλ|₁ = 1, the slope of t* per relative change of a limit is
+|Gdᴴλ|ₖ for a disturbance, −(α_u t + β_u) |Gᴴλ|ⱼ for an input, and −(α_y t + β_y) |λᵢ| for an
output.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.bracket import Bracket, normalised
from drm.bounds.exact.climb import climbed
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets, starting_directions
from drm.clock import Deadline

_PRECISION = 1e-8  # slopes have about half the digits of t*, so t* is refined to eight
# A relative change of the limits: above the solver's noise, and too small to move a slope.
_NUDGE = 3e-4
_JUMP = 0.03  # a slope that moves by this share of the largest, under a nudge, marks a tie
_RIVALS = 12  # other starting directions that are tried, to keep the explanation within a second
_SAME = 1e-5  # two worst cases whose values differ by less are tied


@dataclass(frozen=True, eq=False)
class Slopes:
    """The slopes of t*: `values` has the outputs', then the inputs', then the disturbances'."""

    t: float
    values: RealArray
    disturbance: ComplexArray
    one_sided: bool


@np.errstate(all="ignore")
def slopes(problem: Problem, weights: ComplexArray, deadline: Deadline) -> Slopes:
    """`weights` is the worst direction found. It is refined first: slopes need more digits than t*.

    Where t* is infinite the values only show who takes part: |λᵢ|, 0 and |Gdᴴλ|ₖ.
    """
    best = _polished(problem, weights, deadline)
    rivals = list(_rivals(problem, best, deadline)) if 0 < best.ratio < np.inf else []
    for rival in rivals:
        if rival.ratio > best.ratio * (1 + _SAME):
            best = _polished(problem, rival.weights, deadline)
    values = _values(problem, best)
    tied = any(
        rival.ratio >= best.ratio * (1 - _SAME)
        and np.abs(_values(problem, rival) - values).max() > _JUMP * np.abs(values).max()
        for rival in rivals
    )
    return Slopes(best.lower, values, problem.worst_disturbance(best.weights), tied)


def _polished(problem: Problem, weights: ComplexArray, deadline: Deadline) -> Bracket:
    return climbed(problem, Bracket.from_direction(problem, weights), deadline, _PRECISION)


def _values(problem: Problem, best: Bracket) -> RealArray:
    if best.lower == 0:
        return np.zeros(problem.ny + problem.nu + problem.nd)
    weights = normalised(problem, best.weights)
    output_limit, input_limit = problem.limits(best.lower if best.lower < np.inf else 0.0)
    return np.concatenate(
        [
            -output_limit * np.abs(weights),
            -input_limit * np.abs(weights @ problem.G.conj()),
            np.abs(weights @ problem.Gd.conj()),
        ]
    )


def _rivals(problem: Problem, best: Bracket, deadline: Deadline) -> Iterator[Bracket]:
    """The worst directions of the same plant with its limits changed a little, both ways."""
    nudge = _NUDGE * np.random.default_rng(0).standard_normal(problem.ny + problem.nu + problem.nd)
    for change in (nudge, -nudge):
        y, u, d = np.split(1 + change, [problem.ny, problem.ny + problem.nu])
        nudged = Problem(problem.G * u / y[:, None], problem.Gd * d / y[:, None], problem.measure)
        starts = [
            best.weights * y,
            quick_brackets(nudged)[0].weights,
            *starting_directions(nudged)[:_RIVALS],
        ]
        for start in starts:
            if deadline.passed:
                return
            rival = _polished(nudged, start, deadline)
            yield Bracket.from_direction(problem, rival.weights / y)
