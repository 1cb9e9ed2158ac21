"""Whether a plant is a real, causal model, as a design and a simulation need."""

import numpy as np

from drm.arrays import BoolArray, ComplexArray, Transfer
from drm.errors import InputError
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import span_of
from drm.plant.parts import dynamics_of
from drm.plant.plant import Plant

_WHOLE_SAMPLES = 1e-9
_ROUNDING = 1e-6  # a value at large s below this share of the element's usual size may be noise
_SAME_TIME = 1e-12  # of the longest dead time: what rounding leaves where two of them cancel
# Real s, in units of the fastest corner or the sampling rate: one within the dynamics, two far out.
_FAR, _FAR_SAMPLED = np.array([1.7, 1e8, 1e9]), np.array([0.7, 14, 17])
_GROWTH = 3  # between the two far points, an improper element grows at least tenfold
_SETTLED = 2  # a determinant that changes by less than this factor there has a limit other than 0


def require_causal(plant: Plant, purpose: str) -> None:
    def refuse(cause: str) -> InputError:
        return InputError(f"{plant.name}: {purpose} needs {cause}")

    model, period = dynamics_of(plant, with_disturbances=True), plant.sample_time
    if plant.frequencies is not None:
        raise refuse("a model, and this is a response at some frequencies only")
    if not model.is_real:
        raise refuse("a model with real coefficients")
    if period:
        samples = np.append(model.delays(), model.dead_times()) / period
        if (
            odd := samples[np.abs(samples - samples.round()) > _WHOLE_SAMPLES * (1 + samples)]
        ).size:
            raise refuse(f"dead times of whole samples, and one is {odd[0]:g} samples")
    for i, k in np.argwhere(acts_ahead(model))[:1]:
        element = f"{plant.outputs[i].name} ← {(plant.inputs + plant.disturbances)[k].name}"
        raise refuse(
            f"a causal model, but {element} responds ahead of its cause: it has a negative dead "
            "time, or more zeros than poles"
        )


@np.errstate(all="ignore")
def acts_ahead(model: Dynamics, *, derivatives: bool = False) -> BoolArray:
    """The elements that respond before their cause. `derivatives` allows more zeros than poles."""
    # A causal, proper element settles as s runs out along the real axis.
    usual, far, farther = np.abs(model.at(_running_out(model)))
    growing = np.isinf(farther)
    if (model.sample_time or not derivatives) and not model.is_proper_by_form():
        growing |= ~(farther <= np.fmax(_GROWTH * far, _ROUNDING * usual))
    early = model.dead_times() < -_SAME_TIME * model.delays().max(initial=0.0)
    return np.asarray(growing | early)


@np.errstate(all="ignore")
def is_well_posed(return_difference: Transfer, *models: Dynamics) -> bool | None:
    """Whether a loop of these models has a solution at each instant; None if rounding hides that.

    It has one if the determinant settles on a value other than 0 as s runs out.
    """
    far, farther = np.abs(np.linalg.det(return_difference(_running_out(*models)[1:])))
    return None if np.isnan(far + farther) else bool(far / _SETTLED < farther < _SETTLED * far)


def _running_out(*models: Dynamics) -> ComplexArray:
    period = max(model.sample_time or 0 for model in models)
    return np.asarray(_FAR_SAMPLED / period if period else _FAR * span_of(*models)[1], complex)
