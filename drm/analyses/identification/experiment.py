"""The logged tests, as stretches of even samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from drm.arrays import RealArray
from drm.errors import InputError
from drm.notation import counted
from drm.plant import Plant
from drm.plant.model import Label
from drm.readers.log.export import Export, LogSource
from drm.readers.log.quality import despiked, quality_notes
from drm.readers.log.samples import Samples, even_samples, stretches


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
    notes: list[str]  # what the reader assumed or dropped
    doubts: list[str]  # what may bias a model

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


def _without_spikes(samples: Samples, signals: Signals) -> Samples:
    """With the outputs' isolated spikes and dropouts replaced, and a note for each tag."""
    values, notes = dict(samples.values), list(samples.notes)
    pulses = [np.sum(abs(despiked(values[u], False) - values[u]) > 0) for u in signals.causes]
    for tag in signals.outputs:
        count = int(np.sum(abs((clean := despiked(values[tag])) - values[tag]) > 0))
        # A fast plant answers each pulse in a cause with a spike that is real.
        if count and not any(0 < own <= 2 * count for own in pulses):
            values[tag] = clean
            notes += [f"Replaced {counted(count, 'outlier')} in {tag} by the median of 5 samples."]
    return replace(samples, values=values, notes=notes)


def read_experiments(
    logs: Sequence[LogSource], signals: Signals, time_unit: str | None, sample_time: float | None
) -> Experiments:
    unit, measured = time_unit or "min", [*signals.outputs, *signals.causes]
    exports = [Export(log, time_unit, sample_time) for log in logs]
    found, notes, doubts, units = [], [], [], dict[str, str]()
    for export in exports:
        samples = even_samples(export, unit, measured, signals.setpoints, signals.causes)
        samples = _without_spikes(samples, signals)
        place = f"{export.name}: " * (len(logs) > 1)
        notes += [place + note for note in samples.notes]
        flaws = quality_notes(export, samples, signals.outputs, signals.setpoints)
        doubts += [place + note for note in flaws]
        units |= samples.units
        table = samples.matrix([*measured, *signals.setpoints])
        whole = Stretch(samples.period, *np.hsplit(table, [len(signals.outputs), len(measured)]))
        found.append([whole.part(run) for run in stretches(samples.complete)])
        if not found[-1]:
            raise InputError(f"{export.name}: there is no time at which all the tags are logged")
    files = tuple(file for export in exports for file in export.files)
    names = [export.name for export in exports]
    return Experiments(signals, unit, names, found, units, files, notes, doubts)
