"""The program that bounds one cell, scaled on the way in and checked on the way out.

    min t over u₀, pₖ (sectors) and Kₖ (free), with, for every row i of H = [G; I], Hd = [Gd; 0],
    |H u₀ + Σ_sectors Hdₖ pₖ|ᵢ + Σ_free |H Kₖ + Hdₖ|ᵢ ≤ αᵢ t + βᵢ,   Re(conj(pₖ) e^(j(c ± h))) ≥ 1.

The last condition gives Re(conj(pₖ) wₖ) ≥ |wₖ| in the sector, so no λ of the cell has a ratio
above t.
"""

from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.certificates import policy_bound
from drm.bounds.exact.cell import Cells
from drm.bounds.exact.cone import CAREFUL_TOLERANCE, ConeSolver, Solution
from drm.bounds.failures import SolverFailed
from drm.bounds.problem import Problem
from drm.clock import Deadline

_HIGH_GAIN = 1e3  # above this scaled gain, whitening (see cone.py) saves more time than it costs


@dataclass(frozen=True, eq=False)
class Proposal:
    upper: float  # checked in NumPy
    estimate: float  # the solver's own value: inf if no policy exists, NaN if it failed
    weights: ComplexArray  # candidates for λ, as rows
    K: ComplexArray  # the policy, with a column per row of `weights`
    p: ComplexArray  # 0 for a free disturbance


class CellProgram:
    """`scale` is a guess of t*. Signals are divided by their limits there, so that t is near 1."""

    def __init__(self, problem: Problem, scale: float) -> None:
        self._problem = problem
        self._scale = scale
        self._output_unit, self._input_unit = problem.limits(scale)
        self._Gd = problem.Gd / self._output_unit
        self._beta = 1 - problem.alpha
        self._G = problem.G * (self._input_unit / self._output_unit)
        self._high_gain = bool(np.abs(self._G).max() > _HIGH_GAIN)
        self._solvers: dict[bool, ConeSolver] = {}

    def respond(
        self, disturbance: ComplexArray, tolerance: float, deadline: Deadline
    ) -> tuple[float, ComplexArray]:
        """The inner problem for one disturbance: the solver's estimate of t, and its λ as a row."""
        effect = self._Gd @ disturbance[:, None]
        solution = self._solve(effect, effect[:, :0], self._beta, tolerance, deadline)
        return self._scale * solution.value, solution.weights

    def root(self, tolerance: float, deadline: Deadline) -> Proposal:
        """The best linear feedforward u = K d, and what it proves. Every phase is free."""
        solution, estimate = self._aim_short(self._Gd, self._Gd[:, :0], tolerance, deadline)
        K = self._input_unit * solution.inputs
        upper = float(policy_bound(self._problem, K, self._problem.Gd))
        return Proposal(upper, estimate, solution.weights, K, np.zeros(self._problem.nd, complex))

    def bound(
        self, cell: Cells, leftover: RealArray | float, tolerance: float, deadline: Deadline
    ) -> Proposal:
        """Solve and check the program of one cell. `leftover` is as in `Cells.bound`."""
        walled, normals = cell.walls()
        effect = np.column_stack([self._Gd @ cell.corner, self._Gd[:, cell.free]])
        walls = self._Gd[:, walled] * normals
        solution, estimate = self._aim_short(effect, walls, tolerance, deadline)
        p = cell.corner.copy()
        np.add.at(p, walled, solution.wall_forces * normals)
        K = self._input_unit * solution.inputs
        upper = float(cell.bound(self._problem, p, K, leftover))
        return Proposal(upper, estimate, solution.weights, K, p)

    def _aim_short(
        self, effect: ComplexArray, walls: ComplexArray, tolerance: float, deadline: Deadline
    ) -> tuple[Solution, float]:
        """Solve with the fixed limits tightened: exceeding one is costly or impossible to mend."""
        margin = max(3 * tolerance, 1e-7)
        solution = self._solve(effect, walls, self._beta * (1 - margin), tolerance, deadline)
        cost = margin * float(self._beta @ solution.sizes)
        return solution, self._scale * (solution.value - cost)

    def _solve(
        self,
        effect: ComplexArray,
        walls: ComplexArray,
        beta: RealArray,
        tolerance: float,
        deadline: Deadline,
    ) -> Solution:
        problem = self._problem
        whiten = self._high_gain or tolerance <= CAREFUL_TOLERANCE
        if deadline.passed:  # setting up a large program takes long, and cannot be stopped
            return self._unsolved(effect, walls)
        try:
            if whiten not in self._solvers:
                self._solvers[whiten] = ConeSolver(self._G, problem.alpha, problem.is_real, whiten)
            return self._solvers[whiten].solve(effect, walls, beta, tolerance, deadline)
        except SolverFailed:
            return self._unsolved(effect, walls)

    def _unsolved(self, effect: ComplexArray, walls: ComplexArray) -> Solution:
        ny, nu, columns = self._problem.ny, self._problem.nu, effect.shape[1]
        return Solution(
            np.nan,
            np.full((columns, ny), np.nan, complex),
            np.full((nu, columns), np.nan, complex),
            np.zeros(walls.shape[1]),
            np.zeros(ny + nu),
        )


def is_noisy(problem: Problem, proposal: Proposal, lower: float) -> bool:
    """Whether the solver's error makes up half of the gap between the bound and `lower`."""
    if proposal.estimate == np.inf:
        return not problem.may_be_infeasible
    return not 2 * (proposal.upper - proposal.estimate) < proposal.upper - lower


def likely_scale(lower: float, upper: float) -> float:
    """A guess of t* from a bracket on it."""
    if lower > 0:
        return max(lower, 0.01 * upper) if upper < 1e4 * lower else lower
    return 0.1 * upper if 0 < upper < np.inf else 1.0
