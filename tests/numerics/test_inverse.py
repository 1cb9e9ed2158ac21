import numpy as np
import pytest

from drm.numerics.inverse import inverse_guess, solve_each

STACK = np.array([[[2, 0], [1, 1]], [[1, 2], [2, 4]], [[np.nan, 0], [0, 1]], [[np.inf, 0], [0, 1]]])
INVERSE = np.array([[0.5, 0], [-0.5, 1]])


def test_one_bad_matrix_does_not_spoil_a_stack():
    solved = solve_each(STACK, np.eye(2))
    assert solved[0] == pytest.approx(INVERSE)
    assert np.isnan(solved[1:]).all()
    with np.errstate(all="ignore"):
        assert inverse_guess(STACK) == pytest.approx(np.array([INVERSE, *[np.eye(2)] * 3]))
