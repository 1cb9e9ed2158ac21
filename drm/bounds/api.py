"""The public functions on matrices."""

from __future__ import annotations

from typing import Any, Literal

from numpy.typing import ArrayLike

from drm.bounds.bracket import Bounds
from drm.bounds.options import ATOL, RTOL, SIDES, Options, checked_sides
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.task import Task
from drm.bounds.vocabulary import Measure, Method
from drm.clock import Deadline
from drm.errors import InputError


def solve(
    G: ArrayLike,
    Gd: ArrayLike,
    measure: Measure | str = Measure.OUTPUT_ERROR,
    method: Method | str = Method.EXACT,
    sides: int = SIDES,
    rtol: float = RTOL,
    atol: float = ATOL,
    time_limit: float | None = None,
    screen: bool = True,
) -> Bounds:
    """Bound one measure of y = G u + Gd d at one frequency.

    Parameters
    ----------
    G : array_like, shape (outputs, inputs)
        The complex response at one frequency, scaled so that 1 is each signal's limit.
    Gd : array_like, shape (outputs, disturbances)
        The same from the disturbances.
    measure : {"output_error", "required_input", "acceptable_disturbance"}
    method : {"exact", "dual", "kkt", "kkt_plain"}
        `exact` is the fastest and the tightest. The others are the polygon MILPs of Hovd and
        Kookos (2005), and return the optima of their polygons.
    sides : int
        Of the polygons: even, from 4 to 256.
    rtol, atol : float
        `exact` stops at upper − lower ≤ atol + rtol · lower.
    time_limit : float, optional
        Seconds. By default 10 for `exact`, and 120 otherwise.
    screen : bool
        False turns off the shortcuts that spare a solver.

    Returns
    -------
    Bounds
        lower ≤ true value ≤ upper, however the solve ended.

    Examples
    --------
    The input cancels 2 of a disturbance of 3, whatever their phases:

    >>> bounds = drm.solve([[2j]], [[3]], "output_error")
    >>> round(bounds.lower, 6), round(bounds.upper, 6)
    (1.0, 1.0)
    """
    clock = Deadline(0)
    options = Options.checked(method, sides, rtol, atol, time_limit, screen)
    problem = Problem.checked(G, Gd, measure)
    task = Task(problem, quick_brackets(problem)[0], options, clock.elapsed)
    if not task.done:
        task.advance()
    task.log_failures(problem.measure)
    return task.result()


def build_milp(
    G: ArrayLike,
    Gd: ArrayLike,
    measure: Measure | str = Measure.OUTPUT_ERROR,
    bound: Literal["upper", "lower"] = "upper",
    sides: int = SIDES,
    method: Method | str = Method.KKT,
) -> Any:
    """The Pyomo model of one polygon bound, for any MILP solver.

    Parameters
    ----------
    G : array_like, shape (outputs, inputs)
        The complex response at one frequency, scaled so that 1 is each signal's limit.
    Gd : array_like, shape (outputs, disturbances)
        The same from the disturbances.
    measure : {"output_error", "required_input", "acceptable_disturbance"}
    bound : {"upper", "lower"}
        Which bound on the measure the optimum gives.
    sides : int
        Of the polygons: even, from 4 to 256.
    method : {"kkt", "kkt_plain", "dual"}

    Returns
    -------
    pyomo.environ.ConcreteModel
        Its objective `t` is to be maximised. It is the measure, or for the acceptable disturbance
        its reciprocal. The variables are scaled: see docs/reference/interface.md.

    Examples
    --------
    >>> model = drm.build_milp([[2j]], [[3]], "output_error", "upper", sides=8)
    >>> len(model.facets)
    8
    """
    from drm.bounds.milp.big_m import MAX_RANGE, MilpData, numerical_range
    from drm.bounds.milp.models import outer_model
    from drm.bounds.milp.polygon import Polygons

    problem, method = Problem.checked(G, Gd, measure), Method(method)
    if method is Method.EXACT:
        raise InputError("the exact method has no MILP: choose from kkt_plain, kkt, dual")
    if bound not in ("upper", "lower"):
        raise InputError(f"unknown bound {bound!r}: choose from upper, lower")
    from_above = (bound == "upper") != problem.measure.larger_is_better
    polygons = Polygons.bounding_t(checked_sides(sides), from_above=from_above)
    if problem.may_be_infeasible:
        raise InputError(
            "G does not have full row rank, so a KKT model of required_input would silently drop "
            "the disturbances that no input can reject: use drm.solve, which handles this case"
        )
    if (spread := numerical_range(problem)) > MAX_RANGE:
        raise InputError(
            f"the scaling or conditioning of G and Gd spreads the MILP's numbers over a factor of "
            f"{spread:.0e}, and past {MAX_RANGE:.0e} solvers return wrong optima: use drm.solve"
        )
    return outer_model(MilpData.derive(problem, polygons), method)
