"""The response of a state-space model at, or within rounding of, an eigenvalue.

An eigenvalue need not be a pole of every element. On a circle around it, the Fourier coefficients
of an element are those of its Laurent series: negative powers mean a pole, and without them the
mean is the value at the centre.
"""

from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.numerics.rounding import DOUBLE_ROOT_SPREAD, EPS
from drm.numerics.state_space import Realization
from drm.plant.dynamics.base import POLE
from drm.plant.dynamics.state_space.resolvent import Resolvent

_SINGULAR_CONDITION = 1e12  # beyond it fewer than four digits of a solution are right
_CLEARANCE = 4.0  # the circle stays this factor away from the eigenvalues inside and outside
_SAMPLES = 32  # aliasing falls as _CLEARANCE ** -_SAMPLES
# A Laurent coefficient within this many rounding errors is 0. Empirical: tried on column A, whose
# integrators reach its outputs only through rounding.
_NOISE_MARGIN = 30.0


class _Circle(NamedTuple):
    radius: float
    inside: int  # eigenvalues
    rounding: RealArray  # the error of each element on it


class Laurent(NamedTuple):
    """Σₙ terms[n]·(h/radius)^(n − most) at x + h. Terms of negative power within `noise` are 0."""

    terms: ComplexArray
    most: int  # the highest order that a pole could have
    radius: float
    noise: RealArray


def careful_value(resolvent: Resolvent, x: complex) -> ComplexArray:
    """C(xE − A)⁻¹B, with NaN in the elements that have a pole at `x`."""
    if (regular := _solved(resolvent.system, x)) is not None:
        return regular[0]
    if (series := laurent_series(resolvent, x)) is None:
        return np.full(resolvent.system.D.shape, POLE)
    return np.where(series.terms[: series.most].any(axis=0), POLE, series.terms[series.most])


def laurent_series(resolvent: Resolvent, x: complex) -> Laurent | None:
    """Of C(xE − A)⁻¹B around the eigenvalues nearest to `x`; None if they have no clear gap."""
    if (circle := _circle(resolvent, x)) is None:
        return None
    count, most = _SAMPLES + circle.inside, circle.inside + 1
    points = x + circle.radius * np.exp(2j * np.pi * np.arange(count) / count).astype(complex)
    values, suspect = resolvent.at(points)
    for k in np.flatnonzero(suspect):
        values[k] = (_solved(resolvent.system, points[k]) or (POLE,))[0]
    terms = np.roll(np.fft.fft(values, axis=0) / count, most, axis=0)
    noise = _NOISE_MARGIN * (circle.rounding + EPS * np.abs(values).max(axis=0))
    terms[:most][np.abs(terms[:most]) <= noise] = 0
    return Laurent(terms, most, circle.radius, noise)


def gathered_eigenvalues(resolvent: Resolvent, x: complex) -> ComplexArray:
    """The eigenvalues, with those that only rounding has moved away from `x` put back on it."""
    roots, system = resolvent.eigenvalues, resolvent.system
    distances = np.abs(roots - x)
    scale = _scale(system)
    if not ((distances > 0) & (distances < 1e-4 * scale)).any() or not is_singular(system, x):
        return roots
    circle = _circle(resolvent, x)
    return roots if circle is None else np.where(distances < circle.radius, x, roots)


def is_blurred(resolvent: Resolvent, x: complex) -> bool:
    """For a singular xE − A: whether the eigenvalues at `x` are too far apart to be one pole."""
    circle, distances = _circle(resolvent, x), np.abs(resolvent.eigenvalues - x)
    spread = distances[distances < circle.radius].max() if circle else np.inf
    return bool(spread > DOUBLE_ROOT_SPREAD * _scale(resolvent.system))


def _scale(system: Realization) -> float:
    return float(np.abs(system.A).max() / np.abs(system.mass()).max())


def is_singular(system: Realization, x: complex) -> bool:
    return _solved(system, x) is None


def _circle(resolvent: Resolvent, x: complex) -> _Circle | None:
    """The smallest circle around `x` on which the response can be trusted."""
    for radius, inside in _gaps(np.abs(resolvent.eigenvalues - x)):
        if (solved := _solved(resolvent.system, x + radius)) is not None:
            return _Circle(radius, inside, solved[1])
    return None


def _gaps(distances: RealArray) -> list[tuple[float, int]]:
    """Radii that lie in a wide gap between eigenvalues, each with the number inside it."""
    inner = np.sort(distances)
    beyond = max(inner.max(initial=0.0) * 2 * _CLEARANCE**2, 1.0)
    gaps = zip(inner, np.append(inner[1:], beyond), strict=False)
    return [
        (far / _CLEARANCE, k + 1)
        for k, (near, far) in enumerate(gaps)
        if far > _CLEARANCE**2 * near
    ]


def _solved(system: Realization, x: complex) -> tuple[ComplexArray, RealArray] | None:
    """The value and its rounding error; None if rounding the entries could make xE − A singular."""
    M, magnitude = system.pencil(x), system.magnitude(x)
    try:
        inverse = np.linalg.inv(M)
    except np.linalg.LinAlgError:
        return None
    # The spectral radius of |M⁻¹||M| is the condition under the best scaling (Bauer, 1963), so
    # a stiff model, with its very slow and very fast modes, is not mistaken for a singular one.
    size, vector = np.abs(inverse), np.ones(len(M))
    for _ in range(20):
        image = size @ (magnitude @ vector)
        condition, vector = (image / vector).max(), np.maximum(image / image.max(), 1e-250)
    if not condition < _SINGULAR_CONDITION:
        return None
    X = inverse @ system.B
    for _ in range(2):
        X = X + inverse @ (system.B - M @ X)
    sensitivity = np.abs(system.C @ inverse) @ magnitude + np.abs(system.C)
    return system.C @ X, EPS * sensitivity @ np.abs(X)
