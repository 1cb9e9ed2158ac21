"""True bounds on the disturbance rejection measures of a linear plant, over frequency.

The examples in these docstrings assume `import drm` and `import numpy as np`.

Examples
--------
>>> print(drm.sweep(drm.load("wood_berry")).verdict)
acceptable
"""

import importlib
from typing import TYPE_CHECKING

from drm import screens
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import Interrupted, sweep
from drm.analyses.sweep.verdict import Verdict
from drm.bounds.api import build_milp, solve
from drm.bounds.bracket import Bounds
from drm.bounds.vocabulary import Measure, Method, Status
from drm.errors import ContradictionError, InputError
from drm.plant import Channel, Plant
from drm.readers.loading import load

if TYPE_CHECKING:
    from drm import loops, report
    from drm.analyses.choice.driver import choose
    from drm.analyses.comparison.directions import compare
    from drm.analyses.design.driver import design
    from drm.analyses.identification.driver import identify
    from drm.analyses.mixed_sensitivity.shaping import mixed_sensitivity
    from drm.analyses.model_error.driver import worst_plant
    from drm.analyses.pairing.pairings import pair
    from drm.analyses.screening.screens import screen
    from drm.analyses.simulation.driver import simulate
    from drm.analyses.tuning.driver import tune
    from drm.analyses.variability.matrix import variability
    from drm.closed_loop.controller.controller import Controller, load_controller

__all__ = [
    "Bounds",
    "Channel",
    "ContradictionError",
    "Controller",
    "Curves",
    "InputError",
    "Interrupted",
    "Measure",
    "Method",
    "Plant",
    "Status",
    "Verdict",
    "build_milp",
    "choose",
    "compare",
    "design",
    "identify",
    "load",
    "load_controller",
    "loops",
    "mixed_sensitivity",
    "pair",
    "report",
    "screen",
    "screens",
    "simulate",
    "solve",
    "sweep",
    "tune",
    "variability",
    "worst_plant",
]

# Imported on first use, so that no command waits for the analyses of the others.
_LAZY = {
    "design": "analyses.design.driver",
    "mixed_sensitivity": "analyses.mixed_sensitivity.shaping",
    "simulate": "analyses.simulation.driver",
    "compare": "analyses.comparison.directions",
    "identify": "analyses.identification.driver",
    "pair": "analyses.pairing.pairings",
    "screen": "analyses.screening.screens",
    "variability": "analyses.variability.matrix",
    "choose": "analyses.choice.driver",
    "tune": "analyses.tuning.driver",
    "worst_plant": "analyses.model_error.driver",
    "Controller": "closed_loop.controller.controller",
    "load_controller": "closed_loop.controller.controller",
}


def __getattr__(name: str) -> object:
    if name in ("loops", "report"):
        return importlib.import_module(f"drm.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'drm' has no attribute {name!r}")
    return getattr(importlib.import_module(f"drm.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
