"""Peaks of seeded stiff or resonant loops, against an integration in time that does not use drm.

The loops are sums of modes, each behind a dead time, under PI controllers.
"""

import time
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import Radau
from scipy.linalg import block_diag

import drm
from benchmarks import record

_SEEDS = range(1000, 1100)  # the method was developed on seeds below 1000
_SPREAD = 5  # decades between the fastest time constant and the slowest
_END = 300  # the ringing has peaked by then, and what is slower only creeps to its final value
_WITHIN = 0.01
_INSIDE = np.linspace(0, 1, 9)[1:]  # where each step of the integration is searched for peaks


@dataclass(frozen=True)
class Mode:
    """gain·exp(−delay·s) times 1/(lag·s + 1), or with a damping 1/((lag·s)² + 2·damping·lag·s + 1).

    It adds to an output. Its source is an input's number, or None for the disturbance.
    """

    output: int
    source: int | None
    gain: float
    lag: float
    delay: float = 0.0
    damping: float | None = None

    def text(self) -> str:
        below = f"{self.lag!r}*s + 1"
        if self.damping:
            below = f"{self.lag**2!r}*s^2 + {2 * self.damping * self.lag!r}*s + 1"
        return f"({self.gain!r})*exp(-{self.delay!r}*s)/({below})"

    def matrices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if self.damping:
            A, b, c = [[0, 1], [-1, -2 * self.damping]], [0, 1], [1, 0]
        else:
            A, b, c = [[-1]], [1], [1]
        return np.array(A) / self.lag, np.array(b) / self.lag, np.array(c) * self.gain


@dataclass(frozen=True)
class Loop:
    kind: str
    modes: list[Mode]
    gains: np.ndarray
    integral_times: np.ndarray

    def simulated(self):
        size = range(len(self.gains))

        def element(output: int, source: int | None) -> str:
            return " + ".join(
                m.text() for m in self.modes if (m.output, m.source) == (output, source)
            )

        G, Gd = [[element(i, j) for j in size] for i in size], [[element(i, None)] for i in size]
        pi = zip(self.gains.tolist(), self.integral_times.tolist(), strict=True)
        C = [
            [f"{k!r}*(1 + 1/({t!r}*s))" if i == j else 0 for j in size]
            for i, (k, t) in enumerate(pi)
        ]
        return drm.simulate(drm.Plant(G, Gd), drm.Controller(C))


def seeded_loop(seed: int) -> Loop:
    """The plant's lags are near 1. Every fourth loop is 2×2, and two in three have dead times."""
    rng = np.random.default_rng(seed)

    def decades(low: float, high: float) -> float:
        return float(10 ** rng.uniform(low, high))

    kind = ["spike", "resonance", "spike and resonance", "resonant plant", "ringing loop"][seed % 5]
    size, delayed = 1 + (seed % 4 == 0), seed % 3 > 0
    low = rng.uniform(-4.5, -0.5)
    fast, slow = 10**low, 10 ** (low + _SPREAD)
    modes, gains, times = [], [], []
    for i in range(size):
        lag, delay, late = decades(-0.2, 0.2), decades(-1, 0) * delayed, decades(-1, 0.5) * delayed
        modes += [Mode(i, i, 1.0, lag, delay), Mode(i, None, decades(-1, 0), slow, late / 2)]
        modes += [Mode(i, 1 - i, rng.uniform(-0.3, 0.3), 2 * lag, 1.7 * delay)] * (size - 1)
        gain, integral = lag / (2 * delay or decades(-2, 0)) * decades(-0.4, 0), lag * decades(0, 1)
        height, damping = decades(-0.3, 0.5), decades(np.log10(0.005), -1.3)
        if "spike" in kind:
            quick = fast * decades(0, 0.2)
            modes += [Mode(i, None, height, quick, late), Mode(i, None, -height, 3 * quick, late)]
        if "resonance" in kind:
            modes.append(Mode(i, None, height / 2, decades(low, 0), 1.3 * late, damping))
        if kind == "resonant plant":  # the loop gain at the resonance stays below 1/2
            modes.append(Mode(i, i, damping / gain, decades(max(low, -2), -0.5), delay, damping))
            modes.append(Mode(i, None, height, fast, late))
        if kind == "ringing loop":  # lightly damped by its tuning alone
            modes.append(Mode(i, None, height, fast, late))
            if delayed:
                gain, integral = 1.3 * lag / delay / size, lag
            else:
                gain, integral = 0.1, 0.1 * lag * (2 * damping / 1.1) ** 2
        gains.append(gain)
        times.append(integral)
    return Loop(kind, modes, np.array(gains), np.array(times))


def integrated_peaks(loop: Loop) -> np.ndarray:
    """Of the outputs and then the inputs, by the method of steps with SciPy's Radau."""
    modes, size = loop.modes, len(loop.gains)
    As, bs, cs = zip(*(mode.matrices() for mode in modes), strict=True)
    A, B = block_diag(*As, np.zeros((size, size))), block_diag(*bs).T
    B = np.pad(B, ((0, size), (0, 0)))  # a column per mode; the last states integrate the outputs
    Y = np.pad(np.eye(size)[:, [m.output for m in modes]] @ block_diag(*cs), ((0, 0), (0, size)))
    A[-size:] = Y
    U = -loop.gains[:, None] * (Y + np.eye(len(A))[-size:] / loop.integral_times[:, None])
    fed = [(B[:, k], U[m.source], m.delay) for k, m in enumerate(modes) if m.source is not None]
    A += sum(np.outer(b, u) for b, u, delay in fed if not delay)
    fed = [each for each in fed if each[2]]
    ends, pieces = [], []

    def past(t: float) -> np.ndarray:
        if t <= 0 or not ends:
            return np.zeros(len(A))
        return pieces[min(bisect_right(ends, t), len(ends) - 1)](t)

    # Start anew wherever the disturbance arrives, and where that first comes round the loops.
    arrivals = {m.delay for m in modes if m.source is None}
    restarts = arrivals | {0.0}
    for _ in range(2):
        restarts |= {t + delay for t in restarts for *_, delay in fed}
    end = _END + 10 * loop.integral_times.max()
    x, watched, peaks = np.zeros(len(A)), np.vstack([Y, U]), np.zeros(2 * size)
    edges = [*np.unique(np.round(sorted(restarts), 12)), end]
    for start, stop in pairwise(edges):
        push = B @ [m.source is None and m.delay <= start + 1e-11 for m in modes]
        solver = Radau(
            lambda t, x, push=push: A @ x + push + sum(b * (u @ past(t - d)) for b, u, d in fed),
            start,
            x,
            stop,
            first_step=min(1e-3 * min(m.lag for m in modes), stop - start),
            max_step=min((delay for *_, delay in fed), default=np.inf),
            rtol=1e-5,
            atol=1e-7,
            jac=A,
        )
        while solver.status == "running":
            solver.step()
            ends.append(solver.t)
            pieces.append(solver.dense_output())
            inside = pieces[-1](solver.t_old + _INSIDE * solver.step_size)
            peaks = np.maximum(peaks, np.abs(watched @ inside).max(1))
        assert solver.status == "finished"
        x = solver.y
    # At rest the dead times do not matter.
    at_rest = A + sum(np.outer(b, u) for b, u, _ in fed)
    return np.maximum(peaks, np.abs(watched @ np.linalg.solve(at_rest, -push)))


def simulation_trial(seed: int) -> dict[str, object]:
    loop, start = seeded_loop(seed), time.process_time()
    run = loop.simulated()
    seconds = time.process_time() - start
    found = np.append(run.peaks, run.input_peaks)
    errors = found / integrated_peaks(loop) - 1 if run.stable else found
    lags = [mode.lag for mode in loop.modes]
    channels = [channel.name for channel in run.plant.outputs + run.plant.inputs]
    named = {channel for channel, _ in run.unresolved}
    missed = {
        name for name, error in zip(channels, errors, strict=True) if not abs(error) <= _WITHIN
    }
    return {
        "seed": seed,
        "kind": loop.kind,
        "outputs": len(loop.gains),
        "dead_time": max(mode.delay for mode in loop.modes),
        "lag_ratio": max(lags) / min(lags),
        "least_damping": min((m.damping for m in loop.modes if m.damping), default=np.nan),
        "stable": run.stable,
        "worst_error": errors[np.abs(errors).argmax()],
        "missed": len(missed),
        "missed_without_note": len(missed - named),
        "noted": len(named),
        "seconds": seconds,
    }


def stiff_loops() -> None:
    record.table("simulation", (simulation_trial(seed) for seed in _SEEDS))
