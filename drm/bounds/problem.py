"""The one problem behind the three measures.

    t* = max over |d|∞ ≤ 1 of  min over u of  t,
    with  |G u + Gd d|ᵢ ≤ α_y t + β_y  for every output,  and  |uⱼ| ≤ α_u t + β_u  for every input.

Each α is 0 or 1, and β = 1 − α: a signal's limit is either t or 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import BoolArray, ComplexArray, IndexArray, RealArray
from drm.bounds.vocabulary import Measure
from drm.errors import ContradictionError, InputError
from drm.numerics.inverse import Inverse

# t* = 1 exactly must count as fine, although rounding widens its bracket by some eps.
FINE = 1 + 1e-12
# The two ends of a bracket may rest on responses that were rounded differently.
_CROSSING_RTOL, _CROSSING_ATOL = 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    """G and Gd are matrices. The screen and the certificates also take stacks of them."""

    G: ComplexArray
    Gd: ComplexArray
    measure: Measure

    @classmethod
    def checked(cls, G: ArrayLike, Gd: ArrayLike, measure: Measure | str) -> "Problem":
        plant, disturbance = _matrix("G", G), _matrix("Gd", Gd)
        if len(plant) != len(disturbance):
            raise InputError(
                f"G has shape {plant.shape} and Gd has shape {disturbance.shape}: "
                "both need one row per output, so their rows must match"
            )
        return cls(plant, disturbance, Measure(measure))

    def __getitem__(self, index: int | IndexArray | BoolArray) -> "Problem":
        """One matrix of a stack, or some."""
        return Problem(self.G[index], self.Gd[index], self.measure)

    @cached_property
    def inverse(self) -> Inverse:
        with np.errstate(all="ignore"):
            return Inverse(self.G)

    @property
    def ny(self) -> int:
        return int(self.G.shape[-2])

    @property
    def nu(self) -> int:
        return int(self.G.shape[-1])

    @property
    def nd(self) -> int:
        return int(self.Gd.shape[-1])

    @property
    def alpha_y(self) -> float:
        return float(self.measure is not Measure.REQUIRED_INPUT)

    @property
    def alpha_u(self) -> float:
        return float(self.measure is not Measure.OUTPUT_ERROR)

    @property
    def alpha(self) -> RealArray:
        """α of each row of H = [G; I]."""
        return np.repeat([self.alpha_y, self.alpha_u], [self.ny, self.nu])

    @cached_property
    def is_real(self) -> bool:
        """For real matrices a worst disturbance has entries ±1, and complex ones are no worse."""
        return not (self.G.imag.any() or self.Gd.imag.any())

    @cached_property
    def may_be_infeasible(self) -> bool:
        """Whether some disturbance could be beyond every input, however large."""
        return self.measure is Measure.REQUIRED_INPUT and not self.inverse.full_row_rank.all()

    def limits(self, t: float) -> tuple[float, float]:
        """The limit of the outputs and that of the inputs, at this t."""
        return (t if self.alpha_y else 1.0), (t if self.alpha_u else 1.0)

    def worst_disturbance(self, weights: ComplexArray) -> ComplexArray:
        """The d that does most harm in the output direction λ: it has the phases of Gdᴴλ."""
        return unit_phases(weights @ self.Gd.conj())


def unit_phases(values: ComplexArray) -> ComplexArray:
    """Each entry divided by its modulus, with 1 for 0. Real entries stay real."""
    if not values.imag.any():
        return np.where(values.real < 0, -1 + 0j, 1 + 0j)
    return np.asarray(np.exp(1j * np.angle(values)))


def ordered(lower: float, upper: float, subject: str) -> tuple[float, float]:
    """A bracket whose ends were proved separately. They can cross only by rounding, or by a bug."""
    if not lower <= upper * (1 + _CROSSING_RTOL) + _CROSSING_ATOL:
        raise ContradictionError(
            f"the lower bound on {subject} came out above its upper bound. This is a bug in drm: "
            "please report it, with the plant"
        )
    return min(lower, upper), max(lower, upper)


def check_agreement(lower: float, upper: float) -> None:
    """Raise if one measure proves t* > 1 and another t* < 1 at the same frequency."""
    if upper < 1 - _CROSSING_RTOL:
        ordered(lower, 1.0, "the worst case")


def reported(measure: Measure, lower: float, upper: float) -> tuple[float, float]:
    """A bracket on t* as a bracket on the measure, or the reverse."""
    if not measure.larger_is_better:
        return lower, upper
    return (1 / upper if upper else math.inf), (1 / lower if lower else math.inf)


def _matrix(name: str, values: ArrayLike) -> ComplexArray:
    try:
        matrix = np.array(values, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a matrix of numbers, with rows of one length") from None
    if matrix.ndim == 0:
        matrix = matrix.reshape(1, 1)
    if matrix.ndim != 2:
        raise InputError(
            f"{name} has shape {matrix.shape}: it must be the two-dimensional matrix of one "
            "frequency, with a row per output"
        )
    if matrix.size == 0:
        raise InputError(f"{name} has shape {matrix.shape}: it is empty")
    if (bad := np.argwhere(~np.isfinite(matrix))).size:
        row, column = bad[0]
        kind = "NaN" if np.isnan(matrix[row, column]) else "inf"
        raise InputError(
            f"{name} holds {kind} in row {row + 1}, column {column + 1}: entries must be finite"
        )
    return matrix
