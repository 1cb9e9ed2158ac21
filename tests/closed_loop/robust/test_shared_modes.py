"""Errors that would split a shared mode are refused, and others are not."""

import pytest

import drm

P = "1/(s-1)"
SHARED = {
    "G and Gd": (drm.Plant([[P], [P]], [[f"0.3*{P}"]] * 2), [[3, 0]]),
    "G alone": (drm.Plant([[P, P], [P, P]], [["1/(s+1)"]] * 2), [[3, 0], [0, 0]]),
    "an integrator": (drm.Plant([["1/s"], ["1/s"]], [["0.3/s"]] * 2), [[1, 0]]),
    "in state space": (drm.Plant.from_state_space([[1]], [[1]], [[1], [1]], Bd=[[0.3]]), [[3, 0]]),
    "in z": (drm.Plant([["1/(z-1.1)"]] * 2, [["0.3/(z-1.1)"]] * 2, sample_time=1), [[0.6, 0]]),
}


@pytest.mark.parametrize("name", SHARED)
def test_a_shared_mode_takes_only_errors_of_the_inputs(name):
    plant, controller = SHARED[name][0], drm.Controller(SHARED[name][1])
    rough = plant.with_model_error(gain="10%")
    for command in drm.design, lambda each: drm.simulate(each, controller):
        with pytest.raises(drm.InputError, match=r"several elements share.*input_gain"):
            command(rough)
    run = drm.simulate(plant, controller)
    assert run.stable and run.stable_up_to is None and run.holds_up_to is None
    assert "not proved to stand any error in single elements: several" in str(run.summary())
    run = drm.simulate(plant.with_model_error(input_gain="10%"), controller)
    assert run.acceptable_disturbance[0] > 0


def test_the_plant_that_the_envelope_would_miss_is_unstable():
    split = drm.Plant([[f"1.1*{P}"], [f"0.9*{P}"]], [[f"0.3*{P}"]] * 2)
    assert not drm.loops.is_stable(split, drm.Controller([[3, 0]]))


def test_dead_time_splits_an_unstable_pole_but_not_a_simple_integrator():
    plant, gains = SHARED["G and Gd"]
    with pytest.raises(drm.InputError, match="unstable pole at s = 1"):
        drm.simulate(plant.with_model_error(dead_time=0.01), drm.Controller(gains))
    plant, gains = SHARED["an integrator"]
    run = drm.simulate(plant.with_model_error(dead_time=0.01), drm.Controller(gains))
    assert run.acceptable_disturbance[0] > 3


def test_tanks_in_series_share_nothing_that_an_error_could_split():
    tanks = drm.Plant([["-1/s", 0], ["1/s", "-1/s"]], [["0.5/s"], [0]], model_error="10%")
    run = drm.simulate(tanks, drm.Controller([[-1, 0], [0, -1]]))
    lower, upper = run.acceptable_disturbance
    assert 0.95 * upper < lower <= 0.9**2 / (0.5 * 1.1**2) <= upper


def test_the_worst_plant_splits_the_mode():
    plant, controller = SHARED["G and Gd"][0], drm.Controller([[3, 0]])
    bad = drm.worst_plant(plant.with_model_error(gain="10%"), controller)
    assert not drm.loops.is_stable(bad, controller)
