"""`drm design`."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import names_flag, next_report, next_step
from drm.cli.terminal import say
from drm.errors import InputError
from drm.plant.units import parse_frequency

if TYPE_CHECKING:
    from drm.closed_loop.controller.controller import Controller
    from drm.output.result import Result


_flag = partial(options.panel_flag, "Design")

Measured = Annotated[
    list[str] | None,
    _flag("--measured", "NAMES", "Disturbances that the controller measures, separated by commas."),
]
Margin = Annotated[
    float | None,
    _flag("--margin", "M", "Stay stable if each input's effect is off by under 1/M: 2, or inf."),
]
Budget = Annotated[
    float | None,
    _flag("--budget", "S", "Seconds in all, 60 by default. The bracket is true anyway."),
]
Bandwidth = Annotated[
    str | None,
    _flag(
        "--mixed-sensitivity", "BANDWIDTH", "Make an H-infinity design instead, as in 0.05rad/min."
    ),
]
Order = Annotated[int | None, _flag("--order", "N", "Reduce that design to this many states.")]
ControllerFile = Annotated[
    Path | None, _flag("--save-controller", "FILE", "Write the controller as .json or .mat.")
]


def design(
    context: typer.Context,
    plant: options.PlantName,
    measured: Measured = None,
    margin: Margin = None,
    budget: Budget = None,
    mixed_sensitivity: Bandwidth = None,
    order: Order = None,
    save_controller: ControllerFile = None,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    error: options.Error = None,
    files: options.OutputFiles = None,
) -> None:
    """Can a real controller do it? Find one, and prove that none does much better.

    Example: drm design wood_berry --measured feed_flow --save-controller c.json
    """
    from drm.analyses.design import driver
    from drm.analyses.mixed_sensitivity import shaping
    from drm.closed_loop.controller.file import FORMATS

    model = options.load_plant(plant, outputs, inputs, disturbances, limit, rate, error)
    paths = results.checked_outputs(files, model.files)
    saved = results.checked_outputs(
        [save_controller] if save_controller else [], model.files, FORMATS
    )
    if saved and saved[0].resolve() in [path.resolve() for path in paths]:
        raise InputError(f"{saved[0]}: --save-controller and -o need a file each")
    settings = {k: v for k, v in {"margin": margin, "budget": budget}.items() if v is not None}
    words = "simulate", plant, "--controller", str(save_controller)
    simulate = next_step(context, "for its step responses", *words) if saved else ""
    if mixed_sensitivity is not None:
        if measured or settings:
            raise InputError("--mixed-sensitivity takes no --measured, --margin or --budget")
        shaped = shaping.mixed_sensitivity(
            model, parse_frequency(mixed_sensitivity, model.time_unit), order
        )
        step = simulate if shaped.stable else ""
        _deliver(shaped, shaped.controller if shaped.stable else None, paths, saved, step)
        return
    if order is not None:
        raise InputError("--order reduces a mixed-sensitivity design: give --mixed-sensitivity too")
    names = options.split_names(measured, {channel.name for channel in model.disturbances})
    result, interrupted = results.until_interrupted(
        lambda: driver.design(model, names, progress=sys.stderr.isatty(), **settings)
    )
    more, reached = result._best_measured
    if result.verdict == "achievable" and saved:
        step = simulate
    elif max(result.lower, reached) >= 1:
        flag = names_flag("--measured", [*result.measured, *(more if result.lower < 1 else ())])
        purpose = "for PI settings" + " with feedforward" * bool(flag)
        step = next_step(context, purpose, "tune", plant, *flag)
    else:
        step = next_report(context, plant)
    _deliver(result, result.controller, paths, saved, "" if interrupted else step)
    results.exit_if(interrupted)


def _deliver(
    result: "Result", found: "Controller | None", paths: list[Path], saved: list[Path], step: str
) -> None:
    def save(path: Path) -> None:
        (found if found and path in saved else result).save(path)

    try:
        results.print_summary(result.summary(), step)
        if saved and not found:
            say(
                f"There is no stabilising controller to write to {saved[0]}.", "yellow", stderr=True
            )
    finally:
        results.write_outputs((saved if found else []) + paths, save)
