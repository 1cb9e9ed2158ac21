"""The bracket on what the best causal linear controller can do."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from drm.analyses.design.controller_search import Reach
from drm.analyses.design.result import Design
from drm.analyses.design.stable_loop import NoController, stable_loop
from drm.analyses.design.upper_end import UpperEnd
from drm.analyses.model_error.valves import worst_for_valves
from drm.analyses.sweep.driver import Interrupted, require_disturbances
from drm.bounds.options import checked_amount, checked_budget
from drm.bounds.problem import ordered
from drm.clock import Deadline
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.assessment import proof_seconds
from drm.closed_loop.robust.shared_modes import refuse_split_modes
from drm.closed_loop.robust.worst import worst_case
from drm.errors import InputError
from drm.grid.default import default_grid
from drm.numerics.threads import one_thread
from drm.output.progress import progress_bar
from drm.plant import Plant
from drm.plant.channels import positions_of
from drm.plant.deviation import weakest_and_slowest
from drm.plant.plant import checked_plant
from drm.plant.properties.causality import require_causal

# Each stage's share of the time that is left when it starts.
_SEARCH, _FINDING, _OTHER_PLANTS, _LAST = 0.65, 0.1, 0.7, 0.95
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
        A causal model with disturbances. It may be non-square, discrete or unstable. With a
        `model_error`, the bracket is that of one controller for every plant within the errors.
    measured : list of str, optional
        The disturbances that the controller may measure, for feedforward.
    margin : float or None
        The loop must stay stable while each input's effect is off by less than 1/margin at every
        frequency. That promises nothing for errors in dead times. None asks for no margin.
    budget : float or None
        Seconds in all. The bracket is true whenever it ends.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Design
        Its `controller` reaches the acceptable disturbance `lower`, and none exceeds `upper`. The
        `verdict` is "achievable", "impossible" or "open". `stable_up_to` and `holds_up_to` are as
        in `simulate`.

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
    run = _Run(
        plant,
        positions_of(measured, plant.disturbances, "measured", "disturbance"),
        _checked_margin(margin),
        checked_budget(budget),
    )
    try:
        with one_thread():
            refuse_split_modes(plant, run.deadline)
            run.ends[0].prove(run.deadline, progress)
            run.search(progress)
            run.bound_on_bad_plants(progress)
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
    reach: Reach | None = None
    failure: str = ""
    out_of_time: bool = False
    trials: dict[tuple[int, ...], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.ends = [UpperEnd(self.plant, self.measured)]  # the model's own comes first

    @property
    def foresight(self) -> float:
        return min(end.foresight for end in self.ends)

    def search(self, progress: bool) -> None:
        if math.isinf(floor := max(self.ends[0].ceiling.peak, _LEAST_PEAK)):
            return
        more_follows = self.plant.model_error or (self._unmeasured() and self.foresight >= 1)
        limit = self._part(_SEARCH if more_follows else _LAST)
        with progress_bar(progress, "Designing") as update:
            try:
                loop = stable_loop(self.plant, self.measured, self.margin, floor, limit)
                self.reach = Reach(loop, self.margin)
                self.reach.search(floor, limit, update)
                self.out_of_time |= self.reach.cut_short
            except NoController as reason:
                self.failure = str(reason)
        self.out_of_time |= limit.passed

    def bound_on_bad_plants(self, progress: bool) -> None:
        """One controller must hold every plant within the errors, so each plant bounds it."""
        plant, best = self.plant, self.reach and self.reach.best
        if not (plant.model_error and self.ends[0].value):
            return
        changes = [
            worst_for_valves(plant, default_grid(plant), self._part(_FINDING)).deviation,
            weakest_and_slowest(plant),
        ]
        if best:
            closed = ClosedLoop(plant, best.law, self.measured)
            changes.append(worst_case(closed, self._part(_FINDING), all_stable=True).deviation)
        changes = list({change.flat().tobytes(): change for change in changes}.values())
        limit = self._part(_OTHER_PLANTS)
        for change in changes:
            if limit.passed:
                self.out_of_time = True
                break
            self.ends.append(UpperEnd(plant, self.measured, change))
            self.ends[-1].prove(limit, progress)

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
        end = min(self.ends, key=lambda end: end.value)
        names = [channel.name for channel in self.plant.disturbances]
        notes = [f"No controller was found: {self.failure}."] if self.failure else []
        if interrupted or self.out_of_time or any(each.out_of_time for each in self.ends):
            cause = "The design was interrupted" if interrupted else "Time ran out"
            notes.append(f"{cause}, so the bracket may be wider than it need be. It is still true.")
        if self.margin < 1:
            notes.append(
                f"A margin of {self.margin:g} asks for stability with errors of "
                f"{100 / self.margin:.3g}% in the inputs, which allows little feedback. For errors "
                f"of {100 * self.margin:.3g}%, give {1 / self.margin:.3g}."
            )
        best, upper = self.reach.best if self.reach else None, end.value
        if self.reach and not best and self.plant.model_error:
            notes.insert(0, "No controller was proved stable on every plant within the errors.")
        if best:
            _, upper = ordered(best.acceptable, upper, "the best acceptable disturbance")
        return Design(
            self.plant,
            tuple(names[k] for k in self.measured),
            upper,
            end.reason,
            {tuple(names[k] for k in added): value for added, value in self.trials.items()},
            self.deadline.elapsed,
            best,
            self.margin,
            notes,
            end.ceiling.hidden is not None,
            proof_seconds(self.deadline.remaining / 2),
        )

    def _part(self, share: float) -> Deadline:
        return Deadline(share * self.deadline.remaining)

    def _unmeasured(self) -> list[int]:
        return [k for k in range(len(self.plant.disturbances)) if k not in self.measured]


def _checked_margin(margin: float | None) -> float:
    if margin is None:
        return math.inf
    if not (value := checked_amount("margin", margin, endless=True)):
        raise InputError("margin is 0, which would allow no feedback. For no margin, give inf")
    return value
