"""`drm compare`."""

import sys
from typing import Annotated

import typer

from drm.cli import options, results, solving
from drm.cli.next_step import next_step
from drm.cli.parameters import argument, flag
from drm.plant.units import time_ratio

Plants = Annotated[
    list[str], argument("PLANT...", "One or more plants. Each is held against the first.")
]
Tolerance = Annotated[
    float, flag("X", "The relative difference from which models count as different.")
]


def compare(
    context: typer.Context,
    plants: Plants,
    tolerance: Tolerance = 0.1,
    omegas: options.Omegas = None,
    span: options.Range = None,
    points: options.Points = None,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    budget: solving.Budget = None,
    jobs: solving.Jobs = None,
    no_proof: solving.NoProof = False,
    files: options.OutputFiles = None,
) -> None:
    """Where models differ in gains and directions, and which design rejects disturbances best.

    Example: drm compare wood_berry lv_column -o designs.png
    """
    from drm.analyses.comparison import directions as comparison
    from drm.analyses.comparison.alternatives import rank_designs

    models = [
        options.load_plant(name, outputs, inputs, disturbances, limit, rate) for name in plants
    ]
    targets = results.checked_outputs(files, (file for model in models for file in model.files))
    chosen = omegas or span or points is not None
    unit = models[0].time_unit
    grids = [options.frequencies(model, omegas, span, points, unit) for model in models]
    ceiling = min(model.max_frequency * time_ratio(unit, model.time_unit) for model in models)
    shared = grids[0] if omegas else grids[0][grids[0] <= ceiling]
    directions = comparison.compare(models, shared if chosen else None, tolerance=tolerance)
    result = rank_designs(
        models,
        directions,
        [solving.starting_grid(grid, omegas or span) for grid in grids],
        refine=not omegas,
        prove=not no_proof,
        budget=budget,
        jobs=jobs,
        progress=sys.stderr.isatty(),
    )
    step = ""
    if result.designs and not result.interrupted:
        first = plants[result.names.index(result.ranking[0][0])]
        step = next_step(context, "for a report on the first", "report", first)
    results.deliver(result, targets, result.interrupted, step)
