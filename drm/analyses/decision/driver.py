"""`drm.report.decide`: try the rungs in turn, and confirm a change before it is advised."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from drm.analyses.decision.change import Change
from drm.analyses.decision.findings import Bracket, Findings
from drm.analyses.decision.proposals import Proposals
from drm.analyses.decision.result import Decision
from drm.analyses.design.driver import design
from drm.analyses.fixes.search import find_fixes
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import Interrupted
from drm.analyses.tuning.checking import stable_loop
from drm.analyses.tuning.driver import MAX_GAIN, MS, tuned
from drm.analyses.tuning.pairings import fewer_loops
from drm.analyses.tuning.result import Tunings
from drm.bounds.options import checked_budget
from drm.clock import Deadline
from drm.closed_loop.loops.tuning import Settings
from drm.closed_loop.robust.assessment import Assessment, proof_seconds
from drm.errors import InputError
from drm.grid.default import default_grid
from drm.numerics.threads import one_thread
from drm.numerics.winding import Undecided
from drm.plant import Plant

# Each stage's share of the time that is left when it starts.
_FIXES, _TUNING, _DESIGN, _PROPOSALS, _CONFIRMING, _EXACT_MODEL = 0.3, 0.35, 0.35, 0.6, 0.7, 0.4
# The highest cost of a change, as proposals.py counts it. If some controller needs no change, PI
# loops are only worth a small one.
_SMALL_CHANGE, _ANY_CHANGE = 3.0, 50.0
_ALTERNATIVES = 1


def decide(
    curves: Curves, budget: float | None = 60.0, jobs: int | None = None, progress: bool = False
) -> Decision:
    """What to do: enter PI settings, perhaps after a change; use another controller; or give up.

    Parameters
    ----------
    curves : Curves
        From `sweep`. If its plant has a `model_error`, the advice holds on every plant within it.
    budget : float or None
        Seconds in all.
    jobs : int, optional
        Processes for the sweeps of `find_fixes`.
    progress : bool
        Show progress bars.

    Returns
    -------
    Decision

    Raises
    ------
    Interrupted
        On Ctrl-C, with the `result` so far.

    Examples
    --------
    >>> decision = drm.report.decide(drm.sweep(drm.Plant([["4/(s+1)"]], [["2/(s+1)"]])))
    >>> decision.outcome, decision.advised.verdict
    ('enter', 'achievable')
    """
    run = _Run(Findings(curves), checked_budget(budget), progress)
    try:
        run.found.fixes = find_fixes(curves, run.part(_FIXES), jobs)
        try:
            with one_thread():
                run.climb()
        except InputError as error:
            run.found.refusal = str(error)
    except KeyboardInterrupt:
        run.found.cut_short = "The work was interrupted"
        raise Interrupted(Decision(run.found)) from None
    return Decision(run.found)


@dataclass
class _Run:
    found: Findings
    deadline: Deadline
    progress: bool
    settings: Settings | None = None  # those of `found.by_loops`

    def part(self, share: float) -> float:
        return share * self.deadline.remaining

    def climb(self) -> None:
        found, plant = self.found, self.found.plant
        found.tunings = tunings = self._tuned(plant, None, (), _TUNING)
        self._note(tunings)
        found.design = design(plant, budget=self.part(_DESIGN), progress=self.progress)
        tried = [tunings]
        if not found.advised:
            with suppress(Undecided):
                tried += self._try_less_control()
        tried.sort(key=lambda each: each.acceptable_disturbance[0], reverse=True)
        for each in tried:
            if not (found.advised or found.needs_no_control):
                found.tunings = tried[0]  # it gives the reason why a change is needed
                with suppress(Undecided):
                    self._look_for_a_change(each)
        if not (found.advised or found.needs_no_control or self._loops_hold):
            self._beyond_loops()
        if plant.model_error:
            exact = plant.with_model_error()
            found.exact_by_loops = self._taken(exact, self.settings) if self.settings else None
            found.exact_design = design(
                exact, budget=self.part(_EXACT_MODEL), progress=self.progress
            )

    @property
    def _loops_hold(self) -> bool:
        return bool(self.found.by_loops and self.found.by_loops[0] >= 1)

    def _note(self, tunings: Tunings) -> None:
        """Of settings for the plant as it is."""
        if new := tunings._found.new:
            self._keep_if_best(new.settings, tunings.acceptable_disturbance)
        if new and tunings.verdict == "achievable":
            self.found.advised, self.settings = tunings, new.settings
            self.found.by_loops = tunings.acceptable_disturbance

    def _keep_if_best(self, settings: Settings, taken: Bracket | None) -> None:
        if taken and taken >= (self.found.by_loops or taken):
            self.found.by_loops, self.settings = taken, settings

    def _try_less_control(self) -> list[Tunings]:
        """Integral action can use up a valve on an output that would stay within its limit."""
        found, plant = self.found, self.found.plant
        sizes = np.abs(plant.response(default_grid(plant))[1]).sum(2)
        left_alone = np.nanmax(sizes, axis=0, initial=0)
        by_loops = min(found.by_loops[0], 1) if found.by_loops else 0.0
        if float(left_alone.max()) * by_loops < 1 and (taken := self._taken(plant, Settings({}))):
            found.in_manual = taken if taken[0] > by_loops else None
        if found.needs_no_control:
            return []
        if loops := fewer_loops(plant, left_alone >= 1, Deadline(self.part(_TUNING))):
            self._note(tunings := self._tuned(plant, loops, (), _TUNING))
            return [tunings]
        return []

    def _look_for_a_change(self, tunings: Tunings) -> None:
        found, plant = self.found, tunings.plant
        if not (found.design and (search := tunings._found.search)):
            return
        limit = Deadline(self.part(_PROPOSALS))
        proposals = Proposals(search, MAX_GAIN, limit)
        calmest = proposals.as_it_is.settings
        self._keep_if_best(calmest, self._taken(plant, calmest))
        if self._loops_hold:  # the first tuning had too little time
            self._note(self._tuned(plant, tunings.pairing, (), _CONFIRMING))
            return
        highest_cost = _SMALL_CHANGE if found.design.verdict == "achievable" else _ANY_CHANGE
        for change, proposed in proposals.cheapest_first(highest_cost, limit):
            changed = change.applied(plant)
            if not found.advised:
                trial = self._tuned(changed, tunings.pairing, change.measured, _CONFIRMING)
                if trial.verdict == "achievable":
                    found.advised, found.change = trial, change
            elif self._is_new(change) and (self._taken(changed, proposed) or (0,))[0] >= 1:
                found.alternatives.append(change)
            if len(found.alternatives) == _ALTERNATIVES:
                break
        found.changes_tried = True
        if limit.passed and not found.advised:
            found.cut_short = "Time ran out in the search for a change"

    def _is_new(self, change: Change) -> bool:
        """Not the advised change again with a larger factor, or with more added."""
        advised = self.found.change
        same_limits = advised.kind in (None, change.kind) and advised.limits.keys() <= {
            *change.limits
        }
        return not (same_limits and {*advised.measured} <= {*change.measured})

    def _beyond_loops(self) -> None:
        found, best = self.found, self.found.design
        assert best
        enough = [names for names, reached in best.if_measured.items() if reached >= 1]
        if best.verdict != "achievable" and enough:
            measured = min(enough, key=len)
            best = design(
                best.plant, measured, budget=self.part(_CONFIRMING), progress=self.progress
            )
        if best.verdict == "achievable":
            found.advised, found.change = best, Change(best.measured)

    def _tuned(
        self, plant: Plant, pairing: dict[str, str] | None, measured: tuple[str, ...], share: float
    ) -> Tunings:
        options = False, MS, MAX_GAIN, self.part(share), self.progress
        return tuned(plant, pairing, measured, *options, in_full=False)

    def _taken(self, plant: Plant, settings: Settings) -> Bracket | None:
        """The acceptable disturbance, if the settings are proved stable."""
        seconds = proof_seconds(self.deadline.remaining / 4)
        loop = stable_loop(plant, settings, seconds)
        return Assessment(loop, seconds=seconds).acceptable_disturbance if loop else None
