"""`drm pair`."""

from typing import Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import next_tuning
from drm.cli.parameters import flag
from drm.plant.units import parse_frequency

Omega = Annotated[
    str | None,
    flag(
        "W",
        "Where the RGA number is judged: near the bandwidth you aim for. "
        "By default, one over the median dead time, or ten over the time constant.",
    ),
]
Delay = Annotated[
    float | None,
    flag(
        "T",
        "The delay added in ROmA's relay experiments, in the plant's time unit. "
        "By default, a little more than causality needs.",
    ),
]
TimeLimit = Annotated[float, flag("S", "Seconds allowed for ROmA; 0 skips it.")]


def pair(
    context: typer.Context,
    plant: options.PlantName,
    omega: Omega = None,
    delay: Delay = None,
    time_limit: TimeLimit = 20.0,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    files: options.OutputFiles = None,
) -> None:
    """Which input should control which output, by RGA, RGA number, Niederlinski index and ROmA.

    Example: drm pair wood_berry --omega 0.2 -o pairings.csv
    """
    from drm.analyses.pairing import pairings as pairing

    model = options.load_plant(plant, outputs, inputs, None, limit, rate)
    targets = results.checked_outputs(files, model.files)
    frequency = None if omega is None else parse_frequency(omega, model.time_unit)
    result = pairing.pair(model, frequency, delay=delay, time_limit=time_limit)
    loops = result._recommended
    step = next_tuning(context, plant, model, loops) if loops else ""
    results.deliver(result, targets, next_step=step)
