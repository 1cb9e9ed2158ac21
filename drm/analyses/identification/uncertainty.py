"""How far each fitted element may be off, as an error in its gain and one in its dead time.

Together they span the response up to the phase crossover, for three standard errors of the fit and
for every other shape that the data leave open or call for. This is statistics, and no proof.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drm.analyses.identification.elements import Element, Shape, Term
from drm.analyses.identification.regression import CLEAR, Fit, Regression, coefficients, elements_of
from drm.analyses.identification.selection import Choice, band
from drm.arrays import ComplexArray, RealArray

_STANDARD_ERRORS = 3.0
_STEP = 1e-4
_VAGUE = 3.0  # where the data say nothing of a lag, this is the standard error of its logarithm
_BANK = 8
_LIKE_A_RAMP = 8.0  # dead times. A loop is tuned for a longer lag as it is for an integrator
_MORE = 0.1  # what a shape leaves out matters from this share of its response
_AS_GOOD = 4.0  # a fit whose score is no more than this above the best is a rival


class Uncertainty(NamedTuple):
    gain_error: float  # the standard error of the gain
    gain: float  # a share, at any frequency
    dead_time: float
    may_integrate: bool  # whether the data leave open if it is an integrator
    may_shift: bool  # whether a quite different dead time fits about as well
    has_more: bool  # whether the log clearly shows dynamics that no shape has


def uncertainties(regression: Regression, choice: Choice) -> list[Uncertainty]:
    fit = choice.fit
    centres, *changes = _standard_changes(regression, fit)
    found = []
    for cause, element in enumerate(fit.elements):
        omega, seen = band(regression, cause, element), float(regression.seen[cause])
        pairs = [(own[cause], centres[cause]) for own in changes]
        ratios = np.array([new.at(omega) / old.at(omega) - 1 for new, old in pairs]) / _STEP
        gain_error = np.linalg.norm([new.gain - old.gain for new, old in pairs]) / _STEP
        size, phase = _STANDARD_ERRORS * np.linalg.norm([ratios.real, ratios.imag], axis=1)
        close = (other for other in choice.others[cause] if _rivals(other, fit))
        rivals = [other.elements[cause].resolved(regression.period) for other in close]
        stated = element.resolved(regression.period)
        # An unclear element's lag is a guess, so only gains are compared. Its errors must span 0.
        at = omega if element.term.unknowns else np.array([1 / seen])
        last = _left_out(regression, fit, cause, omega) if element.term.unknowns else 0j * at
        for ratio in [*(_ratio(rival, stated, at, seen) for rival in rivals), last]:
            size, phase = np.maximum([size, phase], np.abs([abs(ratio) - 1, np.angle(ratio)]))
        # At low frequencies a small error of phase does no harm, and is no dead time's doing.
        fast = omega >= omega[-1] / 4
        delay = float((phase / omega)[fast].max()) * (element.term.shape is not Shape.UNCLEAR)
        # An integrator and a lag that outlasts the log look the same.
        slowest = [own.term.lags[0] for own in [element, *rivals]]
        may_integrate = slowest[0] > seen or math.inf in slowest
        if element.term.shape.integrates:
            may_integrate = min(slowest) < seen or _may_settle(regression, fit, cause)
        (_, early), (late, _) = regression.far_from(stated.term.dead_time)
        delays = [own.term.dead_time for own in rivals if own.term.shape is stated.term.shape]
        shifts = any(not early < own < late for own in delays)
        has_more = bool(element.term.unknowns and abs(last - 1).max() > _MORE)
        signs = may_integrate, shifts, has_more
        found.append(Uncertainty(float(gain_error), size.max(), delay, *signs))
    return found


def _rivals(other: Fit, fit: Fit) -> bool:
    """Nearly as good by Schwarz's criterion, or better by Akaike's, which is kinder to detail."""
    by_akaike = other.deviance + 2 * other.unknowns < fit.deviance + 2 * fit.unknowns
    return by_akaike or other.score < fit.score + _AS_GOOD


def _may_settle(regression: Regression, fit: Fit, cause: int) -> bool:
    """Whether the data allow an integrator to be a lag that is short enough to matter."""
    term = fit.form.terms[cause]
    lag = max(regression.span / 4, _LIKE_A_RAMP * (term.dead_time + sum(term.lags[1:])))
    shape = Shape.TWO_LAGS if term.shape.lags else Shape.LAG
    form = fit.form.with_term(cause, term._replace(shape=shape, lags=(lag, *term.lags[1:])))
    found = replace(regression, lag_limit=lag).fitted(form, range(len(form.terms)))
    return found.deviance < fit.deviance + _STANDARD_ERRORS**2


def _ratio(rival: Element, element: Element, omega: RealArray, span: float) -> ComplexArray:
    """A rival's slowest lag may be far longer than the log, which then says nothing of it."""
    seen = np.maximum(omega, 1 / span) if rival.term.lags[0] > span / 3 else omega
    return np.asarray(rival.at(seen) / element.at(seen))


def _left_out(regression: Regression, fit: Fit, cause: int, omega: RealArray) -> ComplexArray:
    """The factor on an element that a bank of more lags finds, or 1 if they find only noise.

    A plant may have none of the shapes, and standard errors know nothing of that.
    """
    form, element = fit.form, fit.elements[cause]
    delay = element.term.dead_time
    lags = np.geomspace(regression.span / 6, regression.period, _BANK).tolist()
    bank = [Term(Shape.LAG, (lag,), delay) for lag in lags]
    bank += [term._replace(dead_time=delay / 2) for term in bank[1::2]]
    parts = zip(*(regression.responses(cause, term) for term in bank), strict=True)
    added = regression.without_extras(form, regression.whitened(form, map(np.vstack, parts)))
    solution = regression.solver(form)(form)
    rows = np.vstack([solution.regressors, added])
    sizes = coefficients(rows, solution.residual)
    if regression.evidence(solution.residual, sizes @ rows) < CLEAR + 2 * len(bank):
        return np.ones(len(omega), complex)
    own = elements_of(form, solution.numerators + sizes[: -len(bank)])[cause]
    richer = own.at(omega) + sizes[-len(bank) :] @ np.vstack([term.at(omega) for term in bank])
    return np.asarray(richer / element.at(omega))


def _standard_changes(regression: Regression, fit: Fit) -> list[list[Element]]:
    """The elements, and then the same after a `_STEP` of a standard error in each direction."""
    form, causes = fit.form, range(len(fit.elements))
    solve = regression.solver(form)
    x = regression.unknowns(form, causes, inside=0)[0]
    form = regression.placed(form, causes, x)
    centre = solve(form)
    spare = max(centre.residual.size - fit.unknowns, 1)
    spread = max(float(np.linalg.norm(centre.residual)) / spare**0.5, regression.floor)

    def directions(rows: RealArray, prior: RealArray) -> RealArray:
        """Rows whose outer products sum to the covariance."""
        information = rows @ rows.T / spread**2 + np.diag(prior)
        sizes = np.sqrt(information.diagonal()) + 1e-150
        values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
        return np.asarray(vectors.T / np.sqrt(np.maximum(values, 1e-14))[:, None] / sizes)

    moved = (regression.placed(form, causes, x + step) for step in _STEP * np.eye(len(x)))
    slopes = np.reshape([solve(own).residual for own in moved], (len(x), centre.residual.size))
    prior = np.full(len(x), _VAGUE**-2)
    for cause, term in enumerate(form.terms):
        # A response that is over within a sample fits equally well anywhere in that sample, so the
        # slope says nothing of its dead time. Moving it by a whole sample does.
        if term.unknowns and term.lags[0] < regression.period:
            later = term._replace(dead_time=term.dead_time + regression.period)
            change = solve(form.with_term(cause, later)).residual - centre.residual
            k = regression.unknowns(form, range(cause)).shape[1]
            prior[k] += min(change @ change / spread**2, _STANDARD_ERRORS**2)
    steps = directions((slopes - centre.residual) / _STEP, prior)
    forms = [regression.placed(form, causes, x + _STEP * step) for step in steps]
    changes = [elements_of(own, solve(own).numerators) for own in [form, *forms]]
    steps = directions(centre.regressors, np.zeros(len(centre.numerators)))
    return changes + [elements_of(form, centre.numerators + _STEP * step) for step in steps]
