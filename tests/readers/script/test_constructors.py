"""Connected models, against their block diagrams."""

import numpy as np
import pytest

import drm
from tests.readers.script.examples import LAG, S


@pytest.mark.filterwarnings("ignore::drm.plant.remarks.PlantWarning")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("feedback(g, 3)", [[LAG / (1 + 3 * LAG)]]),
        ("feedback(g, 3, -1)", [[LAG / (1 + 3 * LAG)]]),
        # The first model acts first: its outputs g·u₁ + u₂ and 3u₂ enter the second.
        ("series([g 1; 0 3], tf([1 0; 4 5]))", [[LAG, 1], [4 * LAG, 19]]),
    ],
)
def test_the_sign_of_feedback_and_the_order_of_a_series(write, text, expected):
    plant = drm.load(write(f"g = tf(2, [5 1]); G = {text};", "plant.m"))
    assert plant.response(S.imag)[0][0] == pytest.approx(np.array(expected))
