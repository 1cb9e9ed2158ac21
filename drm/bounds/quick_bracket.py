"""A bracket that needs no solver, for a whole grid at once.

It settles many points, and remains if a solver fails.

The policies are u = −γ G⁺Gd d. With γ = 1 this is the CLDG screen, since G⁻¹Gd is the CLDG divided
by the gᵢᵢ: if its row sums are at most 1, the output error is 0. With γ = 0 it is the open loop: if
the row sums of |Gd| are at most 1, the required input is 0.
"""

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.bracket import Bracket
from drm.bounds.certificates import best_direction, policy_bound
from drm.bounds.problem import Problem
from drm.bounds.vocabulary import Measure


@np.errstate(all="ignore")
def quick_brackets(problem: Problem) -> list[Bracket]:
    """A bracket for each matrix of the stack, or a list of one."""
    policies = quick_policies(problem, problem.inverse.matrix)
    upper = policy_bound(problem, policies, problem.Gd).min(0)
    ratio, weights = best_direction(problem, starting_directions(problem))
    directions = weights.reshape(-1, problem.ny)
    return list(map(Bracket, ratio.ravel().tolist(), upper.ravel().tolist(), directions))


def quick_policies(problem: Problem, right_inverse: ComplexArray) -> ComplexArray:
    """For γ = 0, the balanced γ and γ = 1, on a new first axis."""
    perfect = -right_inverse @ problem.Gd
    balanced = _balanced_gain(problem, perfect)
    gains = np.stack([np.zeros_like(balanced), balanced, np.ones_like(balanced)])
    return np.asarray(np.nan_to_num(gains[..., None, None] * perfect))


def starting_directions(problem: Problem) -> ComplexArray:
    """Guesses of λ: the unit vectors, the rows of G⁺ and the columns of Gd."""
    unit = np.broadcast_to(np.eye(problem.ny), (*problem.G.shape[:-1], problem.ny))
    return np.concatenate([unit, problem.inverse.matrix.conj(), problem.Gd.mT], -2)


def _balanced_gain(problem: Problem, perfect: ComplexArray) -> RealArray:
    """The best γ if G G⁺ = I: the outputs are then (1 − γ)·`error` and the inputs γ·`effort`."""
    error = np.abs(problem.Gd).sum(-1).max(-1)
    effort = np.abs(perfect).sum(-1).max(-1)
    match problem.measure:
        case Measure.OUTPUT_ERROR:
            gain = 1 / effort
        case Measure.REQUIRED_INPUT:
            gain = 1 - (1 - 1e-9) / error
        case Measure.ACCEPTABLE_DISTURBANCE:
            gain = error / (error + effort)
    return np.asarray(np.clip(np.nan_to_num(gain), 0, 1))
