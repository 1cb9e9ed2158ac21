"""Row sums that no plant within the errors exceeds, from the moduli of the nominal loop.

The errors turn each element into itself times a factor in a disc around 1. They then act as signals
that add to the inputs and to the outputs, beside the disturbances. If the inputs are at most ū,
those three signals are at most v = v₀ + V ū. With the moduli Y and U of the maps from them,

    ū = U v₀ + U V ū,      ȳ = Y v.

Where U V has a spectral radius below 1, this has a solution, and no error makes I + G C singular.

Once its phase is unknown, a dead time's disc is twice as wide as the element. Where the loop gain
is below 1, it is then better to take the whole plant for an error around 0. Both bounds hold.
"""

from typing import Any, NamedTuple

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.numerics.taylor import neumann_bound
from drm.plant.model_error import ModelError

_OUTWARD = 1 + 1e-12  # far above the rounding of these sums and products, which cannot cancel


class Moduli(NamedTuple):
    """Upper bounds at some places in the s-plane, for the scaled plant. A row per place."""

    omega: RealArray  # on |Im s|
    left: RealArray  # on how far s lies left of the imaginary axis
    plant: RealArray  # on |[G Gd]|
    outputs: RealArray  # Y, with the columns [input errors, disturbances, output errors]
    inputs: RealArray  # U
    controller: RealArray | None = None  # on |C|, with those columns
    weights: RealArray | None = None  # on the `input_weights`, if there are rates
    # Only at infinity. Its columns are the stroke times, the row sums of |s T_u|, the same in open
    # loop, and then those of |C G| and of |s C G|.
    pushes: RealArray | None = None

    def take(self, places: BoolArray) -> "Moduli":
        fields: list[Any] = [None if field is None else field[places] for field in self]
        return Moduli(*fields)

    def undisturbed(self) -> "Moduli":
        """Without the disturbances: the row sums are then 0 if stability is shown, or else inf."""
        d = slice(self.inputs.shape[1], self.plant.shape[2])
        C = None if self.controller is None else np.delete(self.controller, d, 2)
        plant, outputs, inputs = (
            np.delete(M, d, 2) for M in (self.plant, self.outputs, self.inputs)
        )
        return Moduli(self.omega, self.left, plant, outputs, inputs, C)


@np.errstate(all="ignore")
def row_bounds(moduli: Moduli, errors: ModelError, scale: RealArray | float = 1.0) -> RealArray:
    """[ȳ ū] per place, or inf. `scale` multiplies the errors, perhaps differently at each place."""
    ny, columns = moduli.plant.shape[1:]

    def solved(Y: RealArray, U: RealArray, around_zero: bool) -> RealArray:
        v0, V = error_signals(*moduli[:3], errors, scale, around_zero=around_zero)
        N = _OUTWARD * U @ V
        u = neumann_bound(N, _OUTWARD * U @ v0)
        y = _OUTWARD * Y @ (v0 + V @ u)
        if moduli.weights is not None:
            u = u * _OUTWARD * moduli.weights[..., None]
        if moduli.pushes is not None:
            u = np.maximum(u, _rate_use(moduli.pushes, N, u, errors, scale, around_zero))
        rows = np.hstack([y, u])[..., 0]
        return np.where(np.isfinite(rows).all(1, keepdims=True), rows, np.inf)

    rows = solved(moduli.outputs, moduli.inputs, False)
    if moduli.controller is None or not errors.has_dead_times:
        return rows
    return np.minimum(rows, solved(np.eye(ny, columns + ny, columns), moduli.controller, True))


def _rate_use(
    pushes: RealArray,
    N: RealArray,
    u: RealArray,
    errors: ModelError,
    scale: RealArray | float,
    around_zero: bool,
) -> RealArray:
    """|s u| times the stroke time, where `u` bounds the inputs. s·u obeys the same inequality as u.

    That fails if an input without a rate jumps. So the inputs with a rate are also taken alone, and
    the others push them through |s C G|.
    """
    strokes, closed, opened, loop, pushing = np.split(pushes, [1, 2, 3, 3 + len(u[0])], -1)
    on_Gd, on_G, on_u = (
        _OUTWARD * (1 + np.reshape(scale, (-1, 1, 1)) * gains.max(initial=0))
        for gains in (errors.part("disturbance_gain"), errors.part("gain"), errors.input_gain)
    )
    together = neumann_bound(N, on_Gd * (opened if around_zero else closed))
    has_rate = strokes > 0
    by_others = on_G * on_u * np.where(has_rate.mT, 0, pushing) @ u
    alone = neumann_bound(
        np.where(has_rate & has_rate.mT, on_G * on_u * loop, 0),
        np.where(has_rate, on_Gd * opened + by_others, 0),
    )
    return np.where(has_rate, _OUTWARD * strokes * np.minimum(together, alone), 0)


@np.errstate(all="ignore")
def error_signals(
    omega: RealArray,
    left: RealArray,
    plant: RealArray,
    errors: ModelError,
    scale: RealArray | float = 1.0,
    *,
    around_zero: bool = False,
) -> tuple[RealArray, RealArray]:
    """v₀ as a column, and V, for these moduli of [G Gd]."""
    (count, _, columns), nu = plant.shape, len(errors.input_gain)
    omega, left, scale = (np.reshape(each, (-1, 1, 1)) for each in (omega, left, scale))
    gain, dead_time = (scale * M[:, :columns] for M in (errors.gain, errors.dead_time))
    radii = _discs(omega, left, gain, dead_time)[around_zero]
    r, largest = _discs(omega, left, scale * errors.input_gain, scale * errors.input_dead_time)
    W = np.where(radii > 0, plant * radii, 0)
    entering = np.tile((np.arange(columns) >= nu)[:, None], (count, 1, 1))
    v0 = np.hstack([entering, W[..., nu:].sum(2, keepdims=True)])
    return v0, np.hstack([r * np.eye(columns, nu), W[..., :nu] * largest])


def _discs(
    omega: RealArray, left: RealArray, gain: RealArray, dead_time: RealArray
) -> tuple[RealArray, RealArray]:
    """Bounds on |f − 1| and on |f|, for f = (1 ± gain) exp(± dead_time · s).

    The farthest f has the largest modulus m and the largest turn φ: |f − 1|² = (m − 1)² +
    4 m sin²(φ/2).
    """
    growth = gain + (1 + gain) * np.expm1(left * dead_time)
    turn = np.minimum(np.where(dead_time > 0, omega * dead_time, 0), np.pi)
    radius = np.hypot(growth, 2 * np.sqrt(1 + growth) * np.sin(turn / 2))
    return _OUTWARD * radius, _OUTWARD * (1 + growth)
