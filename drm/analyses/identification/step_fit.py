"""First-order models with dead time, and how well they predict data that they have not seen."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.identification.experiment import (
    Experiments,
    Signals,
    Stretch,
    is_open_loop,
    require_moves,
)
from drm.analyses.identification.figure import draw_fit
from drm.analyses.identification.first_order import Row, fit_row
from drm.arrays import BoolArray, RealArray
from drm.errors import InputError
from drm.notation import counted, listing
from drm.output import files
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import MISSING, Blocks, Table, number
from drm.plant import Plant
from drm.readers.toml.starter import with_elements

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("toml", *files.FORMATS)
_TRAINING = 0.7  # the share of the samples that is fitted when the rest tests the model
_SHORTEST = 20  # samples in a stretch that is worth fitting
_POOR = 0.5  # a fit is poor if it explains less than this share of the variance
_DOUBTFUL = 2.0  # standard errors: a gain below this may be 0


@dataclass(frozen=True, repr=False)
class StepFit(Result):
    """Rows are the outputs. Columns are the inputs, and then the disturbances."""

    gains: RealArray
    time_constants: RealArray
    dead_times: RealArray
    explained: RealArray  # the share of each output's variance, on data that were not fitted
    _gain_errors: RealArray
    _experiments: Experiments
    _data: Sequence[Stretch]
    _fitted: RealArray  # (samples, outputs): the model's response
    _predicted: RealArray  # the last samples, by a model that was fitted to the others

    @property
    def plant(self) -> Plant:
        """The model, without limits."""
        rows, count = self._elements, len(self._experiments.signals.inputs)
        return self._experiments.plant([row[:count] for row in rows], [row[count:] for row in rows])

    def save(self, path: str | os.PathLike[str]) -> None:
        """As for any result. A .toml file is a plant file, and is never overwritten."""
        if files.format_of(Path(path)) != "toml":
            return super().save(path)
        tests = self._experiments
        source = f"Fitted to {listing(Path(name).name for name in tests.names)}"
        count, rows = len(tests.signals.inputs), self._elements
        model = {"G": [row[:count] for row in rows], "Gd": [row[count:] for row in rows]}
        model = {key: rows for key, rows in model.items() if rows[0]}
        text = with_elements(tests.channels, model, {}, tests.time_unit, source, [])
        return files.replace_file(checked_plant_file(path), text.encode(errors="replace"))

    @property
    def _elements(self) -> list[list[str]]:
        return [
            [
                f"{k:.5g} exp(-{round(delay, 9):.5g}s) / ({lag:.5g}s + 1)"
                for k, lag, delay in zip(*row, strict=True)
            ]
            for row in zip(self.gains, self.time_constants, self.dead_times, strict=True)
        ]

    def _table(self) -> list[dict[str, object]]:
        signals = self._experiments.signals
        return [
            {
                "output": output,
                "input": cause,
                "gain": self.gains[i, j],
                "gain_error": self._gain_errors[i, j],
                "time_constant": self.time_constants[i, j],
                "dead_time": self.dead_times[i, j],
                "time_unit": self._experiments.time_unit,
                "explained": self.explained[i],
            }
            for i, output in enumerate(signals.outputs)
            for j, cause in enumerate(signals.causes)
        ]

    def _summary(self) -> Summary:
        signals, unit = self._experiments.signals, self._experiments.time_unit
        y = np.vstack([stretch.y for stretch in self._data])
        elements = [
            [output, cause, *(number(value, d) for value, d in zip(own, (4, 2, 4, 3), strict=True))]
            for output, cause, *own in self.to_frame().iloc[:, :6].itertuples(index=False)
        ]
        header = [
            "output",
            "input",
            "gain",
            "standard error",
            f"lag ({unit})",
            f"dead time ({unit})",
        ]
        unseen = y[len(y) - len(self._predicted) :] - self._predicted
        errors = np.sqrt((unseen**2).mean(axis=0)) if len(unseen) else np.nan * self.explained
        columns = signals.outputs, _explained(y, self._fitted), self.explained, errors
        fits = [
            [name, _percent(fitted), _percent(checked), number(error, 3)]
            for name, fitted, checked, error in zip(*columns, strict=True)
        ]
        check = (
            f"For the check, a second model was fitted to the first {_TRAINING:.0%} of the "
            "samples, and simulated on the rest. Unmeasured disturbances count as errors."
            if len(unseen)
            else f"There is no check on unused data, since the first {_TRAINING:.0%} of the "
            "samples lack some of the moves. Repeat the steps."
        )
        blocks: Blocks = [
            f"Fitted {counted(self.gains.size, 'first-order model')} with dead time to "
            f"{counted(len(y), 'sample')}.",
            Table("", header, elements),
            Table(
                "Variance explained",
                ["output", "fitted data", "unused data", "its RMS error"],
                fits,
            ),
            check,
        ]
        return Summary(blocks, [*self._experiments.notes, *self._doubts()])

    def _doubts(self) -> list[str]:
        signals = self._experiments.signals
        span = max(len(stretch) * stretch.period for stretch in self._data)
        is_unclear = np.abs(self.gains) < _DOUBTFUL * self._gain_errors

        def elements(chosen: BoolArray) -> str:
            return listing(
                f"{signals.outputs[i]} ← {signals.causes[j]}" for i, j in np.argwhere(chosen)
            )

        doubts = []
        if unclear := elements(is_unclear):
            doubts.append(f"The data do not tell the gain of {unclear} from 0.")
        if slow := elements((self.time_constants > span / 3) & ~is_unclear):
            doubts.append(f"The log is too short for {slow} to settle. It may be an integrator.")
        if poor := listing(compress(signals.outputs, self.explained < _POOR)):
            doubts.append(
                f"On unused data, the model explains less than half of {poor}. Those data may have "
                "few moves or large disturbances, or the response is not of first order."
            )
        return doubts

    def _draw(self, figure: "Figure") -> None:
        draw_fit(figure, self._experiments, self._data, self._fitted, self._predicted)

    def _sources(self) -> Iterable[Path]:
        return self._experiments.files


def checked_plant_file(path: str | os.PathLike[str]) -> Path:
    """Never overwrite a plant file, since it may hold the user's limits."""
    target = files.check_output(path, ["toml"])
    if target.exists():
        raise InputError(f"{path} exists, and is left alone: name another file")
    return target


def fit_steps(experiments: Experiments) -> StepFit:
    signals = experiments.signals
    data = [stretch for log in experiments.logs for stretch in log if len(stretch) >= _SHORTEST]
    if not data:
        raise InputError(f"there are no {_SHORTEST} samples in a row with all the tags")
    require_moves(data, signals)
    for i, tag in enumerate(signals.outputs):
        if not any(np.ptp(stretch.y[:, i]) for stretch in data):
            raise InputError(f"{tag} never changes")
    rows = _rows(data, signals)
    y = np.vstack([stretch.y for stretch in data])
    predicted = _predicted(data, signals)
    return StepFit(
        np.array([row.gains for row in rows]),
        np.array([row.lags for row in rows]),
        np.array([row.dead_times for row in rows]),
        _explained(y[len(y) - len(predicted) :], predicted),
        np.array([row.gain_errors for row in rows]),
        experiments,
        data,
        np.vstack([_simulated(rows, stretch, len(stretch)) for stretch in data]),
        predicted,
    )


def _rows(data: Sequence[Stretch], signals: Signals) -> list[Row]:
    open_loop = is_open_loop(data, signals)
    return [fit_row(data, i, open_loop) for i in range(len(signals.outputs))]


def _predicted(data: Sequence[Stretch], signals: Signals) -> RealArray:
    """Predict the last samples from a fit to the earlier ones; empty if those lack moves."""
    lengths = np.array([len(stretch) for stretch in data])
    seen = np.clip(int(_TRAINING * lengths.sum()) - (lengths.cumsum() - lengths), 0, lengths)
    training = [s.part(slice(n)) for s, n in zip(data, seen, strict=True) if n >= _SHORTEST]
    outputs = data[0].y.shape[1]
    if not (training and all(any(np.ptp(s.y[:, i]) for s in training) for i in range(outputs))):
        return np.empty((0, outputs))
    try:
        require_moves(training, signals)
    except InputError:
        return np.empty((0, outputs))
    rows = _rows(training, signals)
    # A stretch that is wholly unused takes only its level from its first samples.
    return np.vstack(
        [_simulated(rows, s, max(n, _SHORTEST))[n:] for s, n in zip(data, seen, strict=True)]
    )


def _simulated(rows: Sequence[Row], stretch: Stretch, level_from: int) -> RealArray:
    """The outputs, at the level that fits the first samples."""
    response = np.column_stack([row.response(stretch) for row in rows])
    return np.asarray(response + (stretch.y - response)[:level_from].mean(axis=0))


def _explained(y: RealArray, model: RealArray) -> RealArray:
    if not len(y):
        return np.full(y.shape[1], np.nan)
    variances = np.where(np.ptp(y, axis=0) > 0, y.var(axis=0), np.nan)
    return np.asarray(1 - ((y - model) ** 2).mean(axis=0) / variances)


def _percent(share: float) -> str:
    return MISSING if np.isnan(share) else "none" if share < 0 else f"{share:.1%}"
