"""One output as a sum of k exp(−θs)/(τs + 1), by least squares.

In closed loop, the residual is whitened by an autoregression that is refitted for each trial, since
feedback would otherwise bias the fit. In open loop it is left as it is: whitening stresses the fast
part of a response, and so spoils the gain of a plant that is not quite of first order.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from drm.analyses.identification.experiment import Stretch, is_stepped
from drm.arrays import RealArray

_NOISE_ORDER = 3
_SWEEPS = 3
_GRID_LAGS = 8
_GRID_DELAYS = 30
_LONGEST_DELAY = 0.25  # the longest dead time to try, as a share of the longest stretch
_LONGEST_LAG = 10.0  # times the longest stretch. A longer lag looks like an integrator


@dataclass(frozen=True)
class Row:
    """A value per input or disturbance."""

    gains: RealArray
    lags: RealArray
    dead_times: RealArray
    gain_errors: RealArray  # standard errors
    stepped: Sequence[bool]

    def response(self, stretch: Stretch) -> RealArray:
        """The output, if the plant starts in a steady state at the stretch's first values."""
        return _responses(stretch, self.lags, self.dead_times, self.stepped) @ self.gains


def fit_row(data: Sequence[Stretch], output: int, open_loop: bool) -> Row:
    from scipy.optimize import least_squares

    stepped = [is_stepped(data, j) for j in range(data[0].causes.shape[1])]
    period, span = max(s.period for s in data), max(len(s) * s.period for s in data)
    levels = [stretch.y[:, output] for stretch in data]
    # In these units all unknowns are near 1, whatever those of the log.
    y_size = float(np.concatenate([own - own.mean() for own in levels]).std())
    gain_size = y_size / np.vstack([s.causes - s.causes[0] for s in data]).std(axis=0).clip(1e-300)

    def unpacked(x: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        gains, log_lags, delays = x.reshape(3, -1)
        return gains * gain_size, np.exp(log_lags) * period, delays * period

    def misses(x: RealArray) -> list[RealArray]:
        gains, lags, delays = unpacked(x)
        return [
            (own - _responses(stretch, lags, delays, stepped) @ gains) / y_size
            for stretch, own in zip(data, levels, strict=True)
        ]

    def solved(residual: Callable[[list[RealArray]], RealArray], start: RealArray) -> Any:
        return least_squares(
            lambda x: residual(misses(x)),
            start,
            bounds=(low, high),
            ftol=1e-6,
            gtol=None,
            max_nfev=60,
        )

    ones = np.ones(len(stepped))
    low = np.concatenate([-np.inf * ones, math.log(0.05) * ones, np.where(stepped, 0, 0.5)])
    longest = [math.log(_LONGEST_LAG * span / period), 2 * _LONGEST_DELAY * span / period]
    high = np.repeat([np.inf, *longest], len(stepped))
    fits = []
    # Differences suit a drifting disturbance, and levels suit measurement noise.
    for differences in (0, 1):
        gains, lags, delays = _from_grid(data, levels, stepped, differences)
        start = np.concatenate([gains / gain_size, np.log(lags / period), delays / period])
        start = np.clip(start, low + 0.01, high - 0.01)
        if open_loop:
            fits.append(solved(partial(_centred, differences=0), start))
        else:
            # On clean data the noise model can hide a wrong lag, so first fit without it to get
            # near the answer.
            near = solved(partial(_centred, differences=differences), start)
            fits.append(solved(_whitened, near.x))
    best = min(fits, key=lambda fit: fit.cost)
    errors = _standard_errors(best.jac, best.fun)[: len(stepped)] * gain_size
    return Row(*unpacked(best.x), errors, stepped)


def _standard_errors(jacobian: RealArray, residual: RealArray) -> RealArray:
    """From (JᵀJ)⁻¹JᵀRJ(JᵀJ)⁻¹, where R holds the residual's autocovariances."""
    from scipy.signal import fftconvolve

    shifted = fftconvolve(np.linalg.pinv(jacobian, 1e-7), residual[None, ::-1], axes=1)
    return np.asarray(np.sqrt((shifted**2).sum(axis=1) / len(residual)))


def _responses(
    stretch: Stretch, lags: RealArray, delays: RealArray, stepped: Sequence[bool]
) -> RealArray:
    """A column per cause, with the gain 1."""
    each = zip(stretch.causes.T, lags, delays, stepped, strict=True)
    return np.column_stack([_lagged(stretch.period, *own) for own in each])


def _lagged(period: float, u: RealArray, lag: float, delay: float, stepped: bool) -> RealArray:
    """Exact for an input that is held. One that moves smoothly acts half a sample sooner."""
    from scipy.signal import lfilter

    whole, part = divmod(max(delay / period - 0.5 * (not stepped), 0.0), 1)
    pole, newer = math.exp(-period / lag), math.exp(-(1 - part) * period / lag)
    response = lfilter([0, 1 - newer, newer - pole], [1, -pole], u - u[0])
    return np.concatenate([np.zeros(int(whole)), response])[: len(u)]


def _centred(parts: Sequence[RealArray], differences: int) -> RealArray:
    changed = [np.diff(part, differences) for part in parts]
    return np.concatenate([part - part.mean() for part in changed])


def _whitened(misses: Sequence[RealArray]) -> RealArray:
    """What an autoregression cannot predict. Each stretch has a level of its own."""
    # The first samples may be the only ones before a step, so each must keep its row.
    padded = (np.pad(own, (_NOISE_ORDER, 0), "edge") for own in misses)
    windows = [np.lib.stride_tricks.sliding_window_view(own, _NOISE_ORDER + 1) for own in padded]
    rows = np.vstack([own - own.mean(axis=0) for own in windows])
    past, now = rows[:, :-1], rows[:, -1]
    return np.asarray(now - past @ np.linalg.lstsq(past, now)[0])


def _from_grid(
    data: Sequence[Stretch], levels: Sequence[RealArray], stepped: Sequence[bool], differences: int
) -> tuple[RealArray, RealArray, RealArray]:
    """Each cause in turn takes the lag and the dead time that best fit what the others leave."""

    def column(j: int, lag: float, delay: float) -> RealArray:
        parts = [_lagged(s.period, s.causes[:, j], lag, delay, stepped[j]) for s in data]
        return _centred(parts, differences)

    period, span = max(s.period for s in data), max(len(s) * s.period for s in data)
    whole_samples = np.geomspace(1, _LONGEST_DELAY * span / period, _GRID_DELAYS).round()
    grid = [
        (lag, (delay - 0.5) * period)
        for lag in np.geomspace(period, span / 3, _GRID_LAGS)
        for delay in np.unique(whole_samples)
    ]
    target, count = _centred(levels, differences), len(stepped)
    chosen, columns = np.zeros((count, 2)), np.zeros((len(target), count))
    for _ in range(_SWEEPS if count > 1 else 1):
        before = chosen.copy()
        for j in range(count):
            known = np.delete(columns, j, axis=1)
            others = np.linalg.qr(known[:, known.any(axis=0)])[0]
            rest = target - others @ (target @ others)
            scores = []
            for point in grid:
                own = column(j, *point)
                new = own @ own - np.sum((own @ others) ** 2)
                scores.append((own @ rest) ** 2 / new if new > 1e-9 * (own @ own) else 0.0)
            chosen[j] = grid[int(np.argmax(scores))]
            columns[:, j] = column(j, *chosen[j])
        if (chosen == before).all():
            break
    return np.linalg.lstsq(columns, target)[0].astype(float), chosen[:, 0], chosen[:, 1]
