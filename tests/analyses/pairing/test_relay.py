import numpy as np
import pytest

from drm.analyses.pairing.relay import settled_period


def test_a_drifting_or_ragged_oscillation_has_not_settled():
    assert settled_period(np.cumsum([1.0, 2.0] * 20)) == pytest.approx(3)
    assert settled_period(np.cumsum(1.01 ** np.arange(40))) is None
    assert settled_period(np.cumsum([1.0, 1.0, 2.0, 2.0] * 16)) is None
