import numpy as np
import pytest

from drm.numerics.absolute_error import AbsoluteError

MEASURE = AbsoluteError(10, 500, 1e-12, 2048)
s = MEASURE.s


@pytest.mark.parametrize(
    ("Y", "expected"),
    [
        (1 / ((s + 0.2) ** 2 + 1), 1 / np.tanh(0.1 * np.pi) / 1.04),  # exp(−0.2t) sin t
        (np.exp(-3 * s) / (s + 1) - np.exp(-40 * s) / (s + 0.1), 11),
        (-1 / (s + 1e-6), 1e6),  # nearly all of it lies beyond the last FFT
    ],
)
def test_against_closed_forms(Y, expected):
    assert MEASURE.of(Y[:, None])[0] == pytest.approx(expected, rel=3e-3)


def test_the_gradient():
    def transforms(a):
        return np.column_stack([1 / ((s + a) ** 2 + 1), 1 / (s + a)])

    (value, slopes), change = MEASURE.of(transforms(0.2)), transforms(0.2 + 1e-7) - transforms(0.2)
    expected = MEASURE.of(transforms(0.2 + 1e-7))[0] - value
    assert (slopes * change).sum().real == pytest.approx(expected, rel=1e-3)
