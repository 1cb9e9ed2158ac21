"""Output weights that a loop file leaves out, from the 10–90% rise time after a setpoint step."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from drm.arrays import RealArray
from drm.closed_loop.mpc.predictive import Mpc, step_samples
from drm.errors import InputError

RISE_FACTORS = {"best": 1 / 3, "worst": 3.0}  # times the actual rise time (Farenzena et al.)
_STRIDE = 1.25  # ratio of successive trial weights; small, as the rise time need not be monotonic
_STRIDES = 42  # four decades
_LONGEST = 2**14  # samples
_MATCHED = 0.01  # relative error in a rise time


def actual_weights(
    mpc: Mpc, given: Sequence[float | None], inputs: Mapping[int, int]
) -> list[float]:
    """Each missing weight makes its output rise as fast as it does after a step in `inputs[i]`."""
    from scipy.optimize import least_squares

    missing = list(inputs)
    gains, targets = np.array([_open_loop(mpc, i, j) for i, j in inputs.items()]).T

    def filled(logs: RealArray) -> list[float]:
        found = dict(zip(missing, np.exp(logs).tolist(), strict=True))
        return [weight or found[i] for i, weight in enumerate(given)]

    def misses(logs: RealArray) -> RealArray:
        return np.asarray(np.log([_closed_loop(mpc, filled(logs), i) for i in missing] / targets))

    # With q·gain = λ/√P, an error over the whole horizon costs as much as the move that removes it.
    scale = mpc.move_weights[list(inputs.values())] / np.abs(gains)
    start = np.log(scale / math.sqrt(mpc.prediction_horizon))
    for shift in (0, -1.5, 1.5):
        fit = least_squares(misses, start + shift, diff_step=1e-4, xtol=1e-7, max_nfev=40)
        if np.abs(fit.fun).max() < _MATCHED:
            return filled(fit.x)
    raise InputError("no weights were found that give the rise times of the open loop")


def retuned_weight(mpc: Mpc, actual: Sequence[float], output: int, kind: str) -> float:
    """The weight nearest to the actual one that gives the rise time, or else comes closest."""
    from scipy.optimize import brentq

    def rise(weight: float) -> float:
        return _closed_loop(mpc, [*actual[:output], weight, *actual[output + 1 :]], output)

    if (now := rise(actual[output])) >= _LONGEST:
        raise InputError("its output does not reach 90% of a setpoint step")
    target, sign = RISE_FACTORS[kind] * now, 1 if kind == "best" else -1
    tried = {actual[output]: now - target}
    for k in range(1, _STRIDES + 1):
        weight = actual[output] * _STRIDE ** (sign * k)
        tried[weight] = rise(weight) - target
        if sign * tried[weight] <= 0:
            return float(
                brentq(lambda q: rise(q) - target, weight, weight / _STRIDE**sign, rtol=1e-6)
            )
    return min(tried, key=lambda weight: abs(tried[weight]))


def _open_loop(mpc: Mpc, output: int, input: int) -> tuple[float, float]:
    """The element's steady-state gain and its rise time."""
    A, B, C, _, _ = mpc.model
    gain = float(C[output] @ np.linalg.solve(np.eye(len(A)) - A, B[:, input]))
    if gain == 0:
        raise InputError("an output has no steady-state gain from its loop's input")
    return gain, _rise_time(lambda count: step_samples(A, B[:, input], C[output], count) / gain)


def _closed_loop(mpc: Mpc, weights: Sequence[float], output: int) -> float:
    return _rise_time(lambda count: mpc.setpoint_response(weights, output, count))


@np.errstate(all="ignore")
def _rise_time(response: Callable[[int], RealArray]) -> float:
    """In samples, between the first passages of 0.1 and 0.9."""
    count = 256
    while not ((values := response(count)) >= 0.9).any():
        if (count := 4 * count) > _LONGEST:
            return _LONGEST

    def passage(level: float) -> float:
        k = int(np.argmax(values >= level))
        return float(k - (values[k] - level) / (values[k] - values[k - 1]))

    return passage(0.9) - passage(0.1)
