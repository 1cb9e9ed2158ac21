"""What the pairing criteria say, and where they disagree."""

from collections.abc import Iterable, Iterator, Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from drm.analyses.pairing.ranking import CRITERIA, Candidate
from drm.analyses.pairing.roma import Roma
from drm.arrays import RealArray
from drm.notation import listing
from drm.output.text import Blocks, Table, matrix_table, number
from drm.plant import Plant
from drm.screens.relative_gains import furthest_from_one

NAMES = ascii_uppercase  # of the pairings, in their order
_STRONG_GAIN = 10  # the usual rule of thumb for a large relative gain
_UNUSABLE_GAIN = 1000  # an error of 0.1% in one element then makes G singular
_SMALL_INDEX = 1 / _STRONG_GAIN  # for two loops, the Niederlinski index is one over that gain
_TITLES = {
    "rga": "the steady-state RGA",
    "rga_number": "the RGA number",
    "niederlinski": "the Niederlinski index",
    "roma": "ROmA",
}


class Steady(NamedTuple):
    """The steady-state figures to show. For an integrating plant they are limits."""

    rga: RealArray
    indices: Sequence[float]  # Niederlinski's, for each candidate
    where: str


def is_usable(candidate: Candidate, steady: Steady) -> bool:
    return 1 / _UNUSABLE_GAIN < _extreme_gain(candidate, steady) < _UNUSABLE_GAIN


def _extreme_gain(candidate: Candidate, steady: Steady) -> float:
    return furthest_from_one(steady.rga[range(len(steady.rga)), candidate.inputs]).real


def pairing_text(
    plant: Plant, omega: float, steady: Steady, roma: Roma, candidates: Sequence[Candidate]
) -> Blocks:
    outputs, inputs = ([c.name for c in group] for group in (plant.outputs, plant.inputs))
    if not candidates:
        return ["There is no pairing: some outputs cannot each be given an input that moves them."]
    if len(outputs) == 1:
        return [f"With one loop there is nothing to choose: {outputs[0]} ← {inputs[0]}."]
    names = NAMES[: len(candidates)]
    advice = _advice(outputs, inputs, candidates[0], steady)
    blocks: Blocks = [*advice, *_agreement(names, candidates)]
    if roma.failure:
        blocks.append(f"ROmA is left out: {roma.failure}.")

    loops = [[name, *(inputs[c.inputs[i]] for c in candidates)] for i, name in enumerate(outputs)]
    blocks.append(Table("Pairings", ["output", *names], loops))
    headers = {
        "rga": "Σ|RGA − 1|",
        "rga_number": f"RGA number at {omega:.4g} {plant.omega_unit}",
        "niederlinski": "Niederlinski",
        **({} if roma.failure else {"roma": "Σ|ROmA − 1|"}),
    }
    scores = [
        [name, *_scores(candidate, steady.rga, index, headers), _objection(candidate)]
        for name, candidate, index in zip(names, candidates, steady.indices, strict=True)
    ]
    blocks.append(Table("Scores, with ranks", ["pairing", *headers.values(), "signs"], scores))
    blocks.append(matrix_table(f"RGA {steady.where}", outputs, inputs, steady.rga, 3))
    if not roma.failure:
        title = f"ROmA, with an added delay of {roma.delay:.3g} {plant.time_unit}"
        blocks.append(matrix_table(title, outputs, inputs, roma.matrix.round(3), 3))
    return blocks


def _agreement(names: Sequence[str], candidates: Sequence[Candidate]) -> Iterator[str]:
    choices: dict[tuple[str, ...], list[str]] = {}
    for criterion in CRITERIA:
        ranks = [candidate.ranks[criterion] for candidate in candidates]
        if firsts := tuple(name for name, rank in zip(names, ranks, strict=True) if rank == 1):
            choices.setdefault(firsts, []).append(_TITLES[criterion])
    clear = {firsts[0]: judges for firsts, judges in choices.items() if len(firsts) == 1}
    # A pairing that fails the sign rules is no rival to one that passes them.
    passing = [name for name, c in zip(names, candidates, strict=True) if c.is_admissible]
    barred = {name: clear.pop(name) for name in list(clear) if passing and name not in passing}
    if len(clear) == 1:
        ((name, judges),) = clear.items()
        yield f"Pairing {name} is preferred by {listing(judges)}."
    elif clear:
        votes = (f"{name} is preferred by {listing(judges)}" for name, judges in clear.items())
        yield f"The criteria disagree: {'; '.join(votes)}."
    if barred and len(passing) == 1:
        yield f"Of these pairings, only {passing[0]} is admissible."
    for name, judges in barred.items():
        yield f"Pairing {name} comes first by {listing(judges)}, but fails the sign rules."
    for firsts, judges in choices.items():
        if len(firsts) > 1:
            yield f"Pairings {listing(firsts)} tie on {listing(judges)}."


def _advice(
    outputs: Sequence[str], inputs: Sequence[str], first: Candidate, steady: Steady
) -> Iterator[str]:
    if not first.is_admissible:
        yield (
            "No pairing can be recommended. None of those below has positive steady-state relative "
            "gains and a positive Niederlinski index, which single loops with integral action need "
            "on a stable plant."
        )
        return
    extreme = _extreme_gain(first, steady)
    gain = (
        f"a relative gain of {extreme:.3g}" if np.isfinite(extreme) else "an unknown relative gain"
    )
    if not is_usable(first, steady):
        gain = "an unbounded relative gain" if np.isinf(extreme) else gain
        yield (
            f"No pairing can be recommended from the steady state: even {NAMES[0]} has {gain}. "
            "Control fewer outputs (--outputs), or go by the RGA number at your bandwidth "
            "(--omega)."
        )
        return
    loops = (f"{output} ← {inputs[j]}" for output, j in zip(outputs, first.inputs, strict=True))
    remark = f"Relative gains near 1 are best, and its worst is {extreme:.3g}."
    if not 1 / _STRONG_GAIN < extreme < _STRONG_GAIN:
        remark = f"Its loops interact strongly: one has {gain}."
    yield f"Start with {listing(loops, 16)} (pairing {NAMES[0]}). {remark}"
    if (index := steady.indices[0]) < _SMALL_INDEX:
        yield (
            f"Its Niederlinski index is only {index:.3g}, so check the steady-state gains: below "
            "0, integral action in all loops makes a stable plant unstable."
        )


def _scores(
    candidate: Candidate, rga: RealArray, index: float, keys: Iterable[str]
) -> Iterator[str]:
    distance = np.abs(rga[range(len(rga)), candidate.inputs] - 1).sum()
    scores = {**candidate.scores, "rga": distance, "niederlinski": index}
    for key in keys:
        rank = candidate.ranks[key]
        yield number(round(scores[key], 9), 3) + (f" ({rank})" if rank else "")


def _objection(candidate: Candidate) -> str:
    if candidate.is_admissible:
        return "fine"
    return "RGA ≤ 0" if candidate.lowest_relative_gain <= 1e-9 else "index ≤ 0"
