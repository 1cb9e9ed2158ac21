"""The peak that no causal linear controller gets below, from ever stronger arguments."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from drm.analyses.design.interior import Interior
from drm.analyses.design.kernels import Kernels
from drm.arrays import ComplexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.synthesis.scaling import unwarped, warped
from drm.numerics.winding import Undecided
from drm.plant import Plant
from drm.plant.dynamics.instability import HiddenState, as_function, hidden_states, poles_right_of
from drm.plant.parts import dynamics_of
from drm.plant.properties.rhp_zeros import limiting_zero
from drm.plant.properties.time_scales import corner_span, near_zero

# Points in units of a frequency: a row along the real axis, and a ray that follows dead time.
# Empirical: tried on the bundled plants and on single loops with dead time.
_PATTERN = np.array(
    [0.1, 0.3, 1, 3, 10, 30, 0.5 + 0.5j, 1 + 1.5j, 1 + 3j, 2 + 6j, 4 + 10j, 6 + 16j]
)
_SCALES = 3.0 ** np.arange(-5, 2)  # units for _PATTERN, as multiples of `needed_up_to`
_TRIAL_STEPS, _FINAL_STEPS = 12, 80
_MAX_WEIGHTS = 1000  # per disturbance; a larger plant gets fewer points
_SPECIAL_POINTS = 4  # at most this many unstable poles, and as many zeros, are tried
_NOTICEABLE = 1.03  # dead time is a cause if the bound is this much higher with it than without
_DAMPED = 0.15  # least Re p/|p|: nearer the axis, a kernel is too sharp for the sampled frequencies
_OFF_POLE = 1.02  # the plant is infinite at a pole, so its kernel is moved out. Empirical


@dataclass(frozen=True)
class Obstacle:
    """A point of the right half-plane, and the peak that it proves alone."""

    kind: str  # "zero" or "pole"
    point: complex
    peak: float


class Ceiling:
    """The search for a lower bound on every controller's peak. `peak` is always proved."""

    def __init__(
        self, plant: Plant, measured: list[int], peak: float = 0.0, rate_share: float = 0.0
    ) -> None:
        self.interior, self.peak = Interior(plant, measured, rate_share=rate_share), peak
        self.obstacles: list[Obstacle] = []
        self.kernels: Kernels | None = None
        self.hidden: HiddenState | None = None  # with one, there is no stabilising controller
        self.dead_time_matters = False

    def from_hidden_states(self) -> None:
        with suppress(Undecided):
            hidden, _ = hidden_states(dynamics_of(self.interior.plant))
            if hidden and hidden[0].certain:
                self.hidden, self.peak = hidden[0], math.inf

    @np.errstate(all="ignore")
    def from_single_points(self, deadline: Deadline) -> None:
        plant, interior = self.interior.plant, self.interior
        slowest, fastest = corner_span(plant)
        with suppress(Undecided):
            poles = poles_right_of(
                dynamics_of(plant, with_disturbances=True), near_zero(plant), deadline
            )
            for pole in sorted(set(poles[poles.imag >= 0].tolist()), key=lambda p: -abs(p))[
                :_SPECIAL_POINTS
            ]:
                beside = interior.best_point(pole * (1 + np.array([1e-3, 1e-6])), deadline)[0]
                self._add(Obstacle("pole", pole, max(beside, interior.at_pole(pole))))
            for zero in self._zeros(poles, deadline):
                self._add(
                    Obstacle("zero", zero, interior.best_point(np.array([zero]), deadline)[0])
                )
        mesh = np.outer(np.geomspace(slowest / 30, 30 * fastest, 30), [1, 0.7 + 0.7j, 0.25 + 1j])
        if not deadline.passed:
            points = unwarped(mesh.ravel().astype(complex), plant.sample_time)
            self.peak = max(self.peak, interior.best_point(points, deadline)[0])

    def from_kernels(self, deadline: Deadline) -> None:
        """Try the pattern of points at several scales, then refine the two best trials."""
        plant = self.interior.plant
        special = warped(
            np.array(
                [o.point * (_OFF_POLE if o.kind == "pole" else 1) for o in self.obstacles], complex
            ),
            plant.sample_time,
        )
        special = special[special.real > _DAMPED * np.abs(special)]
        stride = -(-2 * len(_PATTERN) * len(plant.outputs) // _MAX_WEIGHTS)
        trials, choosing = [], Deadline(deadline.remaining / 2)
        for scale in (
            needed_up_to(plant, self.peak)
            * _SCALES[np.argsort(np.abs(np.log(9 * _SCALES)), kind="stable")]
        ):
            if choosing.passed:
                break
            with suppress(np.linalg.LinAlgError):
                trial = Kernels(self.interior, np.append(scale * _PATTERN[::stride], special))
                trial.improve(_TRIAL_STEPS, choosing)
                trials.append(trial)
        for trial in sorted(trials, key=lambda trial: -trial.estimate)[:2]:
            with suppress(np.linalg.LinAlgError):
                trial.improve(_FINAL_STEPS, Deadline(deadline.remaining / 2))
            if (
                trial.estimate > self.peak
                and not deadline.passed
                and (peak := trial.proved()) > self.peak
            ):
                self.peak, self.kernels = peak, trial
        if self.kernels and dynamics_of(plant).dead_times().any():
            with suppress(np.linalg.LinAlgError):
                instant = Kernels(replace(self.interior, instant=True), self.kernels.points)
                instant.start_from(self.kernels)
                instant.improve(_TRIAL_STEPS, deadline)
                lowered = self.kernels.estimate > _NOTICEABLE * instant.estimate
                self.dead_time_matters = lowered and not deadline.passed

    def _zeros(self, poles: ComplexArray, deadline: Deadline) -> list[complex]:
        plant = self.interior.plant
        G, hints = dynamics_of(plant), plant.select(disturbances=[]).zeros()
        if G.shape[0] != G.shape[1]:
            return list(dict.fromkeys(hints[(hints.real > 0) & (hints.imag >= 0)].tolist()))[
                :_SPECIAL_POINTS
            ]
        high = min(
            100 * corner_span(plant)[1],
            plant.max_frequency,
            30 / (G.dead_times().max(1).sum() or 1e-300),
        )
        zero = limiting_zero(
            as_function(G), near_zero(plant), high, poles, hints, Deadline(deadline.remaining / 4)
        ).zero
        return [] if zero is None else [zero]

    def _add(self, obstacle: Obstacle) -> None:
        self.obstacles.append(obstacle)
        self.peak = max(self.peak, obstacle.peak)


@np.errstate(all="ignore")
def needed_up_to(plant: Plant, peak: float) -> float:
    """The frequency up to which the disturbances exceed this peak if nothing is done."""
    slowest, fastest = corner_span(plant)
    omega: RealArray = np.geomspace(slowest / 10, min(1e8 * fastest, plant.max_frequency), 200)
    above = ~(np.abs(plant.response(omega)[1]).sum(2).max(1) <= peak)
    if above[-1] and not plant.sample_time:
        return 3 * fastest
    unstable = np.abs(plant.poles()[plant.poles().real > 0]).max(initial=0)
    return float(max(omega[above].max(initial=slowest), 3 * unstable))
