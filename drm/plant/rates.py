"""Rate limits. A sinusoid within both of an input's limits is at most min(max, rate/ω).

So at one frequency a rate only scales that column of G. For a discrete plant it limits the move per
sample, and |1 − 1/z|/T takes the place of ω.
"""

from dataclasses import replace

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.numerics.rounding import EPS
from drm.numerics.taylor import Taylor
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.plant import Plant

_ROUNDING = 16 * EPS


def has_rates(plant: Plant) -> bool:
    return any(channel.rate for channel in plant.inputs)


def unused_rates(plant: Plant) -> list[str]:
    """A note for figures of G and Gd alone."""
    return ["These figures leave out the inputs' rates. `drm bounds` counts them."] * has_rates(
        plant
    )


def is_static(plant: Plant) -> bool:
    """Whether the measures are the same at every frequency."""
    return plant._dynamics.is_static and not has_rates(plant)


def stroke_times(plant: Plant) -> RealArray:
    """How long each input takes to move by its limit; 0 without a rate."""
    return np.array([c.limit / c.rate if c.rate else 0.0 for c in plant.inputs])


def rate_corners(plant: Plant) -> RealArray:
    """The frequencies above which a rate binds, and not the range."""
    times, period = stroke_times(plant), plant.sample_time
    corners = 1 / times[times > (period or 0) / 2]
    return np.asarray(2 / period * np.arcsin(corners * period / 2)) if period else corners


def rate_use(plant: Plant, omega: RealArray, left: RealArray | float = 0.0) -> RealArray:
    """Per point s = −left + jω and input: the share of its rate that a swing of its range takes."""
    if period := plant.sample_time:
        turn = np.abs(np.sin(np.minimum(omega * period / 2, np.pi / 2)))
        speed = np.hypot(np.expm1(left * period), 2 * np.exp(left * period / 2) * turn) / period
    else:
        speed = np.hypot(omega, left)
    return np.outer(speed, stroke_times(plant))


def input_weights(plant: Plant, omega: RealArray, left: RealArray | float = 0.0) -> RealArray:
    """From a scaled input's amplitude to the share that it takes of the tighter of its limits."""
    return np.maximum(rate_use(plant, omega, left), 1)


def row_weights(plant: Plant, omega: RealArray, left: RealArray | float = 0.0) -> RealArray:
    """The same for the rows [y u]."""
    return np.hstack([np.ones((len(omega), len(plant.outputs))), input_weights(plant, omega, left)])


def limited_response(
    plant: Plant, omega: RealArray | list[float]
) -> tuple[ComplexArray, ComplexArray]:
    """The scaled G and Gd that the measures are about."""
    G, Gd = plant.response(omega)
    if has_rates(plant):
        G /= input_weights(plant, np.abs(omega))[:, None, :]
    return G, Gd


def limited_on_intervals(
    plant: Plant, found: Enclosure, low: RealArray, high: RealArray
) -> Enclosure:
    """From an enclosure of [G Gd] between these frequencies, one of `limited_response`."""
    if not has_rates(plant):
        return found
    patch = found.patch
    assert isinstance(patch, Segments)
    if period := plant.sample_time:
        speed = (patch.delay(-period / 2) - patch.delay(period / 2)).scaled(-1j / period)
    else:
        speed = patch.polynomial([-1j, 0])[1]
    most, least = 1 / input_weights(plant, low), 1 / input_weights(plant, high)
    # An interval that holds a corner gets the factor's whole range, which shrinks as it is split.
    around = Taylor(
        np.asarray((most + least)[None] / 2, complex), (most - least) / 2 + _ROUNDING * (least < 1)
    )
    past = speed.reciprocal()[:, None].scaled(1 / stroke_times(plant))
    factors = Taylor.where((most < 1 - _ROUNDING) & (past.error < around.error), past, around)
    ones = Taylor.exact(np.ones((len(low), len(plant.disturbances))))
    return replace(found, undelayed=found.undelayed * Taylor.joined([factors, ones], -1)[:, None])


def limited_at_end(plant: Plant, found: Enclosure) -> tuple[Enclosure, Enclosure]:
    """With inputs that are no larger than allowed on the whole patch; and as at its own point."""
    if not has_rates(plant):
        return found, found
    patch, more = found.patch, (0, len(plant.disturbances))
    if isinstance(patch, Tail):  # ω = start/x, so the factor 1/use(ω) is x/use(start)
        use = rate_use(plant, np.array([patch.start]))[0]
        found = found.times_power(np.pad(use > 0, more).astype(np.intp))
        weights = np.maximum(use, 1), np.where(use > 0, use, 1)
    else:
        assert isinstance(patch, Neighbourhood)
        omega = np.abs(patch.centre) + np.abs(patch.step) * np.array([1, 0])
        weights = tuple(input_weights(plant, omega))
    on_patch, at_point = (
        found.undelayed.scaled(np.pad(1 / w, more, constant_values=1)) for w in weights
    )
    return replace(found, undelayed=on_patch), replace(found, undelayed=at_point)
