"""`drm.design` on seeded plants, checked by other means than its own."""

import json
import os
import tempfile
import time
from pathlib import Path

import control
import numpy as np
import pandas as pd

import drm
from benchmarks import plants, record

KINDS = ("lag", "inverse response", "integrator", "unstable", "2×2")
_PLANTS = 200
_PADE_SECTIONS = 4  # of order 4 each, per dead time
_OMEGA = np.geomspace(1e-6, 1e4, 20_001)


def _lag(rng, gain):
    """(numerator, denominator, dead time)."""
    return [gain], [10 ** rng.uniform(0, 1.5), 1.0], 10 ** rng.uniform(-1, 0.7)


def seeded_plant(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    size = 2 if kind == "2×2" else 1
    gains = (
        10 ** rng.uniform(0.2, 1.3, (size, size)) * np.array([[1, 0.4], [-0.4, 1]])[:size, :size]
    )
    G = [[_lag(rng, gain) for gain in row] for row in gains]
    Gd = [[_lag(rng, 10 ** rng.uniform(-0.2, 0.8))] for _ in range(size)]
    (gain,), (lag, _), delay = G[0][0]
    if kind == "inverse response":
        G = [[([-gain * delay, gain], np.polymul([lag, 1], [0.5, 1]), delay / 2)]]
    elif kind != "2×2" and kind != "lag":
        below = [lag, 0.0 if kind == "integrator" else -1.0]
        G, Gd = [[([gain], below, min(delay, lag / 2))]], [[(Gd[0][0][0], below, Gd[0][0][2])]]
    return kind, G, Gd


def _written(matrix):
    def polynomial(coefficients):
        return " + ".join(f"({float(c)!r}) s^{k}" for k, c in enumerate(coefficients[::-1]))

    return [
        [f"({polynomial(a)}) exp(-{float(t)!r} s)/({polynomial(b)})" for a, b, t in row]
        for row in matrix
    ]


def _response(matrix, s):
    rows = [
        [np.polyval(a, s) / np.polyval(b, s) * np.exp(-t * s) for a, b, t in row] for row in matrix
    ]
    return np.moveaxis(np.array(rows), -1, 0)


def _pade(matrix):
    parts, size = [], len(matrix)
    for i, k in np.ndindex(size, size):
        above, below, delay = matrix[i][k]
        element = control.ss(control.tf(above, below))
        for _ in range(_PADE_SECTIONS):
            element *= control.ss(control.tf(*control.pade(delay / _PADE_SECTIONS, 4)))
        A, B, C, D = element.A, element.B, element.C, element.D
        row, column = np.eye(size)[:, [i]], np.eye(size)[[k]]
        parts.append(control.ss(A, B @ column, row @ C, row @ D @ column))
    return control.parallel(*parts)


def stable_as_implemented(G, controller):
    """Wire up the saved file as docs/reference/controllers.md says, and take the eigenvalues."""
    with tempfile.TemporaryDirectory() as folder:
        controller.save(path := Path(folder, "controller.json"))
        saved = json.loads(path.read_text("utf-8"))
    parts = {k: control.ss(*(saved[k][m] for m in "ABCD")) for k in ("K", "Q") if k in saved}
    plant = _pade(G)
    inner = control.feedback(plant, parts["K"]) if "K" in parts else plant
    whole = control.feedback(parts["Q"], inner, sign=1)
    whole = whole + parts["K"] if "K" in parts else whole
    return bool(control.feedback(plant, whole).poles().real.max() < 0)


def sampled_reach(G, Gd, C):
    """One over the largest row sum on a dense grid: at least what the controller truly reaches."""
    s = 1j * _OMEGA
    outputs = np.linalg.solve(np.eye(len(G)) + _response(G, s) @ C(s), _response(Gd, s))
    return 1 / max(np.abs(T).sum(2).max() for T in (outputs, C(s) @ outputs))


def best_simc(G, Gd):
    """The best of Skogestad's PI tunings on the diagonal, over the closed-loop time constant."""
    best = 0.0
    for factor in (0.5, 1, 2, 4, 8):
        tunings = []
        for i, row in enumerate(G):
            above, below, delay = row[i]
            if len(above) > 1:  # the half rule
                lag, delay = below[0] / 0.5 + 0.25, delay - above[0] / above[1] + 0.25
            else:
                lag = below[0]
            horizon = (1 + factor) * delay
            reset = min(lag, 4 * horizon) if below[-1] > 0 else 4 * horizon
            tunings.append(lag / (above[-1] * horizon) * control.tf([reset, 1], [reset, 0]))
        C = control.append(*map(control.ss, tunings))
        if control.feedback(_pade(G), C).poles().real.max() < 0:

            def at(s, tunings=tunings):
                return np.array([t(s) for t in tunings]).T[..., None] * np.eye(len(G))

            best = max(best, sampled_reach(G, Gd, at))
    return best


def design_trial(seed, budget=60):
    kind, G, Gd = seeded_plant(seed)
    plant = drm.Plant(_written(G), _written(Gd))
    start = time.process_time()
    result = drm.design(plant, budget=budget)
    seconds, controller = time.process_time() - start, result.controller
    row = {
        "seed": seed,
        "kind": kind,
        "verdict": result.verdict,
        "lower": result.lower,
        "upper": result.upper,
        "measure": drm.sweep(plant, measures="acceptable_disturbance", jobs=1).worst().upper,
        "margin": result.margin,
        "sampled": sampled_reach(G, Gd, controller) if controller else np.nan,
        "stable": stable_as_implemented(G, controller) if controller else None,
        "simc": best_simc(G, Gd),
        "cpu_seconds": seconds,
    }
    in_order = max(result.lower, row["simc"]) <= result.upper <= row["measure"]
    reached = not controller or (row["stable"] and result.lower <= row["sampled"] * (1 + 1e-6))
    return row | {"true": bool(in_order and reached)}


def seeded_designs():
    trials = pd.DataFrame(map(design_trial, range(_PLANTS)))
    record.table(
        "design_seeded",
        (
            {
                "kind": kind,
                "plants": len(group),
                "false": (~group["true"]).sum(),
                "no_controller": (group.lower == 0).sum(),
                "open": (group.verdict == "open").sum(),
                "margin_missed": (group.margin > 2).sum(),
                "median_lower_over_upper": (group.lower / group.upper).median(),
                "least_lower_over_upper": (group.lower / group.upper).min(),
                "median_simc_over_lower": (group.simc / group.lower).median(),
                "median_seconds": group.cpu_seconds.median(),
                "longest_seconds": group.cpu_seconds.max(),
            }
            for kind, group in [*trials.groupby("kind"), ("all", trials)]
        ),
    )


def _timed(plant):
    start = time.perf_counter()
    result = drm.design(drm.load(plant) if isinstance(plant, str) else plants.mpc(*plant))
    return {
        "plant": result.plant.name,
        "verdict": result.verdict,
        "lower": result.lower,
        "upper": result.upper,
        "margin": result.margin,
        "seconds": time.perf_counter() - start,
        "megabytes": record.peak_megabytes(),
    }


def named_designs():
    """Each in a process of its own, for its peak memory. DRM_BENCH_PLANT adds a plant file."""
    names = ["wood_berry", "fcc", "shell", "lv_column", (20, 15, 8, 0)]
    names += filter(None, [os.environ.get("DRM_BENCH_PLANT")])
    record.table("design", record.each_in_a_process(_timed, [(name,) for name in names]))
