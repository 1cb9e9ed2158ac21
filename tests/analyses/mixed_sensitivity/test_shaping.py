import numpy as np
import pytest

import drm

PER_SECOND = 0.05 / 60


def weighted_peak(plant, result):
    omega = np.geomspace(1e-6, min(1e4, plant.max_frequency), 4000)
    G, K = plant.response(omega)[0], result.controller.at(1j * omega)
    S = np.linalg.inv(np.eye(G.shape[1]) + G @ K)
    w = result.bandwidth / (1j * omega + result.bandwidth / 1000)
    return np.linalg.norm(
        np.hstack([w[:, None, None] * S, 0.1 * K @ S, 0.5 * G @ K @ S]), 2, (1, 2)
    ).max()


@pytest.mark.parametrize(
    ("name", "bandwidth", "gamma", "on_wave", "on_lv"),
    [
        ("wave_products", PER_SECOND, 0.85166, 1.225, np.inf),
        ("lv_column", 0.05, 0.50583, 13.14, 1.137),
    ],
)
def test_gamma_as_slycot_gives_it_and_the_trial_on_another_model(
    tmp_path, name, bandwidth, gamma, on_wave, on_lv
):
    result = drm.mixed_sensitivity(drm.load(name), bandwidth)
    assert result.gamma == pytest.approx(gamma, abs=2e-5)
    result.controller.save(path := tmp_path / "c.json")
    runs = [drm.simulate(drm.load(other), path) for other in ("wave_products", "lv_column")]
    assert [run.sensitivity_peak for run in runs] == pytest.approx([on_wave, on_lv], rel=1e-3)


def test_reduction_keeps_the_peak():
    plant = drm.load("wave_fronts")
    full, reduced = (drm.mixed_sensitivity(plant, PER_SECOND, order) for order in (None, 6))
    assert full.gamma == pytest.approx(0.50054, abs=2e-5)
    assert len(reduced.controller.poles()) == reduced.order == 6 < full.order
    assert [full.sensitivity_peak, reduced.sensitivity_peak] == pytest.approx([1.037] * 2, abs=1e-3)


@pytest.mark.parametrize(
    "plant",
    [
        drm.Plant([["1/(s+1)"]]),
        drm.Plant([["5/(s-0.3)"]]),
        drm.Plant([["(2s+1)/(s+1)"]]),
        drm.Plant([["3exp(-2s)/(10s+1)", "1/(s+1)"]]),
        drm.Plant([["0.5/(z-0.9)"]], sample_time=0.1),
    ],
    ids=["lag", "unstable", "feedthrough", "wide with dead time", "discrete"],
)
def test_the_controller_has_the_peak_that_was_designed_for(plant):
    result = drm.mixed_sensitivity(plant, 0.05)
    assert result.stable
    assert 0.999 * result.gamma <= weighted_peak(plant, result) <= 1.051 * result.gamma


def test_refusals():
    with pytest.raises(drm.InputError, match="cannot move an integrator"):
        drm.mixed_sensitivity(drm.Plant([["1/s"]]), 1)
    with pytest.raises(drm.InputError, match="order is 0"):
        drm.mixed_sensitivity(drm.Plant([["1/(s+1)"]]), 1, 0)
