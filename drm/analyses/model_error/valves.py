"""A search for the plant within the errors on which even inputs with foresight do worst.

For a direction λ over the outputs, the acceptable disturbance is at most
(|λ|₁ + |λᴴG|₁)/|λᴴGd|₁. The search chooses the errors for a λ, and then the λ for those errors.
"""

import math
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.api import solve
from drm.bounds.bracket import Bounds
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.plant import Plant
from drm.plant.deviation import Deviation, deviated, extremes
from drm.plant.rates import limited_response

_MEASURE = Measure.ACCEPTABLE_DISTURBANCE
_STARTS = 4  # the most promising of each set of directions
_CORNERS = 100
_ROUNDS = 12
_SWEEPS = 6  # over the rows of a column; each change is the best one given the others
_GAINS = 1 - 1e-4  # a round must lower the figure below this share of the last
_UNSEEN = 1e-3  # an entry of λᴴG below this share of its terms counts as 0
_STEPS = np.append(0, np.geomspace(1e-4, 1, 40))
_ROUNDING = 1e-9  # a smaller change of a gain is left out
_POINT_SHARE = 0.1  # of the time that is left, for one solve


@dataclass(frozen=True)
class WorstValves:
    deviation: Deviation
    plant: Plant
    upper: float  # its acceptable disturbance is at most this
    omega: float


@np.errstate(all="ignore")
def worst_for_valves(plant: Plant, omega: RealArray, deadline: Deadline) -> WorstValves:
    nu, model = len(plant.inputs), np.dstack(limited_response(plant, omega))
    known, search = np.isfinite(model).all((1, 2)), _Search(plant, deadline)
    omega, model = omega[known], model[known]
    if known.any():
        weakest = np.linalg.svd(model[..., :nu])[0][..., -1]
        search.start_from(search.directions(model), model, omega)
        search.start_from(weakest, model, omega)
        # Other local minima show from arbitrary corners, at the worst frequency and the lowest.
        for place in {int(np.nan_to_num(np.abs(omega - search.best[2])).argmin()), omega.argmin()}:
            at = np.full(_CORNERS, place)
            corners = search.corners().factors(omega[at])
            search.start_from(search.directions(model[at] * corners), model[at], omega[at])
    upper, deviation, frequency = search.best
    return WorstValves(deviation, deviated(plant, deviation), upper, frequency)


class _Search:
    def __init__(self, plant: Plant, deadline: Deadline) -> None:
        self._nu, self._ends, self._period = len(plant.inputs), extremes(plant), plant.sample_time
        self._deadline = deadline
        self.best = math.inf, self._ends[0].nothing(), math.nan

    def directions(self, model: ComplexArray) -> ComplexArray:
        problem = Problem(model[..., : self._nu], model[..., self._nu :], _MEASURE)
        return np.array([bracket.weights for bracket in quick_brackets(problem)])

    def corners(self) -> Deviation:
        draw = np.random.default_rng(0).random
        pairs = zip(*self._ends, strict=True)
        return Deviation(*(np.where(draw((_CORNERS, *a.shape)) < 0.5, a, b) for a, b in pairs))

    def start_from(self, weights: ComplexArray, model: ComplexArray, omega: RealArray) -> None:
        for start in np.argsort(self.ratios(weights, model, omega), kind="stable")[:_STARTS]:
            self.descend(weights[start], model[[start]], omega[[start]])
            if self._deadline.passed:
                return

    def ratios(self, weights: ComplexArray, model: ComplexArray, omega: RealArray) -> RealArray:
        """The bound that each λ gives, with the errors that suit it."""
        factors = _against(weights, model, omega, self._ends, self._period).factors(omega)
        sizes = np.abs((weights.conj()[..., None] * model * factors).sum(1))
        effort = np.abs(weights).sum(1) + sizes[:, : self._nu].sum(1)
        return np.asarray(np.nan_to_num(effort / sizes[:, self._nu :].sum(1), nan=np.inf))

    def descend(self, weights: ComplexArray, model: ComplexArray, omega: RealArray) -> None:
        """At one frequency, given as stacks of one."""
        last = math.inf
        for _ in range(_ROUNDS):
            stack = _against(weights[None], model, omega, self._ends, self._period)
            G, Gd = np.split((model * stack.factors(omega))[0], [self._nu], axis=1)
            found = self._solve(G, Gd)
            if found.upper < self.best[0]:
                self.best = found.upper, Deviation(*(part[0] for part in stack)), float(omega[0])
            if found.weights is None or self._deadline.passed or found.upper > _GAINS * last:
                return
            # An input that λ does not see pins λ, although the errors could keep it unseen as λ
            # moves. So also go part of the way to the λ of the plant without such inputs.
            weights, last = found.weights, found.upper
            seen = np.abs(weights.conj() @ G) > _UNSEEN * (np.abs(weights) @ np.abs(G))
            if not seen.all() and (other := self._solve(G * seen, Gd).weights) is not None:
                turn = np.exp(1j * np.angle(np.vdot(other @ Gd.conj(), weights @ Gd.conj())))
                other = other * turn * np.abs(weights).sum() / np.abs(other).sum()
                line = weights + np.outer(_STEPS, other - weights)
                weights = line[self.ratios(line, model, omega).argmin()]

    def _solve(self, G: ComplexArray, Gd: ComplexArray) -> Bounds:
        return solve(G, Gd, _MEASURE, time_limit=_POINT_SHARE * self._deadline.remaining)


def _against(
    weights: ComplexArray,
    model: ComplexArray,
    omega: RealArray,
    ends: tuple[Deviation, Deviation],
    period: float | None,
) -> Deviation:
    """For a stack: errors that make each entry of λᴴG small, and each of λᴴGd large."""
    (low, high), terms, omega = ends, weights.conj()[..., None] * model, omega[:, None]
    is_input = np.arange(model.shape[2]) < len(low.input_gain)
    gain, time, now = np.zeros(terms.shape), np.zeros(terms.shape), terms.copy()
    for i in np.tile(np.arange(model.shape[1]), _SWEEPS):
        rest = now.sum(1) - now[:, i]
        # Turn the term against the rest of its column, or for a disturbance towards it.
        turn = np.angle(terms[:, i] * np.where(is_input, -rest, rest).conj())
        wanted = np.where(omega > 0, turn / omega, 0)
        wanted = period * np.round(wanted / period) if period else wanted
        time[:, i] = np.clip(wanted, low.dead_time[i], high.dead_time[i])
        term = terms[:, i] * np.exp(-1j * omega * time[:, i])
        # The size of rest + (1 + gain)·term is convex in the gain, and least at this one.
        least = np.nan_to_num(-(rest / term).real - 1, posinf=0, neginf=0)
        farthest = np.where(least > 0, low.gain[i], high.gain[i])
        gain[:, i] = np.where(is_input, np.clip(least, low.gain[i], high.gain[i]), farthest)
        now[:, i] = (1 + gain[:, i]) * term
    weaker = np.tile(np.maximum(low.input_gain, -1), (len(terms), 1))
    return Deviation(gain * (np.abs(gain) > _ROUNDING), time, weaker, 0 * weaker)
