"""What bound curves prove: the verdict, and each measure's worst point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.bounds.bracket import Bounds
from drm.bounds.problem import FINE, check_agreement, reported
from drm.bounds.vocabulary import Measure, Status, Term
from drm.proof.axis import Band
from drm.proof.result import Peak, Proof

NO_RESPONSE = "the response cannot be computed, because of rounding or overflow"
_PLATEAU = 2e-5  # twice the precision to which the search refines a lower bound


class Verdict(Term):
    """Whether the inputs can hold the outputs against the disturbances.

    Attributes
    ----------
    ACCEPTABLE
        The limits of the inputs are not the obstacle. Dead time and zeros can still be.
    UNACCEPTABLE
        Some frequency is not fine, which rules out every linear controller.
    UNDECIDED
        Neither was proved.

    Examples
    --------
    >>> drm.sweep(drm.Plant([[1]], [[3]])).verdict == "unacceptable"
    True
    """

    ACCEPTABLE = "acceptable"
    UNACCEPTABLE = "unacceptable"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class Judgement:
    """Which frequencies are proved fine, or not. The measures agree, so any one can decide."""

    fine: BoolArray
    not_fine: BoolArray
    pole: BoolArray
    no_response: BoolArray
    proof: Proof | None = None

    @property
    def undecided(self) -> BoolArray:
        return ~(self.fine | self.not_fine | self.pole)

    @property
    def verdict(self) -> Verdict:
        if self.not_fine.any() or (self.proof and self.proof._failure):
            return Verdict.UNACCEPTABLE
        if self.proof and self.proof.complete:  # it covers the grid's own frequencies too
            return Verdict.ACCEPTABLE
        if self.undecided.any() or self.pole.all():
            return Verdict.UNDECIDED
        return Verdict.ACCEPTABLE


@dataclass(frozen=True, eq=False)
class Worst:
    """The worst value over the grid lies in [lower, upper].

    `value` is the end of that bracket that `disturbance` is known to reach, at `omega`.
    """

    omega: float
    value: float
    lower: float
    upper: float
    disturbance: ComplexArray | None


def judge(curves: Mapping[Measure, Sequence[Bounds]], proof: Proof | None = None) -> Judgement:
    lower, upper = np.stack([as_t(curve) for curve in curves.values()], axis=1)
    for ends in zip(lower.max(0).tolist(), upper.min(0).tolist(), strict=True):
        check_agreement(*ends)
    return Judgement(
        fine=np.asarray((upper <= FINE).any(0)),
        not_fine=np.asarray((lower > FINE).any(0)),
        pole=_poles(next(iter(curves.values()))),
        no_response=np.array([b.cause == NO_RESPONSE for b in next(iter(curves.values()))]),
        proof=proof,
    )


def worst_point(omega: RealArray, curve: Sequence[Bounds]) -> Worst:
    lower, upper = as_t(curve)
    poles = _poles(curve)
    counted = np.flatnonzero(poles if poles.all() else ~poles)
    at = int(counted[np.lexsort((-upper[counted], -lower[counted]))[0]])
    # If the lowest frequency is within _PLATEAU of the maximum, report that frequency.
    first = int(counted[omega[counted].argmin()])
    if lower[first] >= (1 - _PLATEAU) * lower[at] > 0:
        at = first
    loosest = curve[counted[upper[counted].argmax()]]
    worst = curve[at]
    if worst.measure.larger_is_better:
        return Worst(float(omega[at]), worst.upper, loosest.lower, worst.upper, worst.disturbance)
    return Worst(float(omega[at]), worst.lower, worst.lower, loosest.upper, worst.disturbance)


def worst_known(omega: RealArray, curve: Sequence[Bounds], proof: Proof | None) -> Peak:
    """The grid's worst point, unless the proof knows a clearly worse one, or a worse limit."""
    worst, measure = worst_point(omega, curve), curve[0].measure
    peak = Peak(worst.omega, reported(measure, worst.value, worst.value)[0])
    if proof is None:
        return peak
    known = proof._peaks[measure]
    return known if known.t > peak.t * (1 + 2 * _PLATEAU) else Peak(peak.omega, known.t)


def printed_bracket(
    omega: RealArray, curve: Sequence[Bounds], proof: Proof | None
) -> tuple[float, float]:
    """Bounds on the worst value, over all that was proved or sampled."""
    worst, measure = worst_point(omega, curve), curve[0].measure
    if proof is None or proof.skipped == [proof.span]:
        return worst.lower, worst.upper
    upper = reported(measure, *proof.brackets[measure])[1]
    for frequency, bounds, t in zip(omega, curve, as_t(curve)[1], strict=True):
        if bounds.status is not Status.POLE and any(a <= frequency <= b for a, b in proof.skipped):
            upper = max(upper, t)
    # A limit, or a peak off the grid, can lie in a skipped band, where no upper end was proved.
    lower = proof._peaks[measure].t
    return reported(measure, lower, max(lower, upper))


def proof_at_points(
    omega: RealArray, curves: Mapping[Measure, Sequence[Bounds]], span: Band
) -> Proof:
    """The proof where the grid is all there is: for a plant without dynamics, or one frequency."""
    verdict = judge(curves).verdict
    worst = {measure: worst_point(omega, curve) for measure, curve in curves.items()}
    brackets = {measure: (found.lower, found.upper) for measure, found in worst.items()}
    peaks = {m: Peak(worst[m].omega, reported(m, *brackets[m])[0]) for m in curves}
    failure = (
        max(peaks.values(), key=lambda peak: peak.t) if verdict is Verdict.UNACCEPTABLE else None
    )
    skipped = [span] if verdict is Verdict.UNDECIDED else []
    return Proof(brackets, skipped, not skipped, span, peaks, failure, False)


def as_t(curve: Sequence[Bounds]) -> RealArray:
    """The lower ends and the upper ends, on the scale of t*, where above 1 is not fine."""
    return np.array([reported(b.measure, b.lower, b.upper) for b in curve]).T


def _poles(curve: Sequence[Bounds]) -> BoolArray:
    return np.array([bounds.status is Status.POLE for bounds in curve])
