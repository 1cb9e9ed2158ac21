"""The best linear feedforward of a stack of matrices."""

import numpy as np
import pytest
from scipy.optimize import linprog

import drm
from drm.bounds.certificates import policy_bound
from drm.bounds.exact import costs
from drm.bounds.exact.policies import linear_policies
from drm.bounds.exact.program import CellProgram
from drm.bounds.problem import Problem
from drm.clock import Deadline
from tests.reference import dense

NEVER = Deadline(np.inf)


def stack(count, size, measure, real=False):
    G, Gd = map(
        np.array, zip(*(dense(s, size, size, size, real) for s in range(count)), strict=True)
    )
    return Problem(G + 0j, 2 * Gd + 0j, drm.Measure(measure))


def best_by_lp(G, Gd):
    """min t with |G K + Gd| ≤ Y, |K| ≤ U, and the row sums of Y and U at most t."""
    n = len(G)
    H, E = np.kron(np.vstack([G, np.eye(n)]), np.eye(n)), np.append(Gd, np.zeros(n * n))
    size, no_t = -np.eye(2 * n * n), np.zeros((2 * n * n, 1))
    sums = [np.zeros((2 * n, n * n)), np.kron(np.eye(2 * n), np.ones(n)), -np.ones((2 * n, 1))]
    rows = np.block([[H, size, no_t], [-H, size, no_t], sums])
    return linprog(
        np.eye(3 * n * n + 1)[-1], rows, np.r_[-E, E, [0] * 2 * n], bounds=(None, None)
    ).fun


@pytest.mark.parametrize("count", [1, 40])
def test_real_matrices_against_a_linear_program(count):
    problem = stack(count, 4, "acceptable_disturbance", real=True)
    K = linear_policies(problem, np.ones(count), 1e-3, NEVER)
    best = [best_by_lp(G.real, Gd.real) for G, Gd in zip(problem.G, problem.Gd, strict=True)]
    assert policy_bound(problem, K, problem.Gd) == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("too_large", [False, True])
@pytest.mark.parametrize("measure", drm.Measure)
def test_complex_matrices_against_clarabel(monkeypatch, measure, too_large):
    problem = stack(8, 6, measure)
    best = np.array([CellProgram(problem[i], 3.0).root(1e-8, NEVER).upper for i in range(8)])
    if too_large:
        monkeypatch.setattr(costs, "_MAX_WORK", 0)
    K = linear_policies(problem, 0.7 * best, 2e-3, NEVER)
    assert policy_bound(problem, K, problem.Gd) == pytest.approx(best, rel=2e-3)


@pytest.mark.parametrize("seconds", [0, np.inf])
def test_a_start_is_never_made_worse(seconds):
    problem, scale = stack(20, 5, "output_error"), np.full(20, 5.0)
    start = linear_policies(problem, scale, 1e-5, NEVER)
    start[0] = np.nan
    K = linear_policies(problem, scale, 1e-1, Deadline(seconds), start)
    assert np.isfinite(K).all()
    before, after = (policy_bound(problem, policy, problem.Gd) for policy in (start, K))
    assert (after <= before).all()
