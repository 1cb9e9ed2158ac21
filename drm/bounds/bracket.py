"""A bracket on t* while it is being worked on, and the result that users get from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from drm.arrays import ComplexArray
from drm.bounds.certificates import best_direction
from drm.bounds.options import Options
from drm.bounds.problem import Problem, ordered, reported
from drm.bounds.vocabulary import Measure, Method, Status
from drm.notation import format_bracket


@dataclass(frozen=True, eq=False, repr=False)
class Bounds:
    """One measure at one frequency: lower ≤ true value ≤ upper, whatever the status.

    Attributes
    ----------
    measure : Measure
    lower, upper : float
        In multiples of the limits. Either can be inf.
    status : Status
    method : Method
    sides : int or None
        Of the polygons; None for the exact method.
    seconds : float
        The time that the solve took.
    disturbance : ndarray, shape (disturbances,), or None
        The worst scaled disturbance found. Each entry has modulus 1. None at a pole.
    weights : ndarray, shape (outputs,), or None
        The direction λ over the outputs in which it does its harm.
    cause : str or None
        What went wrong, if the status is `solver_error`.

    Examples
    --------
    >>> drm.solve([[2]], [[3]], "required_input")
    <Bounds: required input in [0.999999, 1.00001], screened (exact)>
    """

    measure: Measure
    lower: float
    upper: float
    status: Status
    method: Method
    sides: int | None
    seconds: float
    disturbance: ComplexArray | None = None
    weights: ComplexArray | None = None
    cause: str | None = None

    def __repr__(self) -> str:
        method = f"{self.method}, {self.sides} sides" if self.sides else self.method
        bracket = format_bracket(self.lower, self.upper)
        return f"<Bounds: {self.measure.label} in {bracket}, {self.status} ({method})>"


@dataclass(eq=False)
class Bracket:
    """lower ≤ t* ≤ upper, and the direction λ that gave the best ratio."""

    ratio: float
    upper: float
    weights: ComplexArray = field(repr=False)

    @classmethod
    def from_direction(cls, problem: Problem, weights: ComplexArray) -> Bracket:
        """What this λ alone proves."""
        bracket = cls(-math.inf, math.inf, weights)
        bracket.offer(problem, weights[None])
        return bracket

    @property
    def lower(self) -> float:
        return max(self.ratio, 0.0)

    def offer(self, problem: Problem, candidates: ComplexArray) -> bool:
        """Raise the lower bound if one of these directions can."""
        ratio, weights = best_direction(problem, candidates)
        if ratio > self.ratio:
            self.ratio, self.weights = float(ratio), weights
            return True
        return False

    def goal(self, measure: Measure, options: Options) -> float:
        """The upper bound on t* at which the measure has upper − lower ≤ atol + rtol · lower."""
        rtol, atol = 0.999 * options.rtol, 0.999 * options.atol  # so that rounding 1/t stays within
        if not measure.larger_is_better or self.lower == 0:
            return self.lower * (1 + rtol) + (0 if measure.larger_is_better else atol)
        room = 1 / self.lower - atol
        return (1 + rtol) / room if room > 0 else math.inf

    def to_bounds(
        self, problem: Problem, options: Options, status: Status, seconds: float
    ) -> Bounds:
        t = ordered(self.lower, self.upper, f"the {problem.measure.label}")
        lower, upper = reported(problem.measure, *t)
        weights = normalised(problem, self.weights)
        method, sides = options.method_and_sides
        worst = problem.worst_disturbance(weights)
        return Bounds(problem.measure, lower, upper, status, method, sides, seconds, worst, weights)


@np.errstate(all="ignore")
def normalised(problem: Problem, weights: ComplexArray) -> ComplexArray:
    """λ scaled so that α_y |λ|₁ + α_u |Gᴴλ|₁ = 1, or |λ|₁ = 1 where that sum is 0."""
    y, u = np.abs(weights).sum(), np.abs(weights @ problem.G.conj()).sum()
    size = problem.alpha_y * y + problem.alpha_u * u
    if not problem.alpha_y and u <= 1e-14 * (np.abs(weights) @ np.abs(problem.G)).sum():
        size = y
    scaled: ComplexArray = weights / size
    return scaled if np.isfinite(scaled).all() else weights
