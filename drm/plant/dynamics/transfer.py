"""A model given element by element."""

from collections.abc import Sequence

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.numerics.patches import Patch
from drm.numerics.taylor import TERMS, Taylor
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.pole_part import Circle, PolePart
from drm.plant.expression import Expression, tree
from drm.plant.expression.enclosing import Encloser
from drm.plant.expression.roots import factored, singular_terms, unlisted_denominators
from drm.plant.expression.sampled import is_ill_conditioned
from drm.plant.expression.series import relative_degree
from drm.plant.expression.values import coefficient_doubt, evaluate


class TransferMatrix(Dynamics):
    def __init__(self, rows: Sequence[Sequence[Expression]], sample_time: float | None) -> None:
        self.rows = rows
        self._elements = [e.sampled if sample_time else e for row in rows for e in row]
        self.shape = (len(rows), len(rows[0]))
        self.sample_time = sample_time
        self.is_real = all(tree.is_real(element.node) for element in self._elements)
        self.is_static = all(tree.constant_value(e.node) is not None for e in self._elements)

    def at(self, s: ComplexArray) -> ComplexArray:
        return self._values([element.node for element in self._elements], s)

    def enclose(self, patch: Patch) -> Enclosure:
        encloser = Encloser(patch, self.sample_time)
        orders, delays, models = zip(
            *(encloser.enclose(e.node) for e in self._elements), strict=True
        )
        terms = np.stack([model.padded(TERMS) for model in models], axis=-1)
        error = np.stack([model.error for model in models], axis=-1)
        return Enclosure(
            patch,
            Taylor(terms.reshape(TERMS, -1, *self.shape), error.reshape(-1, *self.shape)),
            np.reshape(orders, self.shape),
            np.array(delays, dtype=float).reshape(self.shape),
        )

    def is_ill_conditioned(self) -> bool:
        return any(is_ill_conditioned(element.node) for element in self._elements)

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        return TransferMatrix([[self.rows[i][j] for j in columns] for i in rows], self.sample_time)

    def poles(self) -> ComplexArray:
        return self._in_s_plane(np.concatenate([element.poles() for element in self._elements]))

    def zeros(self) -> ComplexArray:
        return self._in_s_plane(np.concatenate([element.zeros() for element in self._elements]))

    def recycles(self) -> list[Dynamics]:
        sums = dict.fromkeys(s for e in self._elements for s in unlisted_denominators(e.node))
        return [TransferMatrix([[Expression(node)]], self.sample_time) for node in sums]

    def dead_times(self) -> RealArray:
        times = [self._dead_time(element.node) for element in self._elements]
        return np.array(times, dtype=float).reshape(self.shape)

    def delays(self, added: RealArray | float = 0.0) -> RealArray:
        pairs = zip(self._elements, np.broadcast_to(added, self.shape).flat, strict=True)
        later = [time for element, more in pairs for time in tree.delays(element.node, more)]
        return np.append(super().delays(added), later)

    def pole_part(self, circle: Circle) -> PolePart:
        def is_inside(roots: ComplexArray) -> BoolArray:
            return circle.holds(self._in_s_plane(roots), self.sample_time)

        nodes = [singular_terms(element.node, is_inside) for element in self._elements]
        # Where dead times mix, a listed pole may yet cancel, so only the samples can tell.
        orders = [0 if tree.mixes_delays(n) else is_inside(factored(n).poles).sum() for n in nodes]
        floor = [coefficient_doubt(node, self._argument(circle.points)).max() for node in nodes]
        values = self._values(nodes, circle.points)
        return PolePart(values, np.reshape(floor, self.shape), np.reshape(orders, self.shape))

    def _values(self, nodes: Sequence[tree.Node], s: ComplexArray) -> ComplexArray:
        x = self._argument(s)
        from_one = np.expm1(s * self.sample_time) if self.sample_time else None
        distinct = {node: evaluate(node, x, from_one) for node in set(nodes)}  # many may be 0
        values = np.stack([distinct[node] for node in nodes], axis=-1)
        return values.reshape(s.size, *self.shape)

    def _dead_time(self, node: tree.Node) -> float:
        if self.sample_time is None:
            return tree.least_delay(node)
        return (relative_degree(node) or 0) * self.sample_time


class Constant(Dynamics):
    is_static = True

    def __init__(self, gains: ComplexArray | RealArray, sample_time: float | None) -> None:
        self._gains = gains
        self.shape = (gains.shape[0], gains.shape[1])
        self.sample_time = sample_time
        self.is_real = not gains.imag.any()

    def at(self, s: ComplexArray) -> ComplexArray:
        return np.tile(self._gains.astype(complex), (s.size, 1, 1))

    def enclose(self, patch: Patch) -> Enclosure:
        return Enclosure.plain(patch, Taylor.exact(np.tile(self._gains, (len(patch), 1, 1))))

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        return Constant(self._gains[np.ix_(rows, columns)], self.sample_time)
