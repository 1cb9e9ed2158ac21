"""Frequencies that a plain logarithmic grid would miss, and at which a plant can fail."""

import math

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.grid.refine import is_peak, zoomed
from drm.plant import Plant
from drm.plant.enclosing import leaked_integrators
from drm.plant.rates import limited_response
from drm.screens import perfect_control_input

# An uncontrolled output below this share of its limit needs no extra points.
_NEGLIGIBLE_EFFECT = 0.2
_DOMINANT_GAIN = 1e4
_WEAKEST_GAIN = 1e-6
_SPENT_GAIN = 0.01
_MAX_EXTRA_DECADES = 12
_LIGHT_DAMPING = 0.2  # a peak that is better damped is wider than the grid's spacing
_MAX_RESONANCES = 300
_MAX_UNDAMPED = 20
_APPROACH = np.array([1e-3, 1e-5, 1e-7, 1e-9])
_RIPPLE_RADIANS = math.pi / 4
_MAX_RIPPLE_POINTS = 200
_MAX_NOTCHES = 8
_ZOOMS = 10
_FLAT = 0.9  # a peak is resolved once its neighbours have this share of its height
_HIDDEN = 1.05  # a peak gets a point of its own if it is this much higher than the grid shows


def below_integrators(plant: Plant, low: float) -> float:
    """An integrator has no corner and no steady state. Go down until it dwarfs the limits.

    A tank that fills slowly looks harmless at every frequency above that.
    """
    probe = low / 1e3
    steady, near, nearer = np.abs(np.dstack(plant.response([0, 10 * probe, probe])))
    # A pole that is too weak to show this early is left to the proof.
    integrating = np.isnan(steady) & (nearer > 3 * near) & (nearer > _WEAKEST_GAIN)
    if integrating.any():
        integrating &= ~leaked_integrators(plant)
    return float((probe * nearer[integrating] / _DOMINANT_GAIN).min(initial=low))


def above_roll_off(plant: Plant, high: float) -> float:
    """Go up while the disturbances still need control and the inputs are still losing gain."""
    for _ in range(_MAX_EXTRA_DECADES):
        (G, beyond), (Gd, _) = map(np.abs, plant.response([high, 10 * high]))
        if not (Gd.sum(1).max() > 1 and ((G > _SPENT_GAIN) & (beyond < G / 2)).any()):
            break
        high *= 10
    return high


def resonances(poles: ComplexArray, zeros: ComplexArray) -> RealArray:
    """Lightly damped poles and zeros. A pole on the axis is approached from both sides."""
    undamped = _sharpest(poles, 1e-7)[:_MAX_UNDAMPED]
    beside = np.outer(undamped, 1 + np.append(_APPROACH, -_APPROACH))
    return np.append(_sharpest(np.append(poles, zeros), _LIGHT_DAMPING)[:_MAX_RESONANCES], beside)


def ripple(plant: Plant, grid: RealArray) -> RealArray:
    """Dead time ripples the curves at a steady pace in ω, which a logarithmic grid outruns."""
    longest = plant.delays().max(initial=0.0)
    if not (longest and plant.disturbances):
        return grid[:0]
    matters = _matters(plant.response(grid)[1])
    extra = np.floor(np.diff(grid) * longest / _RIPPLE_RADIANS) * (matters[:-1] | matters[1:])
    extra[np.cumsum(extra) > _MAX_RIPPLE_POINTS] = 0
    steps = zip(grid[:-1], grid[1:], extra.astype(int), strict=True)
    return np.concatenate([np.linspace(low, high, count + 2)[1:-1] for low, high, count in steps])


def notches(plant: Plant, grid: RealArray) -> RealArray:
    """Where G as a whole nearly loses rank, although none of its elements has a zero.

    There the input for perfect control has a peak, whose flanks show on the sorted `grid`.
    """
    if not plant.disturbances:
        return grid[:0]
    G, Gd = limited_response(plant, grid)
    effort = _effort(G, Gd)
    peaks = np.flatnonzero(is_peak(effort) & _matters(Gd))
    peaks = peaks[np.argsort(-effort[peaks], kind="stable")][:_MAX_NOTCHES]
    around, curves = grid[np.add.outer([-1, 0, 1], peaks)], np.zeros_like(peaks)
    omega, heights = zoomed(
        lambda at: _effort(*limited_response(plant, at)), around, curves, _ZOOMS, _FLAT
    )
    return omega[heights > _HIDDEN * effort[peaks]]


def _effort(G: ComplexArray, Gd: ComplexArray) -> RealArray:
    return np.asarray(np.nan_to_num(np.abs(perfect_control_input(G, Gd)).sum(2).max(1)))


def _matters(Gd: ComplexArray) -> BoolArray:
    effect = np.nan_to_num(np.abs(Gd).sum(2).max(1))
    return np.asarray(effect > _NEGLIGIBLE_EFFECT * min(effect.max(), 1))


def _sharpest(roots: ComplexArray, below: float) -> RealArray:
    """The frequencies of the roots with less damping than this, least first."""
    upper = roots[np.isfinite(roots) & (roots.imag > 0)]
    damping = np.abs(upper.real) / np.abs(upper)
    order = np.argsort(damping, kind="stable")
    omega = upper.imag[order[damping[order] < below]]
    # Elements share their poles, up to rounding.
    _, first = np.unique(np.log(omega).round(9), return_index=True)
    return np.asarray(omega[np.sort(first)])
