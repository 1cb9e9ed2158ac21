import math

import drm
from drm.plant.amounts import at_least, at_most, swinging

FEED, COLD = drm.Channel("feed", 0.34, "kg/s"), drm.Channel("cold", 5, "K")


def disturbed_by(*channels):
    return drm.Plant([[1]], [[1] * len(channels)], disturbances=channels)


def test_the_factor_and_the_size_are_both_rounded_to_the_safe_side():
    plant = disturbed_by(FEED)
    assert at_least(plant, 0.8925) == "89.2% of the expected feed (0.303 kg/s)"
    assert at_most(plant, 0.8925) == "89.3% of the expected feed (0.304 kg/s)"
    assert at_most(plant, 0.99991).startswith("99.991% of")
    assert at_least(plant, 1) == "the expected feed (0.34 kg/s)"
    assert at_least(plant, math.inf) == "any multiple of the expected feed"


def test_several_disturbances_are_named_and_share_a_frequency():
    plant = disturbed_by(FEED, COLD)
    assert at_least(plant, 2) == "2 times the expected disturbances (feed 0.68 kg/s and cold 10 K)"
    assert swinging(plant) == "swinging together at any one frequency"
    assert at_least(drm.Plant([[1]], [[1, 1]]), 2) == "2 times the expected disturbances"
