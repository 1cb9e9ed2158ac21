"""A stable loop's step responses: their peaks, their total variations, and what stays unknown."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from drm.analyses.simulation.transform import StepTransform
from drm.arrays import BoolArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.response import ClosedLoop
from drm.errors import InputError
from drm.numerics.bands import Bands, Inversion, Standard
from drm.numerics.laplace import discrete_steps
from drm.plant.parts import limits_of
from drm.plant.size_limits import check_count

_SHOWN = 4000  # intervals between the evenly spaced instants of a continuous loop
_MAX_ENTRIES = 6_000_000  # samples times curves. The transform then takes about 600 MB
_MAX_SAMPLES = 65_000
_TRANSFORMED = 4  # instants in the FFT for each of those samples
# These four are shares of a curve's height.
_NEARLY = 0.1  # this close to its final value, a curve has little more to show
_SETTLED = 0.005  # it has settled if it stays this close for the second half of the horizon
_AT_PEAK = 0.002  # this close to its height, it has reached its peak
_RESOLVED = 0.01  # a figure with a larger error gets a note
# A continuous loop is first run for this many of its slowest time constants. A resonance outlasts
# 1/ω by far, and a quiet stretch costs little.
_HORIZON = 1e4
# A horizon that was too short grows fourfold. Eight tries exceed the longest discrete run.
_GROWTH, _GROWTHS = 4, 8
_ROUND_TRIPS = 4  # dead times added to a run, since feedback corrects only once in each
_LEAST_RUN, _LEAST_SHOWN = 16, 8  # samples, so that a loop with no slow pole still has a curve
_DRIFT_SHOWN = 4  # slowest time constants: by then transients are down to 2%, and a ramp is plain
_UNSETTLED_SHOWN = 30  # slowest time constants: more would squeeze the start of the curves
_WHOLE = 1e-9  # of a sample: a duration that rounding put past a sample does not add another
_NO_TRANSFORM = "the loop's transfer function could not be computed, so it cannot be simulated"


@dataclass(frozen=True)
class Path:
    """Curves at instants that are as dense as they need, with [y; u] and the steps last."""

    time: RealArray
    values: RealArray
    blurred: BoolArray  # curves with moves that are too fast for these instants
    bands: Bands | None = None  # of a continuous loop

    @property
    def heights(self) -> RealArray:
        return np.asarray(np.abs(self.values).max(0))


@dataclass(frozen=True)
class Steps:
    """Per unit step. The last two axes are [y; u] and the steps."""

    time: RealArray  # evenly spaced
    values: RealArray
    path: Path  # over the same duration
    peaks: RealArray
    iae: RealArray  # for the outputs only
    variation: RealArray  # over all time; inf for a curve that drifts
    unsettled: BoolArray
    understated: BoolArray  # the variation may be larger
    between: BoolArray  # the peak falls between the evenly spaced instants

    @classmethod
    def unknown(cls, channels: int, outputs: int, steps: int) -> Self:
        nan, none = np.full((channels, steps), np.nan), np.zeros((channels, steps), dtype=bool)
        path = Path(np.zeros(0), nan[None][:0], none)
        return cls(path.time, path.values, path, nan, nan[:outputs], nan, none, none, none)


class Stepper:
    """`columns` picks from [d; r], and `sizes` are the steps. The `deadline` ends the refining."""

    def __init__(
        self, loop: ClosedLoop, columns: list[int], sizes: RealArray, deadline: Deadline
    ) -> None:
        plant = loop.plant
        self._deadline, self._period = deadline, plant.sample_time or 0
        self._scale = np.abs(sizes) / limits_of(plant.outputs + plant.inputs)[:, None]
        self._most = max(min(_MAX_ENTRIES // self._scale.size, _MAX_SAMPLES), _SHOWN)
        self._transform = StepTransform(loop, columns, self._scale)
        self._standard = Standard(self._scale, self._transform.impulses)
        ny, nd = len(plant.outputs), len(plant.disturbances)
        self._wanted = np.eye(ny, nd + ny, nd)[:, columns]

    def run(self, duration: float | None) -> Steps:
        drifts = self._transform.drifts
        whole, final, unsettled = self._until_settled()
        shown = duration or self._worth_showing(whole, final, unsettled)
        if duration or drifts.any() or whole.blurred.any() or shown > whole.time[-1]:
            path = self._path(shown, whole.heights)
        else:
            path = self._cut(whole, shown)
        time, values = path.time, path.values
        if path.bands:
            time = np.linspace(0, shown, _SHOWN + 1, dtype=float)
            values = path.bands.just_after(time)
        on_time = np.abs(values).max(0)
        peaks = np.maximum(path.heights, on_time)
        between = peaks - on_time > _RESOLVED * self._standard(peaks)
        if not duration:  # without a duration, report the peaks over all time
            peaks = np.fmax(np.maximum(peaks, whole.heights), np.abs(final))
        error = np.abs(path.values[:, : len(self._wanted)] - self._wanted)
        iae = (
            self._period * error[:-1].sum(0)
            if self._period
            else np.trapezoid(error, path.time, axis=0)
        )
        # A final value that is unknown adds nothing here, and counts as not settled.
        travelled = _variation(whole.values) + np.fmax(np.abs(final - whole.values[-1]), 0)
        travelled = np.maximum(travelled, _variation(path.values))
        # The total variation bounds the gain for every signal, sinusoids included, so it is at
        # least the largest gain over frequency.
        gain = np.fmax.reduce(self._transform.gains[1])
        missed = gain - travelled > _RESOLVED * self._standard(travelled)
        variation = np.where(drifts, np.inf, np.fmax(travelled, gain))
        understated = (missed | whole.blurred | unsettled) & ~drifts
        return Steps(time, values, path, peaks, iae, variation, unsettled, understated, between)

    def _until_settled(self) -> tuple[Path, RealArray, BoolArray]:
        """The curves that do not drift, their final values, and which did not get there."""
        transform, longest = self._transform, self._period * self._most or math.inf
        lags = _GROWTH if self._period else _HORIZON
        horizon = lags / transform.slowest + _ROUND_TRIPS * transform.delay
        horizon = min(horizon + _LEAST_RUN * self._period, longest)
        for _ in range(_GROWTHS):
            path, final = self._path(horizon, None), transform.final(horizon)
            late = np.abs(path.values[path.time >= horizon / 2] - final).max(0)
            unsettled = ~(late <= _SETTLED * self._standard(path.heights))
            if not (unsettled & np.isfinite(final)).any() or path.blurred.any():
                break
            if horizon == longest or self._deadline.passed:
                break
            horizon = min(_GROWTH * horizon, longest)
        return path, final, unsettled

    def _worth_showing(self, whole: Path, final: RealArray, unsettled: BoolArray) -> float:
        """Twice the time to get near the final values, and long enough to show every peak."""
        transform, size = self._transform, self._standard(whole.heights)
        away = (np.abs(whole.values - final) > _NEARLY * size).any((1, 2))
        at_peak = np.abs(whole.values) >= whole.heights - _AT_PEAK * size
        nearly = whole.time[away].max(initial=0) + self._period
        shown = max(2 * nearly, whole.time[at_peak.argmax(0).max()], 2 * transform.delay)
        if transform.drifts.any():
            shown = max(shown, _DRIFT_SHOWN / transform.slowest)
        if unsettled.any():
            shown = min(
                shown, _UNSETTLED_SHOWN / transform.slowest + _ROUND_TRIPS * transform.delay
            )
        shown = float(f"{max(shown, _LEAST_SHOWN * self._period, 1 / transform.fastest):.2g}")
        return min(shown, self._period * self._most or math.inf)

    def _path(self, duration: float, known: RealArray | None) -> Path:
        """The curves up to `duration`. Without `known` heights, those that drift are left at 0."""
        transform, none = self._transform, np.zeros(self._scale.shape, dtype=bool)
        at = transform.without_drift if known is None else transform.at
        if self._period:
            count = self._samples(duration)
            check_count(count, self._most, "samples in this duration")
            values = discrete_steps(at, self._period, count, transform.poles.real)
            if not np.isfinite(values).all():
                raise InputError(_NO_TRANSFORM)
            return Path(self._period * np.arange(count + 1, dtype=float), values, none)
        budget = _TRANSFORMED * self._most
        bands = Inversion(
            at, transform.poles.real, transform.fastest, self._standard, budget, self._deadline
        ).run(duration, np.zeros(none.shape) if known is None else known)
        if not bands:
            raise InputError(_NO_TRANSFORM)
        time = bands.mesh(duration)
        values = bands.at(time)
        if bands.complete:
            return Path(time, values, transform.impulses, bands)
        omega, gains = transform.gains
        lost = (gains * bands.lost(omega)[:, None, None]).max(0)  # NaN counts as too much
        blurred = transform.impulses | ~(lost <= _RESOLVED * self._standard(np.abs(values).max(0)))
        return Path(time, values, blurred & ~transform.drifts if known is None else blurred, bands)

    def _cut(self, path: Path, duration: float) -> Path:
        if not path.bands:
            count = self._samples(duration) + 1
            return Path(path.time[:count], path.values[:count], path.blurred)
        kept, end = path.time < duration, np.array([duration])
        values = np.concatenate([path.values[kept], path.bands.at(end)])
        return Path(np.append(path.time[kept], end), values, path.blurred, path.bands)

    def _samples(self, duration: float) -> int:
        return max(math.ceil(duration / self._period - _WHOLE), 1)


def _variation(curves: RealArray) -> RealArray:
    return np.asarray(np.abs(np.diff(curves, axis=0, prepend=0)).sum(0))
