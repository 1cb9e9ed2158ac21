"""The programs of many cells at once, by splitting. program.py states the program.

A cell's unknowns are a column of X per free disturbance, and one for the sum over the sectors
together with its pₖ. Two projectors serve every cell, so an iteration takes two matrix products.
"""

from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, IndexArray, RealArray
from drm.bounds.exact.cell import Cells
from drm.bounds.exact.program import Proposal
from drm.bounds.exact.signals import Signals, emphasis_at, projector, within_input_limits
from drm.bounds.exact.splitting import RELAXATION, STEP, Limits, Numbers, rows_limited_by_t
from drm.bounds.exact.wedges import Wedges
from drm.bounds.problem import Problem
from drm.clock import Deadline

# Empirical, as in splitting.py.
_P_SIZE = 1.8  # pₖ is iterated as sizeₖ pₖ, with sizeₖ this many times the length of its effect
_MARGIN = 0.3  # tightening the fixed limits may cost this share of a cell's distance from the goal
_MAX_PRICE = 5  # caps the dual that children inherit, since an infeasible cell's grows without end
_OPTIMISM = 0.3  # weight of θ in the dual's value: |y| alone gives too low a value, and θ too high


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of bounding a batch, with an entry per cell."""

    upper: RealArray  # proved by the certificate
    estimate: RealArray  # of the program's optimum
    weights: ComplexArray  # a candidate for λ
    branch: IndexArray  # the disturbance to split
    slack: RealArray  # what splitting it could take off the bound
    states: Numbers  # where the iteration stands, to go on from


class BatchProgram:
    """`scale` is a guess of t*, `weights` a good λ, and `leftover` is as in `Cells.bound`.

    A cell's state holds Z with a column per disturbance, the anchor's being the summed one.
    """

    def __init__(
        self, problem: Problem, scale: float, weights: ComplexArray, leftover: RealArray | float
    ) -> None:
        self._problem, self._scale, self._leftover = problem, scale, leftover
        self._alpha, self._by_t = problem.alpha, rows_limited_by_t(problem.alpha)
        self._fixed = float(emphasis_at(problem, weights, scale))
        self._signals = signals = Signals(problem, scale, self._fixed)
        rest, single = signals.rest, signals.single
        nd, rows = rest.shape
        self._rest, self._lengths = rest.astype(single), np.linalg.norm(rest, axis=1)
        # A disturbance without effect needs a size too, and any will do.
        self._p_size = _P_SIZE * np.maximum(self._lengths, 1e-6)
        summed = projector(np.vstack([rest.T / self._p_size, np.eye(nd)]))
        summed[:rows, :rows] += signals.projector
        self._summed_mirror = (2 * summed - np.eye(rows + nd)).astype(single)
        self.state_type = np.dtype(
            [
                ("Z", single, (nd, rows)),
                ("p", single, (nd,)),
                ("cut", np.float32, (rows,)),
                ("level", np.float32),
            ]
        )

    def cold(self, cells: Cells) -> Numbers:
        """Starting states for cells without one: the least-squares policy, with p at `corner`."""
        corner = self._signals.typed(cells.corner)
        states = np.zeros(len(corner), self.state_type)
        states["Z"] = self._rest * cells.free[..., None]
        states["Z"][:, cells.anchor] = corner @ self._rest
        states["p"], states["level"] = corner * self._p_size, 1
        return states

    def inherit(self, states: Numbers, parents: Cells, cells: Cells) -> None:
        """Adapt the parents' states in place: a column that is no longer free joins the sum."""
        child, k = np.nonzero(parents.free & ~cells.free)
        Z, corner = states["Z"], self._signals.typed(cells.corner[child, k])
        column = Z[child, k]
        X = (column + column @ self._signals.mirror) / 2 + self._rest[k]
        Z[child, cells.anchor] += X * corner[:, None]
        states["p"][child, k] += corner * self._p_size[k]

    def bound(
        self,
        cells: Cells,
        states: Numbers,
        lower: float,
        goal: float,
        iterations: int,
        deadline: Deadline,
    ) -> Outcome:
        """Iterate from `states`. t* is at least `lower`, and a cell closes at `goal`."""
        order, is_free = (part.T for part in cells.columns)
        each = np.arange(len(states))
        Z, zp = np.ascontiguousarray(states["Z"][each, order]), states["p"].copy()
        Z[1:] *= is_free[1:, :, None]
        offset = np.ascontiguousarray((2 * self._rest)[order] * is_free[..., None])
        limits = Limits(self._by_t, np.ones(each.size), states["level"], states["cut"])
        distance = np.maximum(np.abs(self._scale * limits.level - goal), goal - lower)
        limits.aim_short(self._fixed, _MARGIN * distance / self._scale)
        wedges = Wedges(cells, self._p_size, Z.dtype)

        rows, R = Z.shape[-1], np.empty_like(Z)
        for iteration in range(iterations + 1):
            np.matmul(Z[1:].reshape(-1, rows), self._signals.mirror, out=R[1:].reshape(-1, rows))
            R[1:] += offset[1:]
            summed = np.concatenate([Z[0], zp], 1) @ self._summed_mirror
            R[0], rp = summed[:, :rows], summed[:, rows:]
            if iteration == iterations or deadline.passed:
                break
            limits.enforce(Z, R)
            zp += RELAXATION * (wedges.nearest(rp) - 0.5 * (rp + zp))

        X, xp = 0.5 * (R + Z), 0.5 * (rp + zp)
        duals, p = X - Z, wedges.nearest(xp) / self._p_size
        w, own = duals[0] @ self._rest.conj().T, np.zeros(p.shape)
        own[each, order] = 0.5 * np.abs(np.vecdot(duals, offset))
        # The dual's value is (Σ_columns Re(yᴴ effect) − βᵀs) / αᵀs, with sᵢ the largest |y|ᵢ.
        sizes = (1 - _OPTIMISM) * np.abs(duals).max(0) + _OPTIMISM * limits.cut
        gain = own.sum(1) + np.vecdot(p, w).real - self._fixed * sizes @ (1 - self._alpha)
        unit = self._scale / (sizes @ self._alpha)
        branch, slack = cells.branch(w, own, self._lengths)

        kept = (_MAX_PRICE / np.maximum(limits.price(), _MAX_PRICE))[:, None]
        after = np.zeros(each.size, self.state_type)
        after["Z"][each, order], after["p"] = X - kept * duals, xp - kept * (xp - zp)
        after["cut"], after["level"] = kept * limits.cut, limits.level
        upper, weights = self._checked(cells, X, p), self._signals.directions(duals[0])
        return Outcome(upper, unit * gain, weights, branch, unit * slack, after)

    def adopt(self, cell: Cells, proposal: Proposal) -> Outcome:
        """Convert Clarabel's answer for one cell. The state is the fixed point Z = X − y."""
        problem, signals, rest = self._problem, self._signals, self._signals.rest
        order, is_free = (part[0] for part in cell.columns)
        effect = problem.Gd[:, order] * is_free
        effect[:, 0] = problem.Gd @ proposal.p
        duals = signals.duals(proposal.weights)
        w, own = duals[:1] @ rest.conj().T, np.zeros((1, problem.nd))
        own[0, order] = np.abs(np.vecdot(duals, rest[order]))
        branch, slack = cell.branch(w, own, self._lengths)

        sizes = np.abs(duals).max(0)
        factor = STEP / (sizes @ self._alpha)
        if np.isfinite(proposal.upper + proposal.estimate + factor):
            state = np.zeros(1, self.state_type)
            state["Z"][0, order] = signals.made_by(proposal.K, effect) - factor * duals
            state["p"] = self._p_size * signals.typed(proposal.p) + factor * w / self._p_size
            state["cut"], state["level"] = factor * sizes, proposal.estimate / self._scale
        else:
            state = self.cold(cell)
        upper, estimate = np.array([[proposal.upper], [proposal.estimate]])
        slack = slack * self._scale * factor / STEP
        return Outcome(upper, estimate, proposal.weights[:1], branch, slack, state)

    def _checked(self, cells: Cells, X: Numbers, p: Numbers) -> RealArray:
        signals, (order, is_free) = self._signals, cells.columns
        p = cells.covering(p + 0j)  # first, so that the policy answers the p that is checked
        rest = signals.rest[order] * is_free[..., None]
        rest[:, 0] = signals.typed(p) @ signals.rest
        K = within_input_limits(self._problem, signals.policy(X.swapaxes(0, 1), rest))
        return cells.bound(self._problem, p, K, self._leftover)
