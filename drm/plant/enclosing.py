"""What a proof needs to know of a plant."""

from dataclasses import replace

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.numerics.patches import Neighbourhood, Patch
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.plant import Plant
from drm.plant.properties.time_scales import corner_span

_ON_AXIS = 1e-12  # of a pole's size: with less damping, floats cannot resolve its peak
_PROBE = 1e-6  # relative radius of a disc that holds one pole and no other
_SAME_POLE = 1e-9  # elements share their poles only up to rounding


@np.errstate(all="ignore")
def enclose(plant: Plant, patch: Patch, *, scaled: bool = True) -> Enclosure:
    """Bounds on [G Gd] that hold throughout the patch."""
    found = plant._dynamics.enclose(patch)
    return replace(found, undelayed=found.undelayed.scaled(plant._scaling)) if scaled else found


def undamped_frequencies(plant: Plant) -> RealArray:
    """Where the poles lie on the imaginary axis above 0, sorted."""
    poles = plant.poles()
    omega = np.sort(np.abs(poles.imag[np.abs(poles.real) < _ON_AXIS * np.abs(poles)]))
    return np.asarray(omega[np.diff(omega, prepend=0) > _SAME_POLE * omega])


def has_pole_at(plant: Plant, omega: float) -> bool:
    """A response that is not finite may also have been lost to rounding or overflow."""
    found = _around(plant, omega)
    if ((found.orders < 0) & np.isfinite(found.undelayed.error)).any():
        return True
    listed = np.abs(plant.poles() - 1j * omega) <= _SAME_POLE * omega
    return bool(listed.any()) and not plant._dynamics.is_ill_conditioned()


def leaked_integrators(plant: Plant) -> BoolArray:
    """The elements of [G Gd] that integrate only through entries of A that may be noise."""
    found = _around(plant, 0.0)
    return np.asarray((found.orders < 0) & ~np.isfinite(found.undelayed.error[0]))


def _around(plant: Plant, omega: float) -> Enclosure:
    radius = _PROBE * (omega or corner_span(plant)[0])
    return enclose(plant, Neighbourhood.of_frequency(omega, radius), scaled=False)
