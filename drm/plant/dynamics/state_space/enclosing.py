"""Enclosures of C(sE − A)⁻¹B + D: on segments, around a pole, and at infinity."""

from dataclasses import replace

import numpy as np

from drm.arrays import BoolArray, Matrix
from drm.numerics.patches import Neighbourhood, Patch, Segments, Tail
from drm.numerics.rounding import EPS
from drm.numerics.state_space import Realization
from drm.numerics.taylor import Taylor
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.poles import resolution
from drm.plant.dynamics.state_space.conditioning import algebraic_last, explicit, reached
from drm.plant.dynamics.state_space.near_pole import is_singular, laurent_series
from drm.plant.dynamics.state_space.resolvent import Resolvent
from drm.plant.dynamics.state_space.resolvent_series import resolvent_series

MAX_STATES = 600  # one interval of a larger model takes seconds, and a proof needs hundreds
_DIFFERENCE_NOISE = 1e-8  # of a row of A: about √eps, what numerical differentiation leaves
_CHUNK_ENTRIES = 500_000


def enclose(
    resolvent: Resolvent, given: Realization, patch: Patch, sample_time: float | None
) -> Enclosure:
    """`given` is the same model in the user's own state variables."""
    system = resolvent.system
    if len(system.A) > MAX_STATES:
        return Enclosure.unknown(patch, (len(system.C), system.B.shape[1]))
    if isinstance(patch, Tail):
        found = _at_infinity(system, patch)
    elif isinstance(patch, Neighbourhood) and is_singular(system, _centre(patch, sample_time)):
        found = _around_pole(resolvent, given, patch, sample_time)
    else:
        found = Enclosure.plain(patch, _on_segments(system, patch, sample_time))
    # Adding D, which has the order 0, lowers a positive order to that.
    orders = np.where(system.D != 0, np.minimum(found.orders, 0), found.orders)
    direct = Taylor.exact(system.D[None]).raised(np.maximum(-orders, 0))
    return replace(
        found, undelayed=found.undelayed.raised(found.orders - orders) + direct, orders=orders
    )


def _centre(patch: Neighbourhood, sample_time: float | None) -> complex:
    return complex(np.exp(patch.centre[0] * sample_time) if sample_time else patch.centre[0])


def _offset(patch: Segments, sample_time: float | None) -> Taylor:
    """How far s, or z, is from its value at the centre."""
    if not sample_time:
        return Taylor.exact(0 * patch.step, patch.step)
    moved = replace(patch, centre=0 * patch.centre).offset_from_one(sample_time)
    return moved.scaled(np.exp(patch.centre * sample_time))


def _on_segments(system: Realization, patch: Segments, sample_time: float | None) -> Taylor:
    centre: Matrix = patch.centre
    step: Matrix = patch.step
    if sample_time:
        centre, offset = np.exp(patch.centre * sample_time), _offset(patch, sample_time)
        rounding = 4 * EPS * np.abs(centre) * (1 + np.abs(patch.centre) * sample_time)
        offset = Taylor(offset.terms, offset.error + rounding)
        step = offset.size * (1 + 1e-9) + 0j
    A, B, C, _, _ = system
    E, parts = system.mass(), []
    size = max(_CHUNK_ENTRIES // A.size, 1)
    for start in range(0, len(patch), size):
        x, h = centre[start : start + size, None, None], step[start : start + size, None, None]
        parts.append(resolvent_series(x * E - A, np.abs(x * E) + np.abs(A), h * E, B, C))
    model = Taylor.joined(parts, -3)
    return model.substituted(offset.scaled(1 / step)[:, None, None]) if sample_time else model


def _at_infinity(system: Realization, tail: Tail) -> Enclosure:
    """With s = j·start/x, multiply each equation that has a derivative by x:

    (j·start·E₁ − xA₁) X = xB₁ for those, and −A₂X = B₂ for the algebraic ones.
    """
    system, count = algebraic_last(system)
    A, B, C, _, _ = system
    dynamic = (np.arange(len(A)) < count)[:, None]
    M = np.where(dynamic, 1j * tail.start * system.mass(), -A)[None]
    N = (-A * dynamic)[None] + 0j
    rolling = resolvent_series(M, np.abs(M), N, B * dynamic, C)
    if dynamic.all():
        return Enclosure.plain(tail, rolling).times_power(1)
    direct = resolvent_series(M, np.abs(M), N, B * ~dynamic, C)
    return Enclosure.plain(tail, rolling.raised(1) + direct)


def _around_pole(
    resolvent: Resolvent, given: Realization, patch: Neighbourhood, sample_time: float | None
) -> Enclosure:
    centre = _centre(patch, sample_time)
    series, offset = laurent_series(resolvent, centre), _offset(patch, sample_time)
    unknown = Enclosure.unknown(patch, (len(given.C), given.B.shape[1]))
    if series is None or not offset.size[0] < series.radius / 2:
        return unknown
    distances = np.abs(resolvent.eigenvalues - centre)
    if distances[distances < series.radius].max() > resolution(resolvent.eigenvalues, None):
        return unknown  # eigenvalues near the centre are not a pole at it

    # Each element's series starts at its first term that is not 0, and at the latest at h⁰.
    present = series.terms[: series.most + 1] != 0
    has_pole = present[:-1].any(0)
    linked, solidly = _links(given, centre, series.radius)
    # An element that seems finite may have a pole that is weaker than the rounding, if a path links
    # it to the eigenvalue. It gets a pole whose size is 0 within the noise.
    present[-2] |= linked
    present[-1] = True
    first = present.argmax(0)
    orders = first - series.most
    index = first + np.arange(len(series.terms) - series.most)[:, None, None]
    # With |h| below half the radius, the noise of all the terms is under three times that of one.
    # A pole that is linked only through tiny entries of A may be real or noise, so it is unknown.
    error = np.where(has_pole & ~solidly, np.inf, 3 * series.noise)
    relative = offset.scaled(1 / series.radius)[:, None, None]
    model = Taylor(np.take_along_axis(series.terms, index, 0)[:, None], error[None]).substituted(
        relative
    )
    for order in range(-1, orders.min() - 1, -1):
        model = Taylor.where(orders <= order, model * relative.divided(1).reciprocal(), model)
    return replace(Enclosure.plain(patch, model), orders=orders)


def _links(given: Realization, centre: complex, radius: float) -> tuple[BoolArray, BoolArray]:
    """The elements linked to an eigenvalue at the centre: with, and without, A's tiny entries."""
    if (system := explicit(given)) is None:
        return np.ones(given.D.shape, dtype=bool), np.ones(given.D.shape, dtype=bool)
    size = np.abs(system.A - centre * np.eye(len(system.A)))
    solid = np.where(size > _DIFFERENCE_NOISE * size.max(1, keepdims=True), system.A, 0)
    np.fill_diagonal(solid, system.A.diagonal())
    return _linked(system, centre, radius), _linked(system._replace(A=solid), centre, radius)


def _linked(system: Realization, centre: complex, radius: float) -> BoolArray:
    """The elements with a path through states that have an eigenvalue at the centre."""
    from scipy.sparse.csgraph import connected_components

    A, B, C, D, _ = system
    count, block = connected_components(A != 0, connection="strong")
    found = np.zeros(D.shape, dtype=bool)
    for states in (block == k for k in range(count)):
        if (np.abs(np.linalg.eigvals(A[np.ix_(states, states)]) - centre) < radius).any():
            into, out_of = reached((A != 0).T, states), reached(A != 0, states)
            found |= np.outer(C[:, out_of].any(axis=1), B[into].any(axis=0))
    return found
