import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

import drm
from tests.reference import MATRICES, matrices


@pytest.mark.parametrize("measure", drm.Measure)
@pytest.mark.parametrize(("bound", "index"), [("lower", 0), ("upper", 1)])
def test_the_users_own_solve_of_the_model(measure, bound, index):
    model = drm.build_milp(*matrices("one output"), measure, bound, sides=8)
    Highs().solve(model, rel_gap=1e-7)
    t = pyo.value(model.t)
    value = 1 / t if measure == "acceptable_disturbance" else t
    assert value == pytest.approx(MATRICES["one output"]["polygon"]["8"][measure][index], rel=1e-5)
    assert {"stationarity", "complementarity"} <= set(model.component_map())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*matrices("tall, dense"), "required_input"), "full row rank"),
        (([[1e12]], [[1]]), "wrong optima"),
        (([[1]], [[1]], "output_error", "middle"), "upper, lower"),
        (([[1]], [[1]], "output_error", "upper", 16, "exact"), "no MILP"),
    ],
)
def test_build_milp_refuses(arguments, cause):
    with pytest.raises(drm.InputError, match=cause):
        drm.build_milp(*arguments)
