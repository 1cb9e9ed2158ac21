"""The smallest single change of a limit that makes a plant acceptable.

A plant is fine exactly when |Gdᴴλ|₁ ≤ |λ|₁ + |Gᴴλ|₁ for every λ, and each limit multiplies one term
of that sum. So every λ found proves how far each limit must move at least. The limit that needs
least is tried, and a failed try gives a new λ. The first that succeeds is the smallest of its kind.
"""

import numpy as np

from drm.analyses.fixes.fix import DIGITS, KINDS, LARGEST_FACTOR, Fix, Fixes, Kind
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import WholeAxis, sweep
from drm.analyses.sweep.verdict import Verdict, printed_bracket
from drm.arrays import RealArray
from drm.bounds.options import checked_budget
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.grid.default import default_grid
from drm.notation import round_down, round_up
from drm.plant import Plant
from drm.plant.rates import has_rates, input_weights, limited_response, rate_use, stroke_times

_MARGIN = 3e-4  # a try goes this far past the least factor, since none is provable on the boundary
_ALLOWED = 1 + 1e-12  # a limit that need grow no more than by rounding stays as it is
_MAX_TRIES = 200


def find_fixes(curves: Curves, budget: float = 60.0, jobs: int | None = None) -> Fixes:
    """The smallest change of one input, of one disturbance and of one output that mends a plant.

    Parameters
    ----------
    curves : Curves
        From `sweep`.
    budget : float
        Seconds in all.
    jobs : int, optional
        Processes, as in `sweep`.

    Returns
    -------
    Fixes
        A list with a `Fix` of each kind. It is empty unless the verdict is `unacceptable`.

    Examples
    --------
    >>> curves = drm.sweep(drm.Plant([[1]], [[3]]))
    >>> [round(fix.factor, 2) for fix in drm.report.find_fixes(curves)]
    [2.0, 0.67, 2.0]
    """
    deadline = checked_budget(budget)
    if curves.verdict is not Verdict.UNACCEPTABLE:
        return Fixes(curves.plant)
    search = _Search(curves, jobs)
    kinds = [kind for kind in KINDS if kind != "rate" or has_rates(curves.plant)]
    fixes = [
        search.smallest(kind, Deadline(deadline.remaining / (len(kinds) - done)))
        for done, kind in enumerate(kinds)
    ]
    return Fixes(curves.plant, fixes)


def joint_changes(curves: Curves) -> list[str]:
    """Each measure's worst value is also the factor for all limits of its own kind."""
    kinds = {
        Measure.REQUIRED_INPUT: "input range" + " and rate" * has_rates(curves.plant),
        Measure.ACCEPTABLE_DISTURBANCE: "disturbance",
        Measure.OUTPUT_ERROR: "output limit",
    }
    if curves.proof and curves.proof.skipped:
        return []
    changes = []
    for measure in (measure for measure in kinds if measure in curves.measures):
        lower, upper = printed_bracket(curves.omega, curves.bounds[measure], curves.proof)
        factor = round_down(lower, DIGITS) if measure.larger_is_better else round_up(upper, DIGITS)
        if 1 / LARGEST_FACTOR <= factor <= LARGEST_FACTOR:
            changes.append(f"every {kinds[measure]} by {factor:.{DIGITS}g}")
    return changes


class _Search:
    def __init__(self, curves: Curves, jobs: int | None) -> None:
        plant = curves.plant
        self._curves = curves
        self._jobs = jobs
        self._channels = (*plant.outputs, *plant.inputs, *plant.disturbances, *plant.inputs)
        sizes = [len(plant.outputs), len(plant.inputs), len(plant.disturbances), len(plant.inputs)]
        self._kinds = np.repeat(["output", "input", "disturbance", "rate"], sizes)
        # How many times each limit must grow, or each disturbance shrink, and where that was shown.
        self._needed = np.ones(len(self._channels))
        self._needed[self._kinds == "rate"] = np.where(stroke_times(plant), 1, np.inf)
        self._hardest = np.full(len(self._channels), curves.worst().omega)
        self._learn(curves, np.ones(len(self._channels)))

    def smallest(self, kind: Kind, deadline: Deadline) -> Fix:
        margin = _MARGIN
        for tries_left in reversed(range(_MAX_TRIES)):
            index = int(np.where(self._kinds == kind, self._needed, np.inf).argmin())
            needed = float(self._needed[index])
            if self._kinds[index] != kind or needed > LARGEST_FACTOR:
                return Fix(kind)
            if deadline.passed or margin > 0.1 or not tries_left:
                break
            if kind == "disturbance":
                factor = round_down(1 / (needed * (1 + margin)), DIGITS)
            else:
                factor = round_up(needed * (1 + margin), DIGITS)
            if self._works(index, factor, deadline):
                return self._fix(kind, index, factor, confirmed=True)
            if self._needed[index] <= needed:  # the try was too close to decide, so go further
                margin *= 3
        least = (
            round_up(1 / needed, DIGITS) if kind == "disturbance" else round_down(needed, DIGITS)
        )
        return self._fix(kind, index, least, confirmed=False)

    def _fix(self, kind: Kind, index: int, factor: float, confirmed: bool) -> Fix:
        channel = self._channels[index]
        if kind == "rate" and channel.rate:
            unit = f"{channel.unit} per {self._curves.plant.time_unit}".lstrip()
            return Fix(kind, channel.name, factor, factor * channel.rate, unit, confirmed)
        return Fix(kind, channel.name, factor, factor * channel.limit, channel.unit, confirmed)

    def _works(self, index: int, factor: float, deadline: Deadline) -> bool:
        """Whether the changed limit is enough: tried at its hardest frequency, then on the grid."""
        curves, channel = self._curves, self._channels[index]
        changed = curves.plant.with_limits({channel.name: factor * channel.limit})
        if self._kinds[index] == "rate" and channel.rate:
            changed = curves.plant.with_rates({channel.name: factor * channel.rate})
        factors = np.ones(len(self._channels))
        factors[index] = factor
        for omega, refine in (self._hardest[[index]], False), (self._grid(changed), curves.refined):
            trial = sweep(
                changed,
                omega,
                Measure.ACCEPTABLE_DISTURBANCE,
                self._jobs,
                rtol=0.02,  # a sweep decides whether the measure exceeds 1 at any tolerance
                budget=deadline.remaining,
                refine=refine,
                prove=curves.proof is not None,
            )
            self._learn(trial, factors)
            if trial.verdict is not Verdict.ACCEPTABLE:
                return False
        # Without a proof, a trial that the clock cut short may have left its peak unrefined.
        return trial.proof.complete if trial.proof else not deadline.passed

    def _grid(self, changed: Plant) -> RealArray | WholeAxis:
        grid, proof = self._curves.omega, self._curves.proof
        if proof:
            return WholeAxis(grid) if proof.span == (0, changed.max_frequency) else grid
        if not (self._curves.refined and grid.size > 1 and grid[0] == 0):
            return grid
        own = default_grid(changed)  # how low an integrator's grid must go depends on the limits
        return np.union1d(grid, own[own < grid[1]])

    @np.errstate(all="ignore")
    def _learn(self, curves: Curves, factors: RealArray) -> None:
        """Use each λ of a sweep whose limits were multiplied by `factors`."""
        is_rate = self._kinds == "rate"
        is_input, is_disturbance = (self._kinds[~is_rate] == k for k in ("input", "disturbance"))
        response = limited_response(curves.plant, curves.omega)
        for curve in curves.bounds.values():
            known = [i for i, bounds in enumerate(curve) if bounds.weights is not None]
            if not known:
                continue
            omega = curves.omega[known]
            weights = np.array([curve[i].weights for i in known])[:, None]
            G, Gd = (stack[known] for stack in response)
            terms = np.abs(np.dstack([weights, weights @ G.conj(), weights @ Gd.conj()]))[:, 0]
            before, now = (
                input_weights(each, omega) for each in (self._curves.plant, curves.plant)
            )
            terms /= factors[~is_rate]
            terms[:, is_input] *= now / before  # each as in the plant without changes
            excess = (terms @ np.where(is_disturbance, 1, -1) - 1e-12 * terms.sum(1))[:, None]
            shrink = 1 / np.maximum(1 - excess / terms, 0)
            needed = np.where(excess > 0, np.where(is_disturbance, shrink, 1 + excess / terms), 1)
            # An input that must reach further needs both its range and its rate to allow that.
            by_range = needed[:, is_input] / before
            by_rate = np.nan_to_num(by_range * rate_use(self._curves.plant, omega), posinf=np.inf)
            needed[:, is_input] = np.where(by_rate > _ALLOWED, np.inf, by_range)
            needed = np.hstack([needed, np.where(by_range > _ALLOWED, np.inf, by_rate)])
            raised = needed.max(0) > self._needed
            self._hardest[raised] = omega[needed.argmax(0)][raised]
            self._needed[raised] = needed.max(0)[raised]
