"""`drm variability`."""

from pathlib import Path
from typing import Annotated

from drm.cli import options, results
from drm.cli.parameters import argument, flag

LoopFile = Annotated[str, argument("FILE", "A loop file, or the name of a bundled one.")]
Log = Annotated[
    Path | None,
    flag("FILE", "A historian's export, CSV or .xlsx, whose disturbances replace the noise model."),
]


def variability(
    loop_file: LoopFile,
    log: Log = None,
    sample_time: options.RowTime = None,
    files: options.OutputFiles = None,
) -> None:
    """Which loop to retune first: the variability matrix and its economic benefit.

    Example: drm variability wood_berry -o variability.json
    """
    from drm.analyses.variability.matrix import variability_of
    from drm.closed_loop.loops.loop_file import read_loop_file

    system = read_loop_file(loop_file)
    targets = results.checked_outputs(files, (*system.files, *([log] if log else [])))
    results.deliver(variability_of(system, loop_file, log, sample_time), targets)
