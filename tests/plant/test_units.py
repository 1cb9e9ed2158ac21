import math

import pytest

from drm.errors import InputError
from drm.plant.units import parse_frequency


@pytest.mark.parametrize(
    ("text", "per_minute"),
    [
        ("0.1", 0.1),
        ("0.1rad/s", 6),
        ("1e-1 RAD/Sec", 6),
        ("3 rad/h", 0.05),
        ("2 Hz", 240 * math.pi),
        ("2mHz", 0.24 * math.pi),
        ("30 cycles per hour", math.pi),
        ("1 rad s^-1", 60),
        ("1 rpm", 2 * math.pi),
    ],
)
def test_frequencies(text, per_minute):
    assert parse_frequency(text, "min") == pytest.approx(per_minute)


@pytest.mark.parametrize(
    "text", ["", "fast", "nan", "1e999", "-1", "1,2", "1 rad/m", "1 1/s", "2s"]
)
def test_refusals(text):
    with pytest.raises(InputError, match="frequency"):
        parse_frequency(text, "min")
