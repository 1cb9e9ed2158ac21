"""The scaled data of a MILP, and every big-M derived from them.

Here a is the apothem of the polygons of y and u, R is the largest |dₖ| in those of d, and |·|∞ of a
matrix is its largest row sum of moduli.

- t ≤ T. The policy u = 0 is feasible, or u = −G⁺Gd d for `required_input`. It gives moduli of at
  most R |Gd|∞ or R |G⁺Gd|∞, and a polygon of size t holds the disc of radius a·t.
- In the rows that t limits, stationarity makes the multipliers μ sum to 1/a. So each is at most
  1/a, and so is the 1-norm of their weights: λ for the outputs, and ν for the inputs.
- In the other rows, ν = −Gᴴλ or λ = −(G⁺)ᴴν bounds each weight by the largest entry times 1/a. An
  optimal μ uses two neighbouring facets at most, and with four or more sides neither amount
  exceeds the weight's modulus.
- |wₖ| is bounded likewise, from w = Gdᴴλ or w = −(G⁺Gd)ᴴν.
- A facet's slack is at most 2a(αT + β), the distance to the opposite facet.

The units make T about 1, since HiGHS's tolerances are absolute.
"""

from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.milp.polygon import Polygons
from drm.bounds.problem import Problem
from drm.bounds.vocabulary import Measure
from drm.numerics.rounding import product_error

# Empirical: on the reference matrices with G scaled up, HiGHS calls wrong answers optimal from 1e9.
MAX_RANGE = 1e8  # the MILP is skipped beyond this
# Smaller coefficients of a cut are raised to _MIN_HARM: near 1e-6 they inflate HiGHS's optimum by
# its tolerance, and under 1e-9 it drops them. A cut with one above _MAX_HARM, or NaN, is left out.
_MIN_HARM, _MAX_HARM = 1e-3, 1e3


@dataclass(frozen=True, eq=False)
class MilpData:
    """The problem in units where t = `unit` · τ, and τ is at most about 1."""

    G: ComplexArray
    Gd: ComplexArray
    alpha: RealArray
    unit: float
    polygons: Polygons
    max_tau: float
    max_multiplier: RealArray  # per row of H, for each of its facets alone
    max_w: RealArray  # |Gdᴴλ|ₖ
    policies: ComplexArray  # a stack of matrices K, for u = K d

    @classmethod
    @np.errstate(all="ignore")
    def derive(cls, problem: Problem, polygons: Polygons, *policies: ComplexArray) -> "MilpData":
        """For `required_input`, G must have full row rank. Each policy K adds cuts."""
        unit = _row_norm(_load(problem)) or 1.0
        output_unit, input_unit = problem.limits(unit)
        G, Gd = problem.G * (input_unit / output_unit), problem.Gd / output_unit
        load = np.abs(_load(problem)) / unit
        outputs, inputs = np.ones(problem.ny), np.ones(problem.nu)
        if problem.measure is Measure.OUTPUT_ERROR:
            inputs = np.abs(G).max(0)  # |Gᴴλ|ⱼ ≤ maxᵢ|Gᵢⱼ| · |λ|₁
        elif problem.measure is Measure.REQUIRED_INPUT:
            outputs = np.abs(problem.inverse.matrix).max(0) / unit  # λ = (G⁺)ᴴ Gᴴλ
        a = polygons.inner.apothem
        max_tau = polygons.outer.radius * load.sum(1).max() / a
        multiplier = np.append(outputs, inputs) / a
        perfect = -problem.inverse.matrix @ problem.Gd
        K = np.stack([np.zeros_like(perfect), perfect, *policies]) / input_unit
        return cls(G, Gd, problem.alpha, unit, polygons, max_tau, multiplier, load.max(0) / a, K)

    @np.errstate(all="ignore")
    def max_harm(self, k: int) -> RealArray:
        """Rows c with Re(conj(wₖ) dₖ) ≤ Σᵢ cᵢ Σμᵢ, at most one per policy.

        Stationarity gives w = (G K + Gd)ᴴλ + Kᴴν for any K, so a poor K only gives a loose row.
        """
        inputs = self.policies[:, :, k]
        signals = np.hstack([inputs @ self.G.T + self.Gd[:, k], inputs])
        sizes = np.hstack([np.abs(inputs) @ np.abs(self.G.T) + np.abs(self.Gd[:, k]), abs(inputs)])
        # Every normal gives the same reach, since all polygons turn together.
        rows = self.polygons.outer.reach(self.polygons.inner.normals[0] * signals.conj()).max(-1)
        rows = np.maximum(rows + 2 * product_error(self.G.shape[1] + 2) * sizes, _MIN_HARM)
        return np.unique(rows[rows.max(1) <= _MAX_HARM], axis=0)

    @property
    def max_limit(self) -> RealArray:
        """αT + β of each row."""
        return self.alpha * self.max_tau + 1 - self.alpha

    @property
    def max_slack(self) -> RealArray:
        """Opposite facets are this far apart, which is why the number of sides must be even."""
        return 2 * self.polygons.inner.apothem * self.max_limit


@np.errstate(all="ignore")
def numerical_range(problem: Problem) -> float:
    """How many times the largest number of the MILP exceeds what must be resolved beside it."""
    gain, load = _row_norm(problem.G), _row_norm(problem.Gd)
    ranges = [gain / load if load else 1.0]
    if problem.measure is Measure.REQUIRED_INPUT:
        ranges += [float(problem.inverse.condition), load]
        if not problem.may_be_infeasible:
            ranges.append(gain * _row_norm(_load(problem)))
    elif problem.measure is Measure.ACCEPTABLE_DISTURBANCE:
        ranges = [gain]  # t is proportional to Gd, whose size the scaling removes
    return float(np.nan_to_num([*ranges, 0 * gain * load], nan=np.inf, posinf=np.inf).max())


def _load(problem: Problem) -> ComplexArray:
    """How d loads the rows that t limits, under a policy that is always feasible."""
    if problem.measure is Measure.REQUIRED_INPUT:
        return problem.inverse.matrix @ problem.Gd  # u = −G⁺Gd d
    return problem.Gd  # u = 0


def _row_norm(matrix: ComplexArray) -> float:
    return float(np.abs(matrix).sum(1).max())
