"""The one module that talks to HiGHS.

HiGHS silently drops coefficients under 1e-9, and all rows after one of 1e16 or inf. So the data are
checked and scaled before a model is built.
"""

import logging
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from drm.bounds.failures import Failure, SolverFailed, calling, record
from drm.bounds.vocabulary import Status
from drm.clock import Deadline, deferred_interrupt

_SOLVER = "HiGHS, through Pyomo,"
# Pyomo redirects the process's file descriptors around a solve, so two at once would hang.
_ONE_AT_A_TIME = threading.Lock()
_STATUS = {
    TerminationCondition.convergenceCriteriaSatisfied: Status.CONVERGED,
    TerminationCondition.maxTimeLimit: Status.STOPPED,
}
# The start from the local search is nearly always optimal. Heuristics would double the time, and
# the search tree is too small to repay cuts at its nodes or a search for symmetry.
_PROVE_ONLY = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,  # HiGHS 1.15 lacks this option, and ignores it
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class Outcome:
    status: Status
    bound: float = math.inf  # HiGHS's dual bound on τ, never its incumbent
    has_point: bool = False  # whether the model's variables now hold a feasible point


def maximise_tau(
    model: Any, deadline: Deadline, gap: float, *, presolve: bool = True, start: bool = False
) -> Outcome:
    """With `start`, the values of the model's binaries are tried first."""
    if deadline.passed:
        return Outcome(Status.STOPPED)
    model.t.expr = model.tau  # HiGHS's tolerances are absolute, so it gets the scaled objective
    try:
        with _ONE_AT_A_TIME, _quiet_streams():
            results = _run(model, deadline, gap, presolve, start)
        status = _STATUS.get(results.termination_condition, Status.SOLVER_ERROR)
        if status is Status.SOLVER_ERROR:
            record(Failure(f"HiGHS ended with the status {results.termination_condition.name}"))
            return Outcome(status)
        has_point = results.incumbent_objective is not None
        if has_point:
            with calling(_SOLVER):
                results.solution_loader.load_vars()
    except SolverFailed:
        return Outcome(Status.SOLVER_ERROR)
    bound = results.objective_bound
    if bound is None or not math.isfinite(bound):
        return Outcome(
            Status.STOPPED if deadline.passed else Status.SOLVER_ERROR, math.inf, has_point
        )
    return Outcome(status, bound, has_point)


@contextmanager
def _quiet_streams() -> Iterator[None]:
    """Pyomo needs streams, which pythonw lacks, and warns of the status that Ctrl-C leaves."""

    def is_news(entry: logging.LogRecord) -> bool:
        return "kInterrupt" not in entry.getMessage()

    logger = logging.getLogger(Highs.__module__)
    with ExitStack() as stack:
        logger.addFilter(is_news)
        stack.callback(logger.removeFilter, is_news)
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None:
                stack.enter_context(redirect(stack.enter_context(Path(os.devnull).open("w"))))
        yield


def _run(model: Any, deadline: Deadline, gap: float, presolve: bool, start: bool) -> Any:
    with calling(_SOLVER):
        solver = Highs()
        solver.set_instance(model)
    with deferred_interrupt() as interrupted, calling(_SOLVER):

        def stop_if_asked(event: Any) -> None:
            if interrupted():
                event.interrupt()

        # Pyomo offers no callbacks, so they go on its highspy object.
        highs = solver._solver_model
        for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            callback.subscribe(stop_if_asked)
        # `threads` stays unset: setting it after HiGHS has run makes every solve return nothing.
        return solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=min(deadline.remaining, 1e9),
            rel_gap=gap,
            abs_gap=1e-9,
            warmstart_discrete_vars=start,
            solver_options={
                "presolve": "on" if presolve else "off",
                **(_PROVE_ONLY if start else {}),
            },
        )
