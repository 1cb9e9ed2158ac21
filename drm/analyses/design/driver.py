"""The bracket on what the best causal linear controller can do."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from drm.analyses.design.controller_search import Reach
from drm.analyses.design.impossibility import Ceiling
from drm.analyses.design.reason import reason_for
from drm.analyses.design.result import Design
from drm.analyses.design.stable_loop import NoController, stable_loop
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import Interrupted, require_disturbances, sweep
from drm.bounds.options import checked_amount, checked_budget
from drm.bounds.problem import ordered
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.errors import InputError
from drm.messages import located
from drm.numerics.threads import one_thread
from drm.output.progress import progress_bar
from drm.plant import Plant
from drm.plant.channels import find_channel
from drm.plant.plant import checked_plant
from drm.plant.properties.causality import require_causal

_MEASURE = Measure.ACCEPTABLE_DISTURBANCE
# Each stage's share of the time that is left when it starts.
_AXIS, _POINTS, _KERNELS, _SEARCH, _LAST = 0.2, 0.1, 0.3, 0.65, 0.95
_LEAST_PEAK = 1e-9  # where nothing limits the loop, the search needs something to aim at


def design(
    plant: Plant,
    measured: Iterable[str] | str | None = None,
    margin: float | None = 2.0,
    budget: float | None = 60.0,
    progress: bool = False,
) -> Design:
    """Find a controller, and prove that no causal linear controller does much better.

    Parameters
    ----------
    plant : Plant
        A causal model with disturbances. It may be non-square, discrete or unstable.
    measured : list of str, optional
        The disturbances that the controller may measure, for feedforward.
    margin : float or None
        The loop must stay stable with relative errors below 1/margin in all inputs at once.
        None asks for no margin.
    budget : float or None
        Seconds in all. The bracket is true whenever it ends.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Design
        Its `controller` reaches the acceptable disturbance `lower`, and none exceeds `upper`. The
        `verdict` is "achievable", "impossible" or "open".

    Raises
    ------
    Interrupted
        On Ctrl-C, with the `result` so far.

    Examples
    --------
    >>> result = drm.design(drm.Plant([["0.5/(s-1)"]], [["0.6/(s-1)"]]))
    >>> result.verdict, round(result.lower, 2), round(result.upper, 2)
    ('impossible', 0.83, 0.83)
    """
    require_disturbances(checked_plant(plant))
    require_causal(plant, "a design")
    run = _Run(plant, _positions(plant, measured), _checked_margin(margin), checked_budget(budget))
    try:
        with one_thread():
            run.bound_from_above(progress)
            run.search(progress)
            run.try_measuring(progress)
    except KeyboardInterrupt:
        raise Interrupted(run.result(interrupted=True)) from None
    return run.result()


@dataclass
class _Run:
    plant: Plant
    measured: list[int]
    margin: float
    deadline: Deadline
    curves: Curves | None = None
    reach: Reach | None = None
    failure: str = ""
    out_of_time: bool = False
    trials: dict[tuple[int, ...], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.ceiling, self.foresight = Ceiling(self.plant, self.measured), math.inf

    def bound_from_above(self, progress: bool) -> None:
        try:
            budget = None if math.isinf(self.deadline.remaining) else self._part(_AXIS).remaining
            self._take(sweep(self.plant, None, _MEASURE, 1, progress, budget=budget))
        except Interrupted as interruption:
            self._take(interruption.curves)
            raise
        with progress_bar(progress, "Bounding") as update:
            self.ceiling.from_hidden_states()
            stages = (
                (self.ceiling.from_single_points, _POINTS),
                (self.ceiling.from_kernels, _KERNELS),
            )
            for done, (stage, share) in enumerate(stages):
                update(done, len(stages))
                if math.isfinite(self.ceiling.peak) and not self.deadline.passed:
                    stage(limit := self._part(share))
                    self.out_of_time |= limit.passed

    def search(self, progress: bool) -> None:
        if math.isinf(self.ceiling.peak):
            return
        limit = self._part(_SEARCH if self._unmeasured() and self.foresight >= 1 else _LAST)
        floor = max(self.ceiling.peak, _LEAST_PEAK)
        with progress_bar(progress, "Designing") as update:
            try:
                loop = stable_loop(self.plant, self.measured, self.margin, floor, limit)
                self.reach = Reach(loop, self.margin)
                self.reach.search(floor, limit, update)
                self.out_of_time |= self.reach.cut_short
            except NoController as reason:
                self.failure = str(reason)
        self.out_of_time |= limit.passed

    def try_measuring(self, progress: bool) -> None:
        """If feedback falls short, try measuring each other disturbance, then all of them."""
        reach, others = self.reach, self._unmeasured()
        if not reach or (reach.best and reach.best.peak <= 1) or self.foresight < 1:
            return
        choices = [(k,) for k in others] + [tuple(others)] * (len(others) > 1)
        with progress_bar(progress, "Measuring") as update:
            for done, added in enumerate(choices):
                update(done, len(choices))
                if self.deadline.passed or (added[1:] and max(self.trials.values()) >= 1):
                    break
                trial = reach.measuring([*self.measured, *added])
                floor = max(1 / self.foresight, _LEAST_PEAK)
                trial.search(floor, self._part(_LAST / (len(choices) - done)), enough=1.0)
                self.out_of_time |= trial.cut_short
                self.trials[added] = (
                    trial.best.acceptable if trial.meets_margin() and trial.best else 0.0
                )

    def result(self, interrupted: bool = False) -> Design:
        peak, names = self.ceiling.peak, [channel.name for channel in self.plant.disturbances]
        upper = (
            0.0 if math.isinf(peak) else math.nextafter(1 / peak, math.inf) if peak else math.inf
        )
        notes = [f"No controller was found: {self.failure}."] if self.failure else []
        if interrupted or self.out_of_time:
            cause = "The design was interrupted" if interrupted else "Time ran out"
            notes.append(f"{cause}, so the bracket may be wider than it need be. It is still true.")
        if self.margin < 1:
            notes.append(
                f"A margin of {self.margin:g} asks for stability with errors of "
                f"{100 / self.margin:.3g}% in the inputs, which allows little feedback. For errors "
                f"of {100 * self.margin:.3g}%, give {1 / self.margin:.3g}."
            )
        reason = reason_for(self.ceiling, self.foresight, self.curves)
        best, upper = self.reach.best if self.reach else None, min(upper, self.foresight)
        if best:
            _, upper = ordered(best.acceptable, upper, "the best acceptable disturbance")
        return Design(
            self.plant,
            tuple(names[k] for k in self.measured),
            upper,
            reason,
            {tuple(names[k] for k in added): value for added, value in self.trials.items()},
            self.deadline.elapsed,
            best,
            self.margin,
            notes,
            self.ceiling.hidden is not None,
        )

    def _take(self, curves: Curves) -> None:
        """Adopt the sweep's bound: no controller beats inputs that know the future."""
        self.curves, self.foresight = curves, curves.worst(_MEASURE).upper
        if curves.proof:
            self.foresight = min(curves.proof.brackets[_MEASURE][1], self.foresight)
        self.ceiling.peak = math.nextafter(1 / self.foresight, 0) if self.foresight else math.inf

    def _part(self, share: float) -> Deadline:
        return Deadline(share * self.deadline.remaining)

    def _unmeasured(self) -> list[int]:
        return [k for k in range(len(self.plant.disturbances)) if k not in self.measured]


def _positions(plant: Plant, measured: Iterable[str] | str | None) -> list[int]:
    known = [channel.name for channel in plant.disturbances]
    if not isinstance(measured, Iterable | None):
        raise InputError(f"measured is {measured!r}: it must be a list of names")
    given = [measured] if isinstance(measured, str) else measured or ()
    with located("measured"):
        return list(dict.fromkeys(find_channel(name, known, "disturbance") for name in given))


def _checked_margin(margin: float | None) -> float:
    if margin is None:
        return math.inf
    if not (value := checked_amount("margin", margin, endless=True)):
        raise InputError("margin is 0, which would allow no feedback. For no margin, give inf")
    return value
