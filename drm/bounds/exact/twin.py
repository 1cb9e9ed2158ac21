"""Matrices that are real but for a phase per row and per column, as when all share their dynamics.

Such phases change no measure, and a real problem branches on signs, which is far quicker.
"""

import math
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.problem import Problem
from drm.numerics.rounding import product_error

# The most `leftover`, relative to the output limit. Clarabel's margin of 1e-7 on limits absorbs it.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Twin:
    """A problem to branch on in place of the original.

    The original, turned, differs from it by at most Δ and Δd. With inputs within a limit L, that
    disturbs output i by at most `leftover`ᵢ = L Σⱼ Δᵢⱼ + Σₖ Δdᵢₖ. So a bound for the twin with this
    further disturbance holds for the original, if it is within `ceiling`, the t that L is taken at.
    """

    problem: Problem
    turn: ComplexArray | float = 1.0  # a λ of the twin, times this, is one of the original
    leftover: RealArray | float = 0.0
    ceiling: float = math.inf

    def from_original(self, weights: ComplexArray) -> ComplexArray:
        """A λ of the original, as one of the twin."""
        weights = weights * np.conj(self.turn)
        if not self.problem.is_real:
            return weights
        # All phases may turn together, so first bring λ as near to the real axis as it goes.
        return np.asarray((weights * np.exp(-0.5j * np.angle(weights @ weights))).real, complex)


def twin_of(problem: Problem, scale: float, ceiling: float) -> Twin:
    """The real twin if there is one, or else the problem itself. `scale` is a guess of t*."""
    if problem.is_real:
        return Twin(problem)
    both = np.hstack([problem.G, problem.Gd])
    rows, columns = _phases(both)
    turned = both * rows.conj()[:, None] * columns.conj()
    # The factors' moduli are 1 only to rounding, and the two products round as well.
    difference = np.abs(turned.imag) + product_error(8) * np.abs(both)
    limits = np.repeat([problem.limits(ceiling)[1], 1], [problem.nu, problem.nd])
    leftover = difference @ limits * (1 + product_error(limits.size))
    if not leftover.max() <= _NEGLIGIBLE * problem.limits(scale)[0]:
        return Twin(problem)
    G, Gd = np.hsplit(turned.real.astype(complex), [problem.nu])
    real = Problem(G, Gd, problem.measure)
    return Twin(real, rows, leftover, ceiling if problem.alpha_u else math.inf)


def _phases(matrix: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Factors rᵢ and cⱼ of modulus 1 such that each entry is a real number times rᵢ cⱼ, if any do.

    Rows are fixed one at a time, each by its largest entry in a column that is already fixed. The
    phase of a small entry may be mostly rounding, so a column follows its largest entry so far.
    """
    size, angle = np.abs(matrix), np.angle(matrix)
    rows, columns = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    known, waiting = np.zeros(matrix.shape[1]), np.ones(matrix.shape[0], bool)
    for _ in rows:
        link = np.where(waiting[:, None], np.minimum(size, known), -1)
        i, j = divmod(int(link.argmax()), columns.size)
        rows[i], waiting[i] = (angle[i, j] - columns[j]) % np.pi, False
        better = size[i] > known
        columns[better], known[better] = angle[i, better] - rows[i], size[i, better]
    return np.exp(1j * rows), np.exp(1j * columns)
