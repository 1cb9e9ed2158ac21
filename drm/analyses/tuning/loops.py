"""Single loops on the scaled plant, as functions of one vector of settings, at sampled points.

Nothing here is proved. The vector has log |gain|, log Ti and log(Td/Ti) for each loop, and then the
gain, lead/lag, log lag and dead time of each feedforward term.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, IndexArray, RealArray
from drm.closed_loop.loops.tuning import DERIVATIVE_FILTER, Feedforward, Settings, Tuning
from drm.closed_loop.robust.envelope import error_signals
from drm.numerics.absolute_error import AbsoluteError
from drm.numerics.inverse import inverse_guess
from drm.numerics.perron import perron_root
from drm.plant import Channel, Plant
from drm.plant.parts import limits_of
from drm.plant.rates import row_weights

_VALVE_STEP = 0.1  # of its limit: the disturbance of a plant that has no Gd
_HIGHEST = 1e6  # stands for a curve that is infinite or unknown
NUDGE = 1e-6  # of a setting, for slopes by differences


def disturbing(G: ComplexArray, Gd: ComplexArray) -> ComplexArray:
    """What the steps of the IAE go through."""
    return Gd if Gd.size else _VALVE_STEP * G


class Samples(NamedTuple):
    s: ComplexArray
    G: ComplexArray  # from the inputs in use to all outputs
    Gd: ComplexArray

    def take(self, points: IndexArray) -> "Samples":
        return Samples(*(part[points] for part in self))


class Curves(NamedTuple):
    """Each has the frequencies on its last axis but one."""

    ms: RealArray  # the spectral radii of |S| and |T|, then the larger of the two per single loop
    risk: RealArray  # under model error, the spectral radius that must stay below 1
    rows: RealArray  # the row sums, or their envelope


@dataclass(frozen=True)
class Loops:
    plant: Plant
    outputs: list[int]
    inputs: list[int]
    measured: list[int]
    signs: RealArray
    pid: bool
    each_alone: bool  # whether each loop must also do with the others in manual
    time_scale: float  # the unit of the feedforward's dead times

    @property
    def size(self) -> int:
        """The length of the vector of settings."""
        return len(self.inputs) * (3 + 4 * len(self.measured))

    @property
    def row_channels(self) -> list[Channel]:
        """Those of the row sums: every output, and then the inputs in use."""
        return [*self.plant.outputs, *(self.plant.inputs[j] for j in self.inputs)]

    def parts(self, x: RealArray) -> tuple[RealArray, RealArray]:
        """Views of the shapes (3, ..., loops) and (4, ..., loops, measured)."""
        n, lead = len(self.inputs), x.shape[:-1]
        forward = x[..., 3 * n :].reshape(*lead, 4, n, len(self.measured))
        return np.moveaxis(x[..., : 3 * n].reshape(*lead, 3, n), -2, 0), np.moveaxis(forward, -3, 0)

    @np.errstate(all="ignore")
    def sample(self, s: ComplexArray) -> Samples:
        G, Gd = self.plant.at(s)
        return Samples(s, G[..., self.inputs], disturbing(G, Gd))

    def controller(self, x: RealArray, s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """Each loop's and each feedforward's response. `x` may be a stack."""
        period, (feedback, forward) = self.plant.sample_time, self.parts(x)
        rate = (-np.expm1(-s * period) / period if period else s)[:, None]
        gain, Ti, share = np.exp(feedback[..., None, :])
        derivative = share * Ti * rate / (1 + share * Ti * rate / DERIVATIVE_FILTER) * self.pid
        size, lead, log_lag, wait = forward[..., None, :, :]
        lag = np.exp(log_lag) * rate[..., None]
        F = size * (1 + lead * lag) / (1 + lag) * np.exp(-wait * self.time_scale * s[:, None, None])
        return self.signs * gain * (1 + 1 / (Ti * rate) + derivative), F

    @np.errstate(all="ignore")
    def curves(self, x: RealArray, at: Samples, *, with_rows: bool = True) -> Curves:
        (k, F), paired, eye = (
            self.controller(x, at.s),
            at.G[:, self.outputs],
            np.eye(len(self.signs)),
        )
        S = inverse_guess(eye + paired * k[..., None, :])
        ms = np.moveaxis(perron_root(np.abs([S, eye - S])), 0, -1)
        if self.each_alone and len(eye) > 1:
            own = np.einsum("fii->fi", paired) * k
            ms = np.concatenate([ms, np.maximum(np.abs(own), 1) / np.abs(1 + own)], -1)
        risk = rows = ms[..., :0]
        if self.plant.model_error or with_rows:
            risk, rows = self._row_sums(k, F, S, at)
        if with_rows and self.plant.disturbances:
            in_use = [
                *range(len(self.plant.outputs)),
                *np.add(self.inputs, len(self.plant.outputs)),
            ]
            rows = rows * row_weights(self.plant, at.s.imag)[:, in_use]
        else:
            rows = ms[..., :0]
        return Curves(*(np.fmin(each, _HIGHEST) for each in (ms, risk, rows)))

    @np.errstate(all="ignore")
    def iae(self, x: RealArray, line: Samples, measure: AbsoluteError) -> tuple[float, RealArray]:
        """The IAE and its gradient. As δy = −S G (δK y + δF d), that costs little more."""
        (k, F), G, n = self.controller(x, line.s), line.G[:, self.outputs], len(self.signs)
        pushed = line.Gd[:, self.outputs] / line.s[:, None, None]
        pushed[..., self.measured] -= G @ F / line.s[:, None, None]
        S = inverse_guess(np.eye(n) + G * k[:, None])
        Y = S @ pushed
        value, slopes = measure.of(Y.reshape(len(Y), -1))
        on_moves = -(S @ G).mT @ slopes.reshape(Y.shape)
        on_k, on_F = (on_moves * Y).sum(2), on_moves[..., self.measured] / line.s[:, None, None]
        # Each setting moves only its own term, so one nudge serves a whole kind of them.
        nudged, gradient = np.tile(x, (4, 1)), np.zeros(len(x))
        for part in self.parts(nudged):
            part[range(len(part)), range(len(part))] += NUDGE
        (new_k, new_F), (feedback, forward) = self.controller(nudged, line.s), self.parts(gradient)
        feedback[:] = ((new_k[:3] - k) * on_k).sum(1).real / NUDGE
        forward[:] = ((new_F - F) * on_F).sum(1).real / NUDGE
        return value, gradient

    @np.errstate(all="ignore")
    def turns(self, x: RealArray, at: Samples) -> RealArray:
        """Half turns of det(I + G K) round 0 along the samples; then of each loop on its own."""
        L = at.G[:, self.outputs] * self.controller(x, at.s)[0][:, None]
        values = np.column_stack(
            [np.linalg.slogdet(np.eye(L.shape[1]) + L).sign, 1 + np.einsum("fii->fi", L)]
        )
        return np.asarray(np.angle(values[1:] / values[:-1]).sum(0) / np.pi)

    def settings(self, x: RealArray) -> Settings:
        """In the plant's own units. Feedforward terms without gain are left out."""
        plant, (feedback, forward) = self.plant, self.parts(x)
        gain, Ti, share = np.exp(feedback)
        gains, sizes = self.signs * gain * self._units[0], forward[0] * self._units[1]
        loops = {
            (plant.outputs[i].name, plant.inputs[j].name): Tuning(*map(float, values))
            for i, j, *values in zip(
                self.outputs, self.inputs, gains, Ti, share * Ti * self.pid, strict=True
            )
        }
        terms = []
        for j, m in np.argwhere(sizes):
            _, lead, log_lag, wait = forward[:, j, m]
            names = plant.disturbances[self.measured[m]].name, plant.inputs[self.inputs[j]].name
            values = sizes[j, m], lead * np.exp(log_lag), np.exp(log_lag), wait * self.time_scale
            terms.append(Feedforward(*names, *map(float, values)))
        return Settings(loops, terms)

    @np.errstate(divide="ignore")
    def vector(self, settings: Settings) -> RealArray:
        """The inverse of `settings`, for loops in the same order."""
        x = np.zeros(self.size)
        (feedback, forward), plant = self.parts(x), self.plant
        own = [(t.gain, t.integral_time, t.derivative_time) for t in settings.loops.values()]
        gain, Ti, Td = np.abs(own).T
        feedback[:] = np.log([gain / self._units[0], Ti, np.maximum(Td / Ti, NUDGE)])
        inputs = [plant.inputs[j].name for j in self.inputs]
        measured = [plant.disturbances[k].name for k in self.measured]
        for term in settings.feedforward:
            j, m = inputs.index(term.input), measured.index(term.disturbance)
            size, wait = term.gain / self._units[1][j, m], term.dead_time / self.time_scale
            forward[:, j, m] = size, term.lead / term.lag, np.log(term.lag), wait
        return x

    @property
    def _units(self) -> tuple[RealArray, RealArray]:
        """The factors from scaled gains to the plant's own, for the loops and the feedforward."""
        y, u, d = map(limits_of, (self.plant.outputs, self.plant.inputs, self.plant.disturbances))
        return u[self.inputs] / y[self.outputs], u[self.inputs, None] / d[self.measured]

    def _row_sums(
        self, k: ComplexArray, F: ComplexArray, S: ComplexArray, at: Samples
    ) -> tuple[RealArray, RealArray]:
        plant, (count, ny, n) = self.plant, at.G.shape
        model = np.dstack([at.G, at.Gd[..., : len(plant.disturbances)]])
        errors, entering = plant.model_error, model[..., n:]
        if errors:
            entering = np.dstack([model, np.tile(np.eye(ny), (count, 1, 1))])
        forward = np.zeros((*F.shape[:-1], entering.shape[2]), complex)
        forward[..., np.add(self.measured, n * bool(errors)).astype(int)] = F
        looped = S @ (entering[:, self.outputs] - at.G[:, self.outputs] @ forward)
        u = k[..., None] * looped + forward
        y = entering - at.G @ u
        y[..., self.outputs, :] = looped  # the same, without the cancellation near an integrator
        moduli = np.abs(np.concatenate([y, u], -2))
        if not errors:
            return moduli[..., 0, :0], moduli.sum(-1)
        errors = errors.take(range(ny), self.inputs, list(range(len(plant.disturbances))))

        def envelope(maps: RealArray, around_zero: bool) -> tuple[RealArray, RealArray]:
            where = at.s.imag, np.zeros(count), np.abs(model)
            v0, V = error_signals(*where, errors, around_zero=around_zero)
            risk = perron_root(N := maps[..., ny:, :] @ V)[..., None]
            rows = maps @ (v0 + V @ inverse_guess(np.eye(n) - N) @ maps[..., ny:, :] @ v0)
            return risk, np.where(risk < 1, np.abs(rows[..., 0]), np.inf)

        risk, rows = envelope(moduli, False)
        if not errors.has_dead_times:
            return risk, rows
        unlooped = np.zeros(moduli.shape)
        unlooped[..., :ny, -ny:], unlooped[..., ny:, :] = np.eye(ny), np.abs(forward)
        unlooped[..., np.arange(ny, ny + n), np.subtract(self.outputs, ny)] = np.abs(k)
        other_risk, other_rows = envelope(unlooped, True)
        return np.fmin(risk, other_risk), np.fmin(rows, other_rows)
