import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.stability import stability_trial
from drm import Controller, load_controller
from drm.closed_loop.controller.law import Law
from drm.closed_loop.loops.tuning import Tuning, decentralized
from drm.closed_loop.stability import stabilises
from drm.errors import InputError
from drm.loops import is_stable
from drm.plant import Plant
from drm.plant.parts import dynamics_of


def stable(G, *tunings, sample_time=None):
    plant = Plant(G, sample_time=sample_time)
    return is_stable(plant, decentralized([Tuning(*t) for t in tunings], sample_time))


@pytest.mark.parametrize(
    ("g", "lowest", "highest", "sample_time"),
    [
        ("exp(-s)/s", 0, np.pi / 2, None),
        ("1/(s+1)^3", -1, 8, None),
        ("exp(-s)/(s+1)", -1, 2.261826, None),  # √(1 + ω²) where tan ω = −ω
        ("exp(-0.5s)/(s-1)", 1, 2.536559, None),  # √(1 + ω²) where tan(ω/2) = ω
        ("exp(-s)", -1, 1, None),
        ("(1-s)/(1+s)", -1, 1, None),
        ("1/((s^2+0.002s+1)(s+1))", -1, 0.004008, None),  # Routh: 1.002² − 1, and a bit
        ("1/(z-0.5)", -0.5, 1.5, 2.0),
        ("1/(z+2)", -3, -1, 0.1),
    ],
)
def test_the_range_of_stable_gains_has_its_closed_form(g, lowest, highest, sample_time):
    gains = [lowest - 1e-3, lowest + 1e-3, highest - 1e-3, highest + 1e-3, highest + 1e4]
    found = [stable([[g]], (gain,), sample_time=sample_time) for gain in gains]
    assert found == [False, True, True, False, False]


def test_a_shared_unstable_pole_counts_once_and_separate_ones_twice():
    shared = [["1/(s-1)", "1/(s-1)"], ["1/(s-1)", "1/(s-1) + 1/(s+1)"]]
    assert stable(shared, (3,), (0.1,))
    separate = [["1/(s-1)", 0], [0, "1/(s-1)"]]
    assert stable(separate, (3,), (3,))
    assert not stable(separate, (3,), (0.1,))
    assert stable([["(s+1)/(s-1)^2"]], (2.1,))
    assert not stable([["(s+1)/(s-1)^2"]], (1.9,))


def test_integral_action_on_a_singular_plant_drifts():
    G = [["1/(s+1)", "1/(s+1)"], ["1/(2s+1)", "1/(3s+1)"]]
    assert stable(G, (0.2, 5), (0.2,))
    assert not stable(G, (0.2, 5), (0.2, 5))


@given(st.integers(0, 9999))
def test_state_space_under_pi_control_agrees_with_the_eigenvalues(seed):
    random = np.random.default_rng(seed)
    A = random.normal(size=(4, 4)) * 0.7 - np.eye(4)
    B = random.normal(size=(4, 2))
    C = B.T + 0.5 * random.normal(size=(2, 4))
    gains, times = random.uniform(0.1, 4, 2), random.uniform(0.5, 5, 2)
    closed = np.block([[A - B * gains @ C, B * gains / times], [-C, np.zeros((2, 2))]])
    rightmost = np.linalg.eigvals(closed).real.max()
    controller = decentralized([Tuning(*pi) for pi in zip(gains, times, strict=True)], None)
    assert is_stable(Plant.from_state_space(A, B, C), controller) == (rightmost < 0)


@given(st.floats(0.05, 3), st.floats(0.02, 0.6), st.floats(0.01, 2))
def test_wood_berry_under_pid_control_agrees_with_pade(top, bottom, derivative):
    elements = [[(12.8, 16.7, 1), (-18.9, 21, 3)], [(6.6, 10.9, 7), (-19.4, 14.4, 3)]]
    s = control.tf("s")
    blocks = [
        control.ss(k / (tau * s + 1)) * control.ss(control.tf(*control.pade(delay, 9)))
        for row in elements
        for k, tau, delay in row
    ]
    G = np.kron(np.eye(2), [[1, 1]]) * control.append(*blocks) * np.vstack([np.eye(2)] * 2)
    pid = control.ss(1 + 1 / (15 * s) + derivative * s / (derivative / 10 * s + 1))
    rightmost = control.feedback(G * control.append(top * pid, -bottom * pid), np.eye(2)).poles()
    texts = [[f"{k} exp(-{delay}s)/({tau}s+1)" for k, tau, delay in row] for row in elements]
    found = stable(texts, (top, 15, derivative), (-bottom, 15, derivative))
    assert found == (rightmost.real.max() < 0)


def test_measured_data_are_refused():
    plant = Plant(np.ones((2, 1, 1)), omega=[1, 2])
    with pytest.raises(InputError, match="needs a model"):
        is_stable(plant, decentralized([Tuning(1)], None))


def test_a_controllers_own_resonance_and_unstable_pole():
    plant = Plant([["1/(s+1)"]])
    for gain, expected in (90, False), (30, True):  # Routh: stable below 40.56
        assert is_stable(plant, Controller([[f"{gain}/(s^2+0.4s+100)"]])) == expected
        assert (
            is_stable(plant, lambda s, k=gain: (k / (s**2 + 0.4 * s + 100))[:, None, None])
            == expected
        )
    assert not is_stable(plant, Controller([["0.1/(s-1)"]]))
    assert is_stable(plant, Controller([["3(s+1)/(s-1)"]]))


def test_an_unstable_pole_that_the_controller_cancels_stays():
    assert not is_stable(Plant([["1/(s-1)"]]), Controller([["(s-1)/(s+2)"]]))
    assert not is_stable(Plant([["s/(s+1)"]]), Controller([["1/s"]]))


def test_an_ideal_derivative():
    plant = Plant([["exp(-s)/(s+1)"]])
    for rate, expected in (0.5, True), (1.1, False):
        assert is_stable(plant, Controller([[f"1 + {rate}s"]])) == expected
        assert is_stable(plant, lambda s, k=rate: (1 + k * s)[:, None, None]) == expected


def test_the_unstable_poles_of_a_recycle_are_all_counted():
    G = [["exp(-0.2s)/(s + 1 - 2 exp(-20s))"]]
    assert not stable(G, (1, 2))  # roots at 0.00256 ± 0.937j
    assert stable(G, (2, 5))


def test_what_cannot_be_decided_is_said():
    with pytest.raises(InputError, match="cannot be decided"):
        is_stable(Plant([["1/(1 - 2exp(-s))"]]), Controller([[1]]))


@pytest.mark.parametrize("seed", range(20))
def test_seeded_loops_against_a_discretisation(seed):
    trial = stability_trial(seed)
    assert trial["called"] == trial["truth"]


def test_a_weak_unstable_pole_is_not_stabilised_by_ignoring_it():
    plant = Plant([["exp(-30s)/(s-1)", "2/(s+1)"], ["2/(s+1)", "1/(s+2)"]])
    assert not is_stable(plant, Controller(np.zeros((2, 2))))
    assert not is_stable(plant, Controller([[0, 0.5], [0.5, 0]]))


@pytest.mark.parametrize(
    ("feedforward", "is_fine"),
    [("(3s+1)/(2(1-5s))", False), ("(3s+1)/(2(1+5s))", True), ("0.1/s", True), ("1/s^2", False)],
)
def test_the_feedforward_must_be_stable_or_share_its_poles_with_the_feedback(feedforward, is_fine):
    plant = Plant([["2(1-5s)/((10s+1)(3s+1))"]], [["1/(10s+1)"]])
    assert (
        is_stable(plant, Controller([["0.3(1+1/(10s))", feedforward]], measured=["d1"])) is is_fine
    )


def test_a_mode_that_only_a_disturbance_drives_is_unstable():
    assert not is_stable(Plant([["1/(s+1)"]], [["1/(s-0.1)"]]), Controller([[1]]))


def test_a_controller_that_acts_ahead_is_refused(write):
    sampled = Plant([["0.1/(z-0.9)"]], [["0.1/(z-0.9)"]], sample_time=1)
    with pytest.warns(UserWarning):
        early = Controller([[0.5, "z^2/(z-0.5)"]], measured=["d1"], sample_time=1)
    with pytest.raises(InputError, match="the controller acts ahead of its cause"):
        is_stable(sampled, early)
    advance = '{"elements": [[{"product": [[{"delay": 2}, -1], [{"polynomial": [0.1]}, 1]]}]]}'
    file = write(f'{{"format": 1, "kind": "controller", "K": {advance}}}', "c.json")
    for controller in load_controller(file), lambda s: 0.1 * np.exp(2 * s)[:, None, None]:
        with pytest.raises(InputError, match="the controller acts ahead of its cause"):
            is_stable(Plant([["1/(s+1)"]]), controller)


@pytest.mark.parametrize(
    ("G", "C"),
    [
        ("exp(-5s)/(10s+1)", "2/(1 + 2(1 - exp(-5s))/(10s+1))"),  # Smith's: a pole at −0.3
        ("exp(-s)/s", "1/(1 + (1 - exp(-s))/s)"),  # and one at −1
        ("(s - 1 + exp(-s))/s^2", "0.1"),  # no pole at all, and a gain of at most 0.5
        ("1/s - (1 - exp(-s))/s^2", "0.1"),
    ],
)
def test_poles_that_dead_times_cancel(G, C):
    assert is_stable(Plant([[G]]), Controller([[C]]))


def test_the_drift_is_seen_in_a_controller_that_is_a_function_too():
    # G(0) is singular, so two integrators leave a pole at s = 0, and one does not.
    plant = Plant([["1/(s+1)", "1/(s+1)"], ["1/(2s+1)", "1/(3s+1)"]])
    for rates, expected in ([0.04, 0], True), ([0.04, 0.04], False):
        assert (
            is_stable(plant, lambda s, k=rates: 0.2 * np.eye(2) + np.diag(k) / s[:, None, None])
            == expected
        )


@pytest.mark.parametrize(("B", "C"), [([[1], [0]], [[1, 1]]), ([[1], [1]], [[1, 0]])])
@pytest.mark.parametrize("pole", [-0.5, 0.5])
def test_a_hidden_state_of_the_controller_keeps_its_pole(B, C, pole):
    # The response is 1/(s + 2) in each case.
    controller = Controller(control.ss(np.diag([-2, pole]), B, C, 0))
    assert is_stable(Plant([["1/(s+1)"]]), controller) == (pole < 0)


@pytest.mark.parametrize(
    ("Q", "expected"),
    [("1/(s+0.01)", True), ("1/s", False), ("1/(s^2+4)", False), ("1/(s-0.01)", False)],
)
def test_around_a_perfect_model_the_loop_has_the_poles_of_q(Q, expected):
    # Then u = −Q Gd d.
    G, Q = (dynamics_of(Plant([[text]])) for text in ("exp(-s)/(s+1)", Q))
    assert stabilises(Law(None, Q, G), G) == expected
