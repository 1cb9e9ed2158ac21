"""The check that bounds the three measures throughout a piece of the axis. It trusts no solver.

A policy u = K(x) d keeps the inputs within the row sums of |K|, and the outputs within those of
|G K + Gd|. What is left of an output can also be removed through a right inverse of G, at a known
cost in input. Each such pair of sizes bounds each measure. All is on the scale of t*.
"""

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.bounds.vocabulary import Measure
from drm.numerics.inverse import inverse
from drm.numerics.rounding import product_error
from drm.numerics.taylor import Taylor, neumann_bound

COLUMNS = tuple(Measure)  # the order of the bounds
_OUTWARD = 1 + product_error(300)  # covers the sums over up to 100 channels of each kind


def open_loop_bounds(Gd: Taylor) -> RealArray:
    """The bounds that u = 0 gives, with a row per piece and a column per measure."""
    outputs = Gd.row_sums().max(-1)
    return _measures(outputs, np.zeros_like(outputs))


def policy_bounds(
    G: Taylor, Gd: Taylor, K: Taylor, output_limit: float, vanishing: BoolArray | None = None
) -> RealArray:
    """Bounds of u = K d, also with outputs cut to `output_limit`. `vanishing` rows must be 0."""
    outputs, inputs = (G @ K + Gd).row_sums(), K.row_sums()
    gain = G.size
    if vanishing is not None and vanishing.any():
        extra = _input_for(G[:, vanishing], outputs[:, vanishing, None])[..., 0]
        outputs = np.where(vanishing, 0, _OUTWARD * (outputs + _times(gain, extra)))
        inputs = _OUTWARD * (inputs + extra)
        gain = np.where(vanishing[:, None], np.inf, gain)  # so no input may be clipped
    most = inputs.max(-1)
    clipped = _OUTWARD * (outputs + _times(gain, np.maximum(inputs - 1, 0)))
    found = np.minimum(
        _measures(outputs.max(-1), most), _measures(clipped.max(-1), np.minimum(most, 1))
    )
    if G.error.shape[-2] > G.error.shape[-1]:
        return found
    levels = np.array([0.0, output_limit])
    extra = _input_for(G, np.maximum(outputs[..., None] - levels, 0))
    mended = _OUTWARD * (inputs[..., None] + extra).max(-2)
    return np.asarray(np.minimum(found, _measures(levels + 0 * mended, mended).min(-2)))


def _input_for(G: Taylor, changes: RealArray) -> RealArray:
    """The input sizes that suffice for any output changes of these sizes, for each column.

    With any X and E = I − G X, the input X (I − E)⁻¹ δy makes the change δy.
    """
    X = Taylor.exact(np.nan_to_num(inverse(G.terms[0])))
    sizes = np.abs(X.terms[0]) @ neumann_bound((-(G @ X)).plus_identity().size, changes)
    return np.where(changes.any(-2, keepdims=True), sizes, 0)


def _times(gain: RealArray, sizes: RealArray) -> RealArray:
    """A matrix times a vector, where an input that does not move costs nothing at any gain."""
    return np.asarray(np.where(sizes[..., None, :] == 0, 0, gain * sizes[..., None, :]).sum(-1))


def _measures(outputs: RealArray, inputs: RealArray) -> RealArray:
    bounds = {
        Measure.OUTPUT_ERROR: np.where(inputs <= 1, outputs, np.inf),
        Measure.REQUIRED_INPUT: np.where(outputs <= 1, inputs, np.inf),
        Measure.ACCEPTABLE_DISTURBANCE: np.maximum(outputs, inputs),
    }
    stacked = np.stack([bounds[measure] for measure in COLUMNS], axis=-1)
    return np.where(np.isnan(stacked), np.inf, stacked)
