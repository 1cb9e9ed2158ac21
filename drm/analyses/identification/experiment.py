"""The logged tests, and whether they moved the plant enough to identify it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drm.arrays import Matrix, RealArray
from drm.errors import InputError
from drm.notation import counted, listing
from drm.plant import Plant
from drm.plant.model import Label
from drm.readers.log.export import Export, LogSource
from drm.readers.log.quality import quality_notes
from drm.readers.log.samples import even_samples, stretches

_STEPPED_SHARE = 0.2  # a stepped input moves at no more than this share of the samples
_FEW_LEVELS = 3  # as in a binary test signal, which may switch often
# A deliberate step is at least this share of the input's range; rounding or a deadband makes
# smaller ones.
_CLEAR_STEP = 0.2
_STILL = 10  # samples without a move on each side of a step that was made by hand
_DEPENDENT = 1e-3  # inputs moved together if their scaled moves have a singular value below this


@dataclass(frozen=True)
class Signals:
    outputs: Sequence[str]
    inputs: Sequence[str]
    disturbances: Sequence[str]
    setpoints: Sequence[str]

    @property
    def causes(self) -> list[str]:
        return [*self.inputs, *self.disturbances]


@dataclass(frozen=True)
class Stretch:
    """Samples without a gap. Time runs down the arrays."""

    period: float
    y: RealArray
    causes: RealArray  # the inputs, then the disturbances
    setpoints: RealArray

    def __len__(self) -> int:
        return len(self.y)

    def part(self, rows: slice) -> "Stretch":
        return Stretch(self.period, self.y[rows], self.causes[rows], self.setpoints[rows])


@dataclass(frozen=True)
class Experiments:
    signals: Signals
    time_unit: str
    names: list[str]
    logs: list[list[Stretch]]
    units: dict[str, str]
    files: tuple[Path, ...]
    notes: list[str]

    @property
    def channels(self) -> list[list[Label]]:
        groups = self.signals.outputs, self.signals.inputs, self.signals.disturbances
        return [[Label(tag, self.units[tag]) for tag in group] for group in groups]

    def plant(self, G: Any, Gd: Any, omega: RealArray | None = None) -> Plant:
        """A plant with the tags as its channels. `Gd` is ignored if there are no disturbances."""
        signals = self.signals
        return Plant(
            G,
            Gd if signals.disturbances else None,
            omega=omega,
            outputs=signals.outputs,
            inputs=signals.inputs,
            disturbances=signals.disturbances or None,
            time_unit=self.time_unit,
        )


def read_experiments(
    logs: Sequence[LogSource], signals: Signals, time_unit: str | None
) -> Experiments:
    unit, measured = time_unit or "min", [*signals.outputs, *signals.causes]
    exports = [Export(log, time_unit) for log in logs]
    found, notes, units = [], [], dict[str, str]()
    for export in exports:
        samples = even_samples(export, unit, measured, signals.setpoints)
        own = [*samples.notes, *quality_notes(export, samples, signals.outputs, signals.setpoints)]
        notes += [f"{export.name}: {note}" if len(logs) > 1 else note for note in own]
        units |= samples.units
        table = samples.matrix([*measured, *signals.setpoints])
        whole = Stretch(samples.period, *np.hsplit(table, [len(signals.outputs), len(measured)]))
        found.append([whole.part(run) for run in stretches(samples.complete)])
        if not found[-1]:
            raise InputError(f"{export.name}: there is no time at which all the tags are logged")
    files = tuple(file for export in exports for file in export.files)
    return Experiments(signals, unit, [e.name for e in exports], found, units, files, notes)


def is_stepped(data: Sequence[Stretch], cause: int) -> bool:
    """Whether it stays constant between samples, unlike the OP of a fast controller."""
    values = np.concatenate([stretch.causes[:, cause] for stretch in data])
    return bool((np.diff(values) != 0).mean() < _STEPPED_SHARE or len(set(values)) <= _FEW_LEVELS)


def require_moves(data: Sequence[Stretch], signals: Signals) -> None:
    """Feedback alone makes OP a function of PV, and a fit then finds the controller's inverse."""
    moves = np.vstack([np.diff(stretch.causes, axis=0) for stretch in data])
    if still := [tag for tag, own in zip(signals.causes, moves.T, strict=True) if not own.any()]:
        raise InputError(
            f"there are no moves in {listing(still)}, so the log shows no effect of them"
        )
    by_hand = [_moves_by_hand(data, j) for j in range(len(signals.inputs))]
    planned = np.vstack([np.diff(stretch.setpoints, axis=0) for stretch in data])
    if (count := independent_columns(np.column_stack([*by_hand, planned]))) < len(signals.inputs):
        raise InputError(
            f"the log has {counted(count, 'independent source') if count else 'no source'} of "
            f"moves for {counted(len(signals.inputs), 'input')}, and feedback alone does not show "
            "the plant. Step each loop's setpoint, or its input in manual, at different times, and "
            "name as setpoints the tags that were moved on purpose"
        )
    if independent_columns(moves) < moves.shape[1]:
        raise InputError(f"some of {listing(signals.causes)} only move together: move each alone")


def is_open_loop(data: Sequence[Stretch], signals: Signals) -> bool:
    """Whether every move of every input was made by hand."""
    moves = np.vstack([np.diff(stretch.causes, axis=0) for stretch in data])
    return all((_moves_by_hand(data, j) == moves[:, j]).all() for j in range(len(signals.inputs)))


def _moves_by_hand(data: Sequence[Stretch], cause: int) -> RealArray:
    """Clear steps between two rests, or all the moves of a signal with a few wide levels."""
    values = np.concatenate([stretch.causes[:, cause] for stretch in data])
    moves = np.concatenate([np.diff(stretch.causes[:, cause]) for stretch in data])
    if len(set(values)) <= _FEW_LEVELS:
        return moves
    nearby = np.convolve(moves != 0, np.ones(2 * _STILL + 1))[_STILL:-_STILL]
    is_alone = nearby <= 2  # a step between two samples may be spread over both
    sizes = np.abs(moves[moves != 0])
    if is_alone[moves != 0].all():
        return moves
    # The smallest move may be the step to which the values were rounded.
    least = max(_CLEAR_STEP * np.ptp(values), 2.5 * sizes.min())
    return np.where(is_alone & (np.abs(moves) >= least), moves, 0.0)


def independent_columns(moves: Matrix) -> int:
    sizes = np.linalg.norm(moves, axis=0)
    scaled = moves[:, sizes > 0] / sizes[sizes > 0]
    return int(np.linalg.matrix_rank(scaled, tol=_DEPENDENT)) if scaled.size else 0
