"""`drm benchmark`."""

import sys
from typing import Annotated

from drm.analyses.sweep.driver import require_disturbances, sweep
from drm.bounds.vocabulary import Measure
from drm.cli import options, results
from drm.cli.parameters import flag
from drm.output.progress import progress_bar

_SIDES = [8, 16, 24, 32]
_METHODS = ["kkt", "dual"]


def benchmark(
    plant: options.PlantName,
    omega: Annotated[
        str | None, flag("W", "The frequency, as in 0.1rad/s; by default the worst one.")
    ] = None,
    sides: Annotated[
        list[int] | None, flag("N", "Polygon sides. Repeatable; by default 8, 16, 24 and 32.")
    ] = None,
    method: Annotated[
        list[str] | None,
        flag(
            "M", "kkt, dual or kkt_plain. Repeatable; by default kkt and dual. exact always runs."
        ),
    ] = None,
    measure: Annotated[
        str, flag("M", "output_error, required_input or acceptable_disturbance.")
    ] = "output_error",
    time_limit: Annotated[
        float | None, flag("S", "Seconds per run: 10 for exact, else 120.")
    ] = None,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    files: options.OutputFiles = None,
) -> None:
    """Polygon size against CPU time and bracket width, per method, at one frequency.

    Example: drm benchmark fcc --omega 0.1rad/s --sides 8 --sides 16 -o polygons.png
    """
    from drm.analyses.benchmark.runs import Benchmark

    model = options.load_plant(plant, outputs, inputs, disturbances, limit, rate)
    paths = results.checked_outputs(files, model.files)
    require_disturbances(model)
    if omega is None:
        frequency = sweep(model, measures=measure, budget=10).worst().omega
    else:
        frequency = float(options.frequencies(model, [omega], None, None)[0])
    result, interrupted = Benchmark(model, frequency, Measure(measure)), False
    try:
        with progress_bar(sys.stderr.isatty()) as update:
            for left in result.run(method or _METHODS, sides or _SIDES, time_limit):
                update(len(result.runs), len(result.runs) + left)
    except KeyboardInterrupt:
        interrupted = True
    if result.runs:
        results.deliver(result, paths)
    results.exit_if(interrupted)
