"""The plant at points of the right half-plane, each of which limits every causal controller.

The closed loop is stable, so its value at such a point is an average of its values on the axis, and
limits on row sums survive averaging. So the one-frequency problem there bounds the peak from below.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.task import Task
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.numerics.taylor import Taylor
from drm.plant import Plant
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.enclosing import enclose
from drm.plant.properties.time_scales import corner_span
from drm.plant.rates import stroke_times
from drm.proof.certificate import COLUMNS
from drm.proof.end_pieces import limit_lower_bounds, ratio_bounds

_MEASURE = Measure.ACCEPTABLE_DISTURBANCE
_CLIMBED = 3  # how many of the most promising points get a local search
_FAR = 1e6  # times the fastest corner: there every lag has rolled off
_POLE_DISC = 1e-7  # relative radius; a zero this near to a pole may cancel it
_BLUR = 1e-13  # relative: covers the rounding of a point, as when `unwarped` computes it


@dataclass(frozen=True)
class Interior:
    plant: Plant
    measured: list[int]
    instant: bool = False  # take out the inputs' dead times, to see whether they matter
    rate_share: float = 0.0  # b, where the inputs are taken as (a + b·s·stroke time)·u; a² + b² = 1

    @cached_property
    def unseen_delays(self) -> RealArray:
        """Each disturbance's shortest dead time to any output, or 0 if it is measured.

        Feedback cannot act sooner, so the closed loop has it too, and is stable with it taken out.
        """
        nu, times = len(self.plant.inputs), self.plant.dead_times()[1]
        # An element that is 0 never reveals the disturbance, so its dead time must not count.
        anywhere = Segments(np.array([0.37 + 0.73j]), np.zeros(1, complex))
        zero = enclose(self.plant, anywhere).undelayed.size[0, :, nu:] == 0
        if not self.plant.sample_time:
            # Terms that cancel in a denominator can make the true dead time shorter than listed.
            # The element without it is then unbounded far right of the axis, so use 0 there.
            far = enclose(self.plant, Tail(_FAR * corner_span(self.plant)[1]))
            times = np.where(np.isfinite(far.undelayed.error[0, :, nu:]), times, 0)
        shared = np.nan_to_num(np.where(zero, np.inf, times).min(0), posinf=0)
        shared[self.measured] = 0
        return np.asarray(shared)

    @cached_property
    def _advance(self) -> RealArray:
        own = self.plant.dead_times()[0] * self.instant
        return np.hstack([own, np.tile(self.unseen_delays, (len(own), 1))])

    @np.errstate(all="ignore")
    def at(self, s: ComplexArray) -> tuple[ComplexArray, RealArray]:
        """The scaled [G Gd] without the unseen delays, and bounds on its errors; inf if unknown."""
        blur = _BLUR * (np.abs(s) + (1 / self.plant.sample_time if self.plant.sample_time else 0))
        patch = Segments(s, blur.astype(complex))
        model = enclose(self.plant, patch).model(self._advance)
        return (model * self._rate_filters(patch) if self.rate_share else model).as_constant()

    def _rate_filters(self, patch: Segments) -> Taylor:
        """A factor per column of [G Gd], that takes it from the blended inputs.

        An input within its range and its rate keeps the blend within 1, and the blend is stable if
        the input is. So what no controller can do for the blends, none can do for the inputs.
        """
        times = np.pad(stroke_times(self.plant), (0, len(self.plant.disturbances)))[None]
        a = np.where(times > 0, np.sqrt(1 - self.rate_share**2), 1)
        if period := self.plant.sample_time:  # |c₀ − c₁/z|² = a² + β²·|1 − 1/z|²
            root = np.hypot(a, 2 * self.rate_share * times / period)
            a, slope, variable = (root + a) / 2, (a - root) / 2, patch.delay(period)
        else:
            slope, variable = self.rate_share * times, patch.polynomial([1, 0])[1]
        constant = Taylor.exact(np.ones((len(patch), 1))).scaled(a)
        return (constant + variable[:, None].scaled(slope)).reciprocal()[:, None]

    @np.errstate(all="ignore")
    def best_point(self, s: ComplexArray, deadline: Deadline) -> tuple[float, complex]:
        """The highest peak that one of these points proves, and that point."""
        (values, errors), nu = self.at(s), len(self.plant.inputs)
        quick = quick_brackets(Problem(values[..., :nu], values[..., nu:], _MEASURE))
        guesses = np.array([bracket.lower for bracket in quick]) * np.isfinite(errors).all((1, 2))
        best = 0.0, complex(np.nan)
        for k in np.argsort(-guesses, kind="stable")[:_CLIMBED]:
            task = Task(
                Problem(values[k, :, :nu], values[k, :, nu:], _MEASURE),
                quick[k],
                Options.checked(),
                0,
            )
            if not task.done:
                task.advance(deadline.remaining, look=True)
            ratios = ratio_bounds(
                task.bracket.weights[None], values[k], errors[k], np.ones(len(values[k]), bool), nu
            )
            best = max(
                best,
                (float(ratios[COLUMNS.index(_MEASURE)]), complex(s[k])),
                key=lambda pair: pair[0],
            )
        return best

    @np.errstate(all="ignore")
    def at_pole(self, pole: complex) -> float:
        """The peak that the leading terms at an unstable pole prove; inf if no input reaches it."""
        disc = Neighbourhood(np.array([pole]), np.array([_POLE_DISC * abs(pole) + 0j]))
        found = enclose(self.plant, disc)
        # Off the axis a dead time changes the modulus too, so it belongs to the model.
        value, error = found.model(self._advance).as_constant()
        plain = Enclosure(disc, Taylor(value[None], error), found.orders, 0 * found.delays)
        return float(limit_lower_bounds(plain, len(self.plant.inputs))[COLUMNS.index(_MEASURE)])
