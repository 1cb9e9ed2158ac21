"""Bounds on a transfer matrix that hold throughout a patch of the s-plane.

An expression's tree is evaluated on Taylor models, and a dead time that turns too far counts as any
point of the unit disc. State space takes the series of (sE − A)⁻¹ around the centre, with the error
bounded from its residual, so it needs no modal form. A discrete model does the same in z = exp(sT).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from drm.arrays import IndexArray, RealArray
from drm.numerics.patches import Patch
from drm.numerics.rounding import EPS
from drm.numerics.taylor import Taylor


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Element (i, k) is x^orders[i, k] · exp(−delays[i, k]·s) · undelayed[:, i, k].

    The orders are 0 on segments. Around a point or at infinity, a negative one is a pole. The dead
    times are kept apart, since a modulus does not depend on them and their phases turn fast.
    """

    patch: Patch
    undelayed: Taylor  # a matrix per part of the patch
    orders: IndexArray
    delays: RealArray

    @classmethod
    def plain(cls, patch: Patch, model: Taylor) -> "Enclosure":
        shape = model.error.shape[1:]
        return cls(patch, model, np.zeros(shape, dtype=np.intp), np.zeros(shape))

    @classmethod
    def unknown(cls, patch: Patch, shape: tuple[int, int]) -> "Enclosure":
        error = np.full((len(patch), *shape), np.inf)
        return cls.plain(patch, Taylor(np.zeros((1, *error.shape), dtype=complex), error))

    @classmethod
    def side_by_side(cls, parts: Sequence["Enclosure"]) -> "Enclosure":
        return cls(
            parts[0].patch,
            Taylor.joined([part.undelayed for part in parts], -1),
            np.hstack([part.orders for part in parts]),
            np.hstack([part.delays for part in parts]),
        )

    def columns(self, chosen: slice | Sequence[int]) -> "Enclosure":
        index = (..., chosen)
        return replace(
            self,
            undelayed=self.undelayed[index],
            orders=self.orders[index],
            delays=self.delays[index],
        )

    def model(self, advance: RealArray | float = 0.0) -> Taylor:
        """With the dead times, each shortened by `advance`, but without the powers of x."""
        if not self.delays.any() and not np.any(advance):
            return self.undelayed
        blur = 4 * EPS * (np.abs(self.delays) + np.abs(advance))
        return self.undelayed * self.patch.delay(self.delays - advance, blur)

    def times_power(self, power: IndexArray | int) -> "Enclosure":
        return replace(self, orders=self.orders + power)

    def values(self) -> Taylor:
        """The matrix itself. The error is inf in an element that has a pole."""
        model = self.model().raised(np.maximum(self.orders, 0))
        return Taylor(
            model.terms, np.where((self.orders < 0) & (model.size != 0), np.inf, model.error)
        )
