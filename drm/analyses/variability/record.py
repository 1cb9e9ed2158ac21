"""The loops' signals in a log, and the samples at which all of them were under control."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.closed_loop.loops.control_system import ControlSystem, Tags
from drm.errors import InputError
from drm.readers.log.export import Export, LogSource
from drm.readers.log.quality import quality_notes
from drm.readers.log.samples import Samples, even_samples, stretches

_AT_LIMIT = 1e-3  # OP is at a limit if it is within this share of its range
_STUCK = 30  # samples. A controller in automatic moves sooner, unless OP is logged coarsely
_SAME_PERIOD = 1e-3


@dataclass(frozen=True)
class Record:
    """Time runs down the arrays, whose columns are the plant's channels, in its units."""

    name: str
    files: tuple[Path, ...]
    period: float
    y: RealArray
    u: RealArray
    setpoints: RealArray  # 0 where the log has none
    usable: BoolArray
    notes: list[str]


def read_record(system: ControlSystem, log: LogSource, sample_time: float | None) -> Record:
    unit = system.plant.time_unit
    export = Export(log, unit, sample_time)

    def optional(named: str | None, usual: str) -> str:
        return named or (usual if export.has(usual) else "")

    pv = [loop.tags.pv for loop in system.loops]
    sp = [optional(loop.tags.sp, f"{loop.name}.SP") for loop in system.loops]
    modes = {loop.name: optional(loop.tags.mode, f"{loop.name}.MODE") for loop in system.loops}
    by_input = {loop.input: loop.tags for loop in system.loops}
    moved = [by_input.get(c.name) or Tags("", f"{c.name}.OP") for c in system.plant.inputs]
    op, logged_sp = [tags.op for tags in moved], list(filter(None, sp))
    logged_modes = list(filter(None, modes.values()))
    samples = even_samples(export, unit, pv + op, logged_sp, modes=logged_modes)
    notes = [*samples.notes, *quality_notes(export, samples, pv, logged_sp)]
    if system.mpc:
        pairs = (
            f"{tags.op} as {c.name}" for tags, c in zip(moved, system.plant.inputs, strict=True)
        )
        notes.append(f"Read {', '.join(pairs)}.")

    usable = samples.complete
    for reason, excluded in _exclusions(samples, modes, moved).items():
        if count := int((excluded & usable).sum()):
            notes.append(f"Left out {count * samples.period:.6g} {unit} in which {reason}.")
            usable = usable & ~excluded
    y, u = samples.matrix(pv), samples.matrix(op) * [tags.op_scale for tags in moved]
    for tag in pv + op:
        if usable.any() and np.ptp(samples.values[tag][usable]) == 0:
            raise InputError(f"{export.name}: {tag} never changes")
    setpoints = np.column_stack([samples.values[tag] if tag else np.zeros(len(y)) for tag in sp])
    stride = _stride(system, samples.period, export.name)
    if stride > 1:
        notes.append(f"The controller is slower than the log, so one sample in {stride} is used.")
    y, u, setpoints = (signal[::stride] for signal in (y, u, setpoints))
    period = system.plant.sample_time or samples.period
    return Record(
        export.name, tuple(export.files), period, y, u, setpoints, usable[::stride], notes
    )


def _exclusions(samples: Samples, modes: dict[str, str], moved: list[Tags]) -> dict[str, BoolArray]:
    found = {
        f"{name} was not in automatic": samples.values[tag] == 0
        for name, tag in modes.items()
        if tag
    }
    for tags in moved:
        op = samples.values[tags.op]
        if tags.op_limits:
            low, high = tags.op_limits
            margin = _AT_LIMIT * (high - low) if math.isfinite(high - low) else 0.0
            found[f"{tags.op} was at a limit"] = (op <= low + margin) | (op >= high - margin)
        found[f"{tags.op} stood still, as in manual or at a limit"] = _standstills(op)
    return found


def _standstills(op: RealArray) -> BoolArray:
    """Runs of one value that are too long to come from rounding or from a deadband."""
    runs = stretches(np.diff(op, prepend=np.nan) == 0)
    usual_run = len(op) / max(int((np.abs(np.diff(op)) > 0).sum()), 1)
    still = np.zeros(len(op), dtype=bool)
    for run in runs:
        still[run] = run.stop - run.start >= _STUCK * usual_run
    return still


def _stride(system: ControlSystem, period: float, name: str) -> int:
    ratio = (system.plant.sample_time or period) / period
    if not math.isclose(ratio, round(ratio), rel_tol=_SAME_PERIOD):
        raise InputError(
            f"{name}: it has a sample every {period:g} {system.plant.time_unit}, but the model has "
            f"one every {system.plant.sample_time:g}. Export the log at that rate"
        )
    return round(ratio)
