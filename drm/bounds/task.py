"""The work on one measure at one frequency, by any method, in as many turns as it is given."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from drm.bounds.bracket import Bounds, Bracket
from drm.bounds.failures import Failure, recording
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.vocabulary import Method, Status
from drm.clock import Deadline

if TYPE_CHECKING:
    from drm.bounds.exact.search import Search

TIGHT = (Status.CONVERGED, Status.SCREENED)
_ROUNDING = "the numbers are too extreme for the solver to close the bracket"


class Task:
    """It holds a true bracket from the start, and can be sent to another process between turns.

    `screened` is the quick bracket that it starts from, and `seconds` the time that this took.
    """

    def __init__(
        self, problem: Problem, screened: Bracket, options: Options, seconds: float
    ) -> None:
        self.problem = problem
        self.bracket = screened
        self.seconds = seconds
        self.done = options.screen and screened.upper <= screened.goal(problem.measure, options)
        self.status = Status.SCREENED if self.done else Status.STOPPED
        self.looked = self.done
        self.estimate = screened.lower  # of t*, to steer a sweep; never reported
        self.enough = 0.0  # an upper bound on t* that will do, though it is outside the tolerance
        self.failures: list[Failure] = []
        self._logged = 0
        self._options = options
        self._deciding = False
        self._search: Search | None = None

    def result(self) -> Bounds:
        bounds = self.bracket.to_bounds(self.problem, self._options, self.status, self.seconds)
        if self.status is not Status.SOLVER_ERROR:
            return bounds
        return replace(bounds, cause="; ".join(f.cause for f in self.failures) or _ROUNDING)

    def log_failures(self, place: str) -> None:
        """Log the new failures. Call it in the user's process, where logging is set up."""
        for failure in self.failures[self._logged :]:
            failure.log(place)
        self._logged = len(self.failures)

    def advance(
        self, budget: float = math.inf, pause: float = math.inf, look: bool = False
    ) -> None:
        """Work for at most `budget` seconds. The exact method also pauses after `pause` seconds.

        With `look`, only find a good estimate, at the cost of a few small programs.
        """
        try:
            with recording(self.failures):
                if look or self._options.method is Method.EXACT:
                    self._search_on(budget, pause, look)
                else:
                    self._solve_milps(budget)
        except MemoryError as error:
            self.abandon(Failure.raised_by("the solve", error))

    @property
    def goal(self) -> float:
        """The upper bound on t* that meets the tolerance."""
        return self.bracket.goal(self.problem.measure, self._options)

    @property
    def stops_at(self) -> float:
        """The upper bound on t* at which the work ends."""
        return max(self.goal, self.enough)

    def learn_from(self, other: "Task") -> None:
        """Try the best direction of a similar problem. Only for the exact method."""
        weights = other.bracket.weights[None]
        if self.bracket.offer(self.problem, weights):
            if self._search:
                self._search.best.offer(self.problem, weights)
            self.review()

    def review(self) -> None:
        """Call this after changing `bracket` or `enough`: the exact method may then be done."""
        self.estimate = max(self.estimate, self.bracket.lower)
        if not (self.done or self._deciding) and self.bracket.upper <= self.stops_at:
            self.done, self.looked, self._search = True, True, None
            self.status = self._settled_status

    @property
    def _settled_status(self) -> Status:
        is_tight = self._deciding or self.bracket.upper <= self.goal
        return Status.CONVERGED if is_tight else Status.PRUNED

    def decide(self) -> None:
        """Reopen a bracket that is tight enough but includes 1, until it lies on one side."""
        if self._options.method is Method.EXACT and self.status in TIGHT and not self._deciding:
            self._options = replace(self._options, rtol=min(self._options.rtol, 1e-7), atol=0.0)
            self.status, self.done, self._deciding = Status.STOPPED, False, True

    def abandon(self, failure: Failure) -> None:
        """Keep the bracket as it is, after a failure from outside such as a killed process."""
        self.failures.append(failure)
        self.status, self.done, self.looked, self._search = Status.SOLVER_ERROR, True, True, None

    def _solve_milps(self, budget: float) -> None:
        from drm.bounds.milp.polygon_problem import bound_by_polygons  # Pyomo is slow to import

        deadline = Deadline(min(budget, self._options.time_limit))
        self.bracket, self.status = bound_by_polygons(
            self.problem, self.bracket, self._options, deadline
        )
        self.seconds, self.done, self._search = deadline.elapsed, True, None

    def _search_on(self, budget: float, pause: float, look: bool) -> None:
        from drm.bounds.exact.search import Search  # SciPy is slow to import

        deadline = Deadline(min(budget, self._options.time_limit - self.seconds))
        search = self._search or Search(self.problem, self.bracket, self._options, self._deciding)
        self._search, search.enough = search, self.enough
        try:
            search.advance(deadline, pause, look)
        finally:  # what is known survives Ctrl-C
            self.seconds += deadline.elapsed
            self.estimate = max(self.estimate, search.best.lower)
            over = search.finished or self.seconds >= self._options.time_limit
            self.looked = over or search.looked
            if self._options.method is Method.EXACT:
                self.bracket, self.done = replace(search.best), over
                # A reopened task had met its tolerance already, so it counts as converged.
                is_settled = search.finished if self._deciding else search.settled
                self.status = self._settled_status if is_settled else search.status
                self._search = None if over else search


def advance_together(tasks: Sequence[Task], options: Options, until: Deadline) -> None:
    """A first pass over new tasks of one plant and one measure, which settles the easy ones."""
    if not tasks or until.passed:
        return
    from drm.bounds.exact import together  # SciPy is slow to import

    G, Gd = (np.array([getattr(task.problem, part) for task in tasks]) for part in ("G", "Gd"))
    stack, brackets = Problem(G, Gd, tasks[0].problem.measure), [task.bracket for task in tasks]
    if not together.pays(stack, options.rtol, any(task.enough for task in tasks)):
        return
    deadline = Deadline(min(until.remaining, len(tasks) * options.time_limit / 2))
    with recording(tasks[0].failures):
        together.narrow(stack, brackets, lambda k: tasks[k].stops_at, options.rtol, deadline)
        together.polish_top(stack, brackets, deadline)
    for task in tasks:
        task.seconds += deadline.elapsed / len(tasks)
        task.review()
