"""A sweep in words, for the terminal, a notebook and the report."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass, field

import numpy as np

from drm.analyses.sweep import proof_text
from drm.analyses.sweep.verdict import (
    NO_RESPONSE,
    Judgement,
    Verdict,
    as_t,
    printed_bracket,
    worst_known,
    worst_point,
)
from drm.arrays import BoolArray, RealArray
from drm.bounds.bracket import Bounds
from drm.bounds.options import RTOL, Options
from drm.bounds.vocabulary import Measure, Method, Status
from drm.grid.places import at_frequency, is_near_steady
from drm.notation import counted, short_bracket, supported_digits
from drm.output.summary import Summary, Tone
from drm.output.text import Blocks, Table
from drm.plant import Plant
from drm.plant.amounts import at_least, at_most
from drm.plant.dynamics.time_base import MAY_BE_DISCRETE
from drm.plant.rates import is_static
from drm.proof.result import Proof
from drm.screens.relative_gains import LARGE_RGA

_FORESIGHT = "The figures let the valves know the disturbance in advance"
_OBSTACLES = "dead time and right-half-plane zeros can still defeat a real controller"
CAVEATS = {
    Verdict.ACCEPTABLE: f"{_FORESIGHT}, so {_OBSTACLES}.",
    Verdict.UNACCEPTABLE: f"{_FORESIGHT}. Once this is mended, {_OBSTACLES}.",
    Verdict.UNDECIDED: f"{_FORESIGHT}. Even if they are large enough, {_OBSTACLES}.",
}
_HEADER = ("Measure", "Worst", "True bracket", "At", "Fine when")
_LISTED_RANGES = 3
_LISTED_CAUSES = 5
_TONES: dict[Verdict, Tone] = {
    Verdict.ACCEPTABLE: "good",
    Verdict.UNACCEPTABLE: "bad",
    Verdict.UNDECIDED: "open",
}


@dataclass(repr=False)
class SweepSummary(Summary):
    verdict: str = field(init=False)  # the plant's name and the outcome, and then the finding
    finding: str
    caveat: str
    rows: list[tuple[str, ...]]
    effort: str
    notes: list[str]
    name: InitVar[str]
    outcome: InitVar[Verdict]
    header: tuple[str, ...] = _HEADER

    def __post_init__(self, name: str, outcome: Verdict) -> None:
        self.verdict = f"{name}: {outcome}. {self.finding}"
        table = Table("", self.header, self.rows)
        blocks: Blocks = [self.verdict, self.caveat, table, self.effort]
        super().__init__(blocks, self.notes, tone=_TONES[outcome])


def summarise(
    plant: Plant,
    omega: RealArray,
    curves: Mapping[Measure, Sequence[Bounds]],
    max_rga: RealArray,
    judgement: Judgement,
    options: Options,
    refined: bool,
) -> SweepSummary:
    """A `refined` grid stands for a whole range of frequencies, and not just for its points."""
    statuses = Counter(bounds.status for curve in curves.values() for bounds in curve)
    digits = 3
    if options.method is not Method.EXACT or options.rtol < RTOL:  # the width is then of interest
        digits = max(6, 1 + math.ceil(-math.log10(max(options.rtol, 1e-11))))
    rows = [_row(plant, omega, curve, judgement.proof, digits) for curve in curves.values()]
    method = options.method + ("" if options.method is Method.EXACT else f", {options.sides} sides")
    effort = (
        f"{counted(omega.size, 'frequency', 'frequencies')}, "
        f"{_ranges(omega, np.ones(omega.size, bool), plant)}. "
        f"The screens settled {statuses[Status.SCREENED]:,} of "
        f"{counted(statuses.total(), 'point')}, and the solver ({method}) "
        f"{statuses[Status.CONVERGED]:,}."
    )
    if pruned := statuses[Status.PRUNED]:
        effort += f" Another {pruned:,} were only shown to be no worse, within the tolerance."
    notes = [*plant.notes, *_status_notes(curves)]
    if judgement.pole.any():
        places = _ranges(omega, judgement.pole, plant)
        notes.append(f"The plant has a pole at {places}, which is left out of the verdict.")
    if (sensitive := max_rga > LARGE_RGA).any():
        notes.append(
            f"RGA elements exceed {LARGE_RGA} at {_ranges(omega, sensitive, plant)} "
            f"(up to {np.nanmax(max_rga):.3g}). Control that inverts G amplifies model error there."
        )
    if plant.frequencies is not None:
        notes.append("Measured data have no proof: nothing is known between their frequencies.")
    if judgement.proof:
        notes += proof_text.proof_notes(judgement.proof, plant)
    if not judgement.proof or proof_text.covered(judgement.proof, plant):
        notes += _edge_notes(plant, omega, curves)
    sizes = curves.get(Measure.ACCEPTABLE_DISTURBANCE)
    taken = printed_bracket(omega, sizes, judgement.proof) if sizes else (0.0, math.inf)
    finding = _finding(plant, omega, judgement, statuses, options, taken)
    if MAY_BE_DISCRETE in notes:  # it would overturn the verdict, so it stands beside it
        notes.remove(MAY_BE_DISCRETE)
        finding += f" {MAY_BE_DISCRETE}"
    proof, outcome = judgement.proof, judgement.verdict
    sampled = bool(proof.skipped) if proof else refined and not is_static(plant)
    header = tuple(title.replace("True", "Sampled") for title in _HEADER) if sampled else _HEADER
    return SweepSummary(finding, CAVEATS[outcome], rows, effort, notes, plant.name, outcome, header)


def _finding(
    plant: Plant,
    omega: RealArray,
    judgement: Judgement,
    statuses: Counter[Status],
    options: Options,
    taken: tuple[float, float],
) -> str:
    """`taken` is the bracket on the worst acceptable disturbance."""
    proof, unit = judgement.proof, plant.omega_unit
    if judgement.verdict is Verdict.ACCEPTABLE:
        # The verdict itself proves a factor of 1, also where another measure decided it.
        holds = f"the valves are large enough for {at_least(plant, max(taken[0], 1))}"
        holds += " on the exact model" * bool(plant.model_error)
        if proof and proof.complete and proof.span[0] < proof.span[1]:
            return f"At every frequency{proof_text.covered(proof, plant)}, {holds}."
        if proof and proof.skipped == [proof.span]:
            return (
                f"At the {omega.size:,} frequencies sampled, {holds}. Nothing was proved "
                "between them."
            )
        if proof and proof.skipped:
            return (
                f"As far as was checked, {holds}. That is proved"
                f"{proof_text.covered(proof, plant)} except at "
                f"{proof_text.band_text(proof.skipped, unit)}, which was only sampled."
            )
        if omega.size == 1:
            return f"At {omega[0]:.4g} {unit}, the only frequency checked, {holds}."
        return f"At the {omega.size:,} frequencies checked, {holds}."
    if judgement.verdict is Verdict.UNACCEPTABLE:
        if judgement.not_fine.any() or not (proof and proof._failure):
            where = _ranges(omega, judgement.not_fine, plant)
        else:
            where = proof_text.place(proof._failure, plant)
            where = where if where[0].isdigit() else f"frequencies {where}"
        most = taken[1]
        can = f"take more than {at_most(plant, most)}" if 0 < most < 1 else "hold the limits"
        return (
            f"No linear controller can {can}. At {where}, the full disturbances push an output "
            "past its limit whatever the valves do within theirs."
        )
    if judgement.no_response.any():
        return f"At {_ranges(omega, judgement.no_response, plant)}, {NO_RESPONSE}."
    if judgement.pole.all():
        return "The plant has a pole at every frequency checked."
    if statuses[Status.STOPPED]:
        remedy = "more time"
    elif options.method is not Method.EXACT:
        remedy = "more sides or the exact method"
    elif statuses[Status.SOLVER_ERROR]:
        remedy = "again, or another method, since a solve failed"
    else:
        remedy = "other limits, since the plant is on the boundary as far as rounding can tell"
    places = _ranges(omega, judgement.undecided, plant)
    return f"At {places}, the brackets include 1: try {remedy}."


def _row(
    plant: Plant, omega: RealArray, curve: Sequence[Bounds], proof: Proof | None, most: int
) -> tuple[str, ...]:
    measure = curve[0].measure
    fine_when = ">= 1" if measure.larger_is_better else "<= 1"
    if all(bounds.status is Status.POLE for bounds in curve):
        return measure.label, "-", "-", "-", fine_when
    peak, bracket = worst_known(omega, curve, proof), printed_bracket(omega, curve, proof)
    everywhere = omega.size > 1 and not as_t(curve)[1].any() and peak.t == 0
    return (
        measure.label,
        proof_text.value_text(measure, peak, supported_digits(*bracket, most)),
        short_bracket(*bracket, most),
        "the whole grid" if everywhere else proof_text.place(peak, plant),
        fine_when,
    )


def _status_notes(curves: Mapping[Measure, Sequence[Bounds]]) -> list[str]:
    points = [bounds for curve in curves.values() for bounds in curve]
    causes = Counter(bounds.cause for bounds in points if bounds.cause)
    notes = [
        f"A solve failed at {counted(count, 'point')} (status {Status.SOLVER_ERROR}): "
        f"{cause.rstrip('.')}."
        for cause, count in causes.most_common(_LISTED_CAUSES)
    ]
    if stopped := sum(bounds.status is Status.STOPPED for bounds in points):
        notes.append(
            f"Time ran out, or the sweep was interrupted, at {counted(stopped, 'point')} "
            f"(status {Status.STOPPED})."
        )
    return [
        f"{note} The brackets there are wider than asked for, and still true." for note in notes
    ]


def _edge_notes(
    plant: Plant, omega: RealArray, curves: Mapping[Measure, Sequence[Bounds]]
) -> list[str]:
    """Warn where a curve is still getting worse as the grid ends."""
    order = np.argsort(omega)
    notes = []
    for curve in curves.values():
        inside = [i for i in order if curve[i].status is not Status.POLE]
        if len(inside) < 10:
            break
        worst = worst_point(omega, curve)
        for end, beside, side in (
            (inside[0], inside[1], "lower"),
            (inside[-1], inside[-2], "higher"),
        ):
            neighbour = worst_point(omega[[beside]], [curve[beside]])
            rising = not np.isclose(worst.value, neighbour.value, rtol=0.01)
            if worst.omega == omega[end] and rising and 0 < worst.omega < plant.max_frequency:
                notes.append(
                    f"The worst point is at the end of the grid, {at_frequency(plant, worst.omega)}"
                    f": {side} frequencies may be worse still."
                )
    return list(dict.fromkeys(notes))


def _ranges(omega: RealArray, chosen: BoolArray, plant: Plant) -> str:
    """Runs of chosen frequencies, as in "0 to 0.3 and 2 rad/min"."""
    order = np.argsort(omega)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], chosen[order], [0]])))
    runs = [[f"{w:.3g}" for w in omega[order[[a, b - 1]]]] for a, b in edges.reshape(-1, 2)]
    if runs and is_near_steady(plant, omega[chosen].min()):
        runs[0] = ["almost 0" if end == runs[0][0] else end for end in runs[0]]
    if len(runs) > _LISTED_RANGES:
        return f"{len(runs)} ranges between {runs[0][0]} and {runs[-1][1]} {plant.omega_unit}"
    return f"{' and '.join(' to '.join(dict.fromkeys(run)) for run in runs)} {plant.omega_unit}"
