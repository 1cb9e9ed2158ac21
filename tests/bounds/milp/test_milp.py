"""The polygon MILPs against reference values, the paper and plain vertex enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.optimize import linprog

import drm
from tests.bounds.hard_case import HARD
from tests.reference import MATRICES, brackets, dense, matrices

POLYGON_CASES = [name for name, case in MATRICES.items() if case["polygon"]]
SMALL = [name for name in POLYGON_CASES if sum(matrices(name)[0].shape) <= 4]


def enumerated(G, Gd, measure, sides, above):
    """t* of the polygon problem, from one LP per vertex of the disturbances."""
    ny, nu = G.shape
    k, cosine = np.arange(sides), np.cos(np.pi / sides)
    on_axis, between = np.exp(2j * np.pi * k / sides), np.exp(2j * np.pi * (k + 0.5) / sides)
    normals, a, vertices = (between, cosine, between / cosine) if above else (on_axis, 1, on_axis)
    by_t = np.repeat([measure != "required_input", measure != "output_error"], [ny, nu])
    by_t = np.tile(by_t, sides)
    H = np.kron(normals.conj()[:, None], np.vstack([G, np.eye(nu)]))
    Hd = np.kron(normals.conj()[:, None], np.vstack([Gd, np.zeros((nu, Gd.shape[1]))]))
    rows = np.column_stack([H.real, -H.imag, -a * by_t])
    worst = 0
    for d in itertools.product(vertices, repeat=Gd.shape[1]):
        lp = linprog([0] * 2 * nu + [1], rows, a * ~by_t - (Hd @ d).real, bounds=(None, None))
        worst = max(worst, lp.fun if lp.success else np.inf)
    return worst


def enumerated_bounds(G, Gd, measure, sides):
    t = np.array([enumerated(G, Gd, measure, sides, above) for above in (False, True)])
    return 1 / t[::-1] if measure == "acceptable_disturbance" else t


@pytest.mark.parametrize(
    ("method", "sides", "name"),
    [("dual", 8, name) for name in POLYGON_CASES]
    + [("dual", 16, name) for name in SMALL]
    + [("kkt", 8, name) for name in [*SMALL, "wide"]]
    + [("kkt_plain", 8, name) for name in SMALL[:2] + SMALL[-3:]],
)
def test_reference_polygon_bounds(method, sides, name):
    cases = list(MATRICES[name]["polygon"][str(sides)].items())
    if method == "kkt_plain":  # it is slow, so its matrices take the measures in turn
        cases = [cases[SMALL.index(name) % len(cases)]]
    for measure, expected in cases:
        b = drm.solve(*matrices(name), measure, method, sides, screen=False)
        assert [b.lower, b.upper] == pytest.approx(np.array(expected, float), rel=1e-4, abs=1e-7)
        assert (b.status, b.method, b.sides) == ("converged", method, sides)


@pytest.mark.parametrize("method", ["kkt_plain", "kkt", "dual"])
@settings(max_examples=10)
@given(
    st.integers(0, 10**6),
    st.tuples(*[st.integers(1, 2)] * 3),
    st.sampled_from([4, 6]),
    st.sampled_from(drm.Measure),
)
def test_against_vertex_enumeration(method, seed, shape, sides, measure):
    G, Gd = dense(seed, *shape)
    b = drm.solve(G / 2, Gd, measure, method, sides, screen=False)
    expected = enumerated_bounds(G / 2, Gd, measure, sides)
    assert [b.lower, b.upper] == pytest.approx(expected, rel=1e-4, abs=2e-6)


def test_the_margin_for_tolerances_is_not_taken_for_an_inflated_optimum():
    # The rows of G are nearly parallel, so the MILP's unit is 5,000 times the optimum.
    G = np.array(
        [
            [-1.42 + 2.83j, -3.18 - 2.88j, 3.89 - 1.35j, 1.94 - 0.68j],
            [-2.32 - 1.24j, 2.46 - 2.58j, 1.03 + 3.26j, 0.52 + 1.62j],
        ]
    )
    Gd = np.array([[0.23 + 0.16j], [0.81 - 0.96j]])
    b = drm.solve(G, Gd, "required_input", "dual", 6, screen=False)
    lower, upper = enumerated_bounds(G, Gd, "required_input", 6)
    assert (b.status, b.lower) == ("converged", pytest.approx(lower))
    assert upper <= b.upper <= 1.01 * upper


def test_required_input_of_a_tall_plant_against_vertex_enumeration():
    G, Gd = matrices("tall, dense")
    b = drm.solve(G, Gd[:, :2] / 1.5, "required_input", "dual", 6)
    expected = enumerated_bounds(G, Gd[:, :2] / 1.5, "required_input", 6)
    assert 0 < expected[0] < expected[1] < np.inf
    assert [b.lower, b.upper] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("sides", "paper"), [(16, [0.1611, 0.3033]), (24, [0.1613, 0.2237]), (32, [0.1614, 0.1963])]
)
def test_the_reconstructed_fcc_matches_table_3(sides, paper):
    (G,), (Gd,) = drm.load("fcc").response([6])
    b = drm.solve(G, Gd, method="dual", sides=sides)
    assert [b.lower, b.upper] == pytest.approx(paper, abs=5e-4)


@pytest.mark.parametrize("method", ["kkt_plain", "kkt", "dual"])
def test_real_matrices_use_intervals_and_are_exact(method):
    name = "ill-conditioned column, steady state"
    for measure, value in MATRICES[name]["exact"].items():
        b = drm.solve(*matrices(name), measure, method)
        assert brackets(b, value)
        assert b.upper == pytest.approx(b.lower, rel=1e-4)


TALL = [[-1.1], [-1], [0.7], [1.1]]
LOADS = [[-1.6, 1.4, 0.4, 0], [0.8, -0.3, 1.3, 0.2], [0.9, -0.7, -0.1, 0.5], [-0.8, -0.5, 0.1, 1.2]]


@pytest.mark.parametrize("method", ["kkt", "dual"])
def test_a_large_loop_beside_a_small_one(method):
    b = drm.solve(block_diag(TALL, 2e5), block_diag(LOADS, 1e5), method=method)
    assert b.lower <= 2.6 <= b.upper


@pytest.mark.parametrize("method", ["kkt", "dual"])
@settings(max_examples=12)
@given(
    st.integers(0, 10**6),
    st.integers(0, 6),
    st.sampled_from([0, 1e-7, 1e-5, 1e-2]),
    st.sampled_from(drm.Measure),
)
def test_mixed_scales_and_near_ties(method, seed, decades, lead, measure):
    # Two separate plants whose worst values nearly tie, beside a large loop that is harmless.
    first, second = (dense(seed + k, 2, 2, 2, real=True) for k in range(2))
    values = [
        enumerated(G / 8, Gd, "acceptable_disturbance", 4, False) for G, Gd in (first, second)
    ]
    G = block_diag(first[0] / 8, second[0] / 8, 1e3 * 10**decades)
    Gd = block_diag(first[1], second[1] * values[0] / values[1] * (1 + lead), 10**decades / 10)
    exact = drm.solve(G, Gd, measure, rtol=1e-9, atol=0)
    b = drm.solve(G, Gd, measure, method)
    assert max(b.lower, exact.lower) <= min(b.upper, exact.upper)


def test_a_milp_that_tolerances_widen_says_so():
    G, Gd = [[2e6, 1e6, 0], [0, 0, 1], [0, 0, 1]], [[1e6, 1e6], [0.9, 0.6], [0.1, 0.2]]
    b = drm.solve(G, Gd, "acceptable_disturbance", "dual")
    assert b.lower <= 4 / 3 <= b.upper
    assert b.status == "solver_error"


def test_a_milp_that_is_cut_short():
    b = drm.solve(*matrices(HARD), method="kkt_plain", sides=32, time_limit=0.4)
    assert brackets(b, MATRICES[HARD]["exact"]["output_error"])
    assert b.status == "stopped"
