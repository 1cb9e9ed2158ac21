"""`drm variability`."""

from pathlib import Path
from typing import Annotated

import typer

from drm.cli import options, results
from drm.cli.next_step import next_step
from drm.cli.parameters import argument, flag

LoopFile = Annotated[str, argument("FILE", "A loop file, or the name of a bundled one.")]
Log = Annotated[
    Path | None,
    flag("FILE", "A historian's export, CSV or .xlsx, whose disturbances replace the noise model."),
]


def variability(
    context: typer.Context,
    loop_file: LoopFile,
    log: Log = None,
    sample_time: options.RowTime = None,
    files: options.OutputFiles = None,
) -> None:
    """Which loop to retune first: the variability matrix and its economic benefit.

    Example: drm variability wood_berry -o variability.json
    """
    from drm.analyses.variability.matrix import variability_of
    from drm.closed_loop.loops.loop_file import is_loop_file, read_loop_file

    system = read_loop_file(loop_file)
    targets = results.checked_outputs(files, (*system.files, *([log] if log else [])))
    result = variability_of(system, loop_file, log, sample_time)
    # To `tune`, a bundled name means the plant, and not its loops.
    file = loop_file if is_loop_file(loop_file) else str(system.files[0])
    step = next_step(context, "for new PI settings", "tune", file)
    results.deliver(result, targets, next_step=step if result._is_worth_tuning else "")
