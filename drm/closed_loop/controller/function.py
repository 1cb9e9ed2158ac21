"""A controller that is known only as a Python function of s."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from drm.arrays import ComplexArray, Transfer
from drm.errors import InputError
from drm.numerics.patches import Patch, Tail
from drm.numerics.taylor import TERMS, Taylor
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.enclosure import Enclosure

_NODES = chebyshev.chebpts1(16)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_TO_POWERS = np.linalg.inv(np.vander(_NODES[:TERMS], increasing=True)) @ chebyshev.chebvander(
    _NODES[:TERMS], TERMS - 1
)
_RESOLVED = 1e-9  # a fit is trusted if its last Chebyshev coefficients are below this share


class FunctionController(Dynamics):
    """Its enclosures are estimates from samples, and it lists no poles."""

    def __init__(
        self, function: Transfer, shape: tuple[int, int], sample_time: float | None
    ) -> None:
        self._function = function
        self.shape, self.sample_time, self.is_real = shape, sample_time, True

    def at(self, s: ComplexArray) -> ComplexArray:
        values = np.array(self._function(s), dtype=complex)
        if values.shape not in (self.shape, (1, *self.shape), (len(s), *self.shape)):
            raise InputError(
                f"the controller gives the shape {values.shape} for {len(s)} values of s, but this "
                f"plant needs {(len(s), *self.shape)}: a row per input and a column per output"
            )
        return np.array(np.broadcast_to(values, (len(s), *self.shape)))

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        return FunctionController(
            lambda s: self.at(s)[:, list(rows)][..., list(columns)],
            (len(rows), len(columns)),
            self.sample_time,
        )

    def enclose(self, patch: Patch) -> Enclosure:
        if isinstance(patch, Tail):
            return self._at_infinity(patch)
        points = patch.centre + np.outer(_NODES, patch.step)
        series = np.tensordot(_FIT, self.at(points.ravel()).reshape(*points.shape, *self.shape), 1)
        size = np.abs(series)
        resolved = size[-3:].max(0) <= _RESOLVED * size.max((0, -2, -1))[:, None, None]
        error = np.where(resolved, 2 * size[TERMS:].sum(0) + 1e-14 * size.sum(0), np.inf)
        return Enclosure.plain(patch, Taylor(np.tensordot(_TO_POWERS, series[:TERMS], 1), error))

    def _at_infinity(self, tail: Tail) -> Enclosure:
        x = np.geomspace(1, 1e-6, 121)
        values = self.at(np.asarray(1j * tail.start / x))
        growth = np.log10(np.abs(values[-1]).max() / np.abs(values[-21]).max())
        order = -round(growth) if growth > 0.5 else 0  # an ideal derivative grows like s
        values = values * x[:, None, None] ** -order
        model = Taylor(values[None, -1:], 1.0001 * np.abs(values - values[-1]).max(0)[None])
        found = Enclosure.plain(tail, model)
        return replace(found, orders=found.orders + order)
