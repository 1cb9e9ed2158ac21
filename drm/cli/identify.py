"""`drm identify`."""

from pathlib import Path
from typing import Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import free_name, next_step, next_with_file
from drm.cli.parameters import argument, flag
from drm.errors import InputError
from drm.output.files import format_of
from drm.plant.units import parse_frequency


def _tags(text: str) -> object:
    return flag("TAGS", f"{text}, separated by commas.")


def identify(
    context: typer.Context,
    logs: Annotated[list[Path], argument("LOG...", "A historian's exports, CSV or .xlsx.")],
    outputs: Annotated[list[str], _tags("The outputs' tags")],
    inputs: Annotated[list[str], _tags("The inputs' tags")],
    disturbances: Annotated[list[str] | None, _tags("The tags of measured disturbances")] = None,
    setpoints: Annotated[
        list[str] | None, _tags("The tags that were moved on purpose in closed loop")
    ] = None,
    time_unit: Annotated[
        str | None, flag("UNIT", "Of the model, min by default; and of a time column without one.")
    ] = None,
    omega: Annotated[
        list[str] | None,
        flag(
            "W",
            "The frequency of sine tests, as in 0.6 or 0.01Hz. Each log is one test. Repeatable.",
        ),
    ] = None,
    files: Annotated[
        list[Path] | None,
        flag(
            "FILE",
            "Write a .toml plant file, or .csv, .json, .png, .svg or .pdf. Repeatable.",
            "--output",
            "-o",
        ),
    ] = None,
    open_loop: Annotated[
        bool, flag(None, "No controller moved the inputs, even if they never rest.", "--open-loop")
    ] = False,
    sample_time: options.RowTime = None,
) -> None:
    """Fit models with dead time to logged steps, or a response to sine tests.

    Example: drm identify steps.csv --outputs TI1,TI2 --inputs FC1,FC2 -o plant.toml -o fit.png
    """
    from drm.analyses.identification import driver, step_fit

    for path in (path for path in files or () if format_of(path) == "toml"):
        if omega:
            raise InputError(
                f"{path}: sine tests give a table. Write .csv, then run drm init on it"
            )
        step_fit.checked_plant_file(path)
    targets = results.checked_outputs(files, logs, step_fit.FORMATS)
    y, u, d, r = (
        [tag.strip() for text in given or () for tag in text.split(",") if tag.strip()]
        for given in (outputs, inputs, disturbances, setpoints)
    )
    frequencies = [parse_frequency(text, time_unit or "min") for text in omega] if omega else None
    fit = driver.identify(
        logs, y, u, d, r, time_unit, frequencies, open_loop=open_loop, sample_time=sample_time
    )
    suffix = "csv" if omega else "toml"
    written = [str(path) for path in targets if format_of(path) == suffix]
    bare = typer.Context(context.command)  # the file has only the chosen tags: repeat no flag
    if not written:
        name = "response.csv" if omega else "plant.toml"
        step = next_with_file(context, "to save the model", name, *map(str, logs))
    elif omega:
        step = next_step(
            bare, "for a plant file", "init", written[0], "-o", free_name("plant.toml")
        )
    else:  # a report needs disturbances
        purpose = f"fill in the limits in {written[0]}, then"
        step = next_step(bare, purpose, "report" if d else "tune", written[0])
    results.deliver(fit, targets, next_step=step)
