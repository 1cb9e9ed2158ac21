import numpy as np
import pytest

import drm
from tests.analyses.identification.experiments import OP, PV, sine_tests


@pytest.mark.parametrize("gain", [-1, -10, -100])
def test_sines_give_the_rga_however_tight_the_other_loop_is(gain):
    fit = drm.identify(list(sine_tests(gain)), PV, OP, omega=0.6)
    relative = drm.screens.rga(fit.plant.response([0.6])[0][0])[0, 0]
    assert (abs(relative), np.angle(relative, deg=True)) == pytest.approx(
        (3.7816, -18.91), rel=3e-4
    )
