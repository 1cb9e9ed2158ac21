"""PI and PID controllers, and the IMC rule that supplies a missing tuning."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.controller.controller import Controller, assembled
from drm.closed_loop.controller.law import Law
from drm.closed_loop.controller.wiring import Wiring
from drm.errors import InputError
from drm.notation import round_down, round_up
from drm.numerics.bisection import locate
from drm.numerics.winding import Undecided
from drm.plant import Plant
from drm.plant.channels import find_channel
from drm.plant.dynamics.instability import unstable_degree
from drm.plant.expression import Expression, tree
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import (
    HALF_POWER,
    corner_span,
    half_power_intervals,
    near_zero,
)

# How many times as fast as the open loop each closed loop is. Farenzena et al. use 2 and 6.
SPEED_UP = {"actual": 2.0, "best": 6.0, "worst": 1.0}


DERIVATIVE_FILTER = 10.0
_NEGLIGIBLE = 1e-4  # of its lag: a shorter lead or dead time is rounded to 0


@dataclass(frozen=True)
class Tuning:
    """gain · (1 + 1/(Ti s) + Td s/(1 + Td s/N)), where N is `derivative_filter`."""

    gain: float
    integral_time: float = math.inf
    derivative_time: float = 0.0
    derivative_filter: float = DERIVATIVE_FILTER

    def expression(self, sample_time: float | None) -> Expression:
        s = _rate(sample_time)
        lag = _first_order(self.derivative_time / self.derivative_filter, s)
        derivative = _times(self.derivative_time, (s, 1), (lag, -1))
        terms = tree.total([_times(1), _times(1 / self.integral_time, (s, -1)), derivative])
        return Expression(_times(self.gain, (terms, 1)))


@dataclass(frozen=True)
class Feedforward:
    """input = −gain · (lead s + 1)/(lag s + 1) · exp(−dead_time s) · disturbance."""

    disturbance: str
    input: str
    gain: float
    lead: float = 0.0
    lag: float = 0.0
    dead_time: float = 0.0  # on a discrete plant, whole samples

    def expression(self, sample_time: float | None) -> Expression:
        s, wait = _rate(sample_time), (tree.Delay(self.dead_time), int(self.dead_time > 0))
        delay = (tree.VARIABLE, -round(self.dead_time / sample_time)) if sample_time else wait
        lead, lag = _first_order(self.lead, s), _first_order(self.lag, s)
        return Expression(_times(self.gain, (lead, 1), (lag, -1), delay))


@dataclass(frozen=True)
class Settings:
    """Single loops by their output and input, and the feedforward that adds to those inputs."""

    loops: Mapping[tuple[str, str], Tuning]
    feedforward: Sequence[Feedforward] = ()

    def controller(self, plant: Plant) -> Controller:
        """From all outputs of the plant, and the measured disturbances, to all its inputs."""
        y, u, d = ([c.name for c in g] for g in (plant.outputs, plant.inputs, plant.disturbances))
        measured = sorted({find_channel(t.disturbance, d, "disturbance") for t in self.feedforward})
        columns, period = y + [d[k] for k in measured], plant.sample_time
        rows: list[list[Expression | float]] = [[0.0] * len(columns) for _ in u]
        terms: dict[tuple[str, str], Tuning | Feedforward] = dict(self.loops)
        terms |= {(term.disturbance, term.input): term for term in self.feedforward}
        for (seen, moved), term in terms.items():
            row = rows[find_channel(moved, u, "input")]
            row[find_channel(seen, columns, "output")] = term.expression(period)
        law = Law(dynamics_of(Plant(rows, sample_time=period)))
        return assembled(law, Wiring.of(plant, measured))

    def rounded(self, digits: int, period: float | None, rng: np.random.Generator | None) -> Self:
        """To the nearest figures, or with `rng` up or down at random."""

        def figure(value: float) -> float:
            if rng is None:
                return float(f"{value:.{digits}g}")
            return (round_up if rng.random() < 0.5 else round_down)(value, digits)

        def term(old: Feedforward) -> Feedforward:
            gain, lead, lag, wait = map(figure, (old.gain, old.lead, old.lag, old.dead_time))
            lead, wait = (time * (time > _NEGLIGIBLE * lag) for time in (lead, wait))
            wait = period * round(old.dead_time / period) if period else wait
            return Feedforward(old.disturbance, old.input, gain, lead, lag, wait)

        loops = {
            pair: Tuning(*map(figure, (old.gain, old.integral_time, old.derivative_time)))
            for pair, old in self.loops.items()
        }
        return type(self)(loops, [term(old) for old in self.feedforward])


def _rate(sample_time: float | None) -> tree.Node:
    """s; or on a discrete plant the backward difference (1 − z⁻¹)/T."""
    if not sample_time:
        return tree.VARIABLE
    difference = tree.polynomial([1 / sample_time, -1 / sample_time])
    return tree.product([(difference, 1), (tree.VARIABLE, -1)])


def _times(factor: float, *nodes: tuple[tree.Node, int]) -> tree.Node:
    return tree.product([(tree.polynomial([factor]), 1), *nodes])


def _first_order(time: float, s: tree.Node) -> tree.Node:
    return tree.total([_times(time, (s, 1)), _times(1)])


def decentralized(tunings: Sequence[Tuning], sample_time: float | None) -> Controller:
    """The diagonal controller."""
    rows: list[list[Expression | float]] = [[0.0] * len(tunings) for _ in tunings]
    for i, tuning in enumerate(tunings):
        rows[i][i] = tuning.expression(sample_time)
    return Controller(rows, sample_time=sample_time)


def is_unstable(plant: Plant) -> bool:
    """Whether G has a pole in the open right half-plane. Integrators do not count."""
    try:
        return unstable_degree(dynamics_of(plant), near_zero(plant), Deadline(math.inf)) > 0
    except Undecided as reason:
        raise InputError(f"the plant's unstable poles cannot be counted: {reason}") from None


def imc_tuning(element: Plant, kind: str, actual: Tuning) -> Tuning:
    """The "best" or "worst" PI tuning for a 1×1 plant.

    For k e^(−θs)/(τs + 1): gain τ/(k(λ + θ)), integral time τ, and λ = τ/6 or τ. For an integrator
    k e^(−θs)/s: gain 1/(k(λ + θ)), integral time 4(λ + θ) (Skogestad's rule), and λ a third of, or
    twice, that of the actual gain, but at least θ.
    """
    if is_unstable(element):
        raise InputError("its element is unstable")
    s = near_zero(element) * np.array([1, 2], dtype=complex)
    steady = element.at(s, scaled=False)[0][:, 0, 0].real
    ratio = steady[0] / steady[1] if steady[1] else 0.0
    if abs(ratio - 1) < 0.01:
        gain = 2 * steady[0] - steady[1]
        lag, dead_time = _first_order_fit(element, gain)
        return Tuning(lag / (gain * (lag / SPEED_UP[kind] + dead_time)), lag)
    if abs(ratio - 2) < 0.01:
        slope = steady[0] * s[0].real
        # Lags act as dead time here: k e^(−θs)/(s(τs + 1)) ≈ (k/s)(1 − (θ + τ)s).
        dead_time = max(0.0, (1 - 2 / ratio) / s[0].real)
        actual_speed = 1 / abs(slope * actual.gain) - dead_time
        horizon = max(actual_speed * SPEED_UP["actual"] / SPEED_UP[kind], dead_time) + dead_time
        return Tuning(1 / (slope * horizon), 4 * horizon)
    raise InputError("its element has neither a steady-state gain nor a single integrator")


def _first_order_fit(element: Plant, gain: float) -> tuple[float, float]:
    """τ and θ that match the magnitude and the phase where the gain has fallen to 1/√2."""

    def relative(omega: RealArray) -> ComplexArray:
        return np.asarray(element.response(omega, scaled=False)[0][:, 0, 0] / gain)

    before, past = (ends[0] for ends in half_power_intervals(element))
    if np.isnan(past[0]):
        raise InputError("its element does not roll off like a lag")
    corner = float(locate(lambda omega: np.abs(relative(omega)) < HALF_POWER, before, past)[0])
    known_delay = float(element.dead_times()[0][0, 0])
    path = np.geomspace(corner_span(element)[0] / 30, corner, 200)
    undelayed = relative(path) * np.exp(1j * path * known_delay)
    further_lag = -np.unwrap(np.angle(undelayed))[-1] - math.pi / 4
    return 1 / corner, known_delay + max(0.0, further_lag / corner)
