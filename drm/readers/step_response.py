"""A model from the samples of a unit-step response, as a predictive controller holds it."""

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.errors import InputError
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression import Expression, tree
from drm.plant.size_limits import MAX_DEGREE


def step_dynamics(steps: RealArray, ramps: BoolArray, sample_time: float) -> TransferMatrix:
    """`steps` has a matrix for each of the times 0, T, 2T, ...

    After the last, an element stays constant, or keeps its last slope if it is among the `ramps`.
    """
    if not 1 < len(steps) <= MAX_DEGREE + 1:
        raise InputError(
            f"a step response needs 1 to {MAX_DEGREE:,} samples after time 0, but this has "
            f"{len(steps) - 1:,}: resample it"
        )
    with np.errstate(all="ignore"):
        pulses = np.diff(steps, axis=0, prepend=0)
        if not np.isfinite(4 * pulses).all():
            raise InputError("a sample of the step response is NaN or infinite")
    rows, columns = ramps.shape
    return TransferMatrix(
        [[_element(pulses[:, i, j], ramps[i, j]) for j in range(columns)] for i in range(rows)],
        sample_time,
    )


def _element(pulses: RealArray, is_ramp: bool) -> Expression:
    """Σ hₖ z⁻ᵏ. A ramp repeats its last h for ever: that is Σ (hₖ − hₖ₋₁) z⁻ᵏ times z/(z − 1)."""
    integrator: list[tuple[tree.Node, int]] = []
    if is_ramp and pulses[-1]:
        pulses = np.diff(pulses, prepend=0)
        integrator = [(tree.VARIABLE, 1), (tree.Polynomial((1.0, -1.0)), -1)]
    coefficients = np.trim_zeros(pulses, "b").tolist()
    shift = max(len(coefficients) - 1, 0)
    factors = [(tree.polynomial(coefficients), 1), (tree.VARIABLE, -shift), *integrator]
    return Expression(tree.product(factors))
