"""`drm choose`."""

import sys
from typing import Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import names_flag, next_design, next_report
from drm.cli.parameters import flag
from drm.plant.channels import names_of

Count = Annotated[
    list[int] | None, flag("N", "How many inputs to choose. Repeatable; by default every number.")
]
Keep = Annotated[
    list[str] | None, flag("NAMES", "Inputs that are in every set, separated by commas.")
]
Budget = Annotated[float, flag("S", "Seconds in all. The brackets are true anyway.")]


def choose(
    context: typer.Context,
    plant: options.PlantName,
    count: Count = None,
    keep: Keep = None,
    budget: Budget = 60.0,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    files: options.OutputFiles = None,
) -> None:
    """Which valves to buy: the best set of each size, and the fewest that are enough.

    Example: drm choose fcc -o valves.png
    """
    from drm.analyses.choice import driver

    model = options.load_plant(plant, outputs, inputs, disturbances, limit, rate)
    paths = results.checked_outputs(files, model.files)
    kept = options.split_names(keep, set(names_of(model.inputs)))
    result, interrupted = results.until_interrupted(
        lambda: driver.choose(model, count or None, kept, budget, sys.stderr.isatty())
    )
    if size := result._enough:
        step = next_design(context, model, plant, *names_flag("--inputs", result.sets[size].inputs))
    else:
        step = next_report(context, plant)
    results.deliver(result, paths, interrupted, "" if interrupted else step)
