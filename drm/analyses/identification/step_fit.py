"""Models from logged moves, their errors, and how well they predict data they have not seen."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drm.analyses.identification import moves
from drm.analyses.identification.doubts import doubts, move_doubts
from drm.analyses.identification.elements import Shape
from drm.analyses.identification.experiment import Experiments, Signals, Stretch
from drm.analyses.identification.figure import draw_fit
from drm.analyses.identification.row import SHORTEST, Estimate, Row, fit_row
from drm.arrays import RealArray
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
_WORSE = 2.0  # errors on the rest that are so many times those of the fit are no mere noise


@dataclass(frozen=True, repr=False)
class StepFit(Result):
    """Rows are the outputs. Columns are the inputs, and then the disturbances.

    `gains`, `time_constants` and `dead_times` are those of the nearest first-order models.
    """

    gains: RealArray
    time_constants: RealArray
    dead_times: RealArray
    explained: RealArray  # the share of each output's variance, on data that were not fitted
    _estimates: Sequence[Sequence[Estimate]]
    _experiments: Experiments
    _data: Sequence[Stretch]
    _fitted: RealArray  # (samples, outputs): the model's response
    _predicted: RealArray  # the last samples, by a model that was fitted to the others
    _restless: Sequence[str]  # the inputs that only a test on the log shows to be in open loop

    @property
    def elements(self) -> list[list[str]]:
        """The transfer functions, as a plant file has them."""
        return self._each(lambda own: own.element.text(5))

    @property
    def shapes(self) -> list[list[str]]:
        return self._each(lambda own: own.element.shape_text)

    @property
    def relative_errors(self) -> RealArray:
        """By what share each element's gain may be off, at frequencies up to its crossover."""
        return np.array(self._each(lambda own: _rounded_up(own.uncertainty.gain)))

    @property
    def dead_time_errors(self) -> RealArray:
        return np.array(self._each(lambda own: _rounded_up(own.uncertainty.dead_time)))

    @property
    def warnings(self) -> list[str]:
        """What is in doubt. The plant carries these as its notes."""
        tests = self._experiments
        return [*tests.doubts, *doubts(tests.signals, self._estimates)]

    @property
    def plant(self) -> Plant:
        """The model with its errors and warnings, and without limits."""
        model = self._by_key(self.elements, "G", "Gd")
        plant = self._experiments.plant(model["G"], model.get("Gd"))
        plant._loading_notes += self._notes
        return plant.with_model_error(self._errors)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As for any result. A .toml file is a plant file, and is never overwritten."""
        if files.format_of(Path(path)) != "toml":
            return super().save(path)
        tests, model = self._experiments, self._by_key(self.elements, "G", "Gd")
        source = f"Fitted to {listing(Path(name).name for name in tests.names)}"
        text = with_elements(
            tests.channels, model, self._errors, tests.time_unit, source, self._notes
        )
        return files.replace_file(checked_plant_file(path), text.encode(errors="replace"))

    @property
    def _notes(self) -> tuple[str, ...]:
        return tuple(f"From the fit of this model: {text}" for text in self.warnings)

    @property
    def _errors(self) -> dict[str, list[list[Any]]]:
        shares = [[f"{100 * share:g}%" for share in row] for row in self.relative_errors]
        times = self.dead_time_errors.tolist()
        return self._by_key(shares, "gain", "disturbance_gain") | self._by_key(
            times, "dead_time", "disturbance_dead_time"
        )

    def _each(self, part: Callable[[Estimate], Any]) -> list[list[Any]]:
        return [list(map(part, row)) for row in self._estimates]

    def _by_key(self, rows: list[list[Any]], of_G: str, of_Gd: str) -> dict[str, list[list[Any]]]:
        count = len(self._experiments.signals.inputs)
        both = {of_G: [row[:count] for row in rows], of_Gd: [row[count:] for row in rows]}
        return {key: part for key, part in both.items() if part[0]}

    def _table(self) -> list[dict[str, object]]:
        signals = self._experiments.signals
        shares, times = self.relative_errors, self.dead_time_errors
        return [
            {
                "output": output,
                "input": cause,
                "gain": self.gains[i, j],
                "gain_error": own.gain_error,
                "time_constant": self.time_constants[i, j],
                "dead_time": self.dead_times[i, j],
                "time_unit": self._experiments.time_unit,
                "explained": self.explained[i],
                "shape": own.element.shape_text,
                "element": own.element.text(5),
                "relative_error": shares[i, j],
                "dead_time_error": times[i, j],
            }
            for i, output in enumerate(signals.outputs)
            for j, (cause, own) in enumerate(zip(signals.causes, self._estimates[i], strict=True))
        ]

    def _summary(self) -> Summary:
        signals, unit = self._experiments.signals, self._experiments.time_unit
        y = np.vstack([stretch.y for stretch in self._data])
        estimates = (own for row in self._estimates for own in row)
        elements = [
            [
                *(str(row[key]) for key in ("output", "input", "shape")),
                own.element.text(3),
                f"±{100 * _rounded_up(own.uncertainty.gain):g}%",
                f"±{row['dead_time_error']:g}",
            ]
            for row, own in zip(self._table(), estimates, strict=True)
        ]
        header = ["output", "input", "shape", f"model (time in {unit})", "gain", "dead time"]
        unseen = y[len(y) - len(self._predicted) :] - self._predicted
        errors = np.sqrt((unseen**2).mean(axis=0)) if len(unseen) else np.nan * self.explained
        # Once the response is over, only noise is left to explain, and a share would mislead.
        is_lively = self._predicted.std(axis=0) > errors if len(unseen) else False
        is_worse = errors > _WORSE * np.sqrt(((y - self._fitted) ** 2).mean(axis=0))
        shares = np.where(is_lively | is_worse, self.explained, np.nan)
        columns = signals.outputs, _explained(y, self._fitted), shares, errors
        fits = [
            [name, _percent(fitted), _percent(checked), number(error, 2)]
            for name, fitted, checked, error in zip(*columns, strict=True)
        ]
        check = (
            f"For the check, the same shapes were fitted to the first {_TRAINING:.0%} of the "
            "samples, and simulated on the rest. Unmeasured disturbances count as errors."
            if len(unseen)
            else f"The check needs all the moves in the first {_TRAINING:.0%} of the samples. "
            "Repeat the steps."
        )
        blocks: Blocks = [
            self._answer(y, errors),
            Table("", header, elements),
            Table(
                "Variance explained",
                ["output", "fitted data", "unused data", "its RMS error"],
                fits,
            ),
            check,
        ]
        if self._restless:
            blocks.append(
                f"The moves of {listing(self._restless)} never rest, but they do not follow the "
                "outputs, so they count as made in open loop."
            )
        return Summary(blocks, [*self._experiments.notes, *self.warnings])

    def _answer(self, y: RealArray, errors: RealArray) -> str:
        """`errors` are the outputs' RMS errors on unused data, or NaN."""
        tests, elements = self._experiments, [own.element for row in self._estimates for own in row]
        i = int(_explained(y, self._fitted).argmin())
        output, cause = tests.signals.outputs[i], tests.signals.causes[0]
        unit, shape = f" {tests.units[output]}".rstrip(), elements[0].term.shape
        found = f"Fitted {counted(len(elements), 'model')} to {counted(len(y), 'sample')}"
        if unclear := sum(element.term.shape is Shape.UNCLEAR for element in elements):
            found += f", but the data do not tell {unclear} of {len(elements)} from no response"
        elif len(elements) == 1:
            step = f"1 {tests.units[cause]}".rstrip()
            found += f": a step of {step} in {cause} moves {output} by {elements[0].gain:.3g}{unit}"
            found += f" per {tests.time_unit}" * shape.integrates
        subject = output if len(errors) == 1 else f"{output}, which fits worst,"
        if np.isnan(errors[i]):
            return f"{found}. The fit could not be checked on unused data."
        return f"{found}. On unused data, {subject} is off by {errors[i]:.2g}{unit} (RMS)."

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


def fit_steps(experiments: Experiments, open_loop: bool) -> StepFit:
    signals = experiments.signals
    data = [stretch for log in experiments.logs for stretch in log if len(stretch) >= SHORTEST]
    if not data:
        raise InputError(f"there are no {SHORTEST} samples in a row with all the tags")
    for i, tag in enumerate(signals.outputs):
        if not any(np.ptp(stretch.y[:, i]) for stretch in data):
            raise InputError(f"{tag} never changes")
    free, restless = [], []
    for j, tag in enumerate(signals.inputs):
        is_known = open_loop or tag in signals.setpoints or moves.is_stepped_by_hand(data, j)
        free.append(is_known or moves.ignores_outputs(data, j))
        restless += [tag] * (free[j] and not is_known)
    moves.require_moves(data, signals, free)
    rows = [fit_row(data, i, free) for i in range(len(signals.outputs))]
    flaws = move_doubts(signals, rows, open_loop)
    experiments = replace(experiments, doubts=[*experiments.doubts, *flaws])
    estimates = [row.estimates for row in rows]
    first_order = np.array([[own.first_order for own in row] for row in estimates])
    gains, lags, delays = np.moveaxis(first_order, 2, 0)
    y = np.vstack([stretch.y for stretch in data])
    fitted = np.vstack([_simulated(rows, stretch, len(stretch)) for stretch in data])
    predicted = _predicted(rows, data, signals, free)
    explained = _explained(y[len(y) - len(predicted) :], predicted)
    return StepFit(
        gains, lags, delays, explained, estimates, experiments, data, fitted, predicted, restless
    )


def _predicted(
    rows: Sequence[Row], data: Sequence[Stretch], signals: Signals, free: Sequence[bool]
) -> RealArray:
    """Predict the last samples from a fit to the earlier ones; empty if those lack moves."""
    lengths = np.array([len(stretch) for stretch in data])
    seen = np.clip(int(_TRAINING * lengths.sum()) - (lengths.cumsum() - lengths), 0, lengths)
    training = [s.part(slice(n)) for s, n in zip(data, seen, strict=True) if n >= SHORTEST]
    if not (training and all(any(np.ptp(s.y[:, i]) for s in training) for i in range(len(rows)))):
        return np.empty((0, len(rows)))
    try:
        moves.require_moves(training, signals, free)
    except InputError:
        return np.empty((0, len(rows)))
    rows = [row.refitted(training) for row in rows]
    return np.vstack([_simulated(rows, s, n)[n:] for s, n in zip(data, seen, strict=True)])


def _simulated(rows: Sequence[Row], stretch: Stretch, seen: int) -> RealArray:
    return np.column_stack([row.simulated(stretch, seen) for row in rows])


def _rounded_up(error: float) -> float:
    """To two digits."""
    unit = 10 ** (math.floor(math.log10(error)) - 1) if error else 1
    return float(f"{math.ceil(error / unit - 1e-9) * unit:.2g}")


def _explained(y: RealArray, model: RealArray) -> RealArray:
    if not len(y):
        return np.full(y.shape[1], np.nan)
    variances = np.where(np.ptp(y, axis=0) > 0, y.var(axis=0), np.nan)
    return np.asarray(1 - ((y - model) ** 2).mean(axis=0) / variances)


def _percent(share: float) -> str:
    return MISSING if np.isnan(share) else "none" if share < 0 else f"{share:.1%}"
