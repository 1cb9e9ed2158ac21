"""Both polygon problems of a point, as one bracket on t*.

Each is solved by its MILP, and if need be by an LP on the worst disturbance that the MILP found.

HiGHS's incumbent is never reported, since a tolerance times a big-M can inflate its objective. The
upper bound is the dual bound plus a margin, and the lower one is what the incumbent's λ proves. An
answer that cannot be true is tried again without presolve, and then the quick bracket stands in.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from drm.arrays import ComplexArray
from drm.bounds.bracket import Bracket
from drm.bounds.certificates import best_direction
from drm.bounds.exact.climb import climbed
from drm.bounds.exact.program import CellProgram
from drm.bounds.failures import Failure, record
from drm.bounds.milp import highs, models
from drm.bounds.milp.big_m import MAX_RANGE, MilpData, numerical_range
from drm.bounds.milp.polygon import Polygons
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.vocabulary import Measure, Method, Status
from drm.clock import Deadline

_GAP = 1e-6  # relative: far below the error of any polygon with up to 256 sides, 7e-5
_FINE_GAP = 1e-9  # fine enough to tell the output error from 1 after a step of _STEP_PAST
# HiGHS drops a branch that cannot beat its best point by max(mip_feasibility_tolerance, the gaps),
# and then reports that point as its bound. On τ that tolerance is 1e-6, and each LP adds its primal
# and dual feasibility tolerances of 1e-7. The rest is room to spare.
_TOLERANCE = 1.3e-6
# The largest share of a converged bound that _TOLERANCE may be: half the error of 16 sides.
_LARGEST_MARGIN = 0.01
_POLICY_TOLERANCE = 1e-4  # a rough policy gives cuts that are just as true
_LP_SECONDS = 1.0  # granted past the time limit, to turn an incumbent into a bound
_STEP_PAST = 1e-5  # relative: the input limit is tried this far above its lower bound
_LONGEST_STEP = 3e-4  # the step stops tripling past this, to stay within the default tolerance
_MAX_UPDATES = 30  # each raises the lower bound; running out only widens the bracket
FALSE_BOUND = Failure("HiGHS gave a bound that a known disturbance exceeds")


@dataclass(frozen=True, eq=False)
class Optimum:
    """attained ≤ the polygon problem's optimum ≤ bound. `weights` attains the first."""

    status: Status
    attained: float
    bound: float
    weights: ComplexArray


@np.errstate(all="ignore")
def bound_by_polygons(
    problem: Problem, screened: Bracket, options: Options, deadline: Deadline
) -> tuple[Bracket, Status]:
    """The optima of both polygon problems. If one is not solved, the quick bracket stands in."""
    known = climbed(problem, screened, Deadline(deadline.remaining / 10))
    if options.screen and problem.is_real:
        below = above = solve_polygons(
            problem, Polygons.intervals(), options.method, known.weights, deadline
        )
    else:
        inside, around = (Polygons.bounding_t(options.sides, from_above=x) for x in (False, True))
        # If time is short it goes to the upper bound: the climb already serves the lower one.
        above = solve_polygons(problem, around, options.method, known.weights, deadline)
        below = solve_polygons(problem, inside, options.method, known.weights, deadline)

    # Report the polygons' value, but never more than λ is checked to prove on the true discs.
    checked, weights = best_direction(problem, below.weights[None])
    bracket = Bracket(min(below.attained, float(checked)), above.bound, weights)
    statuses = {below.status, above.status}
    if above.bound < max(known.lower, float(checked)):
        record(FALSE_BOUND)
        bracket.upper = np.inf
        statuses.add(Status.SOLVER_ERROR)
    # An optimum of 0 is known only to HiGHS's tolerance, where the screen may prove it outright.
    if above.attained == 0 or statuses != {Status.CONVERGED}:
        bracket.upper = min(bracket.upper, screened.upper)
    if statuses == {Status.CONVERGED}:
        return bracket, Status.CONVERGED
    if screened.ratio > bracket.ratio:
        bracket = replace(screened, upper=bracket.upper)
    return bracket, Status.SOLVER_ERROR if Status.SOLVER_ERROR in statuses else Status.STOPPED


def solve_polygons(
    problem: Problem, polygons: Polygons, method: Method, hint: ComplexArray, deadline: Deadline
) -> Optimum:
    """`hint` is a good λ. It checks HiGHS's answer, and gives `kkt` and `dual` their start."""
    if problem.may_be_infeasible:
        return _raise_input_limit(problem, polygons, method, hint, deadline)
    return _solve_milp(problem, polygons, method, hint, deadline, _GAP)


@np.errstate(all="ignore")
def polygon_ratio(problem: Problem, polygons: Polygons, weights: ComplexArray) -> float:
    """The lower bound that λ proves, each modulus replaced by its polygon's support function."""
    y = polygons.inner.support(weights)
    u = polygons.inner.support(weights @ problem.G.conj())
    d = polygons.outer.support(weights @ problem.Gd.conj())
    alpha_y, alpha_u = problem.alpha_y, problem.alpha_u
    excess = d - (1 - alpha_y) * y - (1 - alpha_u) * u
    if not excess > 0:
        return 0.0
    if problem.may_be_infeasible and u <= 1e-12 * y * np.abs(problem.G).max():
        return math.inf if excess > 1e-9 * y else 0.0
    return excess / (alpha_y * y + alpha_u * u)


def _solve_milp(
    problem: Problem,
    polygons: Polygons,
    method: Method,
    hint: ComplexArray,
    deadline: Deadline,
    gap: float,
) -> Optimum:
    hint = _aligned(problem, polygons, hint)
    attained = polygon_ratio(problem, polygons, hint)
    if numerical_range(problem) > MAX_RANGE:
        record(Failure(f"the MILP's numbers span more than {MAX_RANGE:.0e}, too much for HiGHS"))
        return Optimum(Status.SOLVER_ERROR, attained, math.inf, hint)
    policies = []
    if method is not Method.KKT_PLAIN and problem.nd > 1:
        policies.append(CellProgram(problem, attained or 1.0).root(_POLICY_TOLERANCE, deadline).K)
    data = MilpData.derive(problem, polygons, *policies)
    w = hint @ problem.Gd.conj()
    anchor = int(np.abs(w).argmax())
    chosen = polygons.outer.reach(w).argmax(1)
    guess = polygons.outer.vertices[chosen - chosen[anchor]]
    for presolve in (True, False):
        if deadline.passed:
            return Optimum(Status.STOPPED, attained, math.inf, hint)
        model = models.outer_model(data, method, anchor)
        start = method is not Method.KKT_PLAIN and presolve
        if start:
            # Left to find the tight facets itself, HiGHS takes longer than for the whole proof.
            inner = _solved_inner(data, guess, deadline) if method is Method.KKT else None
            models.start_at(model, data, guess, inner)
        outcome = highs.maximise_tau(model, deadline, gap, presolve=presolve, start=start)
        weights = _answer(problem, data, model, outcome.bound) if outcome.has_point else None
        if weights is not None and (ratio := polygon_ratio(problem, polygons, weights)) >= attained:
            attained, hint = ratio, weights
        bound = data.unit * (max(outcome.bound, 0) * (1 + gap) + _TOLERANCE)
        # The model is feasible by construction, and no λ can beat a true dual bound.
        if outcome.status is Status.SOLVER_ERROR:
            continue
        if bound + 1e-9 * data.unit < attained:
            record(FALSE_BOUND)
            continue
        # If the disturbance that HiGHS found falls well short of its optimum, tolerances spoilt it.
        # The margin that we added is no sign of that, unless it swamps the optimum.
        margin = min(data.unit * _TOLERANCE, _LARGEST_MARGIN * bound)
        inflated = bound - margin - attained > 1e-3 * bound + min(1e-5 * data.unit, 1e-4)
        if outcome.status is Status.CONVERGED and inflated:
            record(Failure("the tolerances of HiGHS are too coarse for these scales"))
            return Optimum(Status.SOLVER_ERROR, attained, bound, hint)
        return Optimum(outcome.status, attained, bound, hint)
    return Optimum(Status.SOLVER_ERROR, attained, math.inf, hint)


def _aligned(problem: Problem, polygons: Polygons, weights: ComplexArray) -> ComplexArray:
    """λ, turned by the common phase that gives the highest bound on these polygons."""
    if polygons.inner.is_interval:
        return weights.real.astype(complex)
    turns = np.exp(2j * np.pi * np.arange(8) / (8 * polygons.inner.sides))
    turned: list[ComplexArray] = [turn * weights for turn in turns]
    return max(turned, key=lambda candidate: polygon_ratio(problem, polygons, candidate))


def _answer(
    problem: Problem, data: MilpData, solved: models.PyomoModel, bound: float
) -> ComplexArray | None:
    """The incumbent's λ if it attains `bound` on τ, or else that of an LP free of any big-M."""
    weights = models.complex_values(solved, solved.weight, solved.outputs)
    if not polygon_ratio(problem, data.polygons, weights) >= data.unit * bound * (1 - _FINE_GAP):
        worst = models.complex_values(solved, solved.d, solved.disturbances)
        if (inner := _solved_inner(data, worst, Deadline(_LP_SECONDS))) is not None:
            weights = models.complex_values(inner, inner.weight, inner.outputs)
    return weights if weights.any() else None


def _solved_inner(data: MilpData, d: ComplexArray, deadline: Deadline) -> models.PyomoModel | None:
    model = models.inner_model(data, d)
    return model if highs.maximise_tau(model, deadline, _GAP).has_point else None


def _raise_input_limit(
    problem: Problem, polygons: Polygons, method: Method, hint: ComplexArray, deadline: Deadline
) -> Optimum:
    """`required_input` without full row rank: the least input limit with an output error of 1.

    KKT conditions would silently drop each disturbance that no input can reject.
    """
    best = _aligned(problem, polygons, hint)
    t = polygon_ratio(problem, polygons, best)
    status, step = Status.SOLVER_ERROR, _STEP_PAST
    for _ in range(_MAX_UPDATES):
        if t == math.inf:
            return Optimum(Status.CONVERGED, t, t, best)
        limit = t * (1 + step)
        limited = Problem(limit * problem.G, problem.Gd, Measure.OUTPUT_ERROR)
        error = _solve_milp(limited, polygons, method, best, deadline, _FINE_GAP)
        if error.bound <= 1:
            return Optimum(Status.CONVERGED, t, limit, best)
        raised = polygon_ratio(problem, polygons, error.weights)
        if raised > t * (1 + _FINE_GAP):
            t, best = raised, error.weights
        elif error.status is Status.CONVERGED and t > 0 and step < _LONGEST_STEP:
            step *= 3  # the error falls too slowly with the limit to clear HiGHS's tolerance
        else:
            status = Status.STOPPED if error.status is Status.STOPPED else Status.SOLVER_ERROR
            break
    return Optimum(status, t, math.inf, best)
