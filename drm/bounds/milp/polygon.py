"""Regular polygons that stand in for the unit disc: Re(conj(normal) w) ≤ apothem for each facet."""

from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray


@dataclass(frozen=True, eq=False)
class Polygon:
    """Vertex v is where facets v and v + 1 meet."""

    normals: ComplexArray
    vertices: ComplexArray
    apothem: float

    @classmethod
    def tangent(cls, sides: int) -> "Polygon":
        """Around the disc: the paper's non-conservative approximation."""
        return cls(_ring(sides, 0), _ring(sides, 0.5) / np.cos(np.pi / sides), 1.0)

    @classmethod
    def chord(cls, sides: int) -> "Polygon":
        """Inside the disc: the paper's conservative approximation."""
        return cls(_ring(sides, 0.5), _ring(sides, 1), float(np.cos(np.pi / sides)))

    @classmethod
    def interval(cls) -> "Polygon":
        """[−1, 1], which is exact for real matrices. Each vertex has one facet."""
        return cls(np.array([1 + 0j, -1]), np.array([1 + 0j, -1]), 1.0)

    @property
    def sides(self) -> int:
        return len(self.normals)

    @property
    def is_interval(self) -> bool:
        return self.sides == 2

    @property
    def radius(self) -> float:
        return float(abs(self.vertices[0]))

    @property
    def half_edges(self) -> ComplexArray:
        """One per pair of opposite edges. The polygon is all their sums with factors in [−1, 1]."""
        if self.is_interval:
            return self.vertices[:1]
        half_length = self.apothem * float(np.tan(np.pi / self.sides))
        return 1j * half_length * self.normals[: self.sides // 2]

    def facets_at(self, vertex: int) -> list[int]:
        return [vertex] if self.is_interval else [vertex, (vertex + 1) % self.sides]

    def reach(self, w: ComplexArray) -> RealArray:
        """Re(conj(w) vertex), with the vertices on a new last axis."""
        return (w.conj()[..., None] * self.vertices).real

    def support(self, w: ComplexArray) -> float:
        """What |w|₁ is for discs: the largest Re(wᴴ v) with each entry of v in the polygon."""
        return float(self.reach(w).max(-1).sum())


@dataclass(frozen=True, eq=False)
class Polygons:
    """`inner` holds the outputs and inputs, and `outer` the disturbances."""

    inner: Polygon
    outer: Polygon

    @classmethod
    def bounding_t(cls, sides: int, *, from_above: bool) -> "Polygons":
        chord, tangent = Polygon.chord(sides), Polygon.tangent(sides)
        return cls(chord, tangent) if from_above else cls(tangent, chord)

    @classmethod
    def intervals(cls) -> "Polygons":
        return cls(Polygon.interval(), Polygon.interval())


def _ring(sides: int, offset: float) -> ComplexArray:
    points = np.exp(2j * np.pi * (np.arange(sides) + offset) / sides)
    for part in points.real, points.imag:
        part[abs(part) < 1e-14] = 0  # cos(π/2) must be 0, not 6e-17
    return points
