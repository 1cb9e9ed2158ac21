"""Everything that is known of one stable loop when its model may be wrong."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from drm.arrays import RealArray
from drm.bounds.problem import ordered
from drm.clock import Deadline
from drm.closed_loop.contour import Contour
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.checker import Checker
from drm.closed_loop.robust.envelope import row_bounds
from drm.closed_loop.robust.witness import reached_peak
from drm.closed_loop.robust.worst import WorstCase, worst_case
from drm.numerics.threads import one_thread
from drm.numerics.winding import Undecided
from drm.plant.deviation import errors_to_prove, stated_errors
from drm.plant.remarks import is_disturbed

SECONDS = 5.0  # for each proof and for the search. Small plants need a tenth of that
LEAST_SECONDS = 1.0  # for a proof, also past the budget: without one nothing could be returned


@dataclass
class Assessment:
    """Each figure is computed when it is first asked for. The nominal loop must be stable."""

    loop: ClosedLoop
    checker: Checker | None = None
    seconds: float = SECONDS
    proved_peak: float | None = None  # from a proof that was made before
    obstacles: dict[str, str] = field(default_factory=dict)  # why a figure could not be proved

    @cached_property
    def acceptable_disturbance(self) -> tuple[float, float]:
        """On every plant within the stated errors, or on the model itself if there are none."""
        with one_thread():
            reached = self.worst.peak if self.worst else reached_peak(self.loop)[0]
        reached, proved = ordered(reached, self._peak, "the controller's highest row sum")
        plant = self.loop.plant
        if not is_disturbed(plant._dynamics, len(plant.inputs)):
            return math.inf if self.all_stable else 0.0, 0.0 if math.isinf(reached) else math.inf
        lower, upper = (1 / peak if peak else math.inf for peak in (proved, reached))
        return math.nextafter(lower, 0), math.nextafter(upper, math.inf) if upper else 0.0

    @cached_property
    def all_stable(self) -> bool:
        """Whether every plant within the stated errors is proved to give a stable loop."""
        return math.isfinite(self._peak) or math.isfinite(self._highest(disturbed=False))

    @cached_property
    def worst(self) -> WorstCase | None:
        if not self.loop.plant.model_error:
            return None
        with one_thread():
            return worst_case(self.loop, Deadline(self.seconds), all_stable=self.all_stable)

    @cached_property
    def stable_up_to(self) -> float | None:
        return self._prove("share", lambda checker, limit: checker.share(limit, disturbed=False))

    @cached_property
    def holds_up_to(self) -> float | None:
        if self.stable_up_to is None:
            return None
        share = self._prove("share", lambda checker, limit: checker.share(limit, disturbed=True))
        return share and min(share, self.stable_up_to)

    def compute_all(self) -> tuple[object, ...]:
        return self.acceptable_disturbance, self.stable_up_to, self.holds_up_to

    def envelope(self, omega: RealArray) -> RealArray | None:
        """The row sums [y u] that no plant within the stated errors exceeds, if that is proved."""
        if not (self.acceptable_disturbance[0] and self.checker):
            return None
        on_axis = replace(self.checker.loop, contour=Contour(0.0, math.inf))
        moduli = replace(self.checker, loop=on_axis).moduli(omega)
        return row_bounds(moduli, stated_errors(self.loop.plant))

    @cached_property
    def _peak(self) -> float:
        return self.proved_peak or self._highest(disturbed=True)

    def _highest(self, *, disturbed: bool) -> float:
        errors = errors_to_prove(self.loop.plant)
        peak = self._prove(
            "peak", lambda checker, limit: checker.peak(errors, limit, disturbed=disturbed)
        )
        return math.inf if peak is None else peak

    def _prove(
        self, figure: str, proof: Callable[[Checker, Deadline], float | None]
    ) -> float | None:
        try:
            with one_thread():
                self.checker = self.checker or Checker.of(self.loop, Deadline(self.seconds))
                found = proof(self.checker, deadline := Deadline(self.seconds))
        except Undecided as reason:
            self.obstacles[figure] = str(reason)
            return None
        if deadline.passed:
            self.obstacles[figure] = "time ran out"
        return found


def proof_seconds(available: float) -> float:
    return min(max(available, LEAST_SECONDS), SECONDS)
