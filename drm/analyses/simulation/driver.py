"""`drm.simulate`."""

import math
import os
from collections.abc import Mapping
from numbers import Real

import numpy as np

from drm.analyses.simulation.result import Setup, Simulation
from drm.analyses.simulation.steps import Stepper
from drm.analyses.simulation.suspects import suspects
from drm.clock import Deadline
from drm.closed_loop.controller.controller import Controller, files_of, fitted, load_controller
from drm.closed_loop.loops.control_system import ControlSystem
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.assessment import SECONDS
from drm.closed_loop.robust.shared_modes import refuse_split_modes
from drm.closed_loop.stability import instability_of
from drm.errors import InputError
from drm.messages import brief, located, positive_number
from drm.numerics.threads import one_thread
from drm.plant import Plant
from drm.plant.channels import find_channel
from drm.plant.plant import checked_plant
from drm.plant.properties.causality import require_causal


def simulate(
    plant: Plant | str | os.PathLike[str],
    controller: Controller | str | os.PathLike[str] | None = None,
    setpoints: Mapping[str, float] | None = None,
    duration: float | None = None,
) -> Simulation:
    """The closed loop's step responses, with exact dead times, in the plant's own units.

    Parameters
    ----------
    plant : Plant, str or path
        A plant; or, without `controller`, a loop file or the name of a bundled one.
    controller : Controller, str or path, optional
        A controller or its file. It may have been designed on another plant of the same size.
    setpoints : dict, optional
        Setpoint steps by output name, each simulated alone, after the disturbances' steps. A plant
        without disturbances gets one for each output by default.
    duration : float, optional
        In the plant's time unit. By default until the loop has nearly settled, and the peaks are
        then those of all time.

    Returns
    -------
    Simulation
        `outputs[t, i, k]` and `inputs[t, j, k]` at `time[t]` are per unit step in `steps[k]`, and
        so are `peaks[i, k]` and `iae[i, k]`. If `stable` is False they are empty or NaN.
        `unresolved` lists each channel and step, by name, whose peak may be higher than given.
        These are for the exact model. `acceptable_disturbance` is a true bracket for this
        controller, on every plant within the `model_error` if there is one. `stable_up_to` is the
        share of error in every gain and dead time that the loop is proved to stand, and
        `holds_up_to` that with which it also holds its limits. Each is None if none is proved.

    Examples
    --------
    >>> run = drm.simulate("wood_berry", duration=300)
    >>> run.stable, run.peaks.round(2).ravel()
    (True, array([0.5 , 1.89]))
    """
    if controller is None:
        if not isinstance(plant, str | os.PathLike):
            raise InputError("simulate needs a plant and a controller, or a loop file alone")
        from drm.closed_loop.loops.loop_file import read_loop_file  # pydantic is slow to import

        return simulate_loops(read_loop_file(plant), setpoints, duration)
    if isinstance(controller, str | os.PathLike):
        controller = load_controller(controller)
    return simulated(checked_plant(plant), controller, setpoints, duration)


def simulate_loops(
    system: ControlSystem, setpoints: Mapping[str, float] | None, duration: float | None
) -> Simulation:
    with located(system.files[0]):
        return simulated(system.whole, system.controller(), setpoints, duration, system)


@one_thread()
def simulated(
    plant: Plant,
    controller: Controller,
    setpoints: Mapping[str, float] | None,
    duration: float | None,
    system: ControlSystem | None = None,
    seconds: float = math.inf,
) -> Simulation:
    deadline = Deadline(seconds)
    require_causal(plant, "a simulation")
    refuse_split_modes(plant, deadline)
    if duration is not None:
        duration = positive_number(duration, "duration")
    loop, moved = ClosedLoop(plant, *fitted(controller, plant)), _setpoints(plant, setpoints)
    count = len(plant.disturbances)
    names = [c.name for c in plant.disturbances] + [
        f"setpoint of {plant.outputs[i].name}" for i in moved
    ]
    sizes = np.array([*(c.limit for c in plant.disturbances), *moved.values()])
    files = (*plant.files, *files_of(controller), *(system.files if system else ()))
    pairs = (
        [(each.output, each.input) for each in system.loops] if system and not system.mpc else []
    )
    columns = [*range(count), *(count + i for i in moved)]
    name = system.name if system else plant.name
    setup = Setup(name, loop, names, sizes, pairs, files, columns, min(seconds, SECONDS))
    if trouble := instability_of(loop.law, plant):
        loops = {each.output: each.name for each in system.loops} if system and pairs else {}
        return Simulation(setup, None, trouble, suspects(loop, loops))
    return Simulation(setup, Stepper(loop, columns, sizes, deadline).run(duration), "")


def _setpoints(plant: Plant, given: Mapping[str, float] | None) -> dict[int, float]:
    if not given:
        return {} if plant.disturbances else {i: c.limit for i, c in enumerate(plant.outputs)}
    if not isinstance(given, Mapping):
        raise InputError(f"setpoints is {brief(given)}: it must map output names to steps")
    known = [channel.name for channel in plant.outputs]
    found: dict[int, float] = {}
    with located("setpoint"):
        for name, size in given.items():
            if not (isinstance(size, Real) and size and math.isfinite(size)):
                raise InputError(f"{name} is {brief(size)}: it must be a finite number, and not 0")
            found[find_channel(name, known, "output")] = float(size)
    return found
