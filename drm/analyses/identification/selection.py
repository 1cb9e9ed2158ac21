"""The simplest shapes that the data support, by Schwarz's criterion.

The elements take turns. Each tries every shape from the best point of a grid, while the others
keep theirs. An unsteady start and a drift are tried in the same way.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from drm.analyses.identification.elements import Element, Shape, Term, lagged, shifted
from drm.analyses.identification.noise import Noise
from drm.analyses.identification.regression import (
    LONGEST_DELAY,
    Fit,
    Form,
    Regression,
    coefficients,
)
from drm.arrays import RealArray

_PASSES = 3
_GRID_LAGS = 10
_GRID_DELAYS = 30
_SAME = 0.02  # a richer shape must change the response by this share, however long the log is
_UNSEEN = 20.0  # drift can pass for a lag that is longer than the log, so it needs more evidence
_LATE = 10.0  # a much longer dead time must lower the score by this much
_DRIFTING = Noise((1.0,), 0.7)


class Choice(NamedTuple):
    fit: Fit
    others: list[list[Fit]]  # by cause: the fits that lost to it


def choose(regression: Regression) -> Choice:
    causes = range(len(regression.advances))
    # White errors suit measurement noise, and the other start suits drift and feedback.
    starts = [_start(regression, Shape.LAG, *own) for own in [(Noise(), False), (_DRIFTING, True)]]
    # Several integrators are not found one at a time, since slow lags make up for each other.
    starts += [_start(regression, Shape.INTEGRATOR, Noise(), False)] if len(causes) > 1 else []
    fit = min(starts, key=_score)
    others: list[list[Fit]] = [[] for _ in causes]
    fit, _ = _best_extras(regression, fit)
    for _ in range(_PASSES):
        before = fit
        for cause in causes:
            fit, others[cause] = _best_shape(regression, fit, cause)
        chosen = fit = regression.fitted(fit.form, causes)
        fit, rejected = _best_extras(regression, fit)
        if fit is chosen and (len(causes) == 1 or _shapes(fit) == _shapes(before)):
            break
    return Choice(fit, [own + rejected for own in others])


def band(regression: Regression, cause: int, element: Element) -> RealArray:
    """Frequencies up to the element's phase crossover, which limits any feedback through it.

    A log says nothing of an integrator at periods far longer than it has seen of it.
    """
    slowest = (1 if element.term.shape.integrates else 1e-3) / regression.seen[cause]
    omega = np.geomspace(slowest, 1 / regression.period, 120)
    phase = np.unwrap(np.angle(element.at(omega) * np.sign(element.gain)))
    return omega[: max(int(np.argmax(np.append(phase, -np.inf) < -np.pi)), 2)]


def _score(fit: Fit) -> float:
    return fit.score


def _outlasts(regression: Regression, fit: Fit, cause: int) -> bool:
    return bool(regression.seen[cause] < fit.form.terms[cause].lags[0] < math.inf)


def _shapes(fit: Fit) -> list[Shape]:
    return [term.shape for term in fit.form.terms]


def _start(regression: Regression, shape: Shape, noise: Noise, is_unsteady: bool) -> Fit:
    """This shape for every cause, with a short dead time. `_best_shape` tries long ones."""
    causes = range(len(regression.advances))
    first = Term(Shape.LAG, (regression.span / 10,), regression.period)
    form = Form((first,) * len(causes), is_unsteady, noise)
    form = form.with_term(0, first._replace(is_unsteady=is_unsteady and regression.shows_start))
    short = -math.inf, regression.span / 20
    for _ in range(min(len(causes), _PASSES)):
        # The latest cause goes first, or an earlier one may take its response as a late one.
        for cause in sorted(causes, key=regression.seen.__getitem__):
            form = form.with_term(cause, *_from_grid(regression, form, cause, [shape], short))
    return regression.fitted(form, causes)


def _best_extras(regression: Regression, fit: Fit) -> tuple[Fit, list[Fit]]:
    """Try each element's start the other way, and then the drift. Also returns the losers."""
    causes, rejected = range(len(fit.elements)), []
    for cause, term in enumerate(fit.form.terms if regression.shows_start else ()):
        flipped = fit.form.terms[cause]._replace(is_unsteady=not term.is_unsteady)
        trial = regression.fitted(fit.form.with_term(cause, flipped), [cause])
        fit, loser = sorted([fit, trial], key=_score)
        rejected.append(loser)
    trial = regression.fitted(fit.form._replace(drifts=not fit.form.drifts), causes)
    fit, loser = sorted([fit, trial], key=_score)
    return fit, [*rejected, loser]


def _best_shape(regression: Regression, fit: Fit, cause: int) -> tuple[Fit, list[Fit]]:
    now = fit.form.terms[cause]
    terms = _from_grid(regression, fit.form, cause, list(Shape)[1:])
    # The noise model of a shape that is too simple can hide the slow tail of a lead.
    unsteady = now._replace(is_unsteady=regression.shows_start)
    white = fit.form._replace(noise=Noise()).with_term(cause, unsteady).started()
    unwhitened = white.with_term(cause, _from_grid(regression, white, cause, [Shape.LEAD])[0])
    # The lag of an element that may be 0 is anyone's guess: take the usual one of this output.
    lags = [t.lags[0] for j, t in enumerate(fit.form.terms) if j != cause and t.unknowns]
    usual = min(float(np.median(lags)) if lags else math.inf, regression.span / 10)
    unclear = Term(Shape.UNCLEAR, (usual,), 0.0, now.is_unsteady)
    forms = [*(fit.form.with_term(cause, term) for term in [unclear, *terms]), unwhitened]
    trials = [fit, *(regression.fitted(form, [cause]) for form in forms)]
    best = min(trials, key=lambda own: own.score + _UNSEEN * _outlasts(regression, own, cause))
    element = best.elements[cause].resolved(regression.period)
    omega = band(regression, cause, element)
    response = element.at(omega)

    def is_alike(other: Element) -> bool:
        difference = other.resolved(regression.period).at(omega) - response
        return bool(other.term.unknowns and (abs(difference) <= _SAME * abs(response)).all())

    alike = [trial for trial in trials if is_alike(trial.elements[cause])]
    best = min([best, *alike], key=lambda trial: (trial.unknowns, trial.score))
    # Moves that repeat fit several dead times. The short one is by far the most likely, and a long
    # one may only gain by the samples that it leaves out after an unsteady start.
    term = best.form.terms[cause]
    for is_later, within in enumerate(regression.far_from(term.dead_time) * bool(term.unknowns)):
        for start in _from_grid(regression, best.form, cause, [term.shape], within):
            trials.append(other := regression.fitted(best.form.with_term(cause, start), [cause]))
            handicap = _LATE + abs(other.form.blind - best.form.blind) / regression.period
            is_far = within[0] < other.form.terms[cause].dead_time < within[1]
            if is_far and other.score + (handicap if is_later else -handicap) < best.score:
                best = other
    return best, [trial for trial in trials if trial is not best]


def _from_grid(
    regression: Regression,
    form: Form,
    cause: int,
    shapes: list[Shape],
    within: Sequence[float] = (),
) -> list[Term]:
    """For each shape, the lags and the dead time that best fit what the other elements leave."""
    period, span = regression.period, regression.span
    lags = [math.inf, *np.geomspace(span / 2, period / 2, _GRID_LAGS).tolist()]
    samples = np.geomspace(1, LONGEST_DELAY / 2 * span / period, _GRID_DELAYS).round()
    # The present dead time is on the grid, or a lead would be spent on the grid's error.
    advance = regression.advances[cause]
    whole, part = divmod(max(form.terms[cause].dead_time / period - advance, 0), 1)
    least = round(regression.least_delays[cause] - advance)  # −1 if it may act within the sample
    delays = np.unique([least, 0, whole, *samples]) * period
    delays = delays[(within[0] < delays) & (delays < within[1])] if within else delays
    if not delays.size:
        return []

    others = [regression.responses(j, term) for j, term in enumerate(form.terms) if j != cause]
    parts = zip(regression.levels, *others, strict=True)
    known = regression.without_extras(form, regression.whitened(form, map(np.vstack, parts)))
    undelayed = [
        np.array([lagged(stretch.period, u, lag, part + least) for lag in lags])
        for stretch, u in zip(regression.data, regression.moves(cause), strict=True)
    ]
    grams, products = [], []
    for delay in delays:
        each = zip(undelayed, regression.data, strict=True)
        delayed = (shifted(rows, round(delay / s.period) - least) for rows, s in each)
        rows = regression.without_extras(form, regression.whitened(form, delayed))
        rows -= coefficients(known[1:], rows) @ known[1:]
        grams.append(rows @ rows.T)
        products.append(rows @ known[0])

    def best(shape: Shape) -> Term:
        terms, mixes = [], []
        for chosen in combinations(range(len(lags)), shape.lags + shape.integrates):
            if (chosen[0] == 0) == shape.integrates:
                terms.append(Term(shape, tuple(lags[k] for k in chosen), 0.0))
                mixes.append(terms[-1].fractions @ np.eye(len(lags))[list(chosen)])
        M = np.array(mixes)[:, None]  # (lags, delays, numerator, grid)
        gram, product = M @ np.array(grams) @ M.swapaxes(2, 3), M @ np.array(products)[..., None]
        gram += np.eye(M.shape[2]) * (1e-9 * gram + 1e-300)
        explained = (product * np.linalg.solve(gram, product)).sum(axis=(2, 3))
        k, d = np.unravel_index(explained.argmax(), explained.shape)
        delay = float(delays[d]) + (part + advance) * period
        return terms[k]._replace(dead_time=delay, is_unsteady=form.terms[cause].is_unsteady)

    return [best(shape) for shape in shapes]
