"""A search for the plant within the errors on which a controller does worst.

It only proposes. What it finds is a plant like any other, so its result is a true end of a bracket.

From several frequencies, it follows the slope of the highest row sum to a corner of the errors, and
then changes one error at a time.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from drm.arrays import ComplexArray, IndexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.envelope import Moduli, row_bounds
from drm.closed_loop.robust.witness import dense_frequencies, reached_peak
from drm.closed_loop.stability import instability_of
from drm.errors import InputError
from drm.grid.refine import is_peak
from drm.numerics.inverse import solve_each
from drm.plant.deviation import Deviation, deviated, extremes, stated_errors
from drm.plant.parts import limits_of
from drm.plant.rates import row_weights

_WATCHED = 250  # frequencies with the highest envelope: no plant is worse at the others than there
_STARTS = 6  # peaks of the envelope, and as many places where it is infinite
_STEPS = 4  # from each start
_TIME_LEVELS = 5  # a dead time is tried at its ends and between them; a gain only at its ends
_CHECKED = 3  # plants that look unstable, and are checked
_SEARCH_SHARE = 0.6  # of the time; the rest is for those checks


@dataclass(frozen=True)
class WorstCase:
    deviation: Deviation
    loop: ClosedLoop  # on the deviated plant
    peak: float  # its highest row sum is at least this; inf if it is unstable
    omega: float


@np.errstate(all="ignore")
def worst_case(loop: ClosedLoop, deadline: Deadline, *, all_stable: bool = False) -> WorstCase:
    """For a stable nominal loop. `all_stable` says that no plant within the errors is unstable."""
    search = _Search(loop, all_stable, Deadline(_SEARCH_SHARE * deadline.remaining))
    search.run()

    def on(deviation: Deviation) -> ClosedLoop:
        return replace(loop, plant=deviated(loop.plant, deviation))

    def fails(deviation: Deviation) -> bool:
        with suppress(InputError):
            return bool(instability_of(loop.law, on(deviation).plant, deadline.remaining / 2))
        return False

    # An arbitrary plant splits any shared mode that the errors can split, which no curve shows.
    low, high = extremes(loop.plant)
    mixed = low._replace(gain=np.random.default_rng(0).uniform(low.gain, high.gain))
    for found in [] if all_stable else [*search.suspects[:_CHECKED], search.best, mixed]:
        if fails(found):
            # The changes in Gd then mostly play no part, and would only mislead.
            in_G = np.arange(found.gain.shape[1]) < len(found.input_gain)
            fewer = found._replace(gain=found.gain * in_G, dead_time=found.dead_time * in_G)
            found = fewer if fails(fewer) else found
            return WorstCase(found, on(found), math.inf, math.nan)
    # The samples can miss narrow peaks, which are mostly highest with the most gain and dead time.
    cases = [WorstCase(each, on(each), *reached_peak(on(each))) for each in (search.best, high)]
    return max(cases, key=lambda case: case.peak)


class _Search:
    """On the scaled loop, where the errors add w = ΔG u + ΔGd d to the outputs."""

    def __init__(self, loop: ClosedLoop, all_stable: bool, deadline: Deadline) -> None:
        plant, omega = loop.plant, dense_frequencies(loop)
        self._period = plant.sample_time
        self._nu, ny = len(plant.inputs), len(plant.outputs)
        model = np.dstack(plant.response(omega))
        closed = loop.at(1j * omega.astype(complex))
        closed *= limits_of(plant.disturbances + plant.outputs)
        closed /= limits_of(plant.outputs + plant.inputs)[:, None]
        # From d and from w to [y; u]. An error w acts on u as the setpoint −w does.
        T, M = closed[..., :-ny], np.eye(ny + self._nu, ny) - closed[..., -ny:]
        maps = np.abs(np.dstack([M @ model[..., : self._nu], T, M]))
        weights = row_weights(plant, omega)
        moduli = Moduli(
            omega, 0 * omega, np.abs(model), maps[:, :ny], maps[:, ny:], None, weights[:, ny:]
        )
        envelope = row_bounds(moduli, stated_errors(plant)).max(1)
        known = np.isfinite(maps).all((1, 2))
        envelope[~known] = -1
        unbounded = np.isinf(envelope)
        watched = unbounded | (envelope >= np.sort(envelope[~unbounded])[-_WATCHED:][:1].sum())
        watched[np.flatnonzero(known)[[0, -1]]] = True
        watched &= known
        tops = np.flatnonzero((is_peak(np.pad(envelope, 1))[1:-1] & ~unbounded)[watched])
        self._starts = [
            *_spread(np.flatnonzero(unbounded[watched])),
            *tops[np.argsort(-envelope[watched][tops])[:_STARTS]],
        ]
        self._omega, self._model, self._T, self._M = (x[watched] for x in (omega, model, T, M))
        self._weights = weights[watched]
        self._low, self._high = extremes(plant)
        self._may_fail, self._deadline = not all_stable, deadline
        self._scores: dict[bytes, tuple[float, int]] = {}
        self.best, self._peak = self._high, -1.0
        self.suspects: list[Deviation] = []

    def run(self) -> None:
        low, high = self._low, self._high
        nominal = high.nothing()
        for corner in nominal, high, high._replace(dead_time=low.dead_time):
            self._try(corner)
        for place in self._starts:
            deviation = nominal
            for step in range(_STEPS * (not self._is_done())):
                deviation = self._uphill(deviation, place)
                highest = self._try(deviation)
                place = highest if step else place
        peak = -1.0
        while peak < self._peak:  # then one error at a time, until none gains
            peak, ends = self._peak, np.array([low.flat(), high.flat()])
            for index in np.flatnonzero(np.ptp(ends, axis=0)):
                for value in *ends[:, index], 0.0, *[0.75 * ends[0, index]] * self._may_fail:
                    if self._is_done():
                        return
                    changed = self.best.flat()
                    changed[index] = value
                    self._try(high.from_flat(changed))

    def _is_done(self) -> bool:
        return self._deadline.passed or len(self.suspects) >= _CHECKED

    def _try(self, deviation: Deviation) -> int:
        """Keep it if it is the worst so far, or looks unstable. Returns where it peaks."""
        if (key := deviation.flat().tobytes()) not in self._scores:
            T, _, returned = self._closed(deviation, slice(None))
            sums = np.nan_to_num((np.abs(T).sum(2) * self._weights).max(1))
            self._scores[key] = float(sums.max()), int(sums.argmax())
            if sums.max() > self._peak:
                self.best, self._peak = deviation, float(sums.max())
            if self._may_fail:
                phase = np.unwrap(np.angle(np.linalg.det(returned)))
                if abs(phase[-1] - phase[0]) > np.pi / 2:
                    self.suspects.append(deviation)
        return self._scores[key][1]

    def _closed(
        self, deviation: Deviation, places: slice
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """T and M on the deviated plant; and the matrix whose determinant is the loop's change."""
        nu, M = self._nu, self._M[places]
        pushed = M @ (self._model[places] * (deviation.factors(self._omega[places]) - 1))
        maps = np.dstack([self._T[places] + pushed[..., nu:], M])
        returned = np.eye(nu) - pushed[:, -nu:, :nu]
        maps += pushed[..., :nu] @ solve_each(returned, maps[:, -nu:])
        T, M = np.split(maps, [self._T.shape[2]], axis=2)
        return T if T.size else M, M, returned  # without disturbances, M shows how near it fails

    def _uphill(self, deviation: Deviation, place: int) -> Deviation:
        """The errors that raise the highest row sum at this place most, to first order."""
        T, M, _ = (matrix[0] for matrix in self._closed(deviation, slice(place, place + 1)))
        row, nu, model = (
            (np.abs(T).sum(1) * self._weights[place]).argmax(),
            self._nu,
            self._model[place],
        )
        d = np.exp(-1j * np.angle(T[row]))
        slopes = np.outer(M[row], np.append(T[-nu:] @ d, d)[: model.shape[1]]) * model
        omega, (low, high) = self._omega[place], (self._low, self._high)
        own = self._choices(low.gain, high.gain, low.dead_time, high.dead_time)
        shared = self._choices(
            low.input_gain, high.input_gain, low.input_dead_time, high.input_dead_time
        )
        shared = np.pad(shared, ((0, 0), (0, 0), (0, model.shape[1] - nu)))
        own_factors, shared_factors = ((1 + g) * np.exp(-1j * omega * t) for g, t in (own, shared))
        gains = np.nan_to_num((shared_factors[:, None, None] * own_factors * slopes).real)
        columns, rows = np.arange(model.shape[1]), np.arange(len(model))[:, None]
        per_input = gains.max(1).sum(1).argmax(0)
        per_element = gains.argmax(1)[per_input, :, columns].T
        return Deviation(
            *own[:, per_element, rows, columns], *shared[:, per_input, columns][:, :nu]
        )

    def _choices(self, *ends: RealArray) -> RealArray:
        """From the least and most gain, then dead time: a stack of gains, and one of dead times."""
        times = np.linspace(ends[2], ends[3], _TIME_LEVELS)
        if self._period:
            times = self._period * np.round(times / self._period)
        return np.array(list(product(ends[:2], times))).swapaxes(0, 1)


def _spread(places: IndexArray) -> list[int]:
    return [int(part[len(part) // 2]) for part in np.array_split(places, _STARTS) if part.size]
