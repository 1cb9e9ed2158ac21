"""Proofs under model error, against plants that are drawn within the errors and checked apart."""

import math
import subprocess
import sys
import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import drm
from benchmarks import record

_SEEDS = range(50_000, 50_200)
_DRAWN = 200
_PADE_ORDER = 8
_PERIOD = 0.25
VALVES = {"input_gain": "20%", "input_dead_time": 1}


@dataclass(frozen=True)
class Loops:
    """Element (i, k) of [G Gd] is gain · lag · dead time, times a pole that row i may have.

    Input i is paired with output i by a PI controller, and may take disturbance 1 by a gain.
    """

    gains: np.ndarray
    lags: np.ndarray
    delays: np.ndarray
    poles: list[float | None]
    kp: np.ndarray
    ti: np.ndarray
    forward: np.ndarray
    period: float | None

    def _first_order(self, pole: float, gain: float) -> tuple[float, float]:
        """b and a of b/(x − a), for gain/(s − pole) or its sampled likeness."""
        return (gain * self.period, math.exp(pole * self.period)) if self.period else (gain, pole)

    def _factors(self, i: int, k: int) -> list[tuple[float, float]]:
        lag = self._first_order(-1 / self.lags[i, k], self.gains[i, k] / self.lags[i, k])
        return [lag] if self.poles[i] is None else [lag, self._first_order(self.poles[i], 0.3)]

    def as_drm(self) -> tuple[drm.Plant, drm.Controller]:
        x, n = "z" if self.period else "s", len(self.kp)
        cells = np.empty(self.gains.shape, dtype=object)
        for i, k in np.ndindex(cells.shape):
            factors = self._factors(i, k)
            cells[i, k] = "*".join(f"({float(b)!r})/({x} - ({float(a)!r}))" for b, a in factors)
        plant = drm.Plant(
            cells[:, :n].tolist(),
            cells[:, n:].tolist(),
            dead_time=self.delays[:, :n],
            disturbance_dead_time=self.delays[:, n:],
            sample_time=self.period,
        )
        integral = f"{self.period}/(z - 1)" if self.period else "1/s"
        C = np.zeros((n, n + 1), dtype=object)
        C[range(n), range(n)] = [
            f"{kp}*(1 + {integral}/{ti})" for kp, ti in zip(self.kp, self.ti, strict=True)
        ]
        C[:, n] = self.forward.tolist()
        return plant, drm.Controller(C.tolist(), measured=["d1"], sample_time=self.period)

    def responses(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """G, Gd and the diagonal of C."""
        x = np.exp(s * self.period) if self.period else s
        P = np.exp(-s[:, None, None] * self.delays)
        for i, k in np.ndindex(self.gains.shape):
            P[:, i, k] *= math.prod(b / (x - a) for b, a in self._factors(i, k))
        C = self.kp * (1 + (self.period / (x - 1) if self.period else 1 / s)[:, None] / self.ti)
        return *np.split(P, [len(self.kp)], axis=2), C

    def peak(self, omega: np.ndarray) -> float:
        G, Gd, C = self.responses(1j * omega)
        forward = np.outer(self.forward, np.eye(Gd.shape[2])[0])
        y = np.linalg.solve(np.eye(len(self.kp)) + G * C[:, None], Gd - G @ forward)
        return float(np.abs([y, C[..., None] * y + forward]).sum(-1).max())

    def is_stable(self) -> bool:
        """By the eigenvalues of the loop, with Padé approximations if it is continuous."""
        n, blocks = len(self.kp), []

        def block(A: np.ndarray, B: np.ndarray, C: np.ndarray, D: float) -> int:
            blocks.append((A, B, C, D))
            return len(blocks) - 1

        def lag(b: float, a: float) -> int:
            return block(np.array([[a]]), np.ones(1), np.array([b]), 0.0)

        def gain(value: float) -> int:
            return block(np.zeros((0, 0)), np.zeros(0), np.zeros(0), value)

        controllers = [
            block(
                np.eye(1) * bool(self.period),
                np.ones(1),
                -np.array([kp * (self.period or 1) / ti]),
                -kp,
            )
            for kp, ti in zip(self.kp, self.ti, strict=True)
        ]
        links = []
        for i in range(n):
            output = gain(1.0) if self.poles[i] is None else lag(*self._factors(i, 0)[1])
            links.append((output, controllers[i]))
            for k in range(n):
                wait, own = block(*self._delay(self.delays[i, k])), lag(*self._factors(i, k)[0])
                links += [(controllers[k], wait), (wait, own), (own, output)]
        ends = np.cumsum([0, *(len(A) for A, *_ in blocks)])
        A, wiring = np.zeros((ends[-1], ends[-1])), np.zeros((len(blocks), len(blocks)))
        B, C = np.zeros((2, len(blocks), ends[-1]))
        for m, (a, b, c, _) in enumerate(blocks):
            own = slice(ends[m], ends[m + 1])
            A[own, own], B[m, own], C[m, own] = a, b, c
        for source, target in links:
            wiring[target, source] = 1
        through = np.eye(len(blocks)) - np.diag([D for *_, D in blocks]) @ wiring
        roots = np.linalg.eigvals(A + B.T @ wiring @ np.linalg.solve(through, C))
        return bool((np.abs(roots).max() < 1) if self.period else (roots.real.max() < 0))

    def _delay(self, time: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        n = round(time / self.period) if self.period else _PADE_ORDER * (time > 1e-6)
        A, B = np.eye(n, k=-1), np.eye(1, n)[0]
        if self.period or not n:
            return A, B, B[::-1], float(not n)
        powers = np.arange(n, -1, -1)
        below = np.array([math.comb(n, k) * math.factorial(2 * n - k) for k in powers], float)
        below /= below[0]
        A[0] = -below[1:]
        return A / time, B / time, (below * (-1.0) ** powers - below)[1:], 1.0


def seeded_loops(rng: np.random.Generator, kind: str) -> Loops:
    """Stable as modelled, and tuned from gently to hard."""
    while True:
        n, period = rng.integers(1, 4), _PERIOD if kind == "discrete" else None
        shape = (n, n + rng.integers(1, 3))
        gains = rng.normal(size=shape) * 0.5 * (rng.random(shape) < 0.85)
        gains[range(n), range(n)] = rng.uniform(1, 3, n) * rng.choice([-1, 1], n)
        gains[:, n] = rng.uniform(0.3, 1.5, n)
        lags, delays = rng.uniform(0.5, 6, shape), rng.uniform(0, 2, shape)
        delays = period * np.round(2 * delays / period) if period else delays
        special = {"integrating": 0.0, "unstable": rng.uniform(0.01, 0.08)}.get(kind)
        if period:
            special = [None, 0.0, 0.02][rng.integers(3)]
        poles = [special if i == 0 or rng.random() < 0.3 else None for i in range(n)]
        k, lag, delay = (M.diagonal() for M in (gains, lags, delays))
        has_pole = np.array([pole is not None for pole in poles])
        horizon = (delay + has_pole * lag + 0.3) * rng.uniform(0.7, 3)
        kp = np.where(has_pole, 1 / 0.3, lag) / (k * horizon)
        ti = np.where(has_pole, 5 * horizon, lag)
        forward = gains[:, n] / k * rng.uniform(0, 1) * (rng.random() < 0.3)
        loops = Loops(gains, lags, delays, poles, kp, ti, forward, period)
        if loops.is_stable():
            return loops


def loop_trial(seed: int, drawn: int = _DRAWN) -> dict[str, object]:
    rng = np.random.default_rng(seed)
    kind = ("stable", "integrating", "unstable", "discrete")[seed % 4]
    loops = seeded_loops(rng, kind)
    n, period, shape = len(loops.kp), loops.period, loops.gains.shape
    on_elements, on_inputs = [(1, 0), (0, 1), (1, 1)][rng.integers(3)]
    gain, delay = on_elements * rng.uniform(0.02, 0.3, 2)
    valve, late = on_inputs * rng.uniform(0.02, 0.3), on_inputs * rng.uniform(0, 0.8)
    spread = delay * (loops.delays if rng.random() < 0.7 else np.full(shape, 2.0))
    plant, controller = loops.as_drm()
    plant = plant.with_model_error(
        gain=f"{100 * gain}%",
        disturbance_gain=f"{100 * gain}%",
        dead_time=spread[:, :n],
        disturbance_dead_time=spread[:, n:],
        input_gain=f"{100 * valve}%",
        input_dead_time=late,
    )
    start = time.process_time()
    run = drm.simulate(plant, controller, duration=1.0)
    (lower, upper), share = run.acceptable_disturbance, run.stable_up_to or 0.0
    seconds = time.process_time() - start

    def draw(corner: bool, gain: float, spread: np.ndarray, valve: float, late: float) -> Loops:
        def unit(size: object) -> np.ndarray:
            return rng.choice([-1.0, 1.0], size) if corner else rng.uniform(-1, 1, size)

        def whole(times: np.ndarray) -> np.ndarray:
            return period * np.trunc(times / period) if period else times

        gains = loops.gains * (1 + gain * unit(shape))
        delays = np.maximum(loops.delays + whole(spread * unit(shape)), 0)
        gains[:, :n] *= 1 + valve * unit(n)
        delays[:, :n] += whole(late * (1 + unit(n)) / 2)
        return replace(loops, gains=gains, delays=delays)

    omega = np.geomspace(1e-4, np.pi / period if period else 50, 800)
    plants = [draw(k % 2 == 0, gain, spread, valve, late) for k in range(drawn)]
    all_stable = all(each.is_stable() for each in plants)
    least = 1 / max(each.peak(omega) for each in plants) if all_stable else 0.0
    within_share = (draw(True, share, share * loops.delays, 0, 0) for _ in range(drawn // 4))
    return {
        "kind": kind,
        "drawn_stable": all_stable,
        "proved": lower > 0,
        "false": least < lower or not all(each.is_stable() for each in within_share),
        "found_as_bad": upper <= 1.01 * least,
        "ratio": lower / upper if lower else np.nan,
        "seconds": seconds,
    }


def seeded_loops_under_errors() -> None:
    trials = pd.DataFrame(Parallel(-1)(delayed(loop_trial)(seed) for seed in _SEEDS))
    record.table(
        "model_error",
        (
            {
                "kind": kind,
                "loops": len(group),
                "false": group["false"].sum(),
                "stable_on_all_drawn": group.drawn_stable.sum(),
                "of_those_proved": group.proved[group.drawn_stable].mean(),
                "worst_plant_as_bad_as_drawn": group.found_as_bad.mean(),
                "median_lower_over_upper": group.ratio.median(),
                "median_seconds": group.seconds.median(),
                "longest_seconds": group.seconds.max(),
            }
            for kind, group in [*trials.groupby("kind"), ("all", trials)]
        ),
    )


def named_plants_under_errors() -> None:
    """Designs without a margin, and the whole process of checking the bundled loops."""
    rows = []
    for name, errors, measured in [
        ("room", "5%", None),
        ("room", "10%", None),
        ("wood_berry", {"gain": "10%"}, None),
        ("wood_berry", "10%", None),
        ("wood_berry", "5%", "feed_flow"),
        ("lv_column", VALVES, None),
        ("shell", "5%", None),
    ]:
        plant, start = drm.load(name).with_model_error(errors), time.perf_counter()
        found = drm.design(plant, measured, margin=None)
        found.summary()
        seconds, stated = time.perf_counter() - start, plant.model_error.text(plant.time_unit)
        rows.append(("design", name, stated, measured, found.lower, found.upper, seconds))
    command = "from drm.cli.app import app; app('simulate wood_berry --error 10%'.split())"
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", command], check=True, capture_output=True)
    rows.append(("simulate", "wood_berry", "10%", None, None, None, time.perf_counter() - start))
    columns = ["command", "plant", "errors", "measured", "lower", "upper", "seconds"]
    record.table("model_error_named", pd.DataFrame(rows, columns=columns))
