"""The variability matrix: which loop to retune first (Farenzena, Trierweiler and Shah)."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.variability.result import Variability
from drm.analyses.variability.retuning import (
    KINDS,
    Retunings,
    actual_settings,
    require_stable,
    retune,
)
from drm.arrays import RealArray
from drm.closed_loop.loops.control_system import ControlSystem, Setting
from drm.closed_loop.variance import output_variances, variances_under
from drm.errors import InputError
from drm.messages import located

if TYPE_CHECKING:
    from drm.readers.log.export import LogSource


def variability(
    loop_file: str | os.PathLike[str],
    log: "LogSource | None" = None,
    *,
    sample_time: float | None = None,
) -> Variability:
    """Which loop to retune first: the variability matrix of Farenzena, Trierweiler and Shah.

    Parameters
    ----------
    loop_file : str or path
        A loop file, or the name of a bundled one.
    log : str, path or pandas.DataFrame, optional
        A historian's export (CSV or .xlsx) of each loop's PV and OP. Its disturbances take the
        place of the file's `noise`, and a missing `actual` tuning is estimated from it.
    sample_time : float, optional
        The time between rows, in the plant's time unit, for a log without a time column.

    Returns
    -------
    Variability
        `vm[i, j]`, of the shape (main loops, loops), is the share of variance i that goes when
        loop j gets its best tuning, and `cvm` the same for its worst. `cleb` and `ccleb` are those
        gains in money per time, and `order` ranks the loops by them. From a log, `vm_low` and
        `vm_high` are the ends of a 95% interval.

    Examples
    --------
    >>> drm.variability("wood_berry").order
    ['top', 'bottom']
    """
    from drm.closed_loop.loops.loop_file import read_loop_file  # pydantic is slow to import

    return variability_of(read_loop_file(loop_file), loop_file, log, sample_time)


def variability_of(
    system: ControlSystem,
    place: object,
    log: "LogSource | None" = None,
    sample_time: float | None = None,
) -> Variability:
    """`place` opens any error message about the loop file."""
    if not system.main_loops:
        raise InputError(f"{place}: loops: there is no main loop. Give at least one loop a `value`")
    if log is not None:
        from drm.analyses.variability.logged import logged_variability  # pandas is slow to import

        return logged_variability(system, place, log, sample_time)
    with located(place):
        actual = actual_settings(system)
        require_stable(system, actual)
        variances = _actual_variances(system, actual)
        tunings, retunings = retune(system, actual)
        vm, cvm = (1 - _retuned(system, retunings, kind) / variances[:, None] for kind in KINDS)
    return Variability(variances, vm, cvm, system, tunings)


def _actual_variances(system: ControlSystem, actual: Sequence[Setting]) -> RealArray:
    """The variances under the present tuning. Each must be positive, since it is a divisor."""
    variances = output_variances(system.plant, system.feedback(actual), system.noise)
    for loop, variance in zip(system.main_loops, variances, strict=False):
        if np.isinf(variance):
            raise InputError(
                f"loops.{loop.name}: its variance is infinite. Each `noise` must roll off, like "
                '"1/(50s + 1)", and one that integrates needs integral action'
            )
        if variance == 0:
            raise InputError(
                f"loops.{loop.name}: no `noise` reaches it, so it has no variance. "
                "Give one, or a log"
            )
    return variances[: len(system.main_loops)]


def _retuned(system: ControlSystem, retunings: Retunings, kind: str) -> RealArray:
    """Column j has the variances with loop j on its tuning of this kind; NaN if unstable."""
    stable = {j: controller for (own, j), controller in retunings.items() if own == kind}
    columns = np.full((len(system.loops), len(system.loops)), np.nan)
    if stable:
        with located(f"the {kind} tunings"):
            found = variances_under(system.plant, list(stable.values()), system.noise)
        columns[:, list(stable)] = found.T
    return columns[: len(system.main_loops)]
