"""The division of the directions into cells, and the choice of solver for each.

The cell with the highest bound is split on the disturbance that adds most slack: a free one into
four sectors, and a sector in halves. All phases can turn together, so one is fixed at 0.

Most cells go to splitting, which runs in single precision from the parent's answer, and aims a
little inside the fixed limits. After each round the policy is recovered in double precision and
checked. The cell is then closed, split, or given another round.

Clarabel takes a few small cells, where NumPy's cost per call would outweigh the arithmetic. It also
takes a cell on which splitting stalls, since it needs few iterations whatever the conditioning, and
one that needs more digits than single precision has. A failed program proves nothing, so the cell
keeps its parent's bound and is split. After four failures in a row it is given up.
"""

from dataclasses import replace

import numpy as np

from drm.arrays import BoolArray, ComplexArray, IndexArray
from drm.bounds.bracket import Bracket
from drm.bounds.exact.batch import BatchProgram, Outcome
from drm.bounds.exact.cell import Cells
from drm.bounds.exact.cone import CAREFUL_TOLERANCE
from drm.bounds.exact.costs import cone_cost, iteration_cost, most_columns
from drm.bounds.exact.frontier import Frontier, records
from drm.bounds.exact.program import CellProgram, Proposal, is_noisy
from drm.bounds.exact.signals import price_at
from drm.bounds.exact.splitting import FINEST, Numbers
from drm.bounds.exact.twin import Twin
from drm.clock import Deadline, deferred_interrupt

# Empirical, as in splitting.py.
_BATCH_ENTRIES = 90_000  # of X in one batch: a larger one outgrows the processor's cache
_PARENTS = 1.5  # cells taken from the frontier in one step, as a multiple of the batch size
_CONE_CELLS = 8  # about the most that Clarabel gets in one step, which keeps a step short
_ITERATIONS = 14, 40  # per round: 14 for a full batch, rising to 40 as call overhead dominates
_TYPICAL_ITERATIONS = 64  # per cell, in all its rounds
_CLEAR = 0.6  # split a cell if that could gain more than this share of the iteration's own error
_SPLIT_AFTER = 16  # rounds of iterations, after which an open cell is split in any case
_PROGRESS = 0.9  # a round is progress if it leaves less than this share of the gap to the goal
_SMALLEST = 1 / 30  # below this share of the guess of t*, splitting is slow and Clarabel is used

# A cell is given up, and its bound stays, past one of these.
_MAX_STRIKES = 3
_MAX_ROUNDS = 1000  # reached only by a cell that is too large for Clarabel and cannot be split
_NARROWEST = 2e-8  # turns: the relaxation gap of such a sector is below rounding


class Tree:
    """It starts from the bracket `found`, and from Clarabel's answer at the `root`, if any."""

    def __init__(
        self, twin: Twin, found: Bracket, scale: float, precision: float, root: Proposal | None
    ) -> None:
        problem = self._problem = twin.problem
        self._twin, self._scale, self._precision = twin, scale, precision
        self._anchor = int(np.abs(found.weights @ problem.Gd.conj()).argmax())
        self._batch = BatchProgram(problem, scale, found.weights, twin.leftover)
        self._frontier = Frontier(problem.nd, self._batch.state_type)
        self._closed_upper = 0.0
        price = float(price_at(problem, found.weights, scale))
        self._price = max(price, 1.0) if np.isfinite(price) else 1.0

        whole = Cells.whole(problem.nd, self._anchor, problem.is_real)
        first = records(1, problem.nd)
        first["upper"], first["half_width"], first["branch"] = found.upper, whole.half_width, -1
        if root is None or problem.nd == 1 or is_noisy(problem, root, found.lower):
            self._frontier.add(first, self._batch.cold(whole))
        else:
            order = whole.columns[0][0]
            root = replace(root, weights=root.weights[order], K=root.K[:, order], p=whole.corner[0])
            outcome = self._batch.adopt(whole, root)
            first["branch"] = outcome.branch
            self._frontier.add(first, outcome.states)

    @property
    def upper(self) -> float:
        """The bound on t* that all the cells prove together."""
        upper = max(self._frontier.highest, self._closed_upper)
        return upper if upper <= self._twin.ceiling else np.inf

    @property
    def exhausted(self) -> bool:
        """Whether more work cannot lower the bound: a closed cell is as high as any open one."""
        return self._frontier.highest <= self._closed_upper

    def divide(
        self, program: CellProgram, found: Bracket, goal: float, deadline: Deadline
    ) -> ComplexArray:
        """Split and bound the highest cells, of which one must be above `goal`.

        It returns a λ from each new cell, that of the highest first.
        """
        problem = self._problem
        size = max(_BATCH_ENTRIES // (problem.nd * (problem.ny + problem.nu)), 1)
        index = self._frontier.highest_above(goal, int(_PARENTS * size))
        waiting = self._frontier.records(index)
        parents, worst = self._cells(waiting), problem.worst_disturbance(found.weights)
        cells, parent = parents.split(waiting["branch"], worst / worst[self._anchor])
        new = waiting.take(parent)
        new["phase"], new["half_width"] = cells.phase, cells.half_width
        new["rounds"][new["branch"] >= 0] = 0
        by_cone = self._suits_cone(cells, new, found.lower)
        last = parent[by_cone][_CONE_CELLS - 1] if by_cone.sum() > _CONE_CELLS else parent[-1]

        results = [
            self._by_cone(program, new[i : i + 1], found, goal, deadline)
            for i in np.flatnonzero(by_cone & (parent <= last))
        ]
        # Cells with about as many free disturbances share a batch, so that little is padding.
        others = np.flatnonzero(~by_cone & (parent <= last))
        others = others[np.argsort(cells.free.sum(1)[others], kind="stable")]
        for part in np.array_split(others, -(-others.size // size)) if others.size else ():
            chosen = cells[part]
            states, warm = self._frontier.states(index[parent[part]])
            self._batch.inherit(states, parents[parent[part]], chosen)
            if not warm.all():
                states[~warm] = self._batch.cold(chosen[np.flatnonzero(~warm)])
            results.append(
                self._by_splitting(chosen, new.take(part), states, found.lower, goal, deadline)
            )

        with deferred_interrupt():  # so that Ctrl-C loses no cell
            self._frontier.remove(index[: last + 1])
            for done, outcome in results:
                self._file(done, outcome.states, goal)
        estimates = np.concatenate([outcome.estimate for _, outcome in results])
        weights = np.concatenate([outcome.weights for _, outcome in results])
        return weights[np.argsort(-estimates, kind="stable")]

    def _cells(self, waiting: Numbers) -> Cells:
        half_width = waiting["half_width"].astype(float)
        return Cells(waiting["phase"], half_width, self._anchor, self._problem.is_real)

    def _file(self, done: Numbers, states: Numbers, goal: float) -> None:
        given_up = (done["strikes"] > _MAX_STRIKES) | (done["rounds"] > _MAX_ROUNDS)
        closed = given_up | (done["upper"] <= goal)
        self._closed_upper = float(done["upper"][closed].max(initial=self._closed_upper))
        if (kept := np.flatnonzero(~closed)).size:
            self._frontier.add(done.take(kept), states.take(kept))

    def _suits_cone(self, cells: Cells, new: Numbers, lower: float) -> BoolArray:
        """The cells for Clarabel: if it is cheaper, more digits are needed, or splitting stalls."""
        problem, columns = self._problem, 1 + cells.free.sum(1)
        splitting = _TYPICAL_ITERATIONS * iteration_cost(problem, len(new), columns.mean())
        always = lower < _SMALLEST * self._scale or splitting > cone_cost(problem, columns.mean())
        wanted = always | (new["spent"] >= 1) | (new["upper"] <= (1 + FINEST) * lower)
        return np.asarray(wanted & (columns <= most_columns(problem)))

    def _by_splitting(
        self,
        cells: Cells,
        new: Numbers,
        states: Numbers,
        lower: float,
        goal: float,
        deadline: Deadline,
    ) -> tuple[Numbers, Outcome]:
        """One round of iterations. A cell that stays open is split, or gets another round."""
        problem, columns = self._problem, cells.columns[0].shape[1]
        cost = iteration_cost(problem, len(new), columns)
        overhead = iteration_cost(problem, len(new), 0) / cost
        iterations = int(np.interp(overhead, (0, 1), _ITERATIONS))
        outcome = self._batch.bound(cells, states, lower, goal, iterations, deadline)
        upper = np.minimum(outcome.upper, new["upper"])
        new["rounds"] += 1

        # A bound can be infinite only because a fixed limit is missed by a little, hence the cap.
        error = np.minimum(outcome.upper, 1.1 * goal) - outcome.estimate
        split = (outcome.estimate + outcome.slack > goal) | (outcome.slack > _CLEAR * error)
        split = (split | (new["rounds"] >= _SPLIT_AFTER)) & _can_split(cells, outcome.branch)
        progress = split & (upper - goal < _PROGRESS * (new["upper"] - goal))
        spent = new["spent"] + iterations * cost / cone_cost(problem, columns)
        new["spent"] = np.where(progress, 0, spent)
        new["upper"], new["branch"] = upper, np.where(split, outcome.branch, -1)
        return new, outcome

    def _by_cone(
        self, program: CellProgram, new: Numbers, found: Bracket, goal: float, deadline: Deadline
    ) -> tuple[Numbers, Outcome]:
        """Solve quickly, and again with care if the solver's error is what keeps the cell open."""
        cell, upper = self._cells(new), new["upper"].item()
        gap = min(upper / found.lower - 1, 1.0) if found.lower else 1e-3
        # The fixed limits are tightened by the tolerance, and t rises by their price times that.
        quick = min(max(gap / 100, self._precision), 1e-3) / self._price
        for tolerance in max(quick, 10 * CAREFUL_TOLERANCE), CAREFUL_TOLERANCE:
            proposal = program.bound(cell[0], self._twin.leftover, tolerance, deadline)
            found.offer(self._problem, proposal.weights)
            upper = min(upper, proposal.upper)
            proposal = replace(proposal, upper=upper)
            noisy = upper > goal and is_noisy(self._problem, proposal, found.lower)
            if not noisy or deadline.passed:
                break
        outcome = self._batch.adopt(cell, proposal)
        new["upper"], new["branch"] = upper, -1
        if not deadline.passed:
            # Where Clarabel is noisy the numbers are extreme, so the children go to it as well.
            new["branch"], new["spent"] = outcome.branch, noisy
            new["strikes"] = new["strikes"] + 1 if noisy else 0
            new["strikes"][~_can_split(cell, outcome.branch)] = _MAX_STRIKES + 1
        return new, outcome


def _can_split(cells: Cells, branch: IndexArray) -> BoolArray:
    return np.asarray(cells.half_width[np.arange(branch.size), branch] > _NARROWEST)
