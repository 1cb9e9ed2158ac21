"""True bounds on the disturbance rejection measures of a linear plant, over frequency."""

from drm import loops, screens
from drm.bounds.api import build_milp, solve
from drm.bounds.bracket import Bounds
from drm.bounds.terms import Measure, Method, Status
from drm.errors import InputError
from drm.frequency.curves import Curves
from drm.frequency.driver import Interrupted, sweep
from drm.frequency.verdict import Verdict
from drm.plant import Channel, Plant, load

__all__ = [
    "Bounds",
    "Channel",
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
    "loops",
    "screens",
    "solve",
    "sweep",
]
