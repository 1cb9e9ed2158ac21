"""A good linear feedforward u = K d for plants whose cone program is slow or too large.

Iteratively reweighted least squares, with Lawson's multiplicative weights on the rows. It tends to
the optimum of the root program, and each iterate is checked like any other policy.
"""

import numpy as np

from drm.arrays import ComplexArray
from drm.bounds.bracket import Bracket
from drm.bounds.certificates import policy_bound
from drm.bounds.problem import Problem


class Reweighting:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._row_weight = np.ones(problem.ny + problem.nu)
        self._entry_size = np.ones((problem.ny + problem.nu, problem.nd))

    def step(self, best: Bracket) -> ComplexArray:
        """Improve K once, tighten `best` with it, and return its candidates for λ."""
        problem, ny = self._problem, self._problem.ny
        G, Gd = (problem.G.real, problem.Gd.real) if problem.is_real else (problem.G, problem.Gd)
        weight = (self._row_weight[:, None] / self._entry_size).T
        weighted = G.conj().T * weight[:, None, :ny]
        normal = weighted @ G + weight[:, ny:, None] * np.eye(problem.nu)
        try:
            K = -np.linalg.solve(normal, weighted @ Gd.T[..., None])[..., 0].T.astype(complex)
        except np.linalg.LinAlgError:
            return best.weights[None]
        residual = np.vstack([G @ K + Gd, K])
        rows = np.abs(residual).sum(1)

        within_limit = K / max(rows[ny:].max(), 1)
        bound = policy_bound(problem, np.stack([K, within_limit]), problem.Gd)
        best.upper = min(best.upper, float(bound.min()))
        candidates: ComplexArray = weight[:, :ny] * residual[:ny].T
        best.offer(problem, candidates)

        alpha = problem.alpha
        t = np.average(rows, weights=alpha * self._row_weight)
        self._row_weight *= np.clip(rows / (alpha * t + 1 - alpha), 0.5, 2)
        self._row_weight = np.maximum(self._row_weight / self._row_weight.max(), 1e-12)
        floor = 1e-3 * (alpha * t + 1 - alpha)[:, None] / problem.nd
        self._entry_size = np.maximum(np.abs(residual), floor)
        return candidates
