"""The most that any causal linear controller can take on one plant, and why."""

import math

from drm.analyses.design.impossibility import Ceiling
from drm.analyses.design.reason import reason_for
from drm.analyses.model_error.text import changed_text
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import Interrupted, sweep
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.output.progress import progress_bar
from drm.plant import Plant
from drm.plant.deviation import Deviation, deviated
from drm.plant.rates import has_rates

_MEASURE = Measure.ACCEPTABLE_DISTURBANCE
_AXIS, _POINTS, _KERNELS = 0.2, 0.1, 0.3  # each stage's share of the time that is left by then
_RATE_SHARES = (0.6, 0.95)  # blends of an input and its rate, each of which gives a true bound


class UpperEnd:
    """Of the model itself, or of one plant within its errors. `value` is proved at any moment."""

    def __init__(self, plant: Plant, measured: list[int], change: Deviation | None = None) -> None:
        self._plant = deviated(plant, change) if change else plant
        self._changed = changed_text(plant, change) if change else ""
        self._measured = measured
        self._curves: Curves | None = None
        self.ceiling, self.foresight = Ceiling(self._plant, measured), math.inf
        self.out_of_time = False

    @property
    def value(self) -> float:
        peak = self.ceiling.peak
        if math.isinf(peak):
            return 0.0
        return min(math.nextafter(1 / peak, math.inf) if peak else math.inf, self.foresight)

    @property
    def reason(self) -> str:
        reason = reason_for(self.ceiling, self.foresight, self._curves)
        if not self._changed:
            return reason
        return f"The upper end is set by one plant within the errors. {self._changed} {reason}"

    def prove(self, deadline: Deadline, progress: bool) -> None:
        try:
            budget = None if math.isinf(deadline.remaining) else _AXIS * deadline.remaining
            self._take(
                sweep(self._plant, None, _MEASURE, 1, progress, budget=budget, worst_only=True)
            )
        except Interrupted as interruption:
            self._take(interruption.curves)
            raise
        self.ceiling.from_hidden_states()
        shares = [0.0, *_RATE_SHARES * has_rates(self._plant)]
        with progress_bar(progress, "Bounding") as update:
            for done, rate_share in enumerate(shares):
                update(done, len(shares))
                if math.isinf(self.ceiling.peak) or deadline.passed:
                    return
                trial = (
                    Ceiling(self._plant, self._measured, self.ceiling.peak, rate_share)
                    if done
                    else self.ceiling
                )
                for stage, share in (
                    (trial.from_single_points, _POINTS),
                    (trial.from_kernels, _KERNELS),
                ):
                    if math.isfinite(trial.peak) and not deadline.passed:
                        stage(limit := Deadline(share * deadline.remaining / len(shares)))
                        self.out_of_time |= limit.passed
                self.ceiling = max(self.ceiling, trial, key=lambda found: found.peak)

    def _take(self, curves: Curves) -> None:
        """A bound on inputs with foresight also bounds those without it."""
        self._curves, self.foresight = curves, curves.worst(_MEASURE).upper
        if curves.proof:
            self.foresight = min(curves.proof.brackets[_MEASURE][1], self.foresight)
        self.ceiling.peak = math.nextafter(1 / self.foresight, 0) if self.foresight else math.inf
