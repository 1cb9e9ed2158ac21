"""`drm tune`."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import next_report, next_step, next_with_file
from drm.cli.parameters import argument, flag
from drm.cli.terminal import say
from drm.output.files import format_of
from drm.plant import Plant
from drm.plant.channels import names_of

_flag = partial(options.panel_flag, "Tuning")

Source = Annotated[str, argument("FILE", "A plant or its bundled name; or a loop file, to retune.")]
Pairing = Annotated[
    list[str] | None,
    _flag(
        "--pairing", "OUTPUT=INPUT,...", "The loops. By default the best of three likely pairings."
    ),
]
Measured = Annotated[
    list[str] | None,
    _flag("--measured", "NAMES", "Disturbances for feedforward, separated by commas."),
]
Pid = Annotated[bool, _flag("--pid", None, "Add derivative action.")]
Ms = Annotated[
    float, _flag("--ms", "M", "The limit on the sensitivity's peak. Lower is more cautious.")
]
MaxGain = Annotated[
    float, _flag("--max-gain", "K", "The highest gain, in input limits per output limit.")
]
Budget = Annotated[float, _flag("--budget", "S", "Seconds in all.")]
Files = Annotated[
    list[Path] | None,
    flag(
        "FILE",
        "Write a loop file as .toml; or .csv, .json, .png, .svg or .pdf. Repeatable.",
        "--output",
        "-o",
    ),
]


def tune(
    context: typer.Context,
    source: Source,
    pairing: Pairing = None,
    measured: Measured = None,
    pid: Pid = False,
    ms: Ms = 1.6,
    max_gain: MaxGain = 10.0,
    budget: Budget = 60.0,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    error: options.Error = None,
    files: Files = None,
) -> None:
    """PI or PID settings to enter, proved stable, and within the limits if that can be done.

    Example: drm tune wood_berry --measured feed_flow -o loops.toml
    """
    from drm.analyses.tuning import driver
    from drm.analyses.tuning.result import FORMATS
    from drm.closed_loop.loops.writing import check_new_loop_file, plant_name

    given = driver.plant_or_loops(source)
    plant = given if isinstance(given, Plant) else given.whole
    plant = options.changed_plant(plant, outputs, inputs, disturbances, limit, rate, error)
    paths = results.checked_outputs(files, given.files, FORMATS)
    loop_files = [path for path in paths if format_of(path) == "toml"]
    for path in loop_files:
        check_new_loop_file(path, plant)
    result, interrupted = results.until_interrupted(
        lambda: driver.tuned(
            plant if isinstance(given, Plant) else replace(given, whole=plant),
            options.pairing(pairing, plant) if pairing else None,
            options.split_names(measured, set(names_of(plant.disturbances))),
            *(pid, ms, max_gain, budget),
            progress=sys.stderr.isatty(),
        )
    )
    for path in loop_files if result.controller is None else ():
        say(f"There are no stable settings to write to {path}.", "yellow", stderr=True)
        paths.remove(path)
    if result.verdict != "achievable":
        name = source if isinstance(given, Plant) else plant_name(plant.files[0], Path())
        step = next_report(context, name) if plant.disturbances else ""
    elif loop_files:
        step = next_step(context, "for the step responses", "simulate", str(loop_files[0]))
    else:
        step = next_with_file(context, "for a loop file to simulate", "loops.toml", source)
    results.deliver(result, paths, interrupted, "" if interrupted else step)
