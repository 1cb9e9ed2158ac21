import json

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import cont2discrete

import drm

S = np.array([0.01j, 0.3 + 1j, 5j])

STEP = 0.01
TRUE_POLE = 0.202  # the plant is 1% off its model, or only rounding would stir a spare state


@pytest.mark.parametrize("suffix", ["json", "mat"])
def test_round_trips(designed, tmp_path, suffix):
    path = tmp_path / f"c.{suffix}"
    own = drm.Controller([["0.1 (1 + 1/(16.7s)) exp(-2s)", 0], [3, "1/(1 + 0.5exp(-s))"]])
    for controller in designed[1], own, drm.Controller([["z/(z-1)"]], sample_time=0.5):
        controller.save(path)
        again = drm.load_controller(path)
        assert again.at(S) == pytest.approx(controller.at(S), rel=1e-10)
        assert again.measured == controller.measured


def test_the_matrices_for_matlab_are_the_controller(tmp_path):
    controller = drm.mixed_sensitivity(drm.load("lv_column"), 0.05).controller
    controller.save(tmp_path / "c.mat")
    A, B, C, D = (loadmat(tmp_path / "c.mat", simplify_cells=True)["K"][m] for m in "ABCD")
    assert C @ np.linalg.solve(1j * np.eye(len(A)) - A, B) + D == pytest.approx(
        controller.at([1j])[0]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format is 2"),
        ({"kind": "bounds"}, "not a controller file"),
        ({"Q": {"A": [[1]]}}, "Q: "),
        ({"inputs": ["one"]}, "do not agree"),
        ({"measured": "feed"}, "measured: this must be a list"),
    ],
)
def test_damaged_files(designed, tmp_path, change, message):
    designed[1].save(path := tmp_path / "c.json")
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | change))
    with pytest.raises(drm.InputError, match=f"c.json: .*{message}"):
        drm.load_controller(path)


def test_another_encoding_reads_the_same(designed, tmp_path):
    designed[1].save(path := tmp_path / "c.json")
    path.write_bytes(path.read_text("utf-8").encode("utf-16"))
    assert drm.load_controller(path).at(S) == pytest.approx(designed[1].at(S))


class Block:
    """x' = A x + B e, with the result C x + D e, sampled every STEP."""

    def __init__(self, A, B, C, D):
        matrices = tuple(np.array(M, dtype=float) for M in (A, B, C, D))
        self.A, self.B, self.C, self.D, _ = cont2discrete(matrices, STEP, "bilinear")
        self.x = np.zeros(len(self.A))

    def __call__(self, e):
        result = self.C @ self.x + self.D @ e
        self.x = self.A @ self.x + self.B @ e
        return result


def step_response(saved, shared):
    """Under a unit step at the output: y at the end, and the largest state of the model's copy."""
    (model,) = saved["model"]["side_by_side"]
    first, second = (
        {power: [f for f, k in element["product"] if k == power] for power in (1, -1)}
        for element in model["elements"][0]
    )
    assert first[-1] == second[-1]  # the shared pole
    pole, gain = -first[-1][0]["polynomial"][1], first[1][0]["polynomial"][0]
    lag = round(second[1][0]["delay"] / STEP)
    K, own_K, Q = (Block(**saved[part]) for part in "KKQ")
    count = round(80 / STEP)
    u, w = np.zeros((2, lag + count, 2))
    x, copy = 0.0, np.zeros(1 if shared else 2)
    for k in range(lag, lag + count):
        y, predicted = np.array([x + 1]), copy.sum(keepdims=True)
        v = -Q(y - predicted)
        u[k], w[k] = v - K(y), v - own_K(predicted)
        x += STEP * (TRUE_POLE * x + 2 * u[k, 0] + u[k - round(1 / STEP), 1])
        paths = np.array([gain * w[k, 0], w[k - lag, 1]])
        copy += STEP * (pole * copy + (paths.sum() if shared else paths))
    return x + 1, np.abs(copy).max()


def test_elements_that_share_an_unstable_pole_share_its_state(tmp_path):
    plant = drm.Plant([["2/(s-0.2)", "exp(-s)/(s-0.2)"]], [["1/(5s+1)"]])
    controller = drm.design(plant, budget=None).controller
    controller.save(path := tmp_path / "c.json")
    saved = json.loads(path.read_text("utf-8"))
    y, state = step_response(saved, shared=True)
    loop_gain = np.array([2, 1]) / -TRUE_POLE @ controller.at([0])[0, :, 0].real
    assert y == pytest.approx(1 / (1 + loop_gain), rel=1e-3)
    assert state < 10
    assert step_response(saved, shared=False)[1] > 1e3


def test_a_discrete_design_has_its_sample_time_and_dead_time_in_the_time_unit(tmp_path):
    plant = drm.Plant([["1/(z-0.5)"]], [["0.2/(z-0.9)"]], sample_time=2, dead_time=6)
    controller = drm.design(plant, budget=None).controller
    controller.save(tmp_path / "c.mat")
    c = loadmat(tmp_path / "c.mat", simplify_cells=True)
    assert (c["Ts"], c["model"]["dead_time"]) == (2, 6)
    z = np.exp(0.3j * c["Ts"])
    A, B, C, D = (c["Q"][name] for name in "ABCD")
    Q = C @ np.linalg.solve(z * np.eye(len(A)) - A, B) + D
    undelayed = eval(c["model"]["undelayed"]["elements"].replace("^", "**"), {"z": z})
    model = undelayed * z ** -(c["model"]["dead_time"] / c["Ts"])
    assert Q / (1 - Q * model) == pytest.approx(controller.at([0.3j]).item())
