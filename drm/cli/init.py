"""`drm init`: a plant file to start from."""

import os
from pathlib import Path
from typing import Annotated

import typer

from drm.cli.next_step import next_step
from drm.cli.parameters import argument, flag
from drm.cli.results import print_summary
from drm.errors import InputError
from drm.messages import positive_number
from drm.notation import counted, listing
from drm.output.summary import Summary
from drm.readers import read_model
from drm.readers.source import Source
from drm.readers.toml import starter


def init(
    context: typer.Context,
    model_file: Annotated[
        Path | None, argument("[MODEL_FILE]", "A .mat, .m, .npz, .mdl, .csv or .xlsx file.")
    ] = None,
    output: Annotated[
        Path | None,
        flag(
            "FILE",
            "The file to write. By default plant.toml, or the model's name with .toml.",
            "--output",
            "-o",
        ),
    ] = None,
    variable: Annotated[
        str | None, flag("NAME", "The variable or sheet, if the file has several models.")
    ] = None,
    sample_time: Annotated[
        float | None, flag("T", "The sample time, if the model is discrete but omits it.")
    ] = None,
    line: Annotated[
        int | None, flag("N", "Take a script's model as it stands after this line.")
    ] = None,
) -> None:
    """Write a commented plant file: an example, or one that lists the channels of a model file.

    An existing file is never overwritten.

    Example: drm init model.mat
    """
    if model_file is not None and model_file.suffix.lower() == ".toml" and output is None:
        model_file, output = None, model_file
    if model_file is None:
        if (variable, line, sample_time) != (None, None, None):
            raise InputError("--line, --variable and --sample-time go with a model file")
        target, text = output or Path("plant.toml"), starter.EXAMPLE
        content, task, command = "made-up numbers", "replace them with your plant's", "report"
        notes: tuple[str, ...] = ()
    else:
        if sample_time:
            positive_number(sample_time, "--sample-time")
        source = Source(model_file, variable, sample_time, line=line)
        model = read_model(source)
        target = output or Path(f"{model_file.stem}.toml")
        text = starter.pointing_at(model, source, _relative(model_file, target.parent))
        counts = map(len, (model.rows, model.inputs, model.disturbances))
        content = listing(map(counted, counts, ("output", "input", "disturbance")))
        task, command = "fill in the limits", "report"
        if not model.disturbances:  # a report needs some
            task, command = "fill in the limits and any disturbances", "screen"
        notes = model.doubts + model.notes
    _create(target, text)
    step = next_step(context, f"{task}, then", command, str(target))
    print_summary(Summary([f"Wrote {target}, for a model with {content}."], notes), step)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()


def _create(path: Path, text: str) -> None:
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a plant file must end in .toml")
    try:
        with path.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists, and is left alone: name another file with -o") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
