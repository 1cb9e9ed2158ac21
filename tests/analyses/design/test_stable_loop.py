"""A pole of Gd stays in every closed loop, unless G has it too."""

import math

import numpy as np
import pytest

from drm import Plant
from drm.analyses.design.stable_loop import NoController, _contour_left_of_poles, stable_loop
from drm.clock import Deadline
from drm.plant.parts import dynamics_of

NO_LIMIT = Deadline(math.inf)


@pytest.mark.parametrize(
    ("G", "Gd"),
    [("5/(s+1)", "0.5/(s-1)"), ("5/(s+1)", "0.5/s"), ("5/s", "0.5/s^2"), ("5/(s-1)", "0.5/(s-2)")],
)
def test_no_loop_is_stable_if_only_the_disturbance_has_the_pole(G, Gd):
    with pytest.raises(NoController, match="mode that no input reaches"):
        stable_loop(Plant([[G]], [[Gd]]), [], 2.0, 0.1, NO_LIMIT)


@pytest.mark.parametrize(("Gd", "is_stable"), [("1/(s-1)", True), ("1/(s-2)", False)])
def test_a_contour_needs_the_poles_of_the_disturbance_moved_too(Gd, is_stable):
    # Under the gain 4, y = Gd (s − 1)/(s + 3) d.
    plant, gain = Plant([["1/(s-1)"]], [[Gd]]), dynamics_of(Plant([[4]]))
    with np.errstate(all="ignore"):
        assert (_contour_left_of_poles(gain, plant, NO_LIMIT) is not None) == is_stable
