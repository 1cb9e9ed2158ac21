"""The argument principle, in steps that cannot skip a turn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray, Transfer
from drm.clock import Deadline
from drm.numerics.inverse import inverse_guess
from drm.numerics.patches import Patch, Segments, Tail
from drm.numerics.taylor import Taylor, neumann_bound

_RADIUS = 0.9  # eigenvalues must stay this near to 1; below 1, for the rounding of the end values
_TAIL_RADIUS = 1 - 3e-4  # the same in the tail; left of the axis, a dead time's modulus exceeds 1
_SHORTEST = 1e-13  # of a segment, relative to its distance from 0
_MAX_SEGMENTS = 300_000
_CHUNK_ENTRIES = 20_000
_DOUBLINGS = 40  # of the size in `beyond_roots`: twelve decades, and then it gives up. Empirical


class Undecided(Exception):
    """A count could not be made. The text says why."""


@dataclass(frozen=True)
class MatrixFunction:
    """A square matrix F(s): its values, and its enclosures."""

    at: Transfer
    enclose: Callable[[Patch], Taylor]

    def determinant(self, s: ComplexArray) -> ComplexArray:
        return np.asarray(np.linalg.det(self.at(s)))


@np.errstate(all="ignore")
def phase_change(function: MatrixFunction, path: ComplexArray, deadline: Deadline) -> float:
    """The change in the phase of det F along the straight segments between these points.

    If the eigenvalues of F(centre)⁻¹F(s) stay within 1 of 1 along a segment, none can circle 0, so
    their phases at its two ends give the change. A segment for which that is not shown is split.
    """
    starts, ends, total, count = path[:-1], path[1:], 0.0, 0
    chunk = 16
    while len(starts):
        if deadline.passed or count > _MAX_SEGMENTS:
            raise Undecided("the dead times turn the phase too often to follow it in time")
        a, b, starts, ends = starts[-chunk:], ends[-chunk:], starts[:-chunk], ends[:-chunk]
        clock, count = Deadline(0), count + len(a)
        inverse, steady = near_centre(function.enclose(Segments.between(a, b)))
        if steady.any():
            values = function.at(np.append(a[steady], b[steady]))
            phases = phase_near(np.tile(inverse[steady], (2, 1, 1)), values).reshape(2, -1)
            total += float((phases[1] - phases[0]).sum())
        a, b = a[~steady, None], b[~steady, None]
        if (np.abs(b - a) <= _SHORTEST * np.abs(a)).any() or not np.isfinite(total):
            raise Undecided("a root lies on the path, or rounding hides the response there")
        cuts = np.hstack([a, a + (b - a) * np.array([0.25, 0.5, 0.75]), b])
        starts, ends = np.append(starts, cuts[:, :-1]), np.append(ends, cuts[:, 1:])
        if clock.elapsed < 0.05:
            chunk = min(4 * chunk, max(_CHUNK_ENTRIES // inverse[0].size, 16))
    return total


def near_centre(model: Taylor, radius: float = _RADIUS) -> tuple[ComplexArray, BoolArray]:
    """An inverse X of each first term, and whether X F is shown to stay near the identity."""
    inverse = inverse_guess(model.terms[0])
    change = (-(Taylor.exact(inverse) @ model)).plus_identity().size
    bound = neumann_bound(change / radius, np.ones((*change.shape[:-1], 1)))
    return inverse, np.asarray(np.isfinite(bound).all(axis=(1, 2)))


def beyond_roots(enclose: Callable[[Tail], Taylor], start: float) -> float:
    """A size that no zero of det F in the right half-plane exceeds; inf if none was found."""
    for size in start * 2.0 ** np.arange(_DOUBLINGS):
        if near_centre(enclose(Tail(size)), _TAIL_RADIUS)[1].all():
            return float(size)
    return np.inf


def phase_near(inverse: ComplexArray, values: ComplexArray) -> RealArray:
    """The phase of det(X F), where X F is near the identity; NaN for a value that is not finite."""
    product = inverse @ values
    phases = np.angle(np.linalg.eigvals(np.nan_to_num(product, posinf=0, neginf=0))).sum(-1)
    return np.where(np.isfinite(product).all(axis=(-2, -1)), phases, np.nan)


def ladder(low: float, high: float) -> RealArray:
    """Points from low to high, two to a decade: the corners of a path."""
    return np.geomspace(low, high, max(int(2 * np.log10(high / low)), 0) + 2)
