import math

import numpy as np
import pytest
from scipy.optimize import brentq

import drm
from benchmarks.design import KINDS, design_trial
from tests.analyses.design.plants import single


def sampled_peaks(plant, result):
    """The largest scaled row sum, and the margin, from the controller's response alone."""
    omega = np.geomspace(1e-7, min(1e5, plant.max_frequency), 6000)
    (G, Gd), C = plant.response(omega, scaled=False), result.controller.at(1j * omega)
    ny, nu = G.shape[1:]
    names = [channel.name for channel in plant.disturbances]
    picked = np.eye(len(names))[[names.index(name) for name in result.measured]]
    loop = np.eye(nu) + C[..., :ny] @ G
    # Near an integrator, multiplying by the inverse would lose all but two digits.
    u = -np.linalg.solve(loop, C[..., :ny] @ Gd + C[..., ny:] @ picked)
    y, du, d = ([c.limit for c in k] for k in (plant.outputs, plant.inputs, plant.disturbances))
    peak = (np.abs(np.hstack([G @ u + Gd, u])) @ d / (y + du)).max()
    return peak, (np.abs(np.eye(nu) - np.linalg.inv(loop)) @ du / du).max()


# What a cone program reached with M = 2, what it proved, and a word of the reason.
TABLE = {
    "wood_berry": ("wood_berry", [], 0.873, 0.894, "dead time of 3 min (from steam)"),
    "measured": ("wood_berry", ["feed_flow"], 1.298, 1.298, "range of steam"),
    "fcc": ("fcc", [], 1.183, 1.187, "range of"),
    "shell": ("shell", [], 2.35, 2.711, "range of"),
    "lv_column": ("lv_column", [], 2.410, 2.410, "range of"),
    "room": (("20exp(-100s)/(1000s+1)", "10/(1000s+1)"), [], 1.263, 1.301, "dead time of 100 s"),
    "delay": (("100exp(-2s)/(10s+1)", "10/(10s+1)"), [], 0.699, 0.875, "dead time of 2 s"),
    "zero": (("100(1-2s)/((10s+1)(s+1))", "10/(10s+1)"), [], 0.469, 0.593, "zero at s = 0.5"),
    "unstable": (("0.5/(s-1)", "0.6/(s-1)"), [], 0.829, 0.8333, "unstable pole at s = 1"),
    "integrator": (("5exp(-2s)/s", "1/s"), [], 0.616, 0.753, "dead time of 2 s"),
}


@pytest.mark.parametrize("case", TABLE)
def test_brackets_agree_with_a_cone_program(case):
    model, measured, reached, ceiling, reason = TABLE[case]
    plant = drm.load(model) if isinstance(model, str) else single(*model)
    result = drm.design(plant, measured, budget=None)
    assert 0.95 * reached <= result.lower <= ceiling + 5e-4
    assert reached - 5e-4 <= result.upper <= 1.05 * ceiling
    assert result.verdict == ("achievable" if reached > 1 else "impossible")
    assert reason in result.reason
    peak, margin = sampled_peaks(plant, result)
    assert 0.99 <= peak * result.lower <= 1 + 1e-7
    assert margin <= result.margin * (1 + 1e-7) <= 2.000001
    assert drm.loops.is_stable(plant, result.controller)


@pytest.mark.parametrize(("gain", "k", "lag", "delay"), [(-5e6, 2.5e6, 1000, 10), (1e4, 10, 10, 2)])
@pytest.mark.usefixtures("short_search")
def test_the_closed_form_for_dead_time_is_inside(gain, k, lag, delay):
    x = brentq(lambda x: math.tan(x) + lag * x / delay, math.pi / 2 + 1e-9, math.pi)
    best = math.hypot(1, lag * x / delay) / k
    plant = single(f"{gain}exp(-{delay}s)/({lag}s+1)", f"{k}/({lag}s+1)")
    result = drm.design(plant, budget=None)
    assert 0.7 * best < result.lower <= best <= result.upper < 15 * best
    assert drm.loops.is_stable(plant, result.controller)


@pytest.mark.parametrize("seed", [*range(len(KINDS)), 8])
@pytest.mark.usefixtures("short_search")
def test_seeded_plants_against_eigenvalues_and_simc(seed):
    row = design_trial(seed, None)
    assert row["true"]
    assert row["stable"]


@pytest.mark.parametrize(
    "plant",
    [
        single("0.5 z^-3/(z-0.9)", "0.3/(z-0.9)", sample_time=0.5),
        single("1/(z-1.2)", "0.2/(z-1.2)", sample_time=1),
        single("3/(s^2+1)", "0.5/(s^2+1)"),
        single(2, 1.5),
        drm.Plant.from_state_space(
            [[0, 1], [0, 0.2]],
            [[1, 0], [0.5, 3]],
            np.eye(2),
            [[0, 0], [0.1, 0]],
            Bd=[[0.3], [1]],
            outputs=[2, 0.5],
            inputs=[1, 4],
            disturbances=[3],
        ),
        drm.Plant([["3exp(-s)/(5s+1)"], ["2/(3s+1)"]], [["2/(5s+1)"], ["1/(4s+1)"]]),
        drm.Plant([["3exp(-3s)/(5s+1)", "0.5/(s+1)"]], [["2/(5s+1)", "1/(20s+1)"]]),
        drm.Plant(
            [["1/s", "0.5exp(-s)/s"], ["0.3/(s+1)", "2exp(-0.5s)/(3s+1)"]],
            [["0.3/s"], ["1/(5s+1)"]],
        ),
    ],
    ids=[
        "discrete",
        "discrete unstable",
        "undamped",
        "static",
        "state space",
        "tall",
        "wide",
        "integrating 2x2",
    ],
)
@pytest.mark.usefixtures("short_search")
def test_other_kinds_of_plant_close(plant):
    result = drm.design(plant, budget=None)
    assert 0.97 * result.upper < result.lower <= result.upper
    assert sampled_peaks(plant, result)[0] * result.lower <= 1 + 1e-6
    assert drm.loops.is_stable(plant, result.controller)


@pytest.mark.parametrize("Gd", ["0.5/(s-1)", "0.5/s", "0.5/(s^2+4)"])
def test_a_mode_that_no_input_reaches(Gd):
    result = drm.design(single("5/(s+1)", Gd))
    assert (result.lower, result.upper, result.controller) == (0, 0, None)
    assert result.verdict == "impossible"


@pytest.mark.usefixtures("short_search")
def test_which_measurement_helps():
    plant = drm.Plant(
        [["20exp(-2s)/(10s+1)"]],
        [["0.2/(10s+1)", "12exp(-3s)/(10s+1)"]],
        disturbances={"ambient": 1, "feed": 1},
    )
    result = drm.design(plant, budget=None)
    assert result.verdict == "impossible"
    assert result.if_measured[("ambient",)] < 1 <= result.if_measured[("feed",)]
    assert "Measuring feed would do it" in str(result)


@pytest.mark.usefixtures("short_search")
def test_margins():
    plant = single("100exp(-2s)/(10s+1)", "10/(10s+1)")
    tight, free = drm.design(plant, margin=1.2), drm.design(plant, margin=None)
    assert tight.margin <= 1.2 < 2 < free.margin
    assert tight.lower < 0.699 < free.lower <= 0.8502
    # With the pole p and the dead time θ, |T| peaks at exp(pθ) or more.
    unmet = drm.design(single("5exp(-0.7s)/(s-1)", "0.1/(s-1)"), budget=None)
    assert math.exp(0.7) <= unmet.margin < 2.6
    assert "No controller with M = 2 was found" in str(unmet)


@pytest.mark.parametrize("budget", [0, 0.2])
def test_a_short_budget_leaves_a_true_bracket(budget):
    result = drm.design(drm.load("wood_berry"), budget=budget)
    assert result.lower <= 0.894
    assert result.upper >= 0.873
    assert "Time ran out" in str(result)


@pytest.mark.parametrize(
    ("plant", "settings", "message"),
    [
        (drm.Plant(np.ones((2, 1, 1)), np.ones((2, 1, 1)), omega=[1, 2]), {}, "needs a model"),
        (single("s+1", 1), {}, "y1 ← u1 responds ahead"),
        (single("1/(z-0.5)", 1, sample_time=1, dead_time=0.5), {}, "dead times of whole samples"),
        (single(1j, 1), {}, "real coefficients"),
        (drm.Plant([[1]]), {}, "no disturbance model"),
        (single(1, 1), {"measured": "feed"}, "measured: there is no disturbance 'feed'"),
        (single(1, 1), {"margin": 0}, "margin is 0"),
        (single(1, 1), {"budget": -1}, "budget is -1"),
    ],
)
def test_refusals(plant, settings, message):
    with pytest.raises(drm.InputError, match=message):
        drm.design(plant, **settings)


def test_a_discrete_element_that_is_not_causal():
    with pytest.warns(UserWarning, match="not causal"):
        plant = single("z", 1, sample_time=1)
    with pytest.raises(drm.InputError, match="responds ahead"):
        drm.design(plant)


def test_a_weak_unstable_pole_gets_no_false_controller():
    G = [["exp(-30s)/(s-1)", "2/(s+1)"], ["2/(s+1)", "1/(s+2)"]]
    result = drm.design(drm.Plant(G, [["1.2/(10s+1)"]] * 2), budget=2)
    assert (result.lower, result.controller) == (0, None)


def test_feedforward_waits_for_a_late_disturbance(tmp_path):
    plant = single("8exp(-2s)/(5s+1)", "6exp(-60s)/(5s+1)")
    result = drm.design(plant, ["d1"])
    assert 1.49 < result.lower <= 1.5 <= result.upper  # u = −(2/3) exp(−58s) d
    assert sampled_peaks(plant, result)[0] <= 1 / result.lower
    result.controller.save(tmp_path / "c.mat")
    stored = drm.load_controller(tmp_path / "c.mat")
    assert stored.at([0.3j]) == pytest.approx(result.controller.at([0.3j]))
