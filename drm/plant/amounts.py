"""A multiple of the expected disturbances, in words and in the plant's own units."""

import math

from drm.notation import Rounding, listing, round_down, round_up, rounded_beside_one
from drm.plant.plant import Plant

_LISTED = 3  # disturbances whose sizes still fit in a sentence
_DIGITS = 3


def at_least(plant: Plant, factor: float, which: str = "expected") -> str:
    """For a proved lower bound, as in "1.29 times the expected feed (0.438 kg/s)"."""
    return _amount(plant, factor, round_down, which)


def at_most(plant: Plant, factor: float) -> str:
    """For a proved upper bound, as in "89.3% of the expected feed (0.304 kg/s)"."""
    return _amount(plant, factor, round_up)


def swinging(plant: Plant) -> str:
    """What follows an amount, to say that it is for sinusoids of one common frequency."""
    return f"swinging {'together at any one' if plant.disturbances[1:] else 'at any'} frequency"


def _amount(plant: Plant, factor: float, rounding: Rounding, which: str = "expected") -> str:
    channels = plant.disturbances
    what = f"the {which} {channels[0].name if len(channels) == 1 else 'disturbances'}"
    if math.isinf(factor):
        return f"any multiple of {what}"
    shown = rounded_beside_one(factor, _DIGITS, rounding)
    share = f"{100 * shown:.12g}% of " if shown < 1 else f"{shown:,.12g} times " * (shown > 1)
    if len(channels) > _LISTED or not any(channel.unit for channel in channels):
        return f"{share}{what}"
    sizes = [
        f"{channel.name + ' ' if channels[1:] else ''}"
        f"{rounding(factor * channel.limit, _DIGITS):.12g} {channel.unit}".rstrip()
        for channel in channels
    ]
    return f"{share}{what} ({listing(sizes)})"
