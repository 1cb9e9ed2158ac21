"""Which frequencies to look at."""

import math

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.plant import Plant

MAX_FREQUENCIES = 100_000
_POINTS_PER_DECADE = 10
_MAX_DECADES = 12
_MARGIN = 30.0  # how far the grid reaches beyond the slowest and the fastest dynamics
_LIGHT_DAMPING = 0.2  # a peak that is better damped is wider than the grid's spacing
_MAX_RESONANCES = 300
_DOMINANT_GAIN = 1e4
_LEAKED_GAIN = 1e-6
_RIPPLE_RADIANS = math.pi / 4
_MAX_RIPPLE_POINTS = 200
_NEGLIGIBLE_EFFECT = 0.2  # of the output limit, without any control


def default_grid(
    plant: Plant, span: tuple[float, float] | None = None, points: int | None = None
) -> RealArray:
    """A logarithmic grid, sorted.

    Without `span` it covers the plant's poles, zeros and dead times, and starts with ω = 0.
    Without `points` it also holds each resonance and follows the ripple of dead time. Measured
    data keep their own frequencies.
    """
    if points is not None and not 1 <= points <= MAX_FREQUENCIES:
        raise InputError(f"points is {points}: it must be from 1 to the limit, {MAX_FREQUENCIES:,}")
    if span is not None and not 0 <= span[0] < span[1] < math.inf:
        raise InputError(f"the range is {span[0]:g} to {span[1]:g}: it needs 0 <= LOW < HIGH")
    if plant.frequencies is not None:
        return _measured(plant.frequencies, span, points)

    roots = np.concatenate([plant.poles(), plant.zeros()])
    corners = _corners(plant, roots)
    if span is None and corners.size == 0 and points is None and not _varies(plant):
        return np.zeros(1)
    low, high = _span(corners, plant.max_frequency)
    low = 10.0 ** math.floor(math.log10(_below_integrators(plant, low)))
    from_zero = span is None or span[0] == 0
    if span is not None:
        high = min(span[1], plant.max_frequency)
        low = span[0] or min(low, high / 100)
        checked_grid(plant, [low])

    if points is not None:
        grid = np.geomspace(low, high, points - from_zero)
    else:
        count = max(math.ceil(_POINTS_PER_DECADE * math.log10(high / low)) + 1, 21)
        grid = _with_ripple(plant, np.geomspace(low, high, count))
        peaks = _resonances(roots)
        grid = np.append(grid, peaks[(low <= peaks) & (peaks <= high)])
    return np.unique(np.append(grid, 0.0) if from_zero else grid)


def checked_grid(plant: Plant, omega: ArrayLike) -> RealArray:
    """A user's own frequencies, in the order given."""
    try:
        if np.iscomplexobj(omega):
            raise TypeError
        grid = np.atleast_1d(np.array(omega, dtype=float))
    except (TypeError, ValueError):
        raise InputError("omega must hold real numbers") from None
    if grid.ndim != 1 or grid.size == 0:
        raise InputError(f"omega must be a list of frequencies, but its shape is {grid.shape}")
    if grid.size > MAX_FREQUENCIES:
        raise InputError(f"omega has {grid.size:,} frequencies; the limit is {MAX_FREQUENCIES:,}")
    if (bad := grid[~(np.isfinite(grid) & (grid >= 0))]).size:
        raise InputError(f"omega holds {bad[0]}: a frequency must be finite and not negative")
    plant.response([grid.max()])  # refuses a frequency above the Nyquist limit
    return grid


def _measured(own: RealArray, span: tuple[float, float] | None, points: int | None) -> RealArray:
    grid = own if span is None else own[(span[0] <= own) & (own <= span[1])]
    if grid.size == 0:
        raise InputError(
            f"the range holds none of the measured frequencies, {own.min():g} to {own.max():g}"
        )
    if points is not None and points < grid.size:
        grid = grid[np.linspace(0, grid.size - 1, points).round().astype(int)]
    return grid


def _corners(plant: Plant, roots: ComplexArray) -> RealArray:
    """Break frequencies. Integrators, exact or blurred by rounding, have none."""
    delays = plant.delays()
    corners = np.concatenate([np.abs(roots), 1 / delays[delays > 0]])
    corners = corners[np.isfinite(corners)]
    fastest_pole = np.abs(plant.poles()).max(initial=0.0)
    return np.asarray(corners[corners > 10.0**-_MAX_DECADES * fastest_pole])


def _varies(plant: Plant) -> bool:
    low, high = (
        np.hstack([G[0], Gd[0]]) for G, Gd in map(plant.response, ([0.0], [_probe(plant)]))
    )
    return not np.array_equal(low, high)


def _probe(plant: Plant) -> float:
    return min(1.0, plant.max_frequency / 2)


def _span(corners: RealArray, ceiling: float) -> tuple[float, float]:
    slowest, fastest = (corners.min(), corners.max()) if corners.size else (1 / _MARGIN, _MARGIN)
    high = 10.0 ** math.ceil(math.log10(fastest * _MARGIN)) if math.isinf(ceiling) else ceiling
    return min(slowest, high) / _MARGIN, high


def _below_integrators(plant: Plant, low: float) -> float:
    """An integrator has no corner and no steady state. Go down until it dwarfs the limits.

    A tank that fills slowly looks harmless at every frequency above that.
    """
    probe = low / 1e3
    steady, near, nearer = np.abs(np.dstack(plant.response([0, 10 * probe, probe])))
    # Rounding can leak an integrator into an element, but too weakly to show this early.
    integrating = np.isnan(steady) & (nearer > 3 * near) & (nearer > _LEAKED_GAIN)
    return float((probe * nearer[integrating] / _DOMINANT_GAIN).min(initial=low))


def _with_ripple(plant: Plant, grid: RealArray) -> RealArray:
    """Dead time ripples the curves at a steady pace in ω, which a logarithmic grid outruns.

    Fill in points wherever that happens while the disturbances still matter.
    """
    longest = plant.delays().max(initial=0.0)
    if not (longest and plant.disturbances):
        return grid
    effect = np.nan_to_num(np.abs(plant.response(grid)[1]).sum(2).max(1))
    matters = np.maximum(effect[:-1], effect[1:]) > _NEGLIGIBLE_EFFECT * min(effect.max(), 1)
    extra = np.where(matters, np.floor(np.diff(grid) * longest / _RIPPLE_RADIANS), 0)
    extra[np.cumsum(extra) > _MAX_RIPPLE_POINTS] = 0
    steps = zip(grid[:-1], grid[1:], extra.astype(int), strict=True)
    return np.concatenate([grid, *(np.linspace(a, b, n + 2)[1:-1] for a, b, n in steps)])


def _resonances(roots: ComplexArray) -> RealArray:
    """Lightly damped poles and zeros, sharpest first. One on the axis gets close neighbours."""
    upper = roots[np.isfinite(roots) & (roots.imag > 0)]
    damping = np.abs(upper.real) / np.abs(upper)
    order = np.argsort(damping, kind="stable")
    light = order[damping[order] < _LIGHT_DAMPING]
    # Elements share their poles, up to rounding.
    _, first = np.unique(np.log(upper.imag[light]).round(9), return_index=True)
    light = light[np.sort(first)][:_MAX_RESONANCES]
    undamped = upper.imag[light[damping[light] < 1e-7]]
    return np.concatenate([upper.imag[light], 0.999 * undamped, 1.001 * undamped])
