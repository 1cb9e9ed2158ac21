"""Bounding the measures on pieces of a plant's frequency axis.

The policy K runs straight from one end of a piece to the other, so the loss falls as the width
squared. Dead time that a whole row or column shares changes no measure, and is taken out first. A
piece that holds the corner of a rate limit takes the whole range of that input's factor.
"""

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.problem import Problem
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.numerics.taylor import Taylor
from drm.plant import Plant
from drm.plant.enclosing import enclose
from drm.plant.rates import limited_at_end, limited_on_intervals, limited_response
from drm.proof.certificate import COLUMNS, open_loop_bounds, policy_bounds
from drm.proof.end_pieces import PoleFree, limit_lower_bounds, pole_free_forms
from drm.proof.policies import Policies

_CHUNK_SECONDS = 0.2  # between looks at the clock
_OVERHEADS = 4  # or this many times the quickest chunk, if that is more
_VANISHING_WEIGHT = 1e8  # on a row that must be held at 0: the most that a solver can resolve


class TimeUp(Exception):
    """The deadline passed within a step, whose work is dropped."""


class PieceBounds:
    """Each bound is a row with an entry per measure, in the order of `COLUMNS`."""

    def __init__(self, plant: Plant, highest: float, tolerance: float, deadline: Deadline) -> None:
        """The dead times are weighed at the frequency `highest`, where they do most harm."""
        self._plant, self._nu, self._deadline = plant, len(plant.inputs), deadline
        self._policies = Policies(tolerance, deadline)
        self._chunk, self._quickest = 2, _CHUNK_SECONDS
        gains = np.abs(np.dstack(plant.response([highest]))[0])
        self._advance = _shared_delays(np.hstack(plant.dead_times()), gains)

    def renew_policies(self, tolerance: float) -> None:
        """For new goals. The kept policies may have been improved only as far as the old ones."""
        self._policies = Policies(tolerance, self._deadline)

    def enclose(self, low: RealArray, high: RealArray) -> tuple[Taylor, RealArray]:
        """[G Gd] on these intervals, and the bounds that u = 0 gives."""
        models, idle, start = [], [], 0
        while start < len(low):
            self._check_time()
            clock, part = Deadline(0), slice(start, start + self._chunk)
            found = enclose(self._plant, Segments.on_axis(low[part], high[part]))
            found = limited_on_intervals(self._plant, found, low[part], high[part])
            models.append(found.model(self._advance))
            idle.append(open_loop_bounds(found.undelayed[..., self._nu :]))
            start += self._chunk
            # With many elements, each call has a high fixed cost, so small chunks waste time.
            self._quickest = min(self._quickest, clock.elapsed)
            seconds = max(_CHUNK_SECONDS, _OVERHEADS * self._quickest)
            fitting = len(low[part]) * seconds / max(clock.elapsed, 1e-6)
            self._chunk = max(int(fitting), self._chunk // 2, 1)
        return Taylor.joined(models, -3), np.concatenate(idle)

    def problem(self, omega: RealArray, measure: Measure) -> tuple[Problem, RealArray]:
        """The responses without the shared dead times; and per frequency, 0 if finite, else NaN."""
        response = np.dstack(limited_response(self._plant, omega)) * np.exp(
            1j * omega[:, None, None] * self._advance
        )
        usable = np.isfinite(response).all(axis=(1, 2))
        response[~usable] = 0
        problem = Problem(response[..., : self._nu], response[..., self._nu :], measure)
        return problem, np.where(usable, 0, np.nan)

    def policies(
        self, problem: Problem, omega: RealArray, goal: float
    ) -> tuple[ComplexArray, RealArray]:
        found = self._policies.at(problem, omega, goal)
        self._check_time()
        return found

    def with_slack(
        self, problem: Problem, omega: RealArray, K: ComplexArray, goal: float
    ) -> ComplexArray:
        return self._policies.with_slack(problem, omega, K, goal)

    def between(
        self, model: Taylor, K_low: ComplexArray, K_high: ComplexArray, output_limit: float
    ) -> RealArray:
        """The bounds of the policy that is interpolated linearly between the two ends' policies."""
        K = Taylor.exact((K_high + K_low) / 2, (K_high - K_low) / 2)
        G, Gd = model[..., : self._nu], model[..., self._nu :]
        return policy_bounds(G, Gd, K, output_limit)

    def at_end(
        self, patch: Neighbourhood | Tail, goals: dict[Measure, float]
    ) -> tuple[RealArray, RealArray]:
        """Upper bounds on an end piece, by constant policies; and lower bounds at its point."""
        self._check_time()
        found, at_point = limited_at_end(self._plant, enclose(self._plant, patch))
        upper = np.full(len(COLUMNS), np.inf)
        if (found.orders[:, self._nu :] >= 0).all():
            Gd = found.undelayed.raised(found.orders.clip(min=0))[..., self._nu :]
            upper = open_loop_bounds(Gd)[0]
        for form in pole_free_forms(found, self._nu):
            for measure, goal in goals.items():
                if upper[COLUMNS.index(measure)] > goal:
                    upper = np.minimum(upper, self._by_constant_policy(form, measure, goal))
        return upper, limit_lower_bounds(at_point, self._nu)

    def _by_constant_policy(self, form: PoleFree, measure: Measure, goal: float) -> RealArray:
        G, Gd, vanishing = form
        largest = np.abs(np.dstack([G.terms[0], Gd.terms[0]])).max(-1)
        weights = np.where(vanishing, _VANISHING_WEIGHT / np.maximum(largest, 1e-290), 1)[..., None]
        middle = [np.nan_to_num(weights * part.terms[0], posinf=0, neginf=0) for part in (G, Gd)]
        problem, here = Problem(middle[0], middle[1], measure), np.zeros(1)
        policies = Policies(self._policies.tolerance, self._deadline)
        K = policies.with_slack(problem, here, policies.at(problem, here, goal)[0], goal)
        bounds = policy_bounds(G, Gd, Taylor.exact(K), problem.limits(goal)[0], vanishing)
        return np.asarray(bounds[0])

    def _check_time(self) -> None:
        if self._deadline.passed:
            raise TimeUp


def _shared_delays(delays: RealArray, gains: RealArray) -> RealArray:
    """The times aᵢ + bₖ that are closest to the dead times, above all in the largest elements.

    Advancing the elements by them only turns the phases of the signals, which no measure depends
    on. What is left of the dead times turns more slowly, so wider intervals can be proved. With one
    output nothing is left.
    """
    if not delays.any():
        return np.zeros(delays.shape)
    gains = np.nan_to_num(gains, posinf=0)
    weights = np.where(
        gains > 0, (gains / np.maximum(gains.max(1, keepdims=True), 1e-300)) ** 2 + 1e-6, 0
    )
    normal = np.block([[np.diag(weights.sum(1)), weights], [weights.T, np.diag(weights.sum(0))]])
    weighted = weights * delays
    times = np.linalg.lstsq(normal, np.append(weighted.sum(1), weighted.sum(0)))[0]
    return np.asarray(times[: len(delays), None] + times[len(delays) :])
