"""One output as a sum of elements of given shapes, by least squares.

The output is linear in the numerators, and in each stretch's level, drift and starting state. So
those are solved for, and only the lags and dead times are searched (variable projection).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from drm.analyses.identification.elements import Element, Shape, Term
from drm.analyses.identification.experiment import Stretch
from drm.analyses.identification.noise import Noise, fit_noise
from drm.arrays import RealArray

LONGEST_DELAY = 0.5  # as a share of the longest stretch
LONGEST_LAG = 10.0  # times the longest stretch. A longer lag looks like an integrator
CLEAR = 25.0  # a fall in deviance that is beyond doubt: five standard errors of one unknown
_SHORTEST_LAG = 0.05  # samples
_APART = 0.01  # partial fractions need two lags to differ by this share
# No log counts as more exact than this share of the output's spread. Otherwise rounding errors
# would choose the shape for noiseless data.
_EXACT = 1e-3
_LEAD_IN = 8  # samples
_FAR = 5  # samples
_RIDGE = 1e-12


class Form(NamedTuple):
    """All of an output's model that is not solved for."""

    terms: tuple[Term, ...]
    drifts: bool
    noise: Noise
    blind: float = 0.0  # this much of each stretch is not fitted: see `started`

    def started(self) -> "Form":
        """After an unsteady start, moves from before the log arrive during the dead time."""
        return self._replace(blind=max(term.dead_time * term.is_unsteady for term in self.terms))

    def first(self, stretch: Stretch) -> int:
        return min(math.ceil(self.blind / stretch.period), len(stretch) // 4)

    def whitened(self, stretch: Stretch, rows: RealArray) -> RealArray:
        return self.noise.whitened(rows[..., self.first(stretch) :])

    def with_term(self, cause: int, term: Term) -> "Form":
        return self._replace(terms=(*self.terms[:cause], term, *self.terms[cause + 1 :]))


class Solution(NamedTuple):
    residual: RealArray  # whitened
    numerators: RealArray
    regressors: RealArray  # a row per numerator: whitened, and without what the extras explain


class Fit(NamedTuple):
    form: Form
    elements: list[Element]
    deviance: float  # −2 log likelihood, up to a constant
    unknowns: int
    score: float  # the deviance, plus Schwarz's penalty for each unknown


@dataclass(frozen=True)
class Regression:
    """Time runs along the last axis of every array here."""

    data: Sequence[Stretch]
    output: int
    advances: Sequence[float]  # samples. An input that moves smoothly acts half a sample sooner
    least_delays: Sequence[float]  # samples
    lag_limit: float = math.inf

    @cached_property
    def period(self) -> float:
        return min(stretch.period for stretch in self.data)

    @cached_property
    def span(self) -> float:
        return max(len(stretch) * stretch.period for stretch in self.data)

    @cached_property
    def seen(self) -> RealArray:
        """For each cause, the longest time that is logged after its first move."""
        moved = (np.maximum.accumulate(s.causes != s.causes[0]) * s.period for s in self.data)
        return np.asarray(np.max([own.sum(axis=0) for own in moved], axis=0) + self.period)

    @cached_property
    def levels(self) -> list[RealArray]:
        return [s.y[:, self.output] - s.y[:, self.output].mean() for s in self.data]

    @cached_property
    def count(self) -> int:
        return sum(map(len, self.data))

    @cached_property
    def floor(self) -> float:
        return _EXACT * float(np.concatenate(self.levels).std())

    @cached_property
    def _dither(self) -> list[RealArray]:
        rng = np.random.default_rng(0)
        return [self.floor * rng.standard_normal(len(stretch)) for stretch in self.data]

    @cached_property
    def shows_start(self) -> bool:
        """Otherwise a cause moves only so early that its effect could be any starting state."""
        late = np.vstack([np.diff(stretch.causes[_LEAD_IN:], axis=0) for stretch in self.data])
        return bool(late.any(axis=0).all())

    @cached_property
    def rests(self) -> bool:
        """Whether the output shows only noise until the first move of each stretch."""
        leads = (s.y[: (s.causes != s.causes[0]).any(1).argmax(), self.output] for s in self.data)
        return all(len(y) >= _LEAD_IN and y.var() <= np.mean(np.diff(y) ** 2) for y in leads)

    def far_from(self, dead_time: float) -> list[tuple[float, float]]:
        """The range of much shorter dead times, and that of much longer ones."""
        gap = _FAR * self.period
        return [(-math.inf, (dead_time - gap) / 2), (2 * dead_time + gap, math.inf)]

    def moves(self, cause: int) -> list[RealArray]:
        return [stretch.causes[:, cause] - stretch.causes[0, cause] for stretch in self.data]

    def responses(
        self, cause: int, term: Term, moves: Sequence[RealArray] | None = None
    ) -> list[RealArray]:
        each = zip(self.data, moves or self.moves(cause), strict=True)
        return [term.responses(stretch.period, u, self.advances[cause]) for stretch, u in each]

    def extras(self, form: Form, stretch: Stretch) -> RealArray:
        """What each stretch has of its own: a level, and perhaps a drift and a starting state."""
        rows = [np.ones(len(stretch)), *[np.arange(len(stretch))] * form.drifts]
        unsteady = (term for term in form.terms if term.is_unsteady)
        starts = (term.free_responses(stretch.period, len(stretch)) for term in unsteady)
        return np.vstack([*rows, *starts])

    def whitened(self, form: Form, rows: Iterable[RealArray]) -> list[RealArray]:
        return list(map(form.whitened, self.data, rows))

    def without_extras(self, form: Form, whitened: Iterable[RealArray]) -> RealArray:
        """The stretches' rows joined, less what their extras can explain."""
        parts = []
        for stretch, rows in zip(self.data, whitened, strict=True):
            extras = form.whitened(stretch, self.extras(form, stretch))
            parts.append(rows - coefficients(extras, rows) @ extras)
        return np.hstack(parts)

    def solver(self, like: Form) -> Callable[[Form], Solution]:
        """Solves forms that are whitened like this one, and remembers their shared responses."""
        levels = self.whitened(like, self.levels)

        @lru_cache(2 * len(self.advances))
        def responses(cause: int, term: Term) -> list[RealArray]:
            return self.whitened(like, self.responses(cause, term))

        def solve(form: Form) -> Solution:
            parts = zip(levels, *(responses(*own) for own in enumerate(form.terms)), strict=True)
            rows = self.without_extras(form, map(np.vstack, parts))
            numerators = coefficients(rows[1:], rows[0])
            return Solution(rows[0] - numerators @ rows[1:], numerators, rows[1:])

        return solve

    def forced(self, elements: Sequence[Element]) -> list[RealArray]:
        """The elements' joint response in each stretch."""
        each = enumerate(elements)
        parts = ([own.numerator @ rows for rows in self.responses(j, own.term)] for j, own in each)
        return [np.sum(part, axis=0) for part in zip(*parts, strict=True)]

    def modelled(self, form: Form, elements: Sequence[Element]) -> list[RealArray]:
        """The same with each stretch's extras, as an estimate of `levels`."""
        found = []
        each = zip(self.data, self.levels, self.forced(elements), strict=True)
        for stretch, level, forced in each:
            extras = self.extras(form, stretch)
            own = coefficients(*(form.whitened(stretch, rows) for rows in (extras, level - forced)))
            found.append(forced + own @ extras)
        return found

    def evidence(self, residual: RealArray, explained: RealArray) -> float:
        """How far the deviance falls if a least-squares fit explains this part of the residual."""
        whole = residual @ residual + residual.size * self.floor**2
        return -residual.size * math.log1p(-(explained @ explained) / whole)

    def scored(self, form: Form) -> Fit:
        """With the noise model that suits its errors."""
        form = form.started()
        solution = self.solver(form)(form)
        elements = elements_of(form, solution.numerators)
        each = zip(self.data, self.levels, self.modelled(form, elements), self._dither, strict=True)
        misses = [(level - own + dither)[form.first(s) :] for s, level, own, dither in each]
        noise, deviance = fit_noise(misses)
        # Samples that are left out count as no more exact than the others, or than their own
        # scatter. Second differences of white noise have six times its variance.
        each_sample = deviance / sum(map(len, misses))
        for stretch, level in zip(self.data, self.levels, strict=True):
            if first := form.first(stretch):
                scatter = np.mean(np.diff(level[: first + 2], 2) ** 2) / 6 + self.floor**2
                deviance += first * max(each_sample, math.log(scatter))
        # An unclear element has no unknowns, so it must be judged as if its gain were 0.
        is_zero = np.array([not own.term.unknowns for own in elements for _ in own.numerator])
        if is_zero.any():
            lost, rest = (solution.numerators * is_zero) @ solution.regressors, solution.regressors
            lost -= coefficients(rest[~is_zero], lost) @ rest[~is_zero]
            deviance += self.evidence(solution.residual + lost, lost)
        starts = sum(len(term.lags) + 1 for term in form.terms if term.is_unsteady)
        # A start that does not show before the first move can imitate the response to that move.
        deviance += CLEAR * bool(starts and self.rests)
        unknowns = sum(term.unknowns for term in form.terms)
        unknowns += len(self.data) * (1 + form.drifts + starts)
        score = deviance + unknowns * math.log(self.count)
        return Fit(form._replace(noise=noise), elements, deviance, unknowns, score)

    def fitted(self, form: Form, causes: Sequence[int]) -> Fit:
        """With the best lags and dead times for these causes, near those given."""
        form = form.started()
        fit = self.scored(self._searched(form, causes))
        for _ in range(3):
            is_same_start = abs(form.blind - fit.form.blind) < self.period
            if is_same_start and _alike(form.noise, fit.form.noise):
                break
            form, before = fit.form, fit
            fit = min(before, self.scored(self._searched(form, causes)), key=lambda f: f.score)
            if fit.score > before.score - 1:
                break
        return fit

    def _searched(self, form: Form, causes: Sequence[int]) -> Form:
        from scipy.optimize import least_squares

        start, low, high = self.unknowns(form, causes)
        if not start.size:
            return form
        solve = self.solver(form)
        # In units of the residual, a step that gains less than the tolerance is of no account.
        size = max(float(np.linalg.norm(solve(form).residual)), 1e-3 * self.floor)
        found = least_squares(
            lambda x: solve(self.placed(form, causes, x - 10)).residual / size,
            start + 10,  # the solver's steps are relative, so keep the unknowns away from 0
            bounds=(low + 10, high + 10),
            diff_step=1e-6,
            ftol=0.05 / self.count,
            xtol=1e-6,
            gtol=1e-14,  # a flat residual, as of a pure gain, has no slope to follow
            max_nfev=30,
        )
        return self.placed(form, causes, found.x - 10)

    def unknowns(self, form: Form, causes: Sequence[int], inside: float = 1e-3) -> RealArray:
        """Three rows: the values, and their lower and upper limits. All are in samples.

        Each term has its dead time, the logarithm of its first lag, and that of the two's ratio.
        """
        limit = min(LONGEST_LAG * self.span, self.lag_limit)
        shortest, longest = math.log(_SHORTEST_LAG), math.log(limit / self.period)
        rows = []
        for cause in causes:
            term = form.terms[cause]
            if term.shape is Shape.UNCLEAR:
                continue
            latest = LONGEST_DELAY * self.span / self.period
            rows.append((term.dead_time / self.period, self.least_delays[cause], latest))
            logs = [math.log(lag / self.period) for lag in term.lags[term.shape.integrates :]]
            rows += [(logs[0], shortest, longest)] if logs else []
            rows += [(logs[0] - logs[1], _APART, longest - shortest)] if logs[1:] else []
        values, low, high = np.reshape(rows, (-1, 3)).T
        return np.array([np.clip(values, low + inside, high - inside), low, high])

    def placed(self, form: Form, causes: Sequence[int], x: RealArray) -> Form:
        """The form with these values of its `unknowns`."""
        values = iter(x.tolist())
        for cause in causes:
            term = form.terms[cause]
            if term.shape is Shape.UNCLEAR:
                continue
            delay, lags = next(values) * self.period, [math.inf] * term.shape.integrates
            if term.shape.lags:
                lags.append(math.exp(next(values)) * self.period)
            if term.shape.lags > 1:
                lags.append(max(lags[0] / math.exp(next(values)), _SHORTEST_LAG * self.period / 2))
            form = form.with_term(cause, term._replace(lags=tuple(lags), dead_time=delay))
        return form


def elements_of(form: Form, numerators: RealArray) -> list[Element]:
    ends = np.cumsum([1 + term.shape.leads for term in form.terms])
    return list(map(Element, form.terms, np.split(numerators, ends[:-1])))


def coefficients(rows: RealArray, targets: RealArray) -> RealArray:
    """The c for which c @ rows is nearest to each target. The rows may be dependent."""
    gram = rows @ rows.T
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + _RIDGE) + 1e-300
    return np.asarray(np.linalg.solve(gram, rows @ targets.T).T, dtype=float)


def _alike(one: Noise, other: Noise) -> bool:
    same_kind = len(one.a) == len(other.a) and one.memory == other.memory
    return same_kind and np.allclose(one.a, other.a, atol=0.005)
