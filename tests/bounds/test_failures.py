"""A solver's failure keeps its cause, and a bug of ours is not taken for one."""

import clarabel
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

import drm
from drm.analyses.sweep.workers import Turn, Workers
from drm.bounds.exact.cone import ConeSolver
from drm.bounds.milp import models
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.task import Task
from drm.clock import Deadline
from tests.bounds.hard_case import HARD
from tests.reference import matrices


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("owner", "name", "method"), [(clarabel, "DefaultSolver", "exact"), (Highs, "solve", "dual")]
)
def test_a_solver_failure_is_logged_and_named(monkeypatch, caplog, owner, name, method):
    monkeypatch.setattr(owner, name, raising(RuntimeError("out of pivots")))
    curves = drm.sweep(drm.Plant(*matrices(HARD)), [1], "output_error", jobs=1, method=method)
    assert "raised RuntimeError: out of pivots" in curves.bounds["output_error"][0].cause
    assert "raised RuntimeError: out of pivots" in repr(curves)
    (record,) = [record for record in caplog.records if record.name == "drm"]
    assert "output_error at 1 rad/s" in record.message
    assert "Traceback" in record.message


@pytest.mark.parametrize(
    ("owner", "name", "method"),
    [(ConeSolver, "_read", "exact"), (models, "complex_values", "dual")],
)
def test_a_bug_beside_a_solver_raises(monkeypatch, owner, name, method):
    monkeypatch.setattr(owner, name, raising(TypeError("ours")))
    with pytest.raises(TypeError, match="ours"):
        drm.solve(*matrices(HARD), method=method, sides=4)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bug_raises_with_its_traceback_whatever_the_jobs(jobs):
    class Buggy(Task):
        def advance(self, *_):
            return len(5)

    problem = Problem.checked(*matrices(HARD), "output_error")
    tasks = [Buggy(problem, quick_brackets(problem)[0], Options.checked(), 0) for _ in range(4)]
    with pytest.raises(TypeError) as caught, Workers(jobs, None, Deadline(60)) as workers:
        workers.run(tasks, Turn(1, False), lambda *_: None)
    assert "in advance" in str(caught.getrepr(style="native"))
