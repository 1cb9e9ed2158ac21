"""`drm.tune`."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

from drm.analyses.design.upper_end import UpperEnd
from drm.analyses.model_error.valves import worst_for_valves
from drm.analyses.sweep.driver import Interrupted
from drm.analyses.tuning.checking import checked
from drm.analyses.tuning.obstacles import ruled_out_at_steady_state, what_to_try, why_unstable
from drm.analyses.tuning.pairings import (
    Pairing,
    given_pairing,
    has_all_modes,
    likely_pairings,
    part_of,
)
from drm.analyses.tuning.problem import Problem
from drm.analyses.tuning.result import Findings, Request, Tunings
from drm.analyses.tuning.search import STAGES, Search
from drm.bounds.options import checked_budget
from drm.bounds.problem import ordered
from drm.clock import Deadline
from drm.closed_loop.loops.control_system import ControlSystem
from drm.closed_loop.robust.assessment import LEAST_SECONDS, proof_seconds
from drm.closed_loop.robust.shared_modes import refuse_split_modes
from drm.errors import InputError
from drm.grid.default import default_grid
from drm.messages import positive_number
from drm.numerics.threads import one_thread
from drm.numerics.winding import Undecided
from drm.output.progress import progress_bar
from drm.plant import Plant
from drm.plant.amounts import at_most
from drm.plant.channels import positions_of
from drm.plant.deviation import Deviation, weakest_and_slowest
from drm.plant.plant import checked_plant
from drm.plant.properties.causality import require_causal
from drm.readers.loading import load

MS, MAX_GAIN = 1.6, 10.0
# Shares of the time that is left. After the search come up to ten proofs, most of them quick.
_SEARCH, _EACH_PROOF, _RULING_OUT = 0.6, 0.15, 0.5
_MOST_RULING_OUT = 10.0  # seconds; `drm design` can take longer


def tune(
    plant: Plant | str | os.PathLike[str],
    pairing: Mapping[str, str] | None = None,
    measured: Iterable[str] | str | None = None,
    pid: bool = False,
    ms: float = MS,
    max_gain: float = MAX_GAIN,
    budget: float | None = 60.0,
    progress: bool = False,
) -> Tunings:
    """PI or PID settings with the least IAE at a given Ms, within the limits if that can be done.

    Parameters
    ----------
    plant : Plant, str or path
        A plant, its file or its bundled name. Or a loop file, which keeps its pairing, and whose
        present tunings are shown beside the new ones.
    pairing : dict, optional
        Output names to input names. By default the best of up to three likely pairings.
    measured : list of str, optional
        Disturbances for lead-lag feedforward. By default those of a loop file's feedforward.
    pid : bool
        Add derivative action.
    ms : float
        The limit on the spectral radii of |S| and |T|, and on each single loop's |S| and |T|.
    max_gain : float
        The highest gain of a loop, in input limits per output limit.
    budget : float or None
        Seconds in all.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Tunings
        `to_frame()` has the settings, and `controller` is None if no stable ones were found. For
        them, `ms` is a proved upper bound, and `acceptable_disturbance`, `stable_up_to` and
        `holds_up_to` are as in `simulate`. `iae` is computed on the exact model. The `verdict` is
        "achievable", "impossible" or "open". `save` also writes a loop file, as .toml.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the best proved `result` so far.

    Examples
    --------
    >>> result = drm.tune(drm.Plant([["exp(-s)/(8s+1)"]], [["0.5/(8s+1)"]]))
    >>> result.verdict, result.to_frame()[["gain", "integral_time"]].round(1).values.tolist()
    ('achievable', [[3.4, 3.7]])
    """
    source = plant_or_loops(plant) if isinstance(plant, str | os.PathLike) else checked_plant(plant)
    return tuned(source, pairing, measured, pid, ms, max_gain, budget, progress)


def plant_or_loops(name: str | os.PathLike[str]) -> Plant | ControlSystem:
    from drm.closed_loop.loops.loop_file import is_loop_file, read_loop_file  # slow to import

    return read_loop_file(name) if is_loop_file(name) else load(name)


def tuned(
    source: Plant | ControlSystem,
    pairing: Mapping[str, str] | None,
    measured: Iterable[str] | str | None,
    pid: bool,
    ms: float,
    max_gain: float,
    budget: float | None,
    progress: bool,
    *,
    in_full: bool = True,
) -> Tunings:
    """Unless `in_full`, other controllers are not bounded, and tolerances wait to be asked for."""
    deadline = checked_budget(budget)
    plant, system = (source, None) if isinstance(source, Plant) else (source.whole, source)
    if system:
        if system.mpc or pairing is not None:
            cause = (
                "tune is for PID loops, not an MPC"
                if system.mpc
                else "a loop file keeps its pairing"
            )
            raise InputError(f"{system.files[0]}: {cause}. Give its plant instead")
        pairing = {loop.output: loop.input for loop in system.loops}
        measured = (
            [term.disturbance for term in system.feedforward] if measured is None else measured
        )
    if (ms := positive_number(ms, "ms")) <= 1:
        raise InputError(f"ms is {ms:g}: it must be above 1. Usual values are 1.2 to 2")
    require_causal(plant, "tuning")
    request = Request(
        plant,
        system,
        positions_of(measured, plant.disturbances, "measured", "disturbance"),
        bool(pid),
        ms,
        positive_number(max_gain, "max_gain"),
    )
    run = _Run(request, None if pairing is None else given_pairing(plant, pairing), deadline)
    with one_thread():
        refuse_split_modes(plant, deadline)
        try:
            run.search(progress)
            run.prove()
            if in_full and run.found.new:
                run.found.new.assessment.compute_all()
            run.rule_out(progress, in_full)
        except KeyboardInterrupt:
            run.found.cut_short = "The search was interrupted"
            with suppress(KeyboardInterrupt):
                run.prove()
            raise Interrupted(Tunings(request, run.found, deadline.elapsed)) from None
    return Tunings(request, run.found, deadline.elapsed)


@dataclass
class _Run:
    request: Request
    given: Pairing | None
    deadline: Deadline
    found: Findings = field(default_factory=Findings)
    searches: list[Search] = field(default_factory=list)
    pairings: list[Pairing] = field(default_factory=list)

    def search(self, progress: bool) -> None:
        plant, system, measured, pid, ms, max_gain = self.request
        limit, steps, took = Deadline(_SEARCH * self.deadline.remaining), count(1), 0.0
        today = system.settings() if system and system.is_tuned else None
        with progress_bar(progress, "Tuning") as update, suppress(Undecided):
            self.pairings = [self.given] if self.given else likely_pairings(plant, limit)
            total = STAGES * len(self.pairings)
            for pairing in self.pairings:
                if limit.remaining < took / 2 or not has_all_modes(plant, part_of(pairing), limit):
                    continue
                start = limit.elapsed
                for derivative in (True, False) if pid else (False,):
                    rival = min((s.rank()[-1] for s in self._candidates()), default=math.inf)
                    problem = Problem(plant, pairing, measured, derivative, max_gain, limit)
                    self.searches.append(search := Search(problem, ms))
                    search.run(today, rival, limit, lambda: update(min(next(steps), total), total))
                    if search.best is not None and not problem.has_flat_element:
                        break
                took = max(took, limit.elapsed - start)
        if limit.passed or any(search.cut_short for search in self.searches):
            self.found.cut_short = "Time ran out"

    def prove(self) -> None:
        """The best pairing's rounded settings; or the next one's, if the proof fails."""
        plant, system, found = self.request.plant, self.request.system, self.found
        seconds = proof_seconds(_EACH_PROOF * self.deadline.remaining)
        for search in sorted(self._candidates(), key=Search.rank) if not found.new else ():
            new = checked(
                plant, search.rounded(Deadline(seconds)), search.problem.accurate, seconds
            )
            if new and (not plant.model_error or new.assessment.all_stable):
                found.new, found.search = new, search
                found.tried = len({tuple(each.problem.pairs) for each in self.searches})
                break
        if self.searches and system and system.is_tuned and not found.today_was_checked:
            found.today = checked(
                plant, system.settings(), self.searches[0].problem.accurate, seconds
            )
            found.today_was_checked = True
        if found.new:
            return
        if plant.model_error and any(search.stable_as_modelled for search in self.searches):
            found.failure = (
                "Some are stable on the exact model, but none is proved so on every plant within "
                "the errors."
            )
        elif self._candidates() or not found.cut_short:
            first = self.pairings[0] if self.pairings else None
            found.failure = why_unstable(plant, first, Deadline(seconds)) or (
                "Those that the search proposed could not be proved stable."
                if self._candidates()
                else what_to_try(self.request.pid, self.request.max_gain)
            )

    def rule_out(self, progress: bool, every_controller: bool) -> None:
        plant, found, measured = self.request.plant, self.found, self.request.measured
        lower = found.new.assessment.acceptable_disturbance[0] if found.new else 0.0
        if lower >= 1:
            return
        limit = Deadline(min(_RULING_OUT * self.deadline.remaining, _MOST_RULING_OUT))
        found.ruled_out = ruled_out_at_steady_state(
            plant, self.given, Deadline(max(limit.remaining, LEAST_SECONDS))
        )
        if not (plant.disturbances and every_controller):
            return
        changes: list[Deviation | None] = [None]
        if plant.model_error:
            changes += [
                worst_for_valves(
                    plant, default_grid(plant), Deadline(limit.remaining / 4)
                ).deviation,
                weakest_and_slowest(plant),
            ]
        for change in changes:
            if limit.passed:
                return
            (end := UpperEnd(plant, measured, change)).prove(limit, progress)
            if (upper := ordered(lower, end.value, "the best acceptable disturbance")[1]) < 1:
                found.ruled_out = (
                    "No linear controller with these measurements takes more than "
                    f"{at_most(plant, upper)}. {end.reason}"
                )
                return

    def _candidates(self) -> list[Search]:
        return [search for search in self.searches if search.best is not None]
