import sys
import types

import control
import numpy as np
import pytest
from scipy import signal

import drm
from drm.plant import Plant

OMEGA = np.array([0.0, 0.3, 1.2])
S = 1j * OMEGA


@pytest.mark.parametrize(
    "system",
    [
        control.tf([2, 6], [1, 2, 5]),
        control.ss(control.tf([2, 6], [1, 2, 5])),
        control.frd((2 * S + 6) / (S**2 + 2 * S + 5), OMEGA),
        signal.lti([2, 6], [1, 2, 5]),
        signal.lti([-3], [-1 + 2j, -1 - 2j], 2),
        signal.lti([2, 6], [1, 2, 5]).to_ss(),
        "(2s + 6)/(s^2 + 2s + 5)",
    ],
    ids=lambda system: type(system).__name__,
)
def test_systems_with_dead_times(system):
    G, Gd = Plant(system, system, dead_time=1.5, disturbance_dead_time=[[4]]).response(OMEGA)
    expected = (2 * S + 6) / (S**2 + 2 * S + 5)
    assert G.ravel() == pytest.approx(expected * np.exp(-1.5 * S))
    assert Gd.ravel() == pytest.approx(expected * np.exp(-4 * S))


@pytest.mark.parametrize("system", [control.tf(1, [2, -1], 2), signal.dlti(0.5, [1, -0.5], dt=2)])
def test_discrete_systems(system):
    G, Gd = Plant(system, "1/z").response([0, np.pi / 2])
    assert G.ravel() == pytest.approx([1, -1 / 3])
    assert Gd.ravel() == pytest.approx([1, -1])


def test_a_matrix_of_single_systems():
    s = control.tf("s")
    G, _ = Plant([[1 / (s + 1), 0], [signal.lti([2], [1, 2]), "exp(-s)"]]).response(0.3)
    assert G[0] == pytest.approx(np.array([[1 / (1 + 0.3j), 0], [2 / (2 + 0.3j), np.exp(-0.3j)]]))


def test_a_response_of_python_control_0_9(monkeypatch):
    class LTI:
        dt = 0

    class FrequencyResponseData(LTI):
        omega, fresp = np.array([1.0, 2.0]), np.array([[[1j, 2j]]])

    module = types.SimpleNamespace(LTI=LTI, FrequencyResponseData=FrequencyResponseData)
    for name in ("control", "control.lti"):
        monkeypatch.setitem(sys.modules, name, module)
    assert drm.Plant(FrequencyResponseData()).response(2)[0].item() == 2j


@pytest.mark.parametrize(
    "Gd",
    [
        control.tf(2, 1, 3 * 0.1),
        control.tf(2, 1, 0),
        control.ss([], [], [], 2, 0),
        [[control.tf(2, 1, 0)]],
    ],
)
def test_sample_times_that_fit(Gd):
    G = control.tf(1, [1, -0.5], 0.3)
    assert np.ravel(drm.Plant(G, Gd).response(0)) == pytest.approx([2, 2])
    assert drm.Plant(G, control.tf(1, [1, 0], 3 * 0.1)).sample_time == 0.3
    with pytest.raises(drm.InputError, match="is continuous"):
        drm.Plant(G, control.tf(1, [1, 1]))
