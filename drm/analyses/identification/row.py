"""One output's elements, with what is in doubt about them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from drm.analyses.identification.elements import Element, Shape
from drm.analyses.identification.experiment import Stretch
from drm.analyses.identification.misfit import misfit
from drm.analyses.identification.moves import is_held
from drm.analyses.identification.regression import LONGEST_LAG, Fit, Regression, coefficients
from drm.analyses.identification.selection import choose
from drm.analyses.identification.uncertainty import Uncertainty, uncertainties
from drm.arrays import RealArray

SHORTEST = 20  # samples in a stretch that is worth fitting
_SETTLING = 3  # lags
_LEAST_ERROR = 0.01
_LEAST_DELAY_ERROR = 0.5  # samples: a log does not say when a signal moved between two of them


@dataclass(frozen=True)
class Estimate:
    element: Element
    uncertainty: Uncertainty
    misfit: str
    settles: bool  # whether the log is long enough to show a steady state after a move
    longest_lag: float  # stands for an integrator in a first-order model

    @property
    def is_unclear(self) -> bool:
        return self.element.term.shape is Shape.UNCLEAR

    @property
    def first_order(self) -> tuple[float, float, float]:
        return self.element.first_order(self.longest_lag)

    @property
    def gain_error(self) -> float:
        """The standard error of the first-order model's gain."""
        integrates = self.element.term.shape.integrates
        return self.uncertainty.gain_error * (self.longest_lag if integrates else 1)


@dataclass(frozen=True)
class Row:
    regression: Regression
    fit: Fit
    estimates: Sequence[Estimate] = ()

    def refitted(self, data: Sequence[Stretch]) -> "Row":
        """The same shapes, fitted to other data."""
        regression = replace(self.regression, data=data)
        return Row(regression, regression.fitted(self.fit.form, range(len(self.fit.elements))))

    def simulated(self, stretch: Stretch, seen: int) -> RealArray:
        """The output without any drift, from the start that best fits the first samples.

        If too few of those were seen, only the level is fitted.
        """
        regression = replace(self.regression, data=[stretch])
        form = self.fit.form._replace(drifts=False)
        (forced,) = regression.forced(self.fit.elements)
        extras = regression.extras(form, stretch)[: None if seen >= SHORTEST else 1]
        used = slice(min(form.first(stretch), seen // 4), max(seen, SHORTEST))
        left = stretch.y[:, regression.output] - forced
        return np.asarray(forced + coefficients(extras[:, used], left[used]) @ extras)


def fit_row(data: Sequence[Stretch], output: int, free: Sequence[bool]) -> Row:
    """`free` says of each input if it is under no feedback. A disturbance never is."""
    causes = range(data[0].causes.shape[1])
    advances = [0.0 if is_held(data, j, j < len(free) and free[j]) else 0.5 for j in causes]
    # A move may be logged up to a sample late, so its effect can seem to come first. But under
    # feedback, an effect within the same sample could as well be the controller's.
    least_delays = [advances[j] - (j >= len(free) or free[j]) for j in causes]
    regression = Regression(data, output, advances, least_delays)
    choice, estimates = choose(regression), []
    for cause, found in enumerate(uncertainties(regression, choice)):
        element = choice.fit.elements[cause].resolved(regression.period)
        term = element.term
        is_clear = term.shape is not Shape.UNCLEAR
        period = min(s.period for s in data if np.ptp(s.causes[:, cause]))
        stated = found._replace(
            gain=max(found.gain, _LEAST_ERROR),
            dead_time=max(found.dead_time, _LEAST_DELAY_ERROR * period) * is_clear,
        )
        lack = misfit(regression, choice.fit, cause) if is_clear else ""
        # The start must die away, and then the response to a move.
        waits = 1 + any(own.is_unsteady for own in choice.fit.form.terms)
        allowed = min(regression.span / waits, regression.seen[cause] - term.dead_time)
        settles = term.shape.integrates or not is_clear or _SETTLING * term.lags[0] <= allowed
        estimates.append(Estimate(element, stated, lack, settles, LONGEST_LAG * regression.span))
    return Row(regression, choice.fit, estimates)
