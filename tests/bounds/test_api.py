"""lower ≤ true value ≤ upper under extreme data, time limits and failing solvers."""

from dataclasses import replace
from fractions import Fraction

import clarabel
import numpy as np
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

import drm
from drm.bounds.exact.cone import ConeSolver
from drm.bounds.milp import highs
from tests.reference import MATRICES, brackets, dense, matrices

HARD = "dense 4x4x4, needs branching"


def says_if_wide(b):
    tight = b.lower == np.inf or b.upper - b.lower <= 1e-6 + 1e-3 * b.lower
    return tight or b.status in ("stopped", "solver_error") or b.method != "exact"


@pytest.mark.parametrize("method", ["exact", "dual", "kkt"])
@pytest.mark.parametrize(("g", "d"), [(1e-10, 1), (1e10, 1), (1, 1e-10), (1, 1e10), (1e10, 1e10)])
def test_extreme_scales_against_the_closed_form(method, g, d):
    G, Gd = dense(3, 1, 2, 2)
    a, b = np.abs(g * G).sum(), np.abs(d * Gd).sum()
    for measure, value in zip(
        drm.Measure, [max(0, b - a), max(0, (b - 1) / a), (a + 1) / b], strict=True
    ):
        found = drm.solve(g * G, d * Gd, measure, method, sides=4, screen=False)
        assert found.lower <= value <= found.upper
        assert says_if_wide(found)


@pytest.mark.parametrize(("method", "status"), [("exact", "converged"), ("dual", "solver_error")])
def test_a_huge_gain_on_a_tall_plant(method, status):
    # No input saturates in this case, so more gain changes nothing. HiGHS would answer 1.513.
    G, Gd = matrices("tall, dense")
    b = drm.solve(1e10 * G, Gd, method=method)
    assert brackets(b, 1.5462048)
    assert b.status == status


@pytest.mark.parametrize("method", ["exact", "dual"])
@pytest.mark.parametrize("small", [1e-8, 4e-12])
def test_a_huge_condition_number_against_rational_arithmetic(method, small):
    # y₂ − y₁ = ε u₂ + 5 must be at most 2, and then u₁ ≈ −u₂ is a little smaller than u₂.
    G, Gd = np.array([[1, 1], [1, 1 + small]]), np.array([[-2.0], [3.0]])
    epsilon = Fraction(G[1, 1]) - 1
    b = drm.solve(G, Gd, "required_input", method, sides=4)
    assert b.lower <= 3 / epsilon + 1 <= b.upper
    assert b.lower > 0.9 * 3 / epsilon
    assert says_if_wide(b)


@pytest.mark.parametrize(
    ("G", "value"), [(np.diag([1, 1e-20]), 2e20), ([[1, 1e-20], [1, -1e-20]], 5e19)]
)
def test_a_tiny_gain_is_not_a_lost_rank(G, value):
    b = drm.solve(G, [[0], [3]], "required_input")
    assert b.lower <= value <= b.upper < 1.01 * value


@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("measure", drm.Measure)
@pytest.mark.filterwarnings("error")
def test_the_edge_of_floating_point(scale, measure):
    G, Gd = dense(0, 2, 2, 2)
    for b in drm.solve(scale * G, Gd, measure), drm.solve(G, scale * Gd, measure):
        assert 0 <= b.lower <= b.upper
        assert says_if_wide(b)


@pytest.mark.parametrize("method", drm.Method)
@pytest.mark.parametrize("measure", drm.Measure)
def test_no_time_at_all(method, measure):
    b = drm.solve(*matrices(HARD), measure, method, time_limit=0)
    assert brackets(b, MATRICES[HARD]["exact"][measure])
    assert b.status == "stopped"


def test_a_milp_that_tolerances_widen_says_so():
    G, Gd = [[2e6, 1e6, 0], [0, 0, 1], [0, 0, 1]], [[1e6, 1e6], [0.9, 0.6], [0.1, 0.2]]
    b = drm.solve(G, Gd, "acceptable_disturbance", "dual")
    assert b.lower <= 4 / 3 <= b.upper
    assert b.status == "solver_error"


def test_a_milp_that_is_cut_short():
    b = drm.solve(*matrices(HARD), method="kkt_plain", sides=32, time_limit=0.4)
    assert brackets(b, MATRICES[HARD]["exact"]["output_error"])
    assert b.status == "stopped"


class Panic(BaseException):
    """As Rust code raises."""


@pytest.mark.parametrize("error", [RuntimeError, Panic])
@pytest.mark.parametrize("measure", drm.Measure)
def test_clarabel_fails(monkeypatch, error, measure):
    def fail(*_):
        raise error

    monkeypatch.setattr(clarabel, "DefaultSolver", fail)
    b = drm.solve(*matrices(HARD), measure)
    assert brackets(b, MATRICES[HARD]["exact"][measure])
    assert b.status == "solver_error"


@pytest.mark.parametrize("noise", [1e-2, 1, np.nan])
@pytest.mark.parametrize("measure", drm.Measure)
def test_clarabel_lies(monkeypatch, noise, measure):
    honest, rng = ConeSolver.solve, np.random.default_rng(0)

    def lie(*arguments):
        found = honest(*arguments)
        spoilt = {
            name: values * (1 - noise * rng.random(values.shape))
            for name in ("weights", "inputs", "wall_forces")
            for values in [getattr(found, name)]
        }
        return replace(found, value=found.value / 2, **spoilt)

    monkeypatch.setattr(ConeSolver, "solve", lie)
    b = drm.solve(*matrices(HARD), measure, time_limit=0.3)
    assert brackets(b, MATRICES[HARD]["exact"][measure])
    assert says_if_wide(b)


@pytest.mark.parametrize(
    ("name", "measure"), [(HARD, "output_error"), ("singular, acceptable", "required_input")]
)
def test_highs_fails(monkeypatch, name, measure):
    def fail(*_, **__):
        raise RuntimeError

    monkeypatch.setattr(Highs, "solve", fail)
    b = drm.solve(*matrices(name), measure, "kkt", screen=False)
    assert brackets(b, MATRICES[name]["exact"][measure])
    assert b.status == "solver_error"


def test_a_false_dual_bound_is_caught(monkeypatch):
    honest = highs.maximise_tau

    def halve(*arguments, **options):
        outcome = honest(*arguments, **options)
        return replace(outcome, bound=outcome.bound / 2)

    monkeypatch.setattr(highs, "maximise_tau", halve)
    b = drm.solve(*matrices("wide"), method="dual", sides=8)
    assert brackets(b, MATRICES["wide"]["exact"]["output_error"])
    assert b.status == "solver_error"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"G": [[np.nan]]}, "G holds NaN in row 1, column 1"),
        ({"Gd": [[1, np.inf]]}, "Gd holds inf in row 1, column 2"),
        ({"Gd": [[1], [1]]}, "rows must match"),
        ({"G": np.ones((3, 1, 1))}, "one frequency"),
        ({"G": [["x"]]}, "numbers"),
        ({"Gd": [[]]}, "empty"),
        ({"sides": 7}, "even"),
        ({"sides": 258}, "256"),
        ({"rtol": -1}, "rtol"),
        ({"time_limit": np.nan}, "time_limit"),
        ({"measure": "error"}, "choose from output_error"),
        ({"method": "fast"}, "choose from exact"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(drm.InputError, match=cause):
        drm.solve(**{"G": [[1]], "Gd": [[2]]} | change)
