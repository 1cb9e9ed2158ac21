"""For one pairing: where to sample, which settings are sane, and where to start."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from drm.analyses.tuning.loops import Curves, Loops
from drm.arrays import BoolArray, ComplexArray, IndexArray, RealArray
from drm.clock import Deadline
from drm.numerics.absolute_error import AbsoluteError
from drm.numerics.inverse import inverse
from drm.plant import Plant
from drm.plant.dynamics.instability import unstable_degree
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import corner_span
from drm.plant.rates import stroke_times

_STEADY = 1e-7  # of the slowest corner. The samples run this far right of the axis and its poles
_PER_DECADE, _LOW_PER_DECADE = 80, 24
_COARSE = 4  # the search starts with every fourth sample
_RIPPLE_STEP, _RIPPLE_POINTS = 0.25, 400  # radians of the longest dead time
_LATE_PHASE = -2.2  # a PI loop crosses over below the frequency where its element has this phase
_MAX_DERIVATIVE, _FIRST_DERIVATIVE, _MIN_DERIVATIVE = 0.25, 0.1, 1e-3  # of Ti
_MAX_LEAD = 10.0  # times the lag
_SAMPLES = 512  # per FFT in the search. The IAE that is reported takes eight times as many
_RUNGS = 14
_DRAWS = 400  # of arbitrary settings, where slowing the loops down does not do


class Problem:
    def __init__(
        self,
        plant: Plant,
        pairs: Sequence[tuple[int, int]],
        measured: list[int],
        pid: bool,
        max_gain: float,
        deadline: Deadline,
    ) -> None:
        y, u = ([*side] for side in zip(*pairs, strict=True))
        self.pairs = pairs
        self._slowest, fastest = corner_span(plant)
        self._steady, self._max_gain = _STEADY * self._slowest, max_gain
        paired = dynamics_of(plant).take(y, u)
        self.unstable_poles = unstable_degree(paired, self._steady, deadline)
        loops = Loops(plant, y, u, measured, np.ones(len(y)), pid, not self.unstable_poles, 1.0)
        omega = _frequencies(plant, self._steady, self._slowest / 1e3, 1e3 * fastest)
        self.fine = loops.sample(self._steady + 1j * omega.astype(complex))
        self._own = np.einsum("fii->fi", self.fine.G[:, y])
        # Feedback must be negative just past the unstable poles, or else at steady state.
        past_poles = max(2 * paired.poles().real.max(initial=0), self._steady)
        signs = np.sign(paired.at(np.array([past_poles], complex))[0].real.diagonal())
        phase = np.unwrap(np.angle(self._own * signs), axis=0)
        phase -= 2 * np.pi * (phase[0] > np.pi / 2)
        self._strong = np.maximum(
            _last_fall(omega, max_gain * np.abs(self._own) > 1), self._slowest
        )
        clear = omega > self._slowest / 1e3  # of the turn round an integrator
        late, reversed_ = (
            _first_fall(omega[clear], phase[clear] > angle) for angle in (_LATE_PHASE, -np.pi)
        )
        self._speeds, self._least_Ti = np.minimum(late, self._strong), 1 / reversed_
        self.loops = replace(loops, signs=signs, time_scale=1 / self._speeds.min())
        longest = plant.delays().max(initial=0)
        self._times = (
            20 / self._speeds.max(),
            max(150 / self._speeds.min(), 8 / self._slowest, 8 * longest),
        )
        self._measure = AbsoluteError(*self._times, self._steady, _SAMPLES)
        self._line = loops.sample(self._measure.s)
        matters = (omega > min(self._speeds.min() / 100, self._slowest / 10)) & (
            omega < 20 * self._speeds.max()
        )
        index = np.arange(len(omega))
        self.watched: IndexArray = index[index % np.where(matters, _COARSE, 8 * _COARSE) == 0]

    @property
    def has_flat_element(self) -> bool:
        """At the highest frequencies, where any derivative multiplies the loop gain."""
        return bool((np.abs(self._own[-1]) * self._max_gain > 0.1).any())

    def iae(self, x: RealArray) -> tuple[float, RealArray]:
        return self.loops.iae(x, self._line, self._measure)

    @property
    def accurate(self) -> AbsoluteError:
        return AbsoluteError(self._times[0], 8 * self._times[1], self._steady, 8 * _SAMPLES)

    def curves(self, x: RealArray, *, with_rows: bool = True) -> Curves:
        return self.loops.curves(x, self.fine, with_rows=with_rows)

    def looks_stable(self, x: RealArray) -> bool:
        together, *alone = self.loops.turns(x, self.fine)
        misses = [together - self.unstable_poles, *alone * self.loops.each_alone]
        return bool((np.abs(misses) < 0.75).all())

    def sane_range(self) -> tuple[RealArray, RealArray]:
        ends = np.outer([-np.inf, np.inf], np.ones(self.loops.size))
        (gain, Ti, share), (_, lead, lag, wait) = self.loops.parts(ends)
        gain[1], Ti[0], Ti[1] = (
            math.log(self._max_gain),
            np.log(self._least_Ti),
            math.log(10 * self._times[1]),
        )
        share[0], share[1] = math.log(_MIN_DERIVATIVE), math.log(_MAX_DERIVATIVE)
        lead[0], lead[1], wait[0] = 0, _MAX_LEAD, 0
        if not self.loops.plant.sample_time:  # a lead would make an input with a rate jump
            lead[1, stroke_times(self.loops.plant)[self.loops.inputs] > 0] = 0
        lag[0], lag[1] = math.log(0.03 / self._speeds.max()), math.log(self._times[1])
        return ends[0], ends[1]

    def free(self, *, feedback: bool, forward: bool) -> IndexArray:
        """Which settings a search may move."""
        chosen = np.zeros(self.loops.size)
        loops, terms = self.loops.parts(chosen)
        loops[: 2 + self.loops.pid], terms[:] = feedback, forward
        return np.flatnonzero(chosen)

    def ladders(self) -> Iterator[Iterator[RealArray]]:
        """Ever slower settings: with all loops alike, and then with each loop the fast one."""
        n = len(self._speeds)
        for shape in [np.ones(n), *(1 + 7 * np.eye(n)) / 8][: 1 if n == 1 else None]:
            yield self._ladder(self._speeds * shape)

    def _ladder(self, speeds: RealArray) -> Iterator[RealArray]:
        """The gain must fall too where the element is flat, or the others' gains add to it."""
        first = self._crossing_at(speeds, 0.5, 4.0, _FIRST_DERIVATIVE)
        for rung in range(_RUNGS):
            x = self._crossing_at(speeds / 2.0**rung, 0.5, 4.0, _FIRST_DERIVATIVE / 2.0**rung)
            gains, highest = (self.loops.parts(each)[0][0] for each in (x, first))
            gains[:] = np.minimum(gains, highest - rung * math.log(1.5))
            yield x

    def draws(self) -> Iterator[tuple[RealArray, RealArray]]:
        """Signs and settings for a plant whose loops can also be too slow."""
        rng, n = np.random.default_rng(0), len(self._speeds)
        for count in range(_DRAWS):
            flipped = rng.random(n) < (0.3 if count > _DRAWS / 2 else 0)
            speed, gain, wait = np.exp(rng.uniform([-3, -0.7, 1], [0.5, 1.2, 4], (n, 3))).T
            if count % 4 == 3:  # a derivative can bring back the phase, far past where it is lost
                x = self._crossing_at(self._strong * speed**0.3, gain, wait, _MAX_DERIVATIVE)
            else:
                x = self._crossing_at(self._speeds * speed, gain, wait, _FIRST_DERIVATIVE)
            yield np.where(flipped, -1, 1), x

    def with_feedforward(self, x: RealArray) -> Iterator[RealArray]:
        """The gains that cancel the disturbances at steady state, at once and just in time."""
        loops, at = self.loops, self.fine
        gains = inverse(at.G[0, loops.outputs]) @ at.Gd[0, loops.outputs][:, loops.measured]
        acting, arriving = (M[loops.outputs] for M in loops.plant.dead_times())
        spare = arriving[:, loops.measured] - acting[:, loops.inputs].diagonal()[:, None]
        for waits in np.unique([0 * spare, spare.clip(min=0)], axis=0):
            for lag in 1 / self._speeds.min(), 0.5 / self._slowest:
                size, lead, log_lag, wait = self.loops.parts(start := x.copy())[1]
                size[:], lead[:], log_lag[:] = gains.real, 1, math.log(lag)
                wait[:] = waits / loops.time_scale
                yield np.clip(start, *self.sane_range())

    def _crossing_at(
        self, omega: RealArray, gain: RealArray | float, wait: RealArray | float, share: float
    ) -> RealArray:
        """Each loop has this `gain` at its `omega`, a Ti of `wait` radians, and Td = `share` Ti."""
        x, grid = np.zeros(self.loops.size), self.fine.s.imag
        sizes = [np.interp(w, grid, np.abs(own)) for w, own in zip(omega, self._own.T, strict=True)]
        self.loops.parts(x)[0][:] = np.log(
            [gain / np.array(sizes), wait / omega, 0 * omega + share]
        )
        return np.clip(x, *self.sane_range())


def _frequencies(plant: Plant, steady: float, low: float, high: float) -> RealArray:
    """From 0, close enough to follow the phase of the loop."""
    high = plant.max_frequency if plant.sample_time else high

    def spaced(first: float, last: float, per_decade: int) -> RealArray:
        return np.geomspace(first, last, math.ceil(per_decade * abs(math.log10(last / first))) + 1)

    poles: ComplexArray = plant.poles()
    ringing = poles[poles.imag > 5 * np.abs(poles.real)]
    offsets = np.sinh(np.linspace(-9, 9, 145))
    parts = [
        np.zeros(1),
        spaced(steady / 30, low, _LOW_PER_DECADE),
        spaced(low, high, _PER_DECADE),
        (ringing.imag + np.outer(offsets, np.abs(ringing.real - steady))).ravel(),
        np.arange(_RIPPLE_POINTS // 10, _RIPPLE_POINTS)
        * _RIPPLE_STEP
        / plant.delays().max(initial=1e-300),
    ]
    omega = np.unique(np.concatenate(parts))
    return np.asarray(omega[(omega >= 0) & (omega <= high)])


def _first_fall(omega: RealArray, above: BoolArray) -> RealArray:
    """Per column, where it first goes from above to not; the last frequency if it never does."""
    falls = np.vstack([above[:-1] & ~above[1:], np.ones(above.shape[1], bool)])
    return np.asarray(omega[falls.argmax(0)])


def _last_fall(omega: RealArray, above: BoolArray) -> RealArray:
    return np.asarray((omega[:, None] * above).max(0))
