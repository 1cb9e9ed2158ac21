"""Arguments that several commands share, and their meaning."""

from pathlib import Path
from typing import Annotated

import typer

from drm.arrays import RealArray
from drm.errors import InputError
from drm.grid.default import checked_grid, default_grid
from drm.messages import located
from drm.plant import Plant
from drm.plant.units import parse_frequency, time_ratio
from drm.readers.loading import load


def panel_flag(panel: str, name: str, metavar: str | None, text: str) -> object:
    """A flag that `--help` lists under the heading `panel`."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


def _subset(flag: str, kind: str) -> object:
    text = f"Analyse only these {kind}: names, separated by commas."
    return panel_flag("Plant", flag, "NAMES", text)


PlantName = Annotated[
    str, typer.Argument(metavar="PLANT", help="A plant file, a model file, or a bundled name.")
]
Outputs = Annotated[list[str] | None, _subset("--outputs", "outputs")]
Inputs = Annotated[list[str] | None, _subset("--inputs", "inputs")]
Disturbances = Annotated[list[str] | None, _subset("--disturbances", "disturbances")]
Limits = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="NAME=VALUE",
        help="Try another limit for a channel. Repeatable.",
        rich_help_panel="Plant",
    ),
]
Rates = Annotated[
    list[str] | None,
    panel_flag(
        "Plant", "--rate", "NAME=VALUE", "How far an input can move per time unit. Repeatable."
    ),
]
Error = Annotated[
    str | None,
    panel_flag(
        "Plant", "--error", "P%", "How far every gain and dead time may be off, as in --error 10%."
    ),
]
Omegas = Annotated[
    list[str] | None,
    typer.Option(
        "--omega",
        metavar="W",
        help="A frequency, in radians per the plant's time unit or with a unit, as in 0.1rad/s. "
        "Repeatable; the list is used as given.",
        rich_help_panel="Frequencies",
    ),
]
Range = Annotated[
    tuple[str, str] | None,
    typer.Option(
        "--range",
        metavar="LOW HIGH",
        help="The ends of the grid. By default they follow from the plant's dynamics.",
        rich_help_panel="Frequencies",
    ),
]
Points = Annotated[
    int | None,
    typer.Option(
        "--points", metavar="N", help="Frequencies in the grid.", rich_help_panel="Frequencies"
    ),
]
RowTime = Annotated[
    float | None,
    typer.Option(
        metavar="T",
        help="The time between rows, in the model's time unit, if the log has no time column.",
        show_default=False,
    ),
]
OutputFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write .csv, .json, .png, .svg or .pdf. Repeatable."
    ),
]


def load_plant(
    name: str,
    outputs: list[str] | None = None,
    inputs: list[str] | None = None,
    disturbances: list[str] | None = None,
    limits: list[str] | None = None,
    rates: list[str] | None = None,
    error: str | None = None,
) -> Plant:
    return changed_plant(load(name), outputs, inputs, disturbances, limits, rates, error)


def changed_plant(
    plant: Plant,
    outputs: list[str] | None,
    inputs: list[str] | None,
    disturbances: list[str] | None,
    limits: list[str] | None,
    rates: list[str] | None,
    error: str | None,
) -> Plant:
    """After `--limit`, `--rate`, `--error` and the subset flags."""
    if error is not None:
        with located("--error"):
            plant = plant.with_model_error(error)
    if limits:
        plant = plant.with_limits(assignments("--limit", limits, "reflux=0.2"))
    if stated := assignments("--rate", rates, "steam=0.01"):
        with located("--rate"):
            plant = plant.with_rates(stated)
    if outputs or inputs or disturbances:
        known = {channel.name for channel in (*plant.outputs, *plant.inputs, *plant.disturbances)}
        plant = plant.select(
            outputs=split_names(outputs, known),
            inputs=split_names(inputs, known),
            disturbances=split_names(disturbances, known),
        )
    return plant


def frequencies(
    plant: Plant,
    omegas: list[str] | None,
    span: tuple[str, str] | None,
    points: int | None,
    time_unit: str | None = None,
) -> RealArray:
    """The grid that `--omega`, `--range` and `--points` ask for.

    Bare numbers are per `time_unit`, which by default is the plant's own.
    """
    typed_in = time_unit or plant.time_unit

    def frequency(text: str) -> float:
        return parse_frequency(text, typed_in) / time_ratio(typed_in, plant.time_unit)

    if omegas:
        if span or points is not None:
            raise InputError("--omega lists the frequencies itself: leave out --range and --points")
        return checked_grid(plant, [frequency(text) for text in omegas])
    return default_grid(plant, span and (frequency(span[0]), frequency(span[1])), points)


def assignments(flag: str, texts: list[str] | None, example: str) -> dict[str, float]:
    """The values of a repeatable flag of the form NAME=VALUE."""
    values = {}
    for text in texts or ():
        name, _, value = text.rpartition("=")
        try:
            values[name.strip()] = float(value)
        except ValueError:
            name = ""
        if not name:
            raise InputError(f"{flag} {text}: write NAME=VALUE, as in {flag} {example}")
    return values


def pairing(given: list[str], plant: Plant) -> dict[str, str]:
    outputs, inputs = ([c.name for c in group] for group in (plant.outputs, plant.inputs))
    # A name may itself hold a comma or an equals sign.
    loops = {f"{output}={name}": (output, name) for output in outputs for name in inputs}
    known = {*loops, *inputs}
    items = [
        part.strip() for text in given for part in ([text] if text in known else text.split(","))
    ]
    if all(item in inputs or "=" not in item for item in items):
        if len(items) != len(outputs):
            raise InputError(
                f"--pairing: list an input for each of the {len(outputs)} outputs, "
                "or write OUTPUT=INPUT"
            )
        return dict(zip(outputs, items, strict=True))
    pairs: dict[str, str] = {}
    for item in items:
        output, name = loops.get(item) or map(str.strip, item.partition("=")[::2])
        if not name or output in pairs:
            raise InputError(f"--pairing {item}: write OUTPUT=INPUT, with each output once")
        pairs[output] = name
    return pairs


def split_names(given: list[str] | None, known: set[str]) -> list[str] | None:
    if not given:
        return None
    groups = ([text] if text in known else text.split(",") for text in given)
    return [name if name in known else name.strip() for group in groups for name in group]
