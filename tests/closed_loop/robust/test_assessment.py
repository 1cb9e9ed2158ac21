"""Both ends for a given controller, against closed forms and separate code."""

import numpy as np
import pytest

import drm
from benchmarks.model_error import VALVES, loop_trial
from drm.clock import Deadline
from drm.closed_loop.controller.controller import fitted
from drm.closed_loop.loops.loop_file import read_loop_file
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.assessment import Assessment
from drm.closed_loop.robust.checker import Checker


def pi(*settings):
    rows = np.zeros((len(settings),) * 2, object)
    rows[np.diag_indices(len(rows))] = [f"{k} (1 + 1/({time}s))" for k, time in settings]
    return drm.Controller(rows.tolist())


def assessed(plant, controller, errors=None, **options):
    plant = plant.with_model_error(errors)
    assert drm.loops.is_stable(plant, controller)
    return Assessment(ClosedLoop(plant, *fitted(controller, plant)), **options)


def single(G, Gd, C, errors=None, **options):
    controller = drm.Controller([[C]], sample_time=options.get("sample_time"))
    return assessed(drm.Plant([[G]], [[Gd]], **options), controller, errors)


CONTROLLERS = {
    "wood_berry": lambda: read_loop_file("wood_berry").controller(),
    "lv_column": lambda: pi((0.261, 3.76), (-0.375, 3.31)),
    "room": lambda: pi((0.2087, 395.3)),
}


@pytest.mark.parametrize(
    ("name", "errors", "proved", "worst"),
    [
        ("wood_berry", None, 0.2954, 0.2954),
        ("wood_berry", "10%", 0.2294, 0.2435),
        ("wood_berry", VALVES, 0.2290, 0.2487),
        ("lv_column", VALVES, 1.069, 1.146),
        ("room", "10%", 0.2955, 0.3083),
    ],
)
def test_given_loops_against_values_from_a_dense_grid(name, errors, proved, worst):
    lower, upper = assessed(drm.load(name), CONTROLLERS[name](), errors).acceptable_disturbance
    assert 0.995 * proved < lower <= 1.0005 * proved
    assert upper == pytest.approx(worst, rel=1e-3)


def test_the_shares_of_those_loops():
    column = assessed(drm.load("lv_column"), CONTROLLERS["lv_column"]())
    assert (column.stable_up_to, column.holds_up_to) == pytest.approx((0.0075, 0.00226), rel=0.01)
    column = assessed(drm.load("wood_berry"), CONTROLLERS["wood_berry"]())
    assert (column.stable_up_to, column.holds_up_to) == (pytest.approx(0.170, rel=0.005), None)


@pytest.mark.parametrize("seed", range(5))
def test_no_drawn_plant_is_worse_than_was_proved(seed):
    assert not loop_trial(seed, drawn=16)["false"]


@pytest.mark.parametrize(
    ("G", "C", "options", "limit"),
    [
        ("1/(s-1)", 2, {}, 0.5),  # unstable once the loop gain falls to 1
        ("1/(z-1)", 1.6, {"sample_time": 1}, 0.25),  # a pole passes z = −1 at a gain of 2
    ],
)
def test_the_share_reaches_the_true_gain_margin_and_does_not_pass_it(G, C, options, limit):
    # The share also counts the sample of dead time that the discrete plant has.
    assert 0.25 * limit < single(G, G, C, **options).stable_up_to <= limit
    near, past = (f"{100 * limit * factor}%" for factor in (0.99, 1.01))
    assert single(G, G, C, {"gain": near}, **options).all_stable
    assert single(G, G, C, {"gain": past}, **options).acceptable_disturbance == (0, 0)


def test_a_delay_margin_at_an_integrator():
    """1/s under a gain of 1 stands a dead time of π/2."""
    assert single("1/s", "1/s", 1, {"input_dead_time": 1.55}).all_stable
    assert single("1/s", "1/s", 1, {"input_dead_time": 1.6}).acceptable_disturbance == (0, 0)


def test_infinity_counts():
    """The loop gain rises to 2 far past the plant's corner, so any delay makes it unstable."""
    C = "0.1 (1 + 2e-5*s)/(1 + 1e-6*s)"
    assert not single("(s+2)/(s+1)", 1, C, {"input_dead_time": 1e-12}).all_stable
    assert single("(s+2)/(s+1)", 1, C, {"gain": "10%"}).all_stable


def test_an_ideal_derivative():
    """With gain errors alone, the highest peak is that of u = 1.1 (s + 2)/(1.9s + 2.8) d."""
    errors = {"gain": "10%", "disturbance_gain": "10%"}
    lower, upper = single("1/(s+1)", "1/(s+1)", "2 + s", errors).acceptable_disturbance
    assert 0.995 * upper < lower <= 2.8 / 2.2 <= upper < 1.0001 * 2.8 / 2.2


def test_a_disturbance_that_drifts_leaves_the_loop_stable_and_breaks_any_limit():
    found = single("1/(s+1)", "1/s", "1 + 1/s", "10%")
    assert found.all_stable and found.stable_up_to > 0.5 and found.holds_up_to is None
    assert found.acceptable_disturbance == (0, pytest.approx(0, abs=1e-6))


def test_slow_integral_action_is_not_missed():
    """At steady state u = −Gd/G d, which is 2.5 · 1.1/(2 · 0.9) at worst."""
    lower, upper = single("2/(s+1)", "2.5/(s+1)", "1 + 1e-5/s", "10%").acceptable_disturbance
    assert 0.99 * upper < lower <= 1.8 / 2.75 <= upper


@pytest.mark.usefixtures("short_search")
def test_a_design_on_another_plant_and_from_its_file(tmp_path):
    plant = drm.Plant([["2 exp(-s)/(5s+1)"]], [["1/(5s+1)"]])
    found = drm.design(plant.with_model_error("10%"), measured="d1", budget=3)
    found.controller.save(tmp_path / "c.json")
    controller = drm.load_controller(tmp_path / "c.json")
    respelt = drm.Plant([["0.4 exp(-s)/(s+0.2)"]], [["1/(5s+1)"]])
    for each in plant, respelt:
        lower, _ = assessed(each, controller, "10%").acceptable_disturbance
        assert lower == pytest.approx(found.lower, rel=0.005)


def test_without_time_the_bracket_is_wide_and_says_so():
    plant, controller = drm.load("room").with_model_error("10%"), CONTROLLERS["room"]()
    checker = Checker.of(ClosedLoop(plant, *fitted(controller, plant)), Deadline(5))
    found = assessed(plant, controller, "10%", checker=checker, seconds=0)
    assert found.acceptable_disturbance[0] == 0 and found.acceptable_disturbance[1] > 0.3082
    assert found.stable_up_to is None and found.obstacles["peak"] == "time ran out"


def test_a_python_function_gets_no_proof():
    found = assessed(drm.Plant([["1/(s+1)"]], [[1]]), lambda s: np.ones((len(s), 1, 1)), "10%")
    assert found.acceptable_disturbance[0] == 0 and found.stable_up_to is None


def test_a_loop_gain_that_stays_below_one_stands_any_dead_time():
    """|G C| ≤ 0.9 · 1.1 throughout, and y peaks at 1.1/(1 − 0.99) where the phase is 180°."""
    assert single("exp(-s)", 1, 0.9, "10%").acceptable_disturbance == pytest.approx(
        (0.01 / 1.1,) * 2, rel=0.01
    )
    assert single("exp(-s)", 1, 0.9).stable_up_to == pytest.approx(1 / 9, rel=0.005)
    assert single("exp(-s)", 1, 0.9, "11.2%").acceptable_disturbance == (0, 0)


def test_an_unstable_plant_is_found_short_of_a_gain_of_zero():
    assert single("1/(s-1)", "1/(s+1)", 3, {"gain": "100%"}).acceptable_disturbance == (0, 0)
