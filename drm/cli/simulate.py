"""`drm simulate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import next_step, next_with_file
from drm.errors import InputError

Source = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A loop file; or, with --controller, a plant. Or a bundled name."
    ),
]
ControllerFile = Annotated[
    Path | None,
    typer.Option(
        "--controller", metavar="FILE", help="A file from `drm design --save-controller`."
    ),
]
Setpoints = Annotated[
    list[str] | None,
    typer.Option(
        "--setpoint", metavar="NAME=VALUE", help="Also step an output's setpoint. Repeatable."
    ),
]
Duration = Annotated[
    float | None,
    typer.Option(
        "--duration", metavar="T", help="In the plant's time unit. By default until it settles."
    ),
]


def simulate(
    context: typer.Context,
    source: Source,
    controller: ControllerFile = None,
    setpoint: Setpoints = None,
    duration: Duration = None,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    error: options.Error = None,
    files: options.OutputFiles = None,
) -> None:
    """Step responses of the closed loop, with exact dead times, and the worst that signals can do.

    Example: drm simulate wood_berry --duration 300 -o steps.png
    """
    from drm.analyses.simulation import driver
    from drm.closed_loop.loops.loop_file import is_loop_file, read_loop_file
    from drm.closed_loop.loops.writing import plant_name

    steps = options.assignments("--setpoint", setpoint, "level=0.5")
    changes, tunable = (outputs, inputs, disturbances, limit, rate, error), source
    if controller:
        plant = options.load_plant(source, *changes)
        paths = results.checked_outputs(files, (*plant.files, controller))
        result = driver.simulate(plant, controller, steps, duration)
    else:
        try:
            system = read_loop_file(source)
        except InputError:
            if _is_plant(source):
                raise InputError(
                    f"{source}: this is a plant, so add --controller FILE, with a file from "
                    "`drm design --save-controller`. Or give a loop file"
                ) from None
            raise
        if system.mpc and (outputs or inputs):
            raise InputError("--outputs and --inputs cannot change the plant of an MPC")
        system = replace(system, whole=options.changed_plant(system.whole, *changes))
        paths = results.checked_outputs(files, system.files)
        result = driver.simulate_loops(system, steps, duration)
        if system.mpc or not is_loop_file(source):  # `drm tune` takes no MPC or bundled loops
            tunable = plant_name(system.whole.files[0], Path())
    step = "" if paths else next_with_file(context, "for the curves", "steps.png", source)
    if not result.stable or (result.plant.disturbances and not result.holds_up_to):
        step = next_step(context, "to look for better PI settings", "tune", tunable)
    results.deliver(result, paths, next_step=step)


def _is_plant(source: str) -> bool:
    try:
        options.load_plant(source)
    except InputError:
        return False
    return True
