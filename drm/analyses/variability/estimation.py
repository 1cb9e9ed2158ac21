"""A loop's tuning, from how its OP followed its error."""

import math
from typing import NamedTuple

import numpy as np

from drm.analyses.variability.record import Record
from drm.arrays import RealArray
from drm.closed_loop.loops.tuning import Tuning

_WORTH_A_TERM = 0.5  # a derivative must halve what a PI controller leaves unexplained
# No derivative is tried if a PI controller leaves less than this share, as sampling alone does.
_GOOD_ENOUGH = 1e-3
_SIGNIFICANT = 4.0  # integral action counts only if it exceeds this many standard errors
_SLOWEST_INTEGRAL = 1e5  # samples
_FEWEST = 30  # samples


class Estimate(NamedTuple):
    tuning: Tuning
    explained: float  # the share of the variance of OP's moves


def estimated_tuning(record: Record, loop: int, is_discrete: bool) -> Estimate | None:
    """Regress Δu on Δe and on the integral of e over the sample; then try a derivative too."""
    from scipy.optimize import minimize_scalar
    from scipy.signal import lfilter

    y, u, setpoint = (signal[:, loop] for signal in (record.y, record.u, record.setpoints))
    T, error = record.period, setpoint - y
    rows = record.usable[1:] & record.usable[:-1]
    # Controllers differ in how they take a setpoint step, and its time within a sample is unknown.
    if (steady := rows & (np.diff(setpoint) == 0)).sum() > rows.sum() / 2:
        rows = steady
    moves = np.diff(u)[rows]
    if len(moves) < _FEWEST or not moves.var():
        return None
    # On a discrete plant, a tuning integrates by the backward difference.
    integral = T * (error[1:] if is_discrete else (error[1:] + error[:-1]) / 2)
    terms = [np.ones(len(rows)), np.diff(error), integral]

    def fit(columns: list[RealArray]) -> tuple[float, RealArray, float]:
        X = np.column_stack(columns)[rows]
        coefficients = np.linalg.lstsq(X, moves)[0].astype(float)
        residual = float(np.var(moves - X @ coefficients))
        doubt = math.sqrt(residual / max(len(moves) * X[:, 2].var(), 1e-300))
        return residual / float(moves.var()), coefficients, doubt

    def with_derivative(log_time: float) -> tuple[float, RealArray, float]:
        lag = math.exp(log_time) / Tuning.derivative_filter
        slope = lfilter([1, -1], [lag + T, -lag], -np.nan_to_num(np.diff(y)))
        return fit([*terms, slope])

    unexplained, coefficients, doubt = fit(terms)
    derivative = 0.0
    if unexplained > _GOOD_ENOUGH:
        bounds = math.log(T / 10), math.log(300 * T)
        pid = with_derivative(minimize_scalar(lambda x: with_derivative(x)[0], bounds=bounds).x)
        if pid[0] < _WORTH_A_TERM * unexplained and pid[1][3] * pid[1][1] > 0:
            unexplained, coefficients, doubt = pid
            derivative = float(coefficients[3] / coefficients[1])
    gain, reset = coefficients[1:3].tolist()
    integrates = abs(reset) > max(_SIGNIFICANT * doubt, abs(gain) / (_SLOWEST_INTEGRAL * T))
    if gain == 0 or (integrates and reset * gain < 0):
        return None
    return Estimate(
        Tuning(gain, gain / reset if integrates else math.inf, derivative), 1 - unexplained
    )
