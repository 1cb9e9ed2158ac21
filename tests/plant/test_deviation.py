"""A plant with chosen errors, in every form that a model can have."""

import numpy as np
import pytest

import drm
from drm.closed_loop.mpc.hold import held
from drm.plant.deviation import deviated, extremes
from drm.plant.dynamics.rational import rational
from drm.plant.parts import dynamics_of

OMEGA = np.array([0.05, 0.2])
SHIFT = np.eye(4, k=-1) + np.diag([0.5, 0, 0, 0.8])
PLANTS = {
    "sums of dead times": lambda: drm.Plant(
        [["(exp(-2s) - 0.5exp(-3s))/(s+1)", "exp(-s)^2/(2s+1)"], [0, "1/(s+1)"]],
        [["exp(-3s)/(s+1)"], [2]],
        dead_time=0.2,
    ),
    "state space": lambda: drm.Plant.from_state_space(
        np.diag([-1, -2]), [[1, 2], [3, 1]], [[1, 1], [0, 1]], Bd=[[1], [1]], dead_time=2
    ),
    "in z": lambda: drm.Plant([["z^-3/(z-0.5)"]], [["1/z^2/(z-0.3)"]], sample_time=0.5),
    "discrete state space": lambda: drm.Plant.from_state_space(
        SHIFT, np.eye(4, 1), np.eye(4)[2:], Bd=np.eye(4)[:, [1]], sample_time=0.5
    ),
}


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("form", PLANTS)
def test_the_response_has_the_chosen_gains_and_dead_times(form, end):
    plant = PLANTS[form]().with_model_error("10%", dead_time=1.2, input_gain="20%")
    change = extremes(plant)[end]
    change.gain[0, 0] *= -1
    found, (G, Gd), sign = deviated(plant, change), plant.response(OMEGA), 2 * end - 1
    reach = 1.0 if plant.sample_time else 1.2  # whole samples, rounded inwards
    times = np.maximum(sign * reach, -plant.dead_times()[0])
    gains = np.full(times.shape, 1 + 0.1 * sign)
    gains[0, 0] = 1 - 0.1 * sign
    expected = G * gains * (1 + 0.2 * sign) * np.exp(-1j * OMEGA[:, None, None] * times)
    assert found.response(OMEGA)[0] == pytest.approx(expected)
    assert np.abs(found.response(OMEGA)[1]) == pytest.approx(np.abs(Gd) * (1 + 0.1 * sign))
    assert found.model_error is None

    # The models that a design and an MPC make of it have the same response.
    period, system = plant.sample_time, rational(dynamics_of(found), 6)
    s = 2j / period * np.tan(OMEGA * period / 2) if period else 1j * OMEGA
    assert response(system, s) == pytest.approx(expected, abs=1e-7)
    sampled = response(held(found, period or 0.1), np.exp(1j * OMEGA * (period or 0.1)))
    assert sampled[..., : G.shape[2]] == pytest.approx(expected, rel=0.03)


def response(system, x):
    return system.C @ np.linalg.solve(system.pencil(x), system.B) + system.D


def test_the_source_says_what_was_changed():
    plant = drm.load("room").with_model_error("10%", input_dead_time=5)
    assert deviated(plant, extremes(plant)[1]).source == (
        "Heated room with heating: 5 s late; temperature ← heating: gain +10%, dead time 100 → "
        "110 s; temperature ← outdoor_temperature: gain +10%."
    )
