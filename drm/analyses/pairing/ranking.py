"""Pairings ranked by several criteria, without going through all permutations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.screens import niederlinski, rga
from drm.screens.pairings import Assignment, cheapest_pairings

CRITERIA = ("rga", "rga_number", "niederlinski", "roma")
_EXAMINED = 120  # pairings ranked per criterion; 120 is all there are for five loops
_LISTED = 3  # pairings shown per criterion
_NOT_POSITIVE = 1e-9  # a relative gain below this is a 0 that rounding has moved
_TIE = {"roma": 5e-3}  # relay frequencies are simulated, and less exact than the rest


@dataclass(frozen=True)
class Candidate:
    """One pairing. A score is NaN, and its rank None, where the criterion cannot give one."""

    inputs: Assignment
    scores: Mapping[str, float]
    ranks: Mapping[str, int | None]
    lowest_relative_gain: float

    @property
    def is_admissible(self) -> bool:
        """Whether it passes the two sign rules for integral action on a stable plant."""
        return self.lowest_relative_gain > _NOT_POSITIVE and self.scores["niederlinski"] > 0


def rank_pairings(G0: ComplexArray, G: ComplexArray, roma: RealArray) -> list[Candidate]:
    """The leading pairings of each criterion, for a square plant at steady state and at ω.

    Three criteria are sums over the loops, so assignment ranks them exactly. The Niederlinski
    index is not: it is ranked by |log| among the pairings that any criterion brings up.
    """
    steady, dynamic = rga(G0).real, rga(G)
    loops = np.arange(len(G0))
    distances = {
        "rga": np.abs(steady - 1),
        # Σ|RGA − P| is Σ|RGA| with each paired |λ| replaced by |λ − 1|.
        "rga_number": np.abs(dynamic - 1) - np.abs(dynamic) + np.abs(dynamic).sum() / len(G0),
        "roma": np.abs(roma - 1),
    }
    costs = {
        "rga": _positive_first(steady),
        "rga_number": distances["rga_number"],
        "roma": _positive_first(roma),
    }
    with np.errstate(divide="ignore"):
        costs["niederlinski"] = -np.log(np.abs(G0))  # the largest product gives the smallest index
    unconnected = (G0 == 0) & (G == 0)
    pool = sorted(
        {
            pairing
            for cost in costs.values()
            for pairing in islice(
                cheapest_pairings(np.where(unconnected | np.isnan(cost), np.inf, cost)), _EXAMINED
            )
        }
    )
    if not pool:
        return []
    columns = np.array(pool)
    index = niederlinski(G0[:, columns].swapaxes(0, 1)).real
    scores = {name: array[loops, columns].sum(axis=1) for name, array in distances.items()}
    scores["niederlinski"] = index
    totals = {name: cost[loops, columns].sum(axis=1) for name, cost in costs.items()}
    totals["niederlinski"] = np.abs(np.log(np.where(index > 0, index, np.nan)))
    ranks = {name: _ranks(totals[name], _TIE.get(name, 1e-9)) for name in CRITERIA}
    candidates = [
        Candidate(
            pairing,
            {name: float(scores[name][k]) for name in CRITERIA},
            {name: ranks[name][k] for name in CRITERIA},
            float(steady[loops, pairing].min()),
        )
        for k, pairing in enumerate(pool)
    ]
    leading = {k for name in CRITERIA for k in _leading(totals[name])}
    leading.add(min(range(len(pool)), key=lambda k: _merit(candidates[k])))
    return sorted((candidates[k] for k in sorted(leading)), key=_merit)


def _positive_first(array: RealArray) -> RealArray:
    """|λ − 1|, plus a penalty that puts any pairing on λ ≤ 0 behind all that have none."""
    distance = np.abs(array - 1)
    return np.asarray(distance + (array <= _NOT_POSITIVE) * (1 + distance.sum()))


def _ranks(totals: RealArray, tie: float) -> list[int | None]:
    """Equal totals share a rank. A pairing that is worse than all those examined has none."""
    places = [1 + int((totals < total - tie * max(1, abs(total))).sum()) for total in totals]
    return [
        None if math.isnan(total) or place > _EXAMINED else place
        for total, place in zip(totals, places, strict=True)
    ]


def _leading(totals: RealArray) -> list[int]:
    known = np.argsort(totals, kind="stable")[: np.isfinite(totals).sum()]
    return list(known[: 6 if len(totals) <= 6 else _LISTED].tolist())


def _merit(candidate: Candidate) -> tuple[bool, int, float]:
    """Admissible pairings first, then by first places, then by the RGA number.

    The Niederlinski index has no vote: for two loops it only repeats the steady-state RGA.
    """
    firsts = sum(candidate.ranks[name] == 1 for name in ("rga", "rga_number", "roma"))
    return not candidate.is_admissible, -firsts, candidate.scores["rga_number"]
