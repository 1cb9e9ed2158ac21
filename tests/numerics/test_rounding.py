import numpy as np
import pytest

from drm.numerics.rounding import DOUBLE_ROOT_SPREAD, EPS, product_error
from tests.reference.precise import precise


@pytest.mark.parametrize("count", [1, 2, 10, 100])
def test_the_rounding_of_complex_dot_products(count):
    a, b = np.random.default_rng(count).normal(size=(2, 200 // count, count, 2)) @ [1, 1j]
    true = (precise(a) * precise(b)).sum(1)
    for computed in (a * b).sum(1), (a[:, None] @ b[..., None]).ravel():
        assert (abs(true - computed) <= product_error(count) * np.abs(a * b).sum(1)).all()


@pytest.mark.parametrize("count", [10, 1000])
def test_a_sum_that_loses_every_term_but_the_first_takes_a_third_of_the_bound(count):
    terms = np.array([1] + [EPS / 2] * (count - 1))
    lost = sum(precise(terms)) - terms.cumsum()[-1]
    assert lost <= product_error(count) <= 3.2 * lost


def test_how_far_rounding_moves_a_double_root():
    roots = np.random.default_rng(0).uniform(0.1, 10, 50)
    moved = max(np.abs(np.roots([1, -2 * root, root**2]) / root - 1).max() for root in roots)
    assert moved <= DOUBLE_ROOT_SPREAD <= 200 * moved
