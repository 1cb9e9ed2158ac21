"""`drm screen`."""

from typing import Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import next_step, next_tuning
from drm.cli.parameters import flag
from drm.plant.channels import names_of

Pairing = Annotated[
    list[str] | None,
    flag(
        "OUTPUT=INPUT",
        "The loops, separated by commas; or just the inputs, in the order of the outputs. "
        "By default, output i is paired with input i.",
    ),
]
Decoupler = Annotated[
    str | None,
    flag(
        "MATRIX",
        "'steady' for the inverse of G(0), or rows of numbers and expressions in the "
        "plant's units, as in '1, 1.48; 0.34, 1'.",
    ),
]
Setpoints = Annotated[
    list[str] | None,
    flag(
        "NAME=VALUE",
        "An output's largest setpoint change, which scales the PRGA. Repeatable.",
        "--setpoint",
    ),
]


def screen(
    context: typer.Context,
    plant: options.PlantName,
    pairing: Pairing = None,
    decoupler: Decoupler = None,
    setpoints: Setpoints = None,
    omegas: options.Omegas = None,
    span: options.Range = None,
    points: options.Points = None,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    files: options.OutputFiles = None,
) -> None:
    """How the loops interact, and how fast each must and can be: RGA, PRGA, CLDG and more.

    Example: drm screen wood_berry -o screens.png
    """
    from drm.analyses.screening import screens as screening

    model = options.load_plant(plant, outputs, inputs, disturbances, limit, rate)
    targets = results.checked_outputs(files, model.files)
    chosen = omegas or span or points is not None
    result = screening.screen(
        model,
        options.frequencies(model, omegas, span, points) if chosen else None,
        pairing=options.pairing(pairing, model) if pairing else None,
        decoupler=None if decoupler is None else _decoupler(decoupler),
        setpoints=options.assignments("--setpoint", setpoints, "level=0.5"),
    )
    if decoupler is not None:  # neither `pair` nor `tune` takes one
        step = ""
    elif not result._needs_pairing:
        paired = result._structure.plant
        loops = dict(zip(names_of(paired.outputs), names_of(paired.inputs), strict=True))
        step = next_tuning(context, plant, model, loops)
    elif disturbances:  # `pair` does not take this flag, and `tune` tries the likely pairings
        step = next_tuning(context, plant, model, {})
    else:
        step = next_step(context, "to compare the pairings", "pair", plant)
    results.deliver(result, targets, next_step=step)


def _decoupler(text: str) -> str | list[list[str]]:
    text = text.strip()
    if text.isalpha():
        return text.lower()
    rows = [row for row in text.removeprefix("[").removesuffix("]").split(";") if row.strip()]
    return [row.split("," if "," in text or "(" in text else None) for row in rows]
