"""Models made of other models: with dead times added, or side by side."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.numerics.patches import Patch
from drm.plant.dynamics.base import Dynamics, Modes
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.pole_part import Circle, PolePart


def delayed(inner: Dynamics, times: RealArray) -> Dynamics:
    """`inner` with a further dead time in each element."""
    if not (np.isfinite(times) & (times >= 0)).all():
        raise InputError("a dead time must be finite and not negative")
    return Delayed(inner, times) if times.any() else inner


def side_by_side(G: Dynamics, Gd: Dynamics) -> Dynamics:
    """The matrix [G Gd]."""
    if G.shape[0] != Gd.shape[0]:
        raise InputError(
            f"G has {G.shape[0]} rows but Gd has {Gd.shape[0]}: both need one per output"
        )
    if not math.isclose(G.sample_time or 0, Gd.sample_time or 0):  # 3 × 0.1 is not quite 0.3
        first, second = (part.sample_time or "none" for part in (G, Gd))
        raise InputError(f"G and Gd have different sample times: {first} and {second}")
    a, b = G.frequencies, Gd.frequencies
    if a is not None and b is not None and not (a.size == b.size and np.allclose(a, b, 1e-9, 0)):
        raise InputError("G and Gd are measured at different frequencies")
    return SideBySide([G, Gd], list(range(G.shape[1] + Gd.shape[1])))


class Delayed(Dynamics):
    """Each element of `inner` with a further dead time, and perhaps times a gain."""

    def __init__(self, inner: Dynamics, times: RealArray, gains: RealArray | None = None) -> None:
        self.inner, self.times = inner, times
        self.gains = np.ones(inner.shape) if gains is None else gains
        self.has_gains = bool((self.gains != 1).any())
        self.is_static = inner.is_static and not times.any()
        self.shape, self.is_real = inner.shape, inner.is_real
        self.sample_time, self.frequencies = inner.sample_time, inner.frequencies

    def at(self, s: ComplexArray) -> ComplexArray:
        return self.inner.at(s) * self._factors(s)

    def response(self, omega: RealArray) -> ComplexArray:
        return self.inner.response(omega) * self._factors(1j * omega.astype(complex))

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        block = np.ix_(rows, columns)
        part = Delayed(self.inner.take(rows, columns), self.times[block], self.gains[block])
        return part if part.times.any() or part.has_gains else part.inner

    def enclose(self, patch: Patch) -> Enclosure:
        inner = self.inner.enclose(patch)
        model = inner.undelayed.scaled(self.gains) if self.has_gains else inner.undelayed
        return replace(inner, undelayed=model, delays=inner.delays + self.times)

    def is_ill_conditioned(self) -> bool:
        return self.inner.is_ill_conditioned()

    def is_proper_by_form(self) -> bool:
        return self.inner.is_proper_by_form()

    def poles(self) -> ComplexArray:
        return self.inner.poles()

    def zeros(self) -> ComplexArray:
        return super().zeros() if self.has_gains else self.inner.zeros()

    def recycles(self) -> list[Dynamics]:
        return self.inner.recycles()

    def dead_times(self) -> RealArray:
        return self.inner.dead_times() + self.times

    def delays(self, added: RealArray | float = 0.0) -> RealArray:
        return self.inner.delays(self.times + added)

    def pole_part(self, circle: Circle) -> PolePart:
        values, floor, orders = self.inner.pole_part(circle)
        factors = self._factors(circle.points)
        return PolePart(
            values * factors, floor * np.abs(factors).max(0), orders * (self.gains != 0)
        )

    def modes(self) -> Modes:
        return self.inner.modes()

    def _factors(self, s: ComplexArray) -> ComplexArray:
        return np.asarray(self.gains * np.exp(-s[:, None, None] * self.times))


class SideBySide(Dynamics):
    def __init__(self, parts: list[Dynamics], order: list[int]) -> None:
        """`order` permutes the columns of the `parts`."""
        self.parts, self.order = parts, order
        self.shape = (parts[0].shape[0], len(order))
        self.is_real = all(part.is_real for part in parts)
        self.is_static = all(part.is_static for part in parts)
        self.sample_time = parts[0].sample_time
        self.frequencies = next((p.frequencies for p in parts if p.frequencies is not None), None)

    def at(self, s: ComplexArray) -> ComplexArray:
        return np.concatenate([part.at(s) for part in self.parts], axis=2)[..., self.order]

    def response(self, omega: RealArray) -> ComplexArray:
        responses = [part.response(omega) for part in self.parts]
        return np.concatenate(responses, axis=2)[..., self.order]

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        wanted = [self.order[j] for j in columns]
        kept = sorted(wanted)
        parts, start = [], 0
        for part in self.parts:
            if own := [j - start for j in kept if start <= j < start + part.shape[1]]:
                parts.append(part.take(rows, own))
            start += part.shape[1]
        return SideBySide(parts, [kept.index(j) for j in wanted])

    def enclose(self, patch: Patch) -> Enclosure:
        parts = [part.enclose(patch) for part in self.parts]
        return Enclosure.side_by_side(parts).columns(self.order)

    def is_ill_conditioned(self) -> bool:
        return any(part.is_ill_conditioned() for part in self.parts)

    def is_proper_by_form(self) -> bool:
        return all(part.is_proper_by_form() for part in self.parts)

    def poles(self) -> ComplexArray:
        return np.concatenate([part.poles() for part in self.parts])

    def zeros(self) -> ComplexArray:
        return np.concatenate([part.zeros() for part in self.parts])

    def recycles(self) -> list[Dynamics]:
        return [recycle for part in self.parts for recycle in part.recycles()]

    def dead_times(self) -> RealArray:
        return np.hstack([part.dead_times() for part in self.parts])[:, self.order]

    def delays(self, added: RealArray | float = 0.0) -> RealArray:
        blocks = self.per_part(np.broadcast_to(added, self.shape))
        return np.concatenate([p.delays(b) for p, b in zip(self.parts, blocks, strict=True)])

    def per_part(self, matrix: RealArray) -> list[RealArray]:
        """A matrix with an entry per element, cut into the blocks that go with the `parts`."""
        ends = np.cumsum([part.shape[1] for part in self.parts])
        return np.split(matrix[:, np.argsort(self.order)], ends[:-1], axis=1)

    def pole_part(self, circle: Circle) -> PolePart:
        fields = zip(*(part.pole_part(circle) for part in self.parts), strict=True)
        return PolePart(*(np.concatenate(field, -1)[..., self.order] for field in fields))

    def modes(self) -> Modes:
        return Modes(*map(np.concatenate, zip(*(part.modes() for part in self.parts), strict=True)))
