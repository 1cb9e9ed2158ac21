"""C(M + xN)⁻¹B, against a solution with 60 digits."""

import numpy as np
import pytest

from drm.numerics.rounding import EPS
from drm.plant.dynamics.state_space.resolvent_series import resolvent_series
from tests.reference.precise import DISC, assert_contains, precise, solve


def series(M, N, B, C, M_size=None):
    M, N = (np.array([part], dtype=complex) for part in (M, N))
    with np.errstate(all="ignore"):
        size = np.abs(M) if M_size is None else np.array([M_size])
        return resolvent_series(M, size, N, np.array(B), np.array(C))


def truth(*matrices):
    M, N, B, C = map(precise, matrices)
    return lambda x: C @ solve(M + N * x, B)


@pytest.mark.parametrize("reach", [1e-3, 0.3, 0.7, 0.97])
def test_a_geometric_series(reach):
    parts = [[2.0]], [[-2 * reach]], [[3.0]], [[5.0]]
    assert_contains(
        series(*parts), truth(*parts), DISC, within=30 if reach > 0.5 else 1.5, floor=30 * EPS
    )


@pytest.mark.parametrize("reach", [1e-9, 0.05, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_dense_matrices(seed, reach):
    rng = np.random.default_rng(seed)
    M, N = rng.normal(size=(2, 3, 3, 2)) @ [1, 1j]
    N *= reach / np.abs(np.linalg.eigvals(np.linalg.solve(M, N))).max()
    parts = M, N, rng.normal(size=(3, 2)), rng.normal(size=(2, 3))
    assert_contains(series(*parts), truth(*parts), DISC, within=50, floor=1e-13)


def test_a_chain_whose_output_is_beyond_the_terms_that_are_kept():
    parts = np.eye(13), -0.5 * np.eye(13, k=-1), np.eye(13)[:, :1], np.eye(13)[[6, 12]]
    model = series(*parts)
    assert not model.terms.any()
    assert_contains(model, truth(*parts), DISC[:2], within=5)


def test_a_nearly_singular_matrix():
    parts = [[1, 1 / 3], [3, 1 + 1e-9]], 1e-13 * np.eye(2), np.eye(2), [[1, 0], [3, 1]]
    assert_contains(series(*parts), truth(*parts), DISC, within=0, floor=1e-4)


def test_an_entry_that_is_the_rounded_difference_of_large_terms():
    rest = [[0.0]], [[1.0]], [[1.0]]
    model = series([[1e8 * (1 + 1e-8) - 1e8]], *rest, M_size=[[2e8]])
    exact = precise([[1e8]]) * (1 + 1e-8) - 1e8
    assert_contains(model, truth(exact, *rest), DISC[:1], within=0, floor=1e-6)


@pytest.mark.parametrize(("M", "N"), [(1, 1), (1, 1.5j), (0, 1), (0, 0), (np.nan, 0)])
def test_with_a_pole_in_the_disc_nothing_is_known(M, N):
    assert not np.isfinite(series([[M]], [[N]], [[1.0]], [[1.0]]).error).any()
