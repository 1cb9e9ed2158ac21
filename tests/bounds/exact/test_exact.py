"""The exact method against reference values, closed forms and its own invariances."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import drm
from tests.reference import MATRICES, brackets, dense, matrices

seeds, sizes, measures = st.integers(0, 10**6), st.integers(1, 4), st.sampled_from(drm.Measure)


def is_tight(b, rtol=1e-3):
    return b.lower == np.inf or b.upper - b.lower <= 1e-6 + rtol * b.lower


def overlap(a, b):
    return max(a.lower, b.lower) <= min(a.upper, b.upper) * (1 + 1e-12)


@pytest.mark.parametrize("screened", [True, False])
@pytest.mark.parametrize("name", MATRICES)
def test_reference_values(name, screened):
    for measure, value in MATRICES[name]["exact"].items():
        b = drm.solve(*matrices(name), measure, screen=screened)
        assert brackets(b, value)
        assert is_tight(b)
        assert b.status in (["converged", "screened"] if screened else ["converged"])


def test_a_finer_tolerance_is_met():
    b = drm.solve(*matrices("dense 5x5x5, needs branching"), rtol=1e-6, atol=0)
    assert brackets(b, 1.2886421)
    assert b.upper - b.lower <= 1e-6 * b.lower


def test_an_infeasible_root_is_not_an_infinite_input():
    G, Gd = matrices("tall, dense")
    b = drm.solve(G, Gd / 1.56, "required_input")
    assert b.status == "converged"
    assert b.lower == pytest.approx(0.3761, abs=1e-4)


@given(seeds, sizes, sizes)
def test_one_output_has_closed_forms(seed, nu, nd):
    G, Gd = dense(seed, 1, nu, nd)
    a, b = np.abs(G / 3).sum(), np.abs(Gd).sum()
    for measure, value in zip(
        drm.Measure, [max(0, b - a), max(0, (b - 1) / a), (a + 1) / b], strict=True
    ):
        found = drm.solve(G / 3, Gd, measure)
        assert found.lower <= value <= found.upper
        assert is_tight(found)


@given(seeds, sizes, sizes, sizes)
def test_the_measures_agree_on_what_is_fine(seed, ny, nu, nd):
    error, effort, margin = (drm.solve(*dense(seed, ny, nu, nd), m) for m in drm.Measure)
    proved_fine = [error.upper <= 1, effort.upper <= 1, margin.lower >= 1]
    proved_not = [error.lower > 1, effort.lower > 1, margin.upper < 1]
    assert any(proved_fine) != any(proved_not)


@given(seeds, sizes, sizes, sizes, measures)
def test_order_and_phases_do_not_matter(seed, ny, nu, nd, measure):
    G, Gd = dense(seed, ny, nu, nd)
    rng = np.random.default_rng(seed)
    Y, U, D = (np.diag(np.exp(6j * rng.random(n)))[rng.permutation(n)] for n in (ny, nu, nd))
    plain, turned = drm.solve(G, Gd, measure), drm.solve(Y @ G @ U, Y @ Gd @ D, measure)
    assert overlap(plain, turned)
    assert is_tight(plain)
    assert is_tight(turned)


@given(seeds, sizes, sizes, sizes)
def test_real_matrices_are_worst_at_signs(seed, ny, nu, nd):
    G, Gd = dense(seed, ny, nu, nd, real=True)
    rows = np.block([[G, -np.ones((ny, 1))], [-G, -np.ones((ny, 1))]])
    errors = [
        linprog([0] * nu + [1], rows, np.r_[-Gd @ d, Gd @ d], bounds=[(-1, 1)] * nu + [(0, None)])
        for d in itertools.product([-1, 1], repeat=nd)
    ]
    worst = max(error.fun for error in errors)
    real, as_complex = drm.solve(G, Gd), drm.solve(1j * G, Gd)
    assert brackets(real, worst)
    assert brackets(as_complex, worst)
    assert set(real.disturbance) <= {1, -1}


@given(seeds, sizes, sizes, sizes)
def test_the_disturbance_returned_reaches_the_lower_bound(seed, ny, nu, nd):
    G, Gd = dense(seed, ny, nu, nd)
    b = drm.solve(G / 2, Gd)
    assert np.abs(b.disturbance) == pytest.approx(1)
    assert np.abs(b.weights).sum() == pytest.approx(1)
    assert drm.solve(G / 2, Gd @ b.disturbance[:, None]).upper >= b.lower * (1 - 1e-12)
