import math

import pytest

import drm
from drm.clock import Deadline
from drm.closed_loop.contour import Contour
from drm.closed_loop.peak import proved_peaks
from drm.closed_loop.youla import Youla
from drm.plant.parts import dynamics_of
from tests.analyses.design.plants import single


def test_no_peak_is_claimed_for_a_pole_inside_the_contour():
    plant = single("1/(s+1)", "0.5/(s+1)")
    slow = dynamics_of(drm.Plant([["-1e-3/(s+1e-4)"]]))  # 10 at steady state, and small beyond
    for shift, peak in (0.0, 5.5), (-0.01, math.inf):
        loop = Youla(plant, [], None, Contour(shift, 1e3 if shift else math.inf))
        assert proved_peaks(loop, slow, Deadline(math.inf))[0] == pytest.approx(peak, rel=1e-3)
