"""`drm compare`."""

from typing import Annotated

import typer

from drm.cli import options
from drm.cli.reading import print_reading

Plants = Annotated[
    list[str],
    typer.Argument(metavar="PLANT...", help="One or more plants. Each is held against the first."),
]
Tolerance = Annotated[
    float,
    typer.Option(metavar="X", help="The relative difference from which models count as different."),
]


def compare(
    plants: Plants,
    tolerance: Tolerance = 0.1,
    omegas: options.Omegas = None,
    span: options.Range = None,
    points: options.Points = None,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    files: options.OutputFiles = None,
) -> None:
    """Singular directions over frequency, and where models start to differ.

    Example: drm compare wave_products lv_column -o directions.png
    """
    from drm.frequency import comparison

    targets = options.checked_outputs(files)
    models = [options.load_plant(name, outputs, inputs) for name in plants]
    chosen = omegas or span or points is not None
    omega = options.frequencies(models[0], omegas, span, points) if chosen else None
    result = comparison.compare(models, omega, tolerance=tolerance)
    print_reading(result.reading())
    for name, model in zip(comparison.model_names(models), models, strict=True):
        options.print_notes(f"{name}: {note}" for note in model.notes)
    options.write_outputs(targets, result.save)
