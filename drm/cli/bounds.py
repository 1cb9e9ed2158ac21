"""`drm bounds`."""

import typer

from drm.bounds.options import RTOL
from drm.cli import options, results, solving
from drm.cli.next_step import next_design, next_report
from drm.cli.terminal import say


def bounds(
    context: typer.Context,
    plant: options.PlantName,
    measure: solving.Measures = None,
    omega: options.Omegas = None,
    span: options.Range = None,
    points: options.Points = None,
    method: solving.MethodName = None,
    sides: solving.Sides = None,
    rtol: solving.Rtol = RTOL,
    time_limit: solving.TimeLimit = None,
    budget: solving.Budget = None,
    jobs: solving.Jobs = None,
    scheduler: solving.Scheduler = None,
    no_screen: solving.NoScreen = False,
    no_proof: solving.NoProof = False,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    error: options.Error = None,
    files: options.OutputFiles = None,
) -> None:
    """Bound the disturbance rejection measures over frequency, and give the verdict.

    Example: drm bounds fcc -o fcc.csv -o fcc.png
    """
    model = options.load_plant(plant, outputs, inputs, disturbances, limit, rate, error)
    paths = results.checked_outputs(files, model.files)
    curves, interrupted = solving.run_sweep(
        model,
        omega,
        span,
        points,
        measures=measure or None,
        rtol=rtol,
        time_limit=time_limit,
        budget=budget,
        jobs=jobs,
        scheduler=scheduler,
        prove=not no_proof,
        screen=not no_screen,
        worst_only=not paths,
        **solving.method_settings(method, sides),
    )
    try:
        fails = curves._valves_fail
        step = next_report(context, plant) if fails else next_design(context, model, plant)
        results.print_summary(curves.summary(), "" if interrupted else step)
        if not interrupted and curves.worst().disturbance is not None:
            say()
            explanation = curves.explain()
            say(explanation.heading)
            for label, text in explanation.parts:
                say(f"  {label}: {text}")
    finally:  # Ctrl-C during the explanation does not lose the result
        results.write_outputs(paths, curves.save)
    results.exit_if(interrupted)
