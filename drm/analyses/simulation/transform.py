"""What a stable loop's transfer matrix says of its step responses, before any is simulated."""

from functools import cached_property

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.closed_loop.response import ClosedLoop
from drm.grid.refine import sampled_tops
from drm.plant.dynamics.corners import span_of
from drm.plant.parts import dynamics_of

_BEYOND = 1e9  # feedback may move a pole this far past the corners. Stability is decided to 1e-8
_RUNGS = 120  # real values of s over that range: about five to a decade
_MOVED = 0.3  # a change in T that shows a pole of the closed loop
_STEADY = 1e-6  # at this share of the slowest corner frequency, gains are steady to six digits
_ROUNDING = 1e-12  # of the open loop's response: a remainder below this may be rounding
_FAR = 1e4  # beyond this multiple of the fastest corner, only an impulse makes a gain grow
_GAIN_POINTS = 600
_PAST_HORIZON = 0.01  # s times the horizon: at such an s, the transform shows times well after it
# At a tenth of s, k/s changes ten times as much, and what settles a tenth as much.
_INTEGRATING = 5
_IMPULSIVE = 0.1 * _FAR  # over a factor _FAR in frequency, an impulse's gain grows by _FAR


class StepTransform:
    """From the steps that `columns` picks from [d; r], to [y; u]."""

    def __init__(self, loop: ClosedLoop, columns: list[int], scale: RealArray) -> None:
        self._loop, self._columns, self._scale = loop, columns, scale
        models = [dynamics_of(loop.plant, with_disturbances=True), *loop.law.parts]
        self.poles = loop.open_poles()
        self.delay = sum(float(model.delays().max(initial=0)) for model in models)
        self.slowest, self.fastest = self._span(*span_of(*models))
        self.drifts, self.impulses = self._drifts(), self._impulses()

    def at(self, s: ComplexArray) -> ComplexArray:
        return self._loop.at(s)[..., self._columns]

    def without_drift(self, s: ComplexArray) -> ComplexArray:
        return np.where(self.drifts, 0, self.at(s))

    def final(self, horizon: float) -> RealArray:
        """Where each curve ends; 0 if it drifts, and NaN if that cannot be computed."""
        s = min(_STEADY * self.slowest, _PAST_HORIZON / horizon)
        near, nearer = self.without_drift(s * np.array([2, 1], complex)).real
        return np.asarray(2 * nearer - near)

    @cached_property
    def gains(self) -> tuple[RealArray, RealArray]:
        """Frequencies, with more around each curve's top, and the gains there."""
        high = min(1e3 * self.fastest, self._loop.plant.max_frequency)
        omega = np.geomspace(min(self.slowest, high) / 30, high, _GAIN_POINTS)
        omega, gains = sampled_tops(
            lambda omega: np.abs(self.at(1j * omega.astype(complex))).reshape(len(omega), -1),
            self._loop.with_resonances(omega),
            tops=2,
        )
        return omega, gains.reshape(-1, *self._scale.shape)

    def _span(self, slowest: float, fastest: float) -> tuple[float, float]:
        """Widen the corners' span to where T, from setpoints to outputs, moves on the real axis."""
        plant = self._loop.plant
        high = plant.max_frequency if plant.sample_time else fastest * _BEYOND
        s = np.geomspace(slowest / _BEYOND, high, _RUNGS)
        ny = len(plant.outputs)
        T = np.diagonal(self._loop.at(s.astype(complex))[:, :ny, -ny:].real, 0, 1, 2)
        known = np.isfinite(T).all(1)
        s, T = s[known], T[known]
        from_start, from_end = ((np.abs(T - end) > _MOVED).any(1) for end in (T[:1], T[-1:]))
        return float(s[from_start].min(initial=slowest)), float(s[from_end].max(initial=fastest))

    def _impulses(self) -> BoolArray:
        """Which curves hold an impulse. Dead times ripple the gain, so try several frequencies."""
        if self._loop.plant.sample_time:
            return np.zeros(self._scale.shape, dtype=bool)
        s = 1j * self.fastest * np.geomspace(1, _FAR, 9, dtype=complex)
        near, far = (np.abs(self.at(s * factor)).max(0) for factor in (1, _FAR))
        return np.asarray(far > _IMPULSIVE * near + _ROUNDING * far.max(0))

    def _drifts(self) -> BoolArray:
        """Which curves grow for ever. Only an integrator outside the stable loop can cause that."""
        loop, ny = self._loop, len(self._loop.plant.outputs)
        s = _STEADY * self.slowest * np.array([100, 10, 1], complex)
        Gd = loop.plant.at(s, scaled=False)[1]
        outside = np.pad(_integrates(Gd).any(0), (0, ny))
        outside[loop.measured] = True
        # Where the loop cancels the integrator, the rounding of that grows in the same way.
        rounding = np.zeros(self._scale.shape)
        rounding[:ny] = _ROUNDING * np.pad(np.abs(Gd[-1]), ((0, 0), (0, ny)))[:, self._columns]
        return np.asarray(_integrates(self.at(s), rounding) & outside[self._columns])


def _integrates(values: ComplexArray, rounding: RealArray | float = 0.0) -> BoolArray:
    """Which curves grow like k/s, judged at three values of s, each a tenth of the last."""
    first, second = np.abs(np.diff(values, axis=0))
    return np.asarray(second > _INTEGRATING * first + rounding + _ROUNDING * np.abs(values[-1]))
