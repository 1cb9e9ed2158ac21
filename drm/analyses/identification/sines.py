"""A frequency response from sine tests (Amrhein et al.).

With a column of amplitudes per experiment, G = Y U⁻¹. That holds whether loops are open or closed.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.identification.experiment import Experiments, Stretch
from drm.analyses.identification.figure import draw_sines
from drm.analyses.identification.moves import independent_columns
from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.notation import counted, listing
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import Blocks, matrix_table
from drm.plant import Plant
from drm.screens import rga

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_PERIODS = 2
_TRANSIENT = 1 / 3  # at least this share of a log is skipped, for the response to settle
_CLEAR = 0.5  # the share that the sines must explain of some input, once its trend is removed
_PRESENT = 0.1  # a sine counts if it has this share of the strongest one's amplitude in that input


@dataclass(frozen=True)
class _Tones:
    amplitudes: ComplexArray  # (frequencies, outputs + causes); 0 at one that the test lacks
    explained: RealArray  # the share of each of those signals that the sines explain
    time: RealArray
    signals: RealArray
    fitted: RealArray


@dataclass(frozen=True, repr=False)
class SineFit(Result):
    omega: RealArray
    response: ComplexArray  # (frequencies, outputs, inputs + disturbances)
    _experiments: Experiments
    _tones: Sequence[_Tones]

    @property
    def plant(self) -> Plant:
        """The measured response, without limits."""
        G, Gd = np.split(self.response, [len(self._experiments.signals.inputs)], axis=2)
        return self._experiments.plant(G, Gd, self.omega)

    def _table(self) -> dict[str, RealArray]:
        """In the layout in which drm reads a frequency response."""
        signals = self._experiments.signals
        columns = {f"omega (rad/{self._experiments.time_unit})": self.omega}
        for i, j in np.ndindex(self.response.shape[1:]):
            matrix = "G" if j < len(signals.inputs) else "Gd"
            element = f"{matrix}({signals.outputs[i]},{signals.causes[j]})"
            values = self.response[:, i, j]
            columns |= {f"{element} re": values.real, f"{element} im": values.imag}
        return columns

    def _summary(self) -> Summary:
        tests, signals = self._experiments, self._experiments.signals
        count, outputs = len(signals.inputs), signals.outputs
        frequencies = listing(f"{omega:g}" for omega in self.omega)
        answer = (
            f"Measured the response of {listing(outputs)} to {listing(signals.causes)} at "
            f"{frequencies} rad/{tests.time_unit}, from {counted(len(self._tones), 'sine test')}."
        )
        blocks: Blocks = [answer]
        for omega, matrix in zip(self.omega, self.response, strict=True):
            at = f"at {omega:g} rad/{tests.time_unit}"
            blocks.append(matrix_table(f"Response {at}", outputs, signals.causes, matrix, 3))
            if min(count, len(outputs)) > 1:
                blocks.append(
                    matrix_table(f"RGA {at}", outputs, signals.inputs, rga(matrix[:, :count]), 3)
                )
        best = np.max([tones.explained for tones in self._tones], axis=0)
        noisy = listing(tag for tag, share in zip(outputs, best, strict=False) if share < _CLEAR)
        doubt = f"In no test do the sines explain half of {noisy}. Use larger or longer tests."
        return Summary(blocks, [*tests.notes, *tests.doubts, *[doubt] * bool(noisy)])

    def _draw(self, figure: "Figure") -> None:
        curves = [(tones.time, tones.signals, tones.fitted) for tones in self._tones]
        draw_sines(figure, self._experiments, curves)

    def _sources(self) -> Iterable[Path]:
        return self._experiments.files


def fit_sines(experiments: Experiments, omega: RealArray) -> SineFit:
    causes, outputs = experiments.signals.causes, len(experiments.signals.outputs)
    unit = f"rad/{experiments.time_unit}"
    tones = [
        _tones(max(log, key=len), omega, name, unit)
        for log, name in zip(experiments.logs, experiments.names, strict=True)
    ]
    response = []
    for k, frequency in enumerate(omega):
        columns = np.column_stack([own.amplitudes[k] for own in tones])
        Y, U = np.vsplit(columns[:, columns.any(axis=0)], [outputs])
        rows = np.abs(U).max(axis=1, keepdims=True, initial=1e-300)
        sizes = np.linalg.norm(U / rows, axis=0)
        if (rank := independent_columns(U / rows)) < len(causes):
            raise InputError(
                f"at {frequency:g} {unit}, there {'is' if rank == 1 else 'are'} "
                f"{counted(rank, 'independent test')} for {listing(causes)}. Give a log for "
                "each, with the sine on another input or setpoint"
            )
        response.append((Y / sizes) @ np.linalg.pinv(U / rows / sizes) / rows.T)
    return SineFit(omega, np.array(response), experiments, tones)


def _tones(stretch: Stretch, omega: RealArray, name: str, unit: str) -> _Tones:
    """Regress each signal on a constant, a slope and the sines, over whole periods at the end."""
    settled = (1 - _TRANSIENT) * len(stretch) * stretch.period
    periods = np.floor(settled * omega / math.tau + 1e-9)
    fits = (periods >= _FEWEST_PERIODS) & (omega * stretch.period < 0.9 * math.pi)
    if not fits.any():
        raise InputError(
            f"{name}: a test at {omega[0]:g} {unit} needs three periods without a gap, and more "
            "than two samples in each"
        )
    count = round(periods[fits][0] * math.tau / omega[fits][0] / stretch.period)
    time = stretch.period * np.arange(len(stretch))[-count:]
    signals, outputs = np.hstack([stretch.y, stretch.causes])[-count:], stretch.y.shape[1]
    trend, phases = np.vander(np.linspace(-1, 1, len(time)), 2), np.outer(time, omega[fits])
    basis = np.hstack([trend, np.cos(phases), np.sin(phases)])
    coefficients = np.linalg.lstsq(basis, signals)[0]
    fitted = basis @ coefficients
    moving = np.ptp(signals, axis=0) > 0
    detrended = (signals - trend @ np.linalg.lstsq(trend, signals)[0]).var(axis=0)
    explained = moving * (1 - (signals - fitted).var(axis=0) / np.maximum(detrended, 1e-300))
    cosines, sines = np.vsplit(coefficients[2:] * moving, 2)
    amplitudes = np.zeros((len(omega), signals.shape[1]), dtype=complex)
    amplitudes[fits] = cosines - 1j * sines
    driven = np.abs(amplitudes[:, outputs:][:, explained[outputs:] >= _CLEAR])
    if not driven.size:
        frequencies = listing(f"{frequency:g}" for frequency in omega[fits])
        raise InputError(f"{name}: no input shows a clear sine at {frequencies} {unit}")
    amplitudes[(driven < _PRESENT * driven.max(axis=0)).all(axis=1)] = 0
    return _Tones(amplitudes, explained, time.astype(float), signals, fitted)
