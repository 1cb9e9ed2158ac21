"""Next to a pole on the axis, or towards infinity, the leading terms of G and Gd decide.

An output that integrates must be held at exactly 0 there, also a level that only the valves move.
Outputs that read the same integrator are held together: its value is then free, like an input. The
leading terms also bound each measure's limit from below. In that bound, an element that could not
be enclosed counts as arbitrarily large.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drm.arrays import BoolArray, ComplexArray, IndexArray, RealArray
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import starting_directions
from drm.bounds.vocabulary import Measure
from drm.numerics.elimination import Elimination, eliminate
from drm.numerics.inverse import Inverse
from drm.numerics.patches import Neighbourhood
from drm.numerics.rounding import product_error
from drm.numerics.taylor import Taylor
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.pole_part import NEGLIGIBLE_POLE
from drm.proof.certificate import COLUMNS

_SAME_INTEGRATOR = 1e-13  # rows whose residues are proportional to this accuracy share a pole
_FREE = 1e4  # the gain of the artificial inputs ξ: so high that their limits play no part


class PoleFree(NamedTuple):
    """A plant without poles, such that a policy for it gives one for the real plant."""

    G: Taylor
    Gd: Taylor
    vanishing: BoolArray  # the rows that must be held at exactly 0


def pole_free_forms(found: Enclosure, nu: int) -> Iterator[PoleFree]:
    """Pole-free versions of the plant, the simplest first. A policy for any one is a proof."""
    disturbed, rows = _pole_orders(found.orders[:, nu:]), _pole_orders(found.orders)
    whole = _multiplied(found, rows)
    simple = (rows == 1) & np.isfinite(whole.error[0]).all(axis=1) & whole.terms[0, 0].any(axis=1)
    poles = whole.terms[0, 0, simple & isinstance(found.patch, Neighbourhood)]
    shared, nearly = (
        eliminate(poles, share * np.abs(poles)) for share in (_SAME_INTEGRATOR, NEGLIGIBLE_POLE)
    )
    if len(nearly.rows) < len(shared.rows):
        return  # whether these are one integrator or two is lost in the rounding of the model
    model = _multiplied(found, disturbed)
    yield PoleFree(model[..., :nu], model[..., nu:], disturbed > 0)
    # An integrating output that no disturbance reaches must be held too, if the inputs move it.
    if (rows != disturbed).any():
        yield PoleFree(whole[..., :nu], whole[..., nu:], rows > 0)
    if len(shared.rows) < len(poles):
        yield _with_shared_poles(whole, rows, np.flatnonzero(simple), shared, nu)


def _pole_orders(orders: IndexArray) -> IndexArray:
    return np.asarray(np.maximum(-orders.min(axis=1), 0))


def _multiplied(found: Enclosure, rows: IndexArray) -> Taylor:
    """Each row times x to this power. Its limit then shrinks to 0 with x, so it must vanish.

    A column that still has a pole is multiplied likewise, which only makes that input smaller.
    """
    orders = found.orders + rows[:, None]
    return found.model().raised(orders - np.minimum(orders.min(axis=0), 0))


def _with_shared_poles(
    model: Taylor, rows: IndexArray, simple: IndexArray, shared: Elimination, nu: int
) -> PoleFree:
    """For outputs that read the same integrators, as the levels of connected tanks do.

    `model` is x·F in the rows with a `simple` pole. Some of them lead, with the free values ξ:
    x·F·[u; d] − x·ξ must vanish. Each other one is c·ξ, plus F less c times the leading rows of F,
    which has no pole. So ξ joins the inputs, and the leading outputs are ξ itself.
    """
    pivots, _, combinations = shared
    leading, others = simple[pivots], np.delete(np.arange(len(simple)), pivots)
    kept, count = np.setdiff1d(np.arange(len(rows)), simple[others]), len(pivots)
    reduced = (Taylor.exact(combinations[None, others]) @ model[:, simple]).divided(1)
    nothing = Taylor.exact(np.zeros((1, count, model.error.shape[-1])))
    both = Taylor.joined([model[:, kept], reduced, nothing], -2)
    own = _FREE * (kept[:, None] == leading)[None]
    read = _FREE * np.vstack([-combinations[others][:, pivots], np.eye(count)])[None]
    levels = Taylor.joined(
        [Taylor.exact(0 * own, -own), Taylor.exact(np.ones(read.shape)).scaled(read)], -2
    )
    vanishing = np.append(rows[kept] > 0, np.zeros(len(simple), dtype=bool))
    return PoleFree(Taylor.joined([both[..., :nu], levels], -1), both[..., nu:], vanishing)


def limit_lower_bounds(found: Enclosure, nu: int) -> RealArray:
    """A lower bound on each measure's limit at the point; inf where it grows without bound.

    Multiply each row that has a pole by the power of x that makes it finite. In the limit such a
    row must be held at 0, and the other rows at their limits. Any direction λ bounds that problem.
    """
    rows = _pole_orders(found.orders)
    leading = found.orders + rows[:, None] == 0

    def limit(model: Taylor) -> tuple[ComplexArray, RealArray]:
        value, error = model.terms[0, 0], model.error[0]
        known = np.isfinite(value) & np.isfinite(error)
        # Poles that are nearly proportional may be one, written with rounded coefficients.
        error = error + NEGLIGIBLE_POLE * np.abs(value) * (found.orders < 0)
        # The order of an element that is not known is only a guess, so it could lead too.
        return np.where(leading & known, value, 0), np.where(known, leading * error, np.inf)

    # One output alone does not see the phases of the dead times, which have no limit at infinity.
    alone = ratio_bounds(np.eye(len(rows), dtype=complex), *limit(found.undelayed), rows == 0, nu)
    value, error = limit(found.model())
    directions = starting_directions(Problem(value[:, :nu], value[:, nu:], Measure.OUTPUT_ERROR))
    on_poles = directions * (rows > 0)
    unreachable = Inverse(value[:, :nu] * (rows > 0)[:, None]).unreachable(on_poles) * (rows > 0)
    directions = np.vstack([directions, on_poles, unreachable])
    return np.maximum(alone, ratio_bounds(directions, value, error, rows == 0, nu))


def ratio_bounds(
    directions: ComplexArray, value: ComplexArray, error: RealArray, has_limit: BoolArray, nu: int
) -> RealArray:
    """Lower bounds for [G Gd], known within `error`. Rows without `has_limit` must be held at 0."""
    size, rounding = np.abs(directions), product_error(sum(value.shape))
    doubt = np.where(
        size[..., None] > 0, size[..., None] * (error + rounding * np.abs(value)), 0
    ).sum(1)
    effect = np.abs(directions @ value.conj())
    y = size @ has_limit * (1 + rounding)
    u = (effect + doubt)[:, :nu].sum(1)
    d = np.maximum(effect - doubt, 0)[:, nu:].sum(1)
    ratios = {
        Measure.OUTPUT_ERROR: (d - u) / y,
        Measure.REQUIRED_INPUT: (d - y) / u,
        Measure.ACCEPTABLE_DISTURBANCE: d / (y + u),
    }
    return np.array([np.fmax.reduce(ratios[m], initial=0.0) * (1 - rounding) for m in COLUMNS])
