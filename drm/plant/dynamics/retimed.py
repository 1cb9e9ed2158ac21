"""A model seen in another unit of time."""

from collections.abc import Sequence
from dataclasses import replace

from drm.arrays import ComplexArray, RealArray
from drm.numerics.patches import Patch
from drm.plant.dynamics.base import Dynamics, Modes
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.pole_part import Circle, PolePart


def retimed(inner: Dynamics, length: float) -> Dynamics:
    """`length` is the model's own time unit, measured in the new one."""
    return inner if length == 1 else _Retimed(inner, length)


class _Retimed(Dynamics):
    def __init__(self, inner: Dynamics, length: float) -> None:
        self._inner, self._length = inner, length
        self.shape, self.is_real, self.is_static = inner.shape, inner.is_real, inner.is_static
        self.sample_time = inner.sample_time and length * inner.sample_time

    def at(self, s: ComplexArray) -> ComplexArray:
        return self._inner.at(self._length * s)

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        return _Retimed(self._inner.take(rows, columns), self._length)

    def enclose(self, patch: Patch) -> Enclosure:
        inner = self._inner.enclose(patch.times(self._length))
        return replace(inner, patch=patch, delays=self._length * inner.delays)

    def poles(self) -> ComplexArray:
        return self._inner.poles() / self._length

    def zeros(self) -> ComplexArray:
        return self._inner.zeros() / self._length

    def recycles(self) -> list[Dynamics]:
        return [_Retimed(recycle, self._length) for recycle in self._inner.recycles()]

    def dead_times(self) -> RealArray:
        return self._length * self._inner.dead_times()

    def delays(self, added: RealArray | float = 0.0) -> RealArray:
        return self._length * self._inner.delays(added / self._length)

    def pole_part(self, circle: Circle) -> PolePart:
        own = Circle(self._length * circle.centre, self._length * circle.radius)
        return self._inner.pole_part(own)

    def modes(self) -> Modes:
        return Modes(*(roots / self._length for roots in self._inner.modes()))
