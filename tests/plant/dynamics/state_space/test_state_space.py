import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

from drm.errors import InputError
from drm.plant import Plant

OMEGA = np.array([0, 1e-3, 0.4, 7, 300])
SIZES = [4, 120]  # solved directly, and through the Schur form


def modal(n, seed=0):
    rng = np.random.default_rng(seed)
    return -np.geomspace(0.01, 100, n), rng.standard_normal((n, 3)), rng.standard_normal((2, n))


def partial_fractions(poles, B, C, x):
    return np.einsum("in,wn,nj->wij", C, 1 / (x[:, None] - poles), B)


def rotation(n, seed=1):
    return np.linalg.qr(np.random.default_rng(seed).standard_normal((n, n)))[0]


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("decades", [0, 12])
def test_response_does_not_depend_on_the_states_or_their_units(n, decades):
    poles, B, C = modal(n)
    Q, units = rotation(n), np.logspace(-decades, decades, n)
    T, inverse = units[:, None] * Q, Q.T / units
    plant = Plant.from_state_space(T * poles @ inverse, T @ B[:, :2], C @ inverse, Bd=T @ B[:, 2:])
    response = np.concatenate(plant.response(OMEGA), axis=2)
    assert response == pytest.approx(partial_fractions(poles, B, C, 1j * OMEGA), rel=1e-8)
    assert not response[0].imag.any()
    assert np.sort(plant.poles().real) == pytest.approx(np.sort(poles))


@pytest.mark.parametrize("n", SIZES)
def test_descriptor_system_with_an_algebraic_equation(n):
    poles, B, C = modal(n)
    left, right = rotation(n, 2), rotation(n, 3)
    mass = np.append(np.full(n - 1, 2.0), 0)
    plant = Plant.from_state_space(left * poles @ right, left @ B, C @ right, E=left * mass @ right)
    expected = np.einsum("in,wn,nj->wij", C, 1 / (1j * OMEGA[:, None] * mass - poles), B)
    assert plant.response(OMEGA)[0] == pytest.approx(expected, rel=1e-8)
    assert np.sort(plant.poles().real) == pytest.approx(np.sort(poles[:-1] / 2))


def test_a_chain_of_lags_is_accurate_where_its_gain_is_tiny():
    poles = np.geomspace(0.01, 100, 12)
    A, ends = np.diag(poles[1:], -1) - np.diag(poles), np.eye(12)
    plant = Plant.from_state_space(A, poles[0] * ends[:, :1], ends[-1:])
    expected = np.prod(poles / (1j * OMEGA[:, None] + poles), axis=1)
    assert plant.response(OMEGA)[0].ravel() == pytest.approx(expected, rel=1e-13, abs=0)


def test_descriptor_system_can_differentiate_but_must_be_regular():
    plant = Plant.from_state_space(np.eye(2), [0, -1], [1, 0], E=[[0, 1], [0, 0]])
    assert plant.response([0, 3])[0].ravel() == pytest.approx([0, 3j])
    with pytest.raises(InputError, match="singular at every s"):
        Plant.from_state_space(np.ones((2, 2)), [1, 0], [1, 0], E=np.ones((2, 2)))


def test_an_integrator_elsewhere_does_not_spoil_a_channel():
    plant = Plant.from_state_space(np.diag([-1, 0]), np.eye(2), np.eye(2))
    assert plant.select(["y1"], ["u1"]).response(0)[0].item() == 1
    np.testing.assert_allclose(plant.response(0)[0][0], [[1, 0], [0, np.nan]], atol=1e-14)


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize(
    ("block", "omega"), [([[0]], 0), ([[0, 1], [0, 0]], 0), ([[0, 2], [-2, 0]], 2)]
)
def test_a_hidden_pole_on_the_axis_shows_only_where_it_acts(n, block, omega):
    poles, B, C = modal(n)
    k = len(block)
    Q = rotation(n + k)
    A = Q @ scipy.linalg.block_diag(np.diag(poles), block) @ Q.T
    reached, seen = np.tile([0, 0, 1], (k, 1)), np.tile([[0], [1]], k)
    plant = Plant.from_state_space(A, Q @ np.vstack([B, reached]), np.hstack([C, seen]) @ Q.T)
    expected = partial_fractions(poles, B, C, np.array([1j * omega]))
    expected[0, 1, 2] = np.nan
    np.testing.assert_allclose(plant.response(omega)[0], expected, rtol=1e-6)
    assert not any("unstable" in note for note in plant.notes)


def test_a_very_slow_mode_is_no_pole():
    plant = Plant.from_state_space([[-1e-10, 1], [0, -1e8]], [0, 1], [1, 0])
    assert plant.response(0)[0].item() == pytest.approx(100)


def test_a_long_chain_keeps_its_tiny_gain():
    n = 150
    plant = Plant.from_state_space(np.eye(n, k=-1) - np.eye(n), np.eye(n)[0], np.eye(n)[-1])
    expected = (1 + 1j * OMEGA[:4]) ** -n
    np.testing.assert_allclose(plant.response(OMEGA[:4])[0].ravel(), expected, rtol=1e-8)


def test_discrete_state_space():
    plant = Plant.from_state_space([[0.5, 1], [0, 0]], [0, 1], [1, 0], sample_time=2)
    z = np.exp(2j * np.array([0, 0.7]))
    assert plant.response([0, 0.7])[0].ravel() == pytest.approx(1 / (z * (z - 0.5)))
    assert plant.at([0.1 + 0.2j])[0].item() == pytest.approx(
        1 / (np.exp(0.2 + 0.4j) * (np.exp(0.2 + 0.4j) - 0.5))
    )
    assert plant.dead_times()[0].tolist() == [[4]]


@pytest.mark.parametrize("D", [None, 0, [], [[0]], np.zeros((0, 0)), np.zeros((2, 3))])
def test_no_feedthrough_in_any_form(D):
    poles, B, C = modal(4)
    plant = Plant.from_state_space(scipy.sparse.diags(poles), scipy.sparse.csr_array(B), C, D)
    assert plant.response(OMEGA)[0] == pytest.approx(partial_fractions(poles, B, C, 1j * OMEGA))


def test_transmission_zero_and_instability():
    plant = Plant.from_state_space(np.diag([1, -3]), [1, 1], [1, 1])  # (2s + 2)/((s − 1)(s + 3))
    assert plant.zeros() == pytest.approx([-1])
    assert "Stabilising it takes input" in plant.notes[-1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"A": [[1, 2]]}, "A is 1×2, but it must be square"),
        ({"B": [[1, 1]]}, "B is 1×2, but needs 2 rows"),
        ({"C": [[1], [1]]}, "C is 2×1, but needs 2 columns"),
        ({"D": [[1, 2]]}, "D is 1×2, but it must be 1×1"),
        ({"Bd": [1, np.nan]}, "Bd, entry 2 is NaN"),
        ({"A": [[1, 2], [3]]}, "A, row 2 has length 1"),
        ({"A": [[1, 2], [3, "s"]]}, "A, row 2, column 2 is 's'"),
        ({"A": scipy.sparse.eye(5001)}, "limit is 5,000"),
    ],
)
def test_bad_matrices(change, cause):
    with pytest.raises(InputError, match=cause):
        Plant.from_state_space(**{"A": -np.eye(2), "B": [1, 1], "C": [1, 1]} | change)
