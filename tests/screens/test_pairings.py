from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drm.screens import niederlinski
from drm.screens.pairings import cheapest_pairings, square_part


def test_niederlinski_is_the_determinant_over_the_diagonal():
    assert niederlinski([[2.5, 1], [1, -4]]) == pytest.approx(1.1)
    assert niederlinski([[1, 2], [3, 4]]) == pytest.approx(-0.5)
    assert niederlinski([[0.1, 0.3], [0.7, 2.1]]) == 0
    assert np.isnan(niederlinski([[0, 1], [1, 1]]))


@given(st.integers(0, 999), st.integers(1, 5))
def test_assignment_gives_the_order_of_all_permutations(seed, n):
    cost = np.random.default_rng(seed).normal(size=(n, n))
    cost[cost > 1] = np.inf
    totals = {p: cost[range(n), p].sum() for p in permutations(range(n))}
    expected = sorted((p for p in totals if totals[p] < np.inf), key=totals.get)
    assert list(cheapest_pairings(cost)) == expected


def test_the_square_part_keeps_the_rank():
    G = np.array([[9, 9, 0, 1], [0, 0, 0.01, 0]], dtype=complex)
    assert square_part(G) == ([0, 1], [0, 2])
    assert square_part(G.T) == ([0, 2], [0, 1])
