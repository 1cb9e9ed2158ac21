import json

import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

import drm
from drm.closed_loop.loops.tuning import Tuning, decentralized
from drm.loops import output_variances
from drm.plant import Plant


def variance(g, noise, *tuning, sample_time=None):
    plant, source = (Plant([[text]], sample_time=sample_time) for text in (g, noise))
    controller = decentralized([Tuning(*tuning)], sample_time)
    return output_variances(plant, controller, lambda s: source.at(s)[0])[0]


@pytest.mark.parametrize("gain", [0.1, 1, 1.57])
def test_dead_time_is_exact(gain):
    # x' = −k x(t − 1) + w has the variance (1 + sin k)/(2k cos k) (Küchler and Mensch, 1992).
    expected = (1 + np.sin(gain)) / (2 * gain * np.cos(gain))
    assert variance("exp(-s)/s", "1/s", gain) == pytest.approx(expected, rel=1e-5)


def test_a_discrete_loop_is_an_autoregression():
    found = variance("1/(z-0.9)", "1/(z-0.9)", 0.4, sample_time=3)
    assert found == pytest.approx(1 / (1 - 0.5**2))


def test_a_narrow_peak_in_the_noise_is_found():
    assert variance("0/(s+1)", "49/(s^2+0.0014s+49)", 1) == pytest.approx(49 / 0.0028, rel=1e-5)


def test_a_full_controller_agrees_with_lyapunov():
    A, K = np.array([[-1, 2], [0.5, -3]]), np.array([[2, 0.7], [-1, 4]])
    plant = Plant.from_state_space(A, np.eye(2), np.eye(2), outputs=[5, 7])
    found = output_variances(plant, lambda s: K, lambda s: plant.at(s, scaled=False)[0])
    assert found == pytest.approx(np.diag(solve_continuous_lyapunov(A - K, -np.eye(2))))


def test_a_saved_controller_is_matched_by_name(tmp_path):
    A, K = np.array([[-1, 2], [0.5, -3]]), np.array([[2, 0.7], [-1, 4]])
    drm.Controller(K).save(path := tmp_path / "c.json")
    names = {"outputs": ["y1", "y2"], "inputs": ["u1", "u2"]}
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | names))
    plant = Plant.from_state_space(A, np.eye(2), np.eye(2)).select(outputs=["y2", "y1"])
    found = output_variances(plant, drm.load_controller(path), lambda s: plant.at(s)[0])
    assert found[::-1] == pytest.approx(np.diag(solve_continuous_lyapunov(A - K, -np.eye(2))))


def test_the_controllers_time_unit_is_converted():
    controller = drm.Controller([["60 + 3600/s", 7]], measured=["d1"], time_unit="min")
    plant = Plant([["1/(s+1)"]], [[1]], time_unit="s")
    # Per second, C is 60(s + 1)/s, so S N = 1/(s + 60).
    found = output_variances(plant, controller, lambda s: 1 / s[:, None, None])
    assert found == pytest.approx(1 / 120)


def test_white_noise_and_uncorrected_drift_have_no_finite_variance():
    assert variance("1/(s+1)", "1", 1, 1) == np.inf
    assert variance("1/(s+1)", "1/s", 1) == np.inf
    assert variance("1/(s+1)", "1/s", 1, 1) == pytest.approx(0.5)  # S N = 1/(s + 1)
