import pytest

from drm.closed_loop.loops.tuning import Tuning, imc_tuning
from drm.errors import InputError
from drm.plant import Plant


@pytest.mark.parametrize(
    ("g", "kind", "gain", "integral_time"),
    [
        ("-2exp(-3s)/(12s+1)", "best", 12 / (-2 * (2 + 3)), 12),
        ("-2exp(-3s)/(12s+1)", "worst", 12 / (-2 * (12 + 3)), 12),
        # The actual gain has λ + θ = 1/(0.1 · 0.5) = 20, so λ = 18.
        ("0.1exp(-s)/(s(s+1))", "best", 1 / (0.1 * (6 + 2)), 32),
        ("0.1exp(-s)/(s(s+1))", "worst", 1 / (0.1 * (36 + 2)), 152),
    ],
)
def test_the_imc_rule(g, kind, gain, integral_time):
    tuning = imc_tuning(Plant([[g]]), kind, Tuning(0.5))
    assert (tuning.gain, tuning.integral_time) == pytest.approx((gain, integral_time), rel=1e-4)


@pytest.mark.parametrize(
    ("g", "reason"),
    [("1/(s-1)", "unstable"), ("exp(-s)", "roll off"), ("s/(s+1)", "neither"), ("0", "neither")],
)
def test_the_imc_rule_says_where_it_does_not_apply(g, reason):
    with pytest.raises(InputError, match=reason):
        imc_tuning(Plant([[g]]), "best", Tuning(1))
