"""A stable loop's step responses: how long to run them, and how finely."""

import math
from dataclasses import dataclass

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.response import ClosedLoop
from drm.numerics.laplace import step_responses
from drm.plant.capacity import check_count
from drm.plant.dynamics.corners import span_of
from drm.plant.enclosing import dynamics_of, limits_of

_SHOWN = 4000  # intervals
_ROUGH = 250  # intervals, to see whether a response has settled
_MAX_ENTRIES = 6_000_000  # instants times curves. The transform then takes about 600 MB
_MAX_INSTANTS = 65_000
_NEARLY, _SETTLED = 0.1, 0.005  # distances from a curve's final value, relative to its height
_RESOLVED = 0.02  # change of any total variation when the time step is cut to a quarter
_TINY = 0.01
_NEGLIGIBLE = 1e-6  # of a limit
_GROWTHS = 12


@dataclass(frozen=True)
class Steps:
    """Per unit step. The last two axes are [y; u] and the steps."""

    time: RealArray
    values: RealArray
    peaks: RealArray
    iae: RealArray  # for the outputs only
    variation: RealArray  # over all time; inf for a curve that drifts
    settled: bool
    resolved: bool


class Stepper:
    """`columns` picks from [d; r], and `sizes` are the steps. The `deadline` ends the refining."""

    def __init__(
        self, loop: ClosedLoop, columns: list[int], sizes: RealArray, deadline: Deadline
    ) -> None:
        self._deadline = deadline
        self._loop, self._columns, plant = loop, columns, loop.plant
        self._period, self._ny = plant.sample_time, len(plant.outputs)
        self._scale = np.abs(sizes) / limits_of(plant.outputs + plant.inputs)[:, None]
        self._most = min(_MAX_ENTRIES // self._scale.size, _MAX_INSTANTS)
        models = [dynamics_of(plant, with_disturbances=True), *loop.law.parts]
        self._poles = np.concatenate([model.poles().real for model in models])
        self._delay = sum(float(model.delays().max(initial=0)) for model in models)
        self._slowest, self._fastest = span_of(*models)

    def run(self, duration: float | None) -> Steps:
        shown, horizon, settled = self._settling_times()
        step, whole, resolved = self._resolved(shown)
        path = whole
        if horizon > shown:  # a slow tail needs no fine steps
            long_step, tail = self._sampled(horizon, _SHOWN // 4)
            path = np.concatenate([whole, tail[math.ceil(shown / long_step) :]])
        final, drifts = self._final(horizon)
        variation = np.where(drifts, np.inf, _variation(path) + np.abs(final - path[-1]))
        if duration is not None:
            step, whole, resolved_too = self._resolved(duration)
            resolved &= resolved_too
        wanted = np.eye(
            self._ny,
            len(self._loop.plant.disturbances) + self._ny,
            len(self._loop.plant.disturbances),
        )
        error = np.abs(whole[:, : self._ny] - wanted[:, self._columns])
        iae = step * error[:-1].sum(0) if self._period else np.trapezoid(error, dx=step, axis=0)
        stride = 1 if self._period else max((len(whole) - 1) // _SHOWN, 1)
        time = step * np.arange(0, len(whole), stride, dtype=float)
        return Steps(
            time, whole[::stride].copy(), np.abs(whole).max(0), iae, variation, settled, resolved
        )

    def _at(self, s: ComplexArray) -> ComplexArray:
        return self._loop.at(s)[..., self._columns]

    def _sampled(self, duration: float, count: int) -> tuple[float, RealArray]:
        step = self._period or duration / count
        count = max(math.ceil(duration / step - 1e-9), 1)
        check_count(count, max(self._most, _SHOWN), "samples in this duration")
        found = step_responses(self._at, step, count, self._poles, discrete=bool(self._period))
        start = self._at(np.array([40 / step if self._period else 1e12 / step], complex))[0].real
        found[0] = np.where(np.isfinite(start), start, found[0])
        return step, found

    def _resolved(self, duration: float) -> tuple[float, RealArray, bool]:
        """Cut the time step until the curves' total variations no longer change."""
        count = _SHOWN // 4
        step, found = self._sampled(duration, count)
        while not self._period:
            if self._deadline.passed or (count >= _SHOWN and 4 * count > self._most):
                return step, found, False
            coarse, count = _variation(found), 4 * count
            step, found = self._sampled(duration, count)
            fine = _variation(found)
            if count > _SHOWN and self._within(fine - coarse, _RESOLVED, fine, fine).all():
                break
        return step, found, True

    def _final(self, duration: float) -> tuple[RealArray, BoolArray]:
        """Where each curve ends, and which ones grow for ever instead."""
        slow = min(self._slowest, 1 / duration)
        near, nearer = self._at(slow * np.array([1e-5, 1e-6], complex)).real
        return nearer, (np.abs(nearer) > 5 * np.abs(near)) & (
            np.abs(nearer) * self._scale > _NEGLIGIBLE
        )

    def _settling_times(self) -> tuple[float, float, bool]:
        """How long to show, how long until the curves have settled, and whether they did."""
        duration = max(4 * self._delay, 4 / self._fastest, 16 * (self._period or 0))
        last = np.zeros(2)  # when a curve was last far from its end, and last not yet there
        for _ in range(_GROWTHS):
            step, found = self._sampled(duration, _ROUGH)
            final, drifts = self._final(duration)
            distance, heights = np.abs(found - final) * ~drifts, np.abs(found).max(0) * ~drifts
            for k, share in enumerate((_NEARLY, _SETTLED)):
                sizes = np.maximum(distance.max(0), heights)
                away = ~np.ravel(self._within(distance, share, sizes, heights).all((1, 2)))
                if not last[k] or away[len(away) // 4 :].any():  # the earlier run saw the rest
                    last[k] = step * (1 + np.flatnonzero(away).max(initial=0))
            if last[1] <= duration / 2:
                return (
                    _tidy(max(2 * last[0], 2 * self._delay, 8 * (self._period or 0))),
                    1.3 * last[1],
                    True,
                )
            if self._period and 4 * duration / self._period > self._most:
                break
            duration *= 4
        duration = min(duration, _tidy(30 / self._slowest + 4 * self._delay))
        return duration, duration, False

    def _within(
        self, change: RealArray, share: float, size: RealArray, heights: RealArray
    ) -> BoolArray:
        """A curve that is tiny beside the highest, as scaled, is held to that one's standard."""
        floor = _TINY * (heights * self._scale).max()
        return np.asarray(
            np.abs(change) * self._scale <= share * np.maximum(size * self._scale, floor)
        )


def _tidy(time: float) -> float:
    return float(f"{time:.2g}")


def _variation(curves: RealArray) -> RealArray:
    return np.asarray(np.abs(np.diff(curves, axis=0, prepend=0)).sum(0))
