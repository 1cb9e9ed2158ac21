"""The two checks that every exact bound passes through. They trust no solver.

A direction λ over the outputs proves a lower bound, and a policy proves an upper bound. Any λ and
any policy will do: a poor one gives a loose bound. Rounding is counted against the bound, and
whatever overflows or is NaN proves nothing. Leading dimensions are stacks.

A row past a fixed limit is brought back at a known cost to the other rows: through |G| for an
input, and through a right inverse of G, with its own error bounded, for an output.
"""

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.problem import Problem
from drm.bounds.vocabulary import Measure
from drm.numerics.rounding import product_error


def best_direction(problem: Problem, candidates: ComplexArray) -> tuple[RealArray, ComplexArray]:
    """The best of `ratios` among the rows of `candidates`, and its λ. It may be negative."""
    values, weights = ratios(problem, candidates)
    best = values.argmax(-1)[..., None]
    return (
        np.take_along_axis(values, best, -1)[..., 0],
        np.take_along_axis(weights, best[..., None], -2)[..., 0, :],
    )


@np.errstate(all="ignore")
def ratios(problem: Problem, candidates: ComplexArray) -> tuple[RealArray, ComplexArray]:
    """Lower bounds on t*, and the directions that prove them.

    These are the candidates, followed by their parts that no input reaches, if G has any.
    With y = |λ|₁, u = |Gᴴλ|₁ and d = |Gdᴴλ|₁,  t* ≥ (d − β_y y − β_u u) / (α_y y + α_u u).
    """
    count = candidates.shape[-2]
    deficient = not problem.inverse.full_row_rank.all()
    if deficient:
        candidates = np.concatenate([candidates, problem.inverse.unreachable(candidates)], -2)
    size = np.abs(candidates)
    y = size.sum(-1)
    error = product_error(2 * problem.ny + problem.nu + problem.nd)
    u_error = error * (size @ np.abs(problem.G)).sum(-1)
    d_error = error * (size @ np.abs(problem.Gd)).sum(-1)
    u = np.abs(candidates @ problem.G.conj()).sum(-1) + u_error
    d = np.abs(candidates @ problem.Gd.conj()).sum(-1) - d_error

    alpha_y, alpha_u = problem.alpha_y, problem.alpha_u
    excess = d - (1 - alpha_y) * (1 + error) * y - (1 - alpha_u) * u
    values = excess / (alpha_y * y + alpha_u * u) * (1 - error)
    values = np.where(np.isfinite(values), values, -np.inf)
    if deficient and problem.may_be_infeasible:
        # No input helps where Gᴴλ = 0. That null space is known only to eps · cond(G).
        blur = error * y * np.abs(problem.Gd).max(-2).sum(-1)[..., None]
        blur *= np.maximum(problem.inverse.condition, 1)[..., None]
        values[..., count:][(np.isfinite(excess) & (excess > blur))[..., count:]] = np.inf
    return values, candidates


@np.errstate(all="ignore")
def policy_bound(
    problem: Problem, K: ComplexArray, effect: ComplexArray, effect_error: RealArray | float = 0.0
) -> RealArray:
    """The upper bound on t* of inputs u = K v against disturbances `effect` v, for all |v|∞ ≤ 1.

    With `effect` = Gd this is the linear feedforward u = K d. `effect_error` bounds the rounding in
    each row of `effect`.
    """
    inputs = np.abs(K).sum(-1)
    cancellation = product_error(problem.nu) * _apply(np.abs(problem.G), inputs)
    outputs = np.abs(problem.G @ K + effect).sum(-1) + cancellation + effect_error
    return _row_bound(problem, outputs, inputs)


def _row_bound(problem: Problem, outputs: RealArray, inputs: RealArray) -> RealArray:
    """The upper bound on t* when the outputs and inputs can be kept within these sizes.

    An input past a fixed limit is clipped, which adds to the outputs. An output past one is
    corrected through the inverse of G, which adds to the inputs.
    """
    outward = 1 + product_error(problem.ny + problem.nu + problem.nd)
    match problem.measure:
        case Measure.OUTPUT_ERROR:
            clipping = _apply(np.abs(problem.G), np.maximum(outward * inputs - 1, 0))
            perfect = outward * (inputs + _apply(problem.inverse.reach, outputs)).max(-1) <= 1
            t = np.where(perfect, 0, (outputs + clipping).max(-1))
        case Measure.REQUIRED_INPUT:
            correction = _apply(problem.inverse.reach, np.maximum(outward * outputs - 1, 0))
            t = np.where(outputs.max(-1) <= 1, inputs.max(-1), (inputs + correction).max(-1))
        case Measure.ACCEPTABLE_DISTURBANCE:
            t = np.maximum(outputs.max(-1), inputs.max(-1))
    return np.where(np.isnan(t), np.inf, outward * t)


def _apply(matrix: RealArray, vector: RealArray) -> RealArray:
    return (matrix @ vector[..., None])[..., 0]
