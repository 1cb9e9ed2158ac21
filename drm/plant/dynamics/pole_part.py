"""A model's values on a small circle around a pole, and how many states that pole needs."""

from typing import NamedTuple

import numpy as np

from drm.arrays import BoolArray, ComplexArray, IndexArray, RealArray
from drm.numerics.elimination import eliminate
from drm.numerics.winding import Undecided

NEGLIGIBLE_POLE = 1e-9  # what is left of a pole after it cancels to this share counts as gone
_SAMPLES = 128
_MAX_ORDER = 16  # twice this many Fourier coefficients are used, well clear of the noise band
_NOISE_BAND = slice(_SAMPLES // 2 - 8, _SAMPLES // 2)  # powers so high that they are only rounding
_NOISE_MARGIN = 10.0
_CONVERSION_NOISE = 1e-12  # what converting a model leaves in an element that should be 0


class Circle(NamedTuple):
    """In the s-plane."""

    centre: complex
    radius: float

    @property
    def points(self) -> ComplexArray:
        turns = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        return np.asarray(self.centre + self.radius * np.exp(2j * np.pi * turns))

    def holds(self, s: ComplexArray, sample_time: float | None) -> BoolArray:
        """For a discrete model, points that give the same z count as one."""
        offset = s - self.centre
        if sample_time:
            offset = (
                offset.real + 1j * np.angle(np.exp(1j * offset.imag * sample_time)) / sample_time
            )
        return np.asarray(np.abs(offset) < self.radius)


class PolePart(NamedTuple):
    """Each element on a circle. Terms without a pole inside may be left out of the values."""

    values: ComplexArray  # a matrix per point of the circle
    floor: RealArray  # a pole that is weaker than this is an artefact of the model's form
    orders: IndexArray  # how many poles inside are certain


def channel_sizes(values: ComplexArray) -> tuple[RealArray, RealArray]:
    """For a stack of matrices: factors of the rows and columns that take out their units."""
    sizes = np.abs(values).max(0)
    rows = np.maximum(sizes.max(1, keepdims=True), 1e-150)
    return rows, np.maximum((sizes / rows).max(0), 1e-150)


def mcmillan_degree(part: PolePart, whole: ComplexArray) -> int:
    """The rank of the Hankel matrix of Laurent coefficients.

    Each element's pole is judged against that element's own noise, so a weak one is not lost
    beside its neighbours. `whole` is the full response on the circle, which gives the units.
    """
    if not (np.isfinite(part.values).all() and np.isfinite(whole).all()):
        raise Undecided("rounding hides the response")
    rows, columns = channel_sizes(whole)
    units = rows * columns
    # The coefficients of 1/x, 1/x², …, up to their phases, which do not change the rank.
    moments = np.fft.ifft(part.values / units, axis=0)[1:]
    sizes = np.abs(moments[: _SAMPLES // 4])
    noise = _NOISE_MARGIN * np.abs(moments[_NOISE_BAND]).max(0) + part.floor / units
    noise += NEGLIGIBLE_POLE * sizes.max(0)
    shows = sizes > noise
    blocks = min(1 + int(np.flatnonzero(shows.any((1, 2))).max(initial=0)), _MAX_ORDER)
    hankel = np.block([list(moments[k : k + blocks]) for k in range(blocks)])
    pivots = eliminate(hankel, np.tile(noise, (blocks, blocks))).sizes
    if blocks == _MAX_ORDER <= len(pivots):
        raise Undecided("too many of them lie together")
    if np.count_nonzero(part.values.any(0) | (part.orders > 0)) <= 1:  # one element alone has it
        return max(len(pivots), int(part.orders.max()))
    if len(pivots) < part.orders.max() or (part.orders.astype(bool) & ~shows.any(0)).any():
        raise Undecided("one of them is too weak to tell whether the elements share it")
    if (pivots < _CONVERSION_NOISE * pivots.max(initial=0)).any():
        raise Undecided(
            "their number depends on an element that is as small as rounding. If it should be 0, "
            "write 0"
        )
    return len(pivots)
