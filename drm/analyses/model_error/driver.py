"""`drm.worst_plant`."""

import os

from drm.analyses.model_error.valves import worst_for_valves
from drm.clock import Deadline
from drm.closed_loop.controller.controller import Controller, fitted, load_controller
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.assessment import SECONDS
from drm.closed_loop.robust.worst import worst_case
from drm.closed_loop.stability import instability_of
from drm.errors import InputError
from drm.grid.default import default_grid
from drm.numerics.threads import one_thread
from drm.plant import Plant
from drm.plant.deviation import deviated, extremes, stated_errors
from drm.plant.plant import checked_plant
from drm.plant.properties.causality import require_causal


@one_thread()
def worst_plant(
    plant: Plant, controller: Controller | str | os.PathLike[str] | None = None
) -> Plant:
    """The worst plant that a search finds within the stated errors.

    If that plant is fine, nothing follows for the others: only `simulate` and `design` prove
    something for all of them.

    Parameters
    ----------
    plant : Plant
        With a `model_error`.
    controller : Controller, str or path, optional
        Look for a plant that it leaves unstable, or else for the lowest acceptable disturbance
        under it. Without one, look for the lowest acceptable disturbance of `sweep`.

    Returns
    -------
    Plant
        Without errors. Its `source` says which gains and dead times were changed.

    Examples
    --------
    >>> rough = drm.Plant([["4/(s+1)"]], [[2]]).with_model_error("10%")
    >>> drm.worst_plant(rough).source
    'Plant with y1 ← u1: gain -10%; y1 ← d1: gain +10%.'
    """
    stated_errors(checked_plant(plant))
    if controller is None:
        if not plant.disturbances:
            raise InputError(f"{plant.name}: without disturbances, worst_plant needs a controller")
        return worst_for_valves(plant, default_grid(plant), Deadline(SECONDS)).plant
    if isinstance(controller, str | os.PathLike):
        controller = load_controller(controller)
    require_causal(plant, "a closed loop")
    loop = ClosedLoop(plant, *fitted(controller, plant))
    if instability_of(loop.law, plant):  # no plant is worse than the model itself
        return deviated(plant, extremes(plant)[0].nothing())
    return worst_case(loop, Deadline(SECONDS)).loop.plant
