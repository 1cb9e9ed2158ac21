"""Branch and bound: a first look for the worst direction, then cells, highest bound first.

A search can pause, travel to another process and go on. Its steps depend on no clock, so the
result is the same however it was interrupted, unless time runs out within a step.
"""

import math
from dataclasses import replace

import numpy as np

from drm.arrays import ComplexArray
from drm.bounds.bracket import Bracket
from drm.bounds.certificates import ratios
from drm.bounds.exact.climb import ascend, climb
from drm.bounds.exact.cone import CAREFUL_TOLERANCE
from drm.bounds.exact.costs import cone_cost, most_columns
from drm.bounds.exact.program import CellProgram, Proposal, is_noisy, likely_scale
from drm.bounds.exact.tree import Tree
from drm.bounds.exact.twin import Twin, twin_of
from drm.bounds.options import Options
from drm.bounds.problem import FINE, Problem
from drm.bounds.quick_bracket import starting_directions
from drm.bounds.vocabulary import Status
from drm.clock import Deadline

# Empirical, as in splitting.py.
_CHEAP_ROOT = 6000  # below this `cone_cost`, Clarabel solves the root sooner than splitting does
_CLIMBS = 3  # local searches, from the best directions that Clarabel finds at the root
_SAME = 0.99  # two disturbances whose phases agree to this mean cosine reach the same local maximum
_ASCENTS = 48  # starting directions that `ascend` is given at once
_WIDE = 1.02  # upper / lower, above which a better local maximum is worth looking for
_OUTGROWN = 4  # the tree is rebuilt once the lower bound is this many times the guess of t*
_CEILING = 100  # the cap on t for the equivalent real problem, as a multiple of the guess of t*


class Search:
    """With `deciding`, the search also ends once t* is known to be on one side of 1."""

    def __init__(
        self, problem: Problem, start: Bracket, options: Options, deciding: bool = False
    ) -> None:
        self.problem = problem
        self.best = replace(start)
        self._options = options
        self._deciding = deciding
        self._scale = likely_scale(start.lower, start.upper)
        self._precision = min(max(options.rtol / 100, 1e-8), 1e-5)
        self._twin = Twin(problem)
        self._found = self.best  # the best direction, in the terms of `_twin.problem`
        self._starts: list[ComplexArray] = []
        self._begun = False
        self._root: Proposal | None = None
        self._tree: Tree | None = None
        self._divisions = 0
        self.looked = False  # whether the first upper bound and the climbs from it are done
        self.enough = 0.0  # an upper bound that also ends the search. It may rise, but never fall

    @property
    def settled(self) -> bool:
        return self.best.upper <= self._goal()

    @property
    def finished(self) -> bool:
        """Whether more time would not help."""
        return self.settled or (
            self._tree is not None and self._tree.exhausted and not self._starts
        )

    @property
    def status(self) -> Status:
        if self.settled:
            return Status.CONVERGED
        return Status.SOLVER_ERROR if self.finished else Status.STOPPED

    @np.errstate(all="ignore")
    def advance(self, deadline: Deadline, pause: float = math.inf, look: bool = False) -> None:
        """Work until the deadline, until a step ends after `pause` seconds, or until `looked`."""
        program, made_for = None, None
        while not (self.finished or deadline.passed or (look and self.looked)):
            if program is None or made_for != (self._twin, self._scale):
                made_for = self._twin, self._scale
                program = CellProgram(self._twin.problem, self._scale)
            self._step(program, deadline)
            if self._found is not self.best:
                self.best.offer(self.problem, (self._found.weights * self._twin.turn)[None])
            self.looked |= bool(self._root or self._divisions) and not self._starts
            if deadline.elapsed >= pause:
                return

    def _step(self, program: CellProgram, deadline: Deadline) -> None:
        problem = self._twin.problem
        if self._starts:
            start = self._starts.pop()
            if most_columns(problem) >= 1 and not self._is_climbed(start):
                climb(problem, program, start, self._found, self._precision, deadline)
        elif not self._begun:
            if cone_cost(problem, problem.nd) < _CHEAP_ROOT:
                self._solve_root(program, deadline)
            else:
                self._adopt_twin()
                self._explore(starting_directions(self._twin.problem), deadline)
            self._begun = True
        elif self._tree is None or self._outgrown():
            # The climbs have shown which disturbance is the best anchor, and the size of t*.
            self._adopt_twin()
            root = self._root if self._twin.problem is self.problem else None
            found = replace(self._found, upper=self.best.upper)
            self._tree = Tree(self._twin, found, self._scale, self._precision, root)
        else:
            self._divide(self._tree, program, deadline)

    def _goal(self) -> float:
        """The bound at which a cell needs no more work."""
        goal = self.best.goal(self.problem.measure, self._options)
        if not self._deciding:
            return max(goal, self.enough)
        return math.inf if self.best.lower > FINE else max(goal, FINE)

    def _is_climbed(self, start: ComplexArray) -> bool:
        """Whether this λ is below the best one, but has all but the same worst disturbance."""
        problem, best = self._twin.problem, self._found
        w = start @ problem.Gd.conj()
        if not abs(np.vdot(problem.worst_disturbance(best.weights), w)) > _SAME * np.abs(w).sum():
            return False
        return Bracket.from_direction(problem, start).ratio < best.ratio * (1 - self._precision)

    def _outgrown(self) -> bool:
        """Whether t* has proved far larger than it seemed when the cells were begun."""
        return self.best.lower > _OUTGROWN * self._scale or self._goal() > self._twin.ceiling

    def _adopt_twin(self) -> None:
        """Guess t* anew, and from here on work on the real twin, if there is one."""
        self._scale = likely_scale(self.best.lower, self.best.upper)
        ceiling = min(self.best.upper, _CEILING * max(self._scale, self._goal()))
        twin = twin_of(self.problem, self._scale, ceiling)
        self._twin, self._found = twin, self.best
        if twin.problem is not self.problem:
            weights = twin.from_original(self.best.weights)
            self._found = Bracket.from_direction(twin.problem, weights)

    def _solve_root(self, program: CellProgram, deadline: Deadline) -> None:
        """Solve coarsely, and again finely if the solver's error keeps the bracket open."""
        for tolerance in self._precision / 10, CAREFUL_TOLERANCE:
            root = program.root(tolerance, deadline)
            self.best.offer(self.problem, root.weights)
            self.best.upper = min(self.best.upper, root.upper)
            if self.settled or deadline.passed or not is_noisy(self.problem, root, self.best.lower):
                break
        self._root = root
        if not self.settled:
            candidates = np.vstack([root.weights, self.best.weights])
            self._starts = list(self._best_of(candidates, _CLIMBS))

    def _divide(self, tree: Tree, program: CellProgram, deadline: Deadline) -> None:
        before = self._found.ratio
        try:
            candidates = tree.divide(program, self._found, self._goal(), deadline)
        finally:  # Ctrl-C may come just after the new cells are filed
            self.best.upper = min(self.best.upper, tree.upper)
        self._found.offer(self._twin.problem, candidates)
        self._divisions += 1
        if self.settled:
            return
        # The best λ so far may be a local maximum, far from where the highest cells are. Look there
        # after 4, 8, 12, 16, 20, 24, 32, 36, … steps: ever more seldom.
        due = self._divisions % 4 == 0 and self._divisions.bit_count() <= 2
        if self._found.ratio > before + self._precision * abs(before):
            self._starts.append(self._found.weights)
        elif due and self.best.upper > _WIDE * self.best.lower:
            self._explore(candidates[:_ASCENTS], deadline)

    def _explore(self, starts: ComplexArray, deadline: Deadline) -> None:
        """Ascend from these directions, and plan a climb from any end that beats the best λ."""
        problem = self._twin.problem
        starts = np.vstack([self._best_of(starts, _ASCENTS), self._found.weights])
        ends = ascend(problem, self._scale, starts, deadline)
        if self._found.offer(problem, ends) or not self._begun:
            self._starts.append(self._found.weights)

    def _best_of(self, candidates: ComplexArray, count: int) -> ComplexArray:
        """The `count` candidates with the highest ratios, the best last."""
        values, weights = ratios(self._twin.problem, candidates)
        order = np.argsort(values, kind="stable")[-count:]
        return weights[order[np.isfinite(values[order])]]
