"""The work on a grid: quick brackets everywhere, then estimates, then the most urgent solves."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from drm.analyses.sweep.priority import (
    Key,
    by_urgency,
    fine_frequencies,
    none_fails,
    prune,
)
from drm.analyses.sweep.verdict import NO_RESPONSE
from drm.analyses.sweep.workers import Turn, Workers
from drm.arrays import RealArray
from drm.bounds.bracket import Bounds
from drm.bounds.options import Options
from drm.bounds.problem import FINE, Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.task import Task, advance_together
from drm.bounds.vocabulary import Measure, Method, Status
from drm.clock import Deadline
from drm.grid.refine import around_crossings, around_peaks
from drm.output.progress import Update
from drm.plant import Plant
from drm.plant.enclosing import has_pole_at
from drm.plant.rates import limited_response
from drm.plant.size_limits import MAX_FREQUENCIES
from drm.proof.result import Peak
from drm.screens import rga

_CHUNK_ENTRIES = 200_000
_CHUNK_FREQUENCIES = 256
_MAX_REFINEMENTS = 24
_SMOOTHEST_FIRST = Measure.ACCEPTABLE_DISTURBANCE, Measure.OUTPUT_ERROR, Measure.REQUIRED_INPUT
_TURN_SECONDS = 0.5
_MILP_SECONDS = 0.5
_LARGE_MILP_FACETS = 500  # from here HiGHS can go seconds without looking for Ctrl-C


class Sweep:
    """A task per frequency and measure."""

    def __init__(
        self,
        plant: Plant,
        measures: list[Measure],
        options: Options,
        worst_only: bool = False,
    ) -> None:
        self._plant = plant
        self._signals = len(plant.outputs) + len(plant.inputs) + len(plant.disturbances)
        self._measures = measures
        self._options = options
        self._worst_only = worst_only and options.method is Method.EXACT and options.screen
        self._tasks: dict[Key, Task] = {}
        self._without_response: dict[float, Status] = {}
        self.peaks_found = False
        self._max_rga: dict[float, float] = {}

    def solve(
        self, grid: RealArray, refine: bool, workers: Workers, update: Update, until: Deadline
    ) -> None:
        """Add these frequencies, and work on all that are unfinished."""
        self._add(np.setdiff1d(grid, self.frequencies), until)
        exact = self._options.method is Method.EXACT
        # A first look estimates t* cheaply and well, so the grid is refined before full solves.
        for look in (True, False) if exact or refine else (False,):
            self._work(look, workers, update, until)
            for _ in range(_MAX_REFINEMENTS if refine and (look or exact) else 0):
                if until.passed or not (more := self._refinement()).size:
                    break
                self._add(more, until)
                self._share_directions(more)
                self._work(look, workers, update, until)
                self._share_directions(more)
            self.peaks_found |= not until.passed
        # A bracket can meet the tolerance and still include 1. Tighten any that blocks the verdict.
        if none_fails(self._tasks):
            fine = fine_frequencies(self._tasks)
            for (omega, _), task in self._tasks.items():
                if omega not in fine:
                    task.decide()
            self._work(False, workers, update, until)

    def bounds(self, omega: RealArray) -> dict[Measure, tuple[Bounds, ...]]:
        return {m: tuple(self._result(w, m) for w in omega.tolist()) for m in self._measures}

    def max_rga(self, omega: RealArray) -> RealArray:
        return np.array([self._max_rga.get(w, np.nan) for w in omega.tolist()])

    def peaks(self) -> dict[Measure, list[Peak]]:
        """The lower bounds on t*, for the proof to start from."""
        found: dict[Measure, list[Peak]] = {measure: [] for measure in self._measures}
        for (omega, measure), task in self._tasks.items():
            found[measure].append(Peak(omega, max(task.bracket.lower, task.estimate)))
        return found

    def _result(self, omega: float, measure: Measure) -> Bounds:
        if task := self._tasks.get((omega, measure)):
            return task.result()
        status = self._without_response.get(omega, Status.STOPPED)
        cause = NO_RESPONSE if status is Status.SOLVER_ERROR else None
        return Bounds(
            measure, 0.0, math.inf, status, *self._options.method_and_sides, 0.0, cause=cause
        )

    @property
    def frequencies(self) -> RealArray:
        return np.unique([*(omega for omega, _ in self._tasks), *self._without_response])

    def _add(self, omega: RealArray, until: Deadline) -> None:
        """Screen these frequencies, in chunks that keep memory small and Ctrl-C quick."""
        size = min(max(_CHUNK_ENTRIES // self._signals**2, 1), _CHUNK_FREQUENCIES)
        chunks = [omega[start : start + size] for start in range(0, omega.size, size)]
        for chunk in chunks:
            G, Gd = limited_response(self._plant, chunk)
            finite = np.isfinite(G).all((1, 2)) & np.isfinite(Gd).all((1, 2))
            for frequency in chunk[~finite].tolist():
                is_pole = has_pole_at(self._plant, frequency)
                self._without_response[frequency] = Status.POLE if is_pole else Status.SOLVER_ERROR
            if not finite.any():
                continue
            G, Gd, solvable = G[finite], Gd[finite], chunk[finite].tolist()
            self._max_rga.update(zip(solvable, np.abs(rga(G)).max((1, 2)).tolist(), strict=True))
            for measure in self._measures:
                clock = Deadline(0)
                brackets = quick_brackets(Problem(G, Gd, measure))
                share = clock.elapsed / len(brackets)
                for i, frequency in enumerate(solvable):
                    problem = Problem(G[i], Gd[i], measure)
                    task = Task(problem, brackets[i], self._options, share)
                    self._tasks[frequency, measure] = task
        if self._options.method is Method.EXACT:
            for chunk, measure in product(chunks, self._measures):
                self._prune()
                tasks = (self._tasks.get((frequency, measure)) for frequency in chunk.tolist())
                advance_together([t for t in tasks if t and not t.done], self._options, until)

    def _share_directions(self, new: RealArray) -> None:
        """Neighbours that have found different local maxima would look like a sharp peak."""
        if self._options.method is not Method.EXACT:
            return
        omega = self.frequencies
        beside_new = np.isin(omega[:-1], new) | np.isin(omega[1:], new)
        pairs = np.column_stack([omega[:-1], omega[1:]])[beside_new].tolist()
        for pair, measure in product(pairs, self._measures):
            a, b = (self._tasks.get((frequency, measure)) for frequency in pair)
            if a and b:
                lower, higher = sorted([a, b], key=lambda task: task.estimate)
                if not lower.done:
                    lower.learn_from(higher)

    def _prune(self) -> None:
        if self._worst_only:
            prune(self._tasks)

    def _refinement(self) -> RealArray:
        omega = self.frequencies
        estimates = {}
        for measure in self._measures:
            tasks = (self._tasks.get((frequency, measure)) for frequency in omega.tolist())
            estimates[measure] = np.array([task.estimate if task else np.nan for task in tasks])
        # All measures cross 1 together, so the smoothest of them shows where.
        t = next(estimates[measure] for measure in _SMOOTHEST_FIRST if measure in estimates)
        is_failing = np.max(list(estimates.values()), axis=0) > FINE
        more = [around_crossings(omega, np.where(is_failing, np.maximum(t, FINE), t))]
        more += [around_peaks(omega, own, self._options.rtol) for own in estimates.values()]
        return np.unique(np.concatenate(more))[: max(MAX_FREQUENCIES - omega.size, 0)]

    def _work(self, look: bool, workers: Workers, update: Update, until: Deadline) -> None:
        """Rounds of turns, until every task has had its first look, or is done."""
        while not until.passed:
            self._prune()
            waiting = [key for key, t in self._tasks.items() if not (t.looked if look else t.done)]
            if not waiting:
                return
            keys, urgent = by_urgency(self._tasks, waiting)
            if not look:
                keys = keys[: max(urgent, workers.count, 2)]
            self._round(
                keys, self._turn(look, until.remaining * workers.count / len(keys)), workers, update
            )

    def _turn(self, look: bool, seconds_per_task: float) -> Turn:
        pause = min(_TURN_SECONDS, seconds_per_task / 2)
        if look or self._options.method is Method.EXACT:
            return Turn(pause, look)
        isolate = self._signals * self._options.sides > _LARGE_MILP_FACETS
        return Turn(pause, look, _MILP_SECONDS, isolate)

    def _round(self, keys: list[Key], turn: Turn, workers: Workers, update: Update) -> None:
        done = sum(task.done for task in self._tasks.values())

        def report(index: int, task: Task) -> None:
            nonlocal done
            omega, measure = keys[index]
            self._tasks[omega, measure] = task
            task.log_failures(f"{measure} at {omega:g} {self._plant.omega_unit}")
            done += task.done
            update(done, len(self._tasks))

        update(done, len(self._tasks))
        workers.run([self._tasks[key] for key in keys], turn, report)
