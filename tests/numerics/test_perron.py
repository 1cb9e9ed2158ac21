import numpy as np
import pytest

from drm.numerics.perron import perron_bound, perron_root

DRAWN = np.random.default_rng(0).random((200, 3, 3)) ** 4
SPECIAL = [np.zeros((3, 3)), np.eye(3), np.roll(np.diag([1, 2, 4]), 1, 0), np.triu(np.ones((3, 3)))]


@pytest.mark.parametrize("M", [DRAWN, DRAWN * np.outer([1, 1e6, 1e-6], [1, 1e-6, 1e6]), SPECIAL])
def test_against_eigenvalues(M):
    M = np.array(M)
    true = np.abs(np.linalg.eigvals(M)).max(1)
    assert perron_root(M) == pytest.approx(true, rel=1e-3)
    assert (true * (1 - 1e-12) <= perron_bound(M)).all()
    assert (perron_bound(M) <= 1.0002 * true + 1e-99).all()


def test_an_unknown_entry_gives_no_bound():
    assert perron_bound(np.array([[[np.nan, 0], [0, 1]], [[np.inf, 0], [0, 1]]])).min() == np.inf
