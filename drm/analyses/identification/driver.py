"""A plant from logged tests."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from drm.analyses.identification.experiment import Signals, read_experiments
from drm.analyses.identification.sines import SineFit, fit_sines
from drm.analyses.identification.step_fit import StepFit, fit_steps
from drm.errors import InputError
from drm.messages import located, positive_number
from drm.notation import listing
from drm.plant.size_limits import MAX_CHANNELS, check_count
from drm.plant.units import canonical_time_unit
from drm.readers.log.export import LogSource


def identify(
    logs: LogSource | Sequence[LogSource],
    outputs: Sequence[str],
    inputs: Sequence[str],
    disturbances: Sequence[str] = (),
    setpoints: Sequence[str] = (),
    time_unit: str | None = None,
    omega: ArrayLike | None = None,
    *,
    open_loop: bool = False,
    sample_time: float | None = None,
) -> StepFit | SineFit:
    """Models with dead time and their errors from logged moves, or a response from sine tests.

    Parameters
    ----------
    logs : str, path or pandas.DataFrame, or a list of them
        A historian's exports, CSV or .xlsx.
    outputs, inputs : list of str
        Their tags.
    disturbances : list of str, optional
        The tags of measured disturbances.
    setpoints : list of str, optional
        The tags that were moved on purpose while loops were closed.
    time_unit : str, optional
        Of the model, "min" by default; and of a time column that has no unit.
    omega : array_like, optional
        The frequencies of sine tests, in radians per the time unit. Each log is then one test.
    open_loop : bool, optional
        Says that no controller moved the inputs, where the log does not show it.
    sample_time : float, optional
        The time between rows, in the time unit, for a log without a time column.

    Returns
    -------
    StepFit or SineFit
        Both have a `plant` without limits. A `StepFit` has, by output and then by input or
        disturbance: `elements` and their `shapes`, as text; `relative_errors` and
        `dead_time_errors`; and the `gains`, `time_constants` and `dead_times` of the nearest
        first-order models. It also has `explained`, the share of each output's variance on unused
        data, and `warnings`, and it saves a .toml plant file. A `SineFit` has `omega` and
        `response`.

    Raises
    ------
    InputError
        If the logs lack independent moves for some input.

    Examples
    --------
    >>> import pandas as pd
    >>> t = np.arange(100)
    >>> level = 3 * (1 - np.exp(-np.maximum(t - 14, 0) / 8))
    >>> test = pd.DataFrame({"time (min)": t, "valve": 1.0 * (t >= 10), "level": level})
    >>> fit = drm.identify(test, outputs=["level"], inputs=["valve"])
    >>> np.hstack([fit.gains, fit.time_constants, fit.dead_times]).round(2)
    array([[3., 8., 4.]])
    """
    signals = Signals(*map(_tags, (outputs, inputs, disturbances, setpoints)))
    sources = list(logs) if isinstance(logs, list | tuple) else [logs]
    for kind, given in ("log", sources), ("output", signals.outputs), ("input", signals.inputs):
        if not given:
            raise InputError(f"give at least one {kind}")
        check_count(len(given), MAX_CHANNELS, f"{kind}s")
    tags = [*signals.outputs, *signals.causes]
    if twice := [tag for tag in tags if tags.count(tag) > 1]:
        raise InputError(f"the tag '{twice[0]}' is given twice")
    with located("time_unit"):
        unit = canonical_time_unit(time_unit) if time_unit else None
    experiments = read_experiments(sources, signals, unit, sample_time)  # type: ignore[arg-type]
    if omega is not None:
        frequencies = [positive_number(value, "omega") for value in np.ravel(omega).tolist()]
        if not frequencies:
            raise InputError("omega: give at least one frequency")
        return fit_sines(experiments, np.unique(frequencies))
    with located(listing(experiments.names)):
        return fit_steps(experiments, open_loop)


def _tags(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(tag) for tag in given]
