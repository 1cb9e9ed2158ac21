"""Counting and locating the zeros of det F inside a closed path."""

import math
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray
from drm.clock import Deadline
from drm.numerics.newton import newton_roots
from drm.numerics.winding import MatrixFunction, Undecided, ladder, phase_change

_MESHES = (3, 8, 24, 72)  # radii per decade in the meshes of Newton starts, tried in turn
_SAME = 1e-6  # Newton's method finds a double root to about this
_SMALL = 1e-4  # relative size of the square that gives the order of one root or pole
_SAMPLES = 128  # on a circle around a pole
_WEAKEST = 1e-9  # a pole of F⁻¹ that is a smaller share of its size there counts as cancelled
_NOISIEST = 1e-6  # with more rounding than this share, such a pole could be missed


@dataclass(frozen=True)
class Region:
    """Right of the line Re s = shift + slope·|Im s|, and within |Re s| and |Im s| ≤ high.

    With a slope, all within `low` of 0 is left out too.
    """

    low: float
    high: float
    shift: float = 0.0
    slope: float = 0.0

    def upper_path(self) -> ComplexArray:
        """The upper half of the boundary, clockwise."""
        omega = ladder(self.low, self.high)
        start = [self.low, self.low * (1 + 1j)] if self.slope else [self.shift]
        edge = self.shift + (self.slope + 1j) * omega
        return np.concatenate([start, edge, [self.high * (1 + 1j), self.high]]).astype(complex)

    def holds(self, s: ComplexArray) -> ComplexArray:
        size = np.maximum(np.abs(s.real), np.abs(s.imag))
        right = s.real > self.shift + self.slope * np.abs(s.imag)
        return s[right & (size < self.high) & (size >= self.low * bool(self.slope))]


def count_zeros(
    function: MatrixFunction, region: Region, poles: ComplexArray, deadline: Deadline
) -> int:
    """For a real F. `poles` must hold every pole of F in the region, and may hold other points.

    Zeros at those points are left out: `zeros_at_poles` finds them.
    """
    net = -phase_change(function, region.upper_path(), deadline) / math.pi
    return round(net) - sum(
        _order(function, pole, region, deadline) for pole in distinct(region.holds(poles), _SMALL)
    )


def locate_zeros(
    function: MatrixFunction,
    region: Region,
    poles: ComplexArray,
    hints: ComplexArray,
    deadline: Deadline,
) -> ComplexArray:
    """All that `count_zeros` counts, each once, with their conjugates; or else `Undecided`."""
    count, found = count_zeros(function, region, poles, deadline), np.zeros(0, dtype=complex)
    for density in _MESHES if count else ():
        found = distinct(np.append(found, search_zeros(function, region, hints, density)))
        found = found[~(np.abs(found[:, None] - poles) <= _SMALL * np.abs(poles)).any(axis=1)]
        if len(found) == count or deadline.passed:
            break
        if 0 < len(found) < count <= 3 * len(found) and count == sum(
            _order(function, zero, region, deadline) for zero in found
        ):
            return found
    if len(found) != count:
        raise Undecided(f"{len(found)} of {count} roots were located")
    return found


def zeros_at_poles(function: MatrixFunction, region: Region, poles: ComplexArray) -> ComplexArray:
    """Those of the `poles` at which F also has a zero, to within a few times `_SMALL`.

    In det F the two cancel, as for diag(s − 2, 1/(s − 2)). But each zero of F is a pole of F⁻¹.
    """
    places = distinct(region.holds(poles), _SMALL)
    return places[[_inverse_has_pole(function, place, region) for place in places]]


def search_zeros(
    function: MatrixFunction, region: Region, hints: ComplexArray, density: int
) -> ComplexArray:
    """The zeros that Newton's method finds from the hints, and from where det F changes fast."""
    radii = np.geomspace(
        region.low,
        1.5 * region.high,
        math.ceil(density * math.log10(1.5 * region.high / region.low)) + 2,
    )
    # Dead time puts a chain of roots close to the axis, at a steady pace.
    radii = np.union1d(radii, np.linspace(0, 1.5 * region.high, 16 * density)[1:])
    angles = np.pi / 2 * (1 - np.linspace(0, 1, 4 + density // 2) ** 2)
    mesh = np.outer(radii, np.exp(1j * (angles + 1e-3))).astype(complex)
    with np.errstate(all="ignore"):
        values = function.determinant(mesh.ravel()).reshape(mesh.shape)
        # Near a root the logarithm changes quickly, whatever the size of the function.
        change = np.nan_to_num(np.abs(np.log(values[1:] / values[:-1])), nan=0)
    padded = np.pad(change, ((1, 1), (0, 0)))
    starts = mesh[1:][(change >= padded[:-2]) & (change >= padded[2:])]
    starts = np.append(starts, hints * (1 + 1e-4))
    roots = newton_roots(lambda s, _start: function.determinant(s), starts)
    roots = roots[np.isfinite(roots)]
    roots = np.where(np.abs(roots.imag) <= _SAME * np.abs(roots), roots.real, roots)
    return distinct(region.holds(np.append(roots, roots.conj())))


def distinct(points: ComplexArray, tolerance: float = _SAME) -> ComplexArray:
    kept: list[complex] = []
    for point in points.tolist():
        if not (np.abs(np.subtract(kept, point)) <= tolerance * abs(point)).any():
            kept.append(point)
    return np.array(kept, dtype=complex)


def _order(function: MatrixFunction, point: complex, region: Region, deadline: Deadline) -> int:
    """Zeros minus poles within a small square around the point, which stays in the region."""
    square = point + _half_side(point, region) * np.array(
        [1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]
    )
    return round(phase_change(function, square, deadline) / (2 * math.pi))


def _half_side(point: complex, region: Region) -> float:
    room = point.real - region.shift - region.slope * abs(point.imag)
    return min(2 * _SMALL * abs(point) or room, room / 2)


@np.errstate(all="ignore")
def _inverse_has_pole(function: MatrixFunction, point: complex, region: Region) -> bool:
    """Whether F⁻¹ has negative powers in its Laurent series, on a circle around that square."""
    circle = np.exp(2j * np.pi * np.arange(_SAMPLES) / _SAMPLES)
    F = function.at(np.asarray(point + 1.5 * _half_side(point, region) * circle))
    if np.isfinite(np.linalg.slogdet(F).logabsdet).all():
        X = np.linalg.inv(F)
        for axes in ((0, 2), (0, 1)):  # so that the answer does not depend on the units
            X = X / np.abs(X).max(axis=axes, keepdims=True)
        sizes = np.abs(np.fft.ifft(X, axis=0)).max(axis=(1, 2))  # of 1, 1/x, 1/x², …
        # The middle coefficients belong to powers so high that they show only rounding.
        quarter = _SAMPLES // 4
        pole, noise = sizes[1:quarter].max(), sizes[2 * quarter - 4 : 2 * quarter + 4].max()
        if pole > max(_WEAKEST, 100 * noise):
            return True
        if noise < _NOISIEST:
            return False
    raise Undecided(f"rounding hides whether there is a zero at the pole s = {point:.3g}")
