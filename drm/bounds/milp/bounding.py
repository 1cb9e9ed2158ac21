"""Both polygon problems of a point, as one bracket on t*."""

from dataclasses import replace

import numpy as np

from drm.bounds.bracket import Bracket
from drm.bounds.certificates import best_direction
from drm.bounds.exact.climb import climbed
from drm.bounds.failures import record
from drm.bounds.milp.polygon import Polygons
from drm.bounds.milp.polygon_problem import FALSE_BOUND, solve_polygons
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.vocabulary import Status
from drm.clock import Deadline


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
