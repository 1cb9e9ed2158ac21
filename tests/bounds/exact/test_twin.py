"""Matrices that are real up to phases."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import drm
from drm.bounds.bracket import Bracket
from drm.bounds.certificates import ratios
from drm.bounds.exact import search, twin
from drm.bounds.problem import Problem
from tests.reference import dense

seeds, sizes, measures = st.integers(0, 10**6), st.integers(1, 6), st.sampled_from(drm.Measure)


def turned(seed, G, Gd):
    rng = np.random.default_rng(seed)
    y, u, d = (np.exp(7j * rng.random(n)) for n in (len(G), G.shape[1], Gd.shape[1]))
    return y[:, None] * G * u, y[:, None] * Gd * d


@given(seeds, sizes, sizes, sizes, st.sampled_from([0.3, 1]))
def test_phases_are_found_whatever_the_zeros(seed, ny, nu, nd, density):
    rng = np.random.default_rng(seed)
    G, Gd = (M * (rng.random(M.shape) < density) for M in dense(seed, ny, nu, nd, real=True))
    problem = Problem.checked(*turned(seed, G, Gd), "acceptable_disturbance")
    found = twin.twin_of(problem, 1.0, 10.0)
    assert found.problem.is_real
    weights = rng.normal(size=(1, ny)) + 0j
    original = ratios(problem, weights * found.turn)[0][0]
    assert ratios(found.problem, weights)[0][0] == pytest.approx(original)


def test_a_small_phase_of_its_own_is_not_rounding():
    G, Gd = turned(0, *dense(0, 4, 4, 4, real=True))
    G[2, 1] *= np.exp(1e-6j)
    problem = Problem.checked(G, Gd, "output_error")
    assert twin.twin_of(problem, 1.0, 10.0).problem is problem


@given(seeds, measures)
def test_the_measures_are_those_of_the_real_matrices(seed, measure):
    G, Gd = dense(seed, 9, 8, 9, real=True)
    real, b = drm.solve(G, Gd / 3, measure), drm.solve(*turned(seed, G, Gd / 3), measure)
    assert b.status in ("converged", "screened")
    assert max(real.lower, b.lower) <= min(real.upper, b.upper) * (1 + 1e-12)


def test_the_disturbance_is_that_of_the_original():
    G, Gd = turned(1, *dense(1, 15, 15, 15, real=True))
    b = drm.solve(G, Gd, time_limit=60)
    assert b.status == "converged"
    assert drm.solve(G, Gd @ b.disturbance[:, None]).upper >= b.lower * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("measure", drm.Measure)
def test_what_is_left_over_counts_against_the_bound(monkeypatch, measure, seed):
    # A twin that is far from real makes visible what is otherwise rounding.
    G, Gd = dense(seed, 3, 3, 3, real=True)
    phases = np.exp(0.2j * np.random.default_rng(seed).normal(size=(2, 3, 3)))
    G, Gd = G * phases[0], 3 * Gd * phases[1]
    true = drm.solve(G, Gd, measure)
    monkeypatch.setattr(twin, "_NEGLIGIBLE", np.inf)
    monkeypatch.setattr(search, "_CHEAP_ROOT", 0)
    monkeypatch.setattr(Bracket, "goal", lambda *_: 0.0)  # so no cell closes at the lower bound
    b = drm.solve(G, Gd, measure, time_limit=0.1)
    assert max(true.lower, b.lower) <= min(true.upper, b.upper)
    assert b.upper > 1.001 * b.lower
