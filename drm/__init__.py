"""True bounds on the disturbance rejection measures of a linear plant, over frequency."""

from drm import screens
from drm.bounds.api import build_milp, solve
from drm.bounds.bracket import Bounds
from drm.bounds.terms import Measure, Method, Status
from drm.errors import InputError
from drm.frequency.curves import Curves
from drm.frequency.driver import Interrupted, sweep
from drm.frequency.verdict import Verdict
from drm.plant import Plant, load

__all__ = [
    "Bounds",
    "Curves",
    "InputError",
    "Interrupted",
    "Measure",
    "Method",
    "Plant",
    "Status",
    "Verdict",
    "build_milp",
    "load",
    "screens",
    "solve",
    "sweep",
]
