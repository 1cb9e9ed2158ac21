"""Next to s = 0 and towards infinity: levels, descriptor models, and what is not known."""

import math

import numpy as np
import pytest

import drm
from benchmarks.levels import KINDS, level_trial
from drm.numerics.patches import Neighbourhood, Tail
from drm.numerics.taylor import Taylor
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.state_space import enclosing as state_space_enclosure
from drm.plant.enclosing import enclose
from drm.proof.end_pieces import limit_lower_bounds, pole_free_forms, ratio_bounds
from tests.reference.precise import assert_holds, exp, measures_of_one_output, precise

MARGIN = "acceptable_disturbance"
TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])
DISC = Neighbourhood.of_frequency(0, 0.05)


def assert_proved(plant, margin):
    proof = drm.sweep(plant, measures=MARGIN, jobs=1).proof
    lower, upper = proof.brackets[MARGIN]
    assert (proof.complete, proof.skipped) == (True, [])
    assert 0.999 * margin <= lower <= margin <= upper <= 1.001 * margin


def joined(*models, **options):
    """G in state space, beside a Gd of another form."""
    import control

    return drm.Plant(control.ss(*models, 0), **options)


@pytest.mark.parametrize("mix", [np.eye(2), TURN], ids=["plain", "mixed equations"])
def test_a_descriptor_model_is_proved_at_infinity(mix):
    # G = 5 + 1/(s+1) and Gd = 3, so (|G| + 1)/3 falls to 2.
    A, B, E = -mix, mix @ [[1], [5]], mix @ np.diag([1, 0])
    assert_proved(drm.Plant.from_state_space(A, B, [[1, 1]], Dd=[[3]], E=E), 2)


def test_an_element_that_is_not_known_could_outweigh_any_pole():
    patch = Neighbourhood.of_frequency(0, 1e-3)
    Gd = enclose(drm.Plant([["1/s"]]), patch)
    found = Enclosure.side_by_side([Enclosure.unknown(patch, (1, 1)), Gd])
    with np.errstate(all="ignore"):
        assert limit_lower_bounds(found, 1).tolist() == [0, 0, 0]


def test_a_first_piece_that_is_too_wide_to_enclose():
    tank = joined([[0, 1], [0, -1]], [[0], [5]], [[1, 0]], Gd=[["1/(s(s+1))"]])
    lower, upper = drm.sweep(tank, [0, 0.5, 1, 10], refine=True).proof.brackets[MARGIN]
    assert 4.99 < lower <= 5 <= upper < 5.01


def test_a_model_too_large_to_enclose_is_only_sampled(monkeypatch):
    monkeypatch.setattr(state_space_enclosure, "MAX_STATES", 1)
    A, B, C = [[0, 1], [0, -1]], [[0], [5]], [[1, 0]]
    assert drm.sweep(joined(A, B, C, Gd=[["1/(s(s+1))"]])).verdict == "acceptable"
    curves = drm.sweep(drm.Plant.from_state_space(A, B, C, Bd=[[0], [1]]))
    summary = curves.summary()
    assert (curves.verdict, curves.proof.brackets[MARGIN]) == ("acceptable", (0, math.inf))
    assert curves.worst(MARGIN).value == pytest.approx(5, rel=1e-4)
    assert "Nothing was proved" in summary.verdict and "is proved" not in repr(curves)
    assert "Sampled bracket" in summary.header and "True" not in repr(curves)


def test_highest_powers_that_cancel_are_followed_to_infinity():
    assert_proved(drm.Plant([["1/((s+1)(s+2))/(1/(s+1) - 1/(s+2))"]], [[0.5]]), 4)


def test_a_level_that_no_disturbance_reaches_is_held_too():
    assert_proved(drm.Plant([["-2/s", 0], ["2/s", "-3/s"]], [["1/s"], [0]]), 2)


def test_two_outputs_that_share_a_level_split_the_difference_between_them():
    # y₂ − y₁ = 1.5 d whatever the valve does, so at best each is off by 0.75.
    plant = drm.Plant([["4/s"], ["4/s"]], [["1/s"], ["1/s + 1.5/(s+1)"]])
    assert_proved(plant, 1 / 0.75)


@pytest.mark.parametrize(("mismatch", "verdict"), [(1e-6, "unacceptable"), (1e-11, "acceptable")])
def test_levels_that_are_not_quite_shared_are_never_proved_fine(mismatch, verdict):
    curves = drm.sweep(drm.Plant([["4/s"], ["4/s"]], [["1/s"], [f"{1 + mismatch!r}/s"]]), jobs=1)
    assert curves.verdict == verdict
    assert verdict == "unacceptable" or curves.proof.skipped[0][0] == 0


def test_the_grid_does_not_follow_a_level_that_leaks_into_a_composition():
    A, B = [[-1, 1e-10], [0, 0]], [[4, 0], [1, -2]]
    curves = drm.sweep(drm.Plant.from_state_space(A, B, np.eye(2), Bd=[[2], [1]]), jobs=1)
    ((low, high),) = curves.proof.skipped
    assert (curves.verdict, low) == ("acceptable", 0)
    assert high < 1e-5 and curves.omega[1] > 1e-8
    # At steady state the first valve moves by t and the composition is off by t, so 2 = 4t + t.
    assert curves.worst(MARGIN).value == pytest.approx(2.5, rel=1e-3)


def test_column_a_with_its_levels(public, write):
    names = {"outputs": "top bottom drum sump", "inputs": "L V D B", "disturbances": "F zF"}
    text = "".join(
        f"[{kind}]\n"
        + "".join(
            f"{name} = {{ max = 1, channel = {k} }}\n"
            for k, name in enumerate(listed.split(), 5 if kind == "disturbances" else 1)
        )
        for kind, listed in names.items()
    )
    plant = drm.load(write(f"{text}[model]\nfile = '{public / 'column_a_v5.mat'}'"))
    curves = drm.sweep(plant, measures=MARGIN, jobs=1)
    assert curves.verdict == "acceptable" and curves.proof.skipped[0][0] == 0
    assert curves.worst().value == pytest.approx(2.375, rel=1e-3)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_seeded_levels_against_a_grid(seed):
    trial = level_trial(seed, points=30)
    assert trial["complete"] and not trial["false"]


def assert_just_below(bounds, true, share):
    assert (bounds <= true).all() and (bounds >= true * (1 - share)).all()


@pytest.mark.parametrize("errors", [(0, 0), (0.1, 0), (0, 0.1), (0.1, 0.2)], ids=str)
@pytest.mark.parametrize("order", [0, -1], ids=["finite", "level"])
def test_the_lower_bound_is_that_of_the_best_plant_within_the_errors(errors, order):
    for value in np.random.default_rng(0).uniform(1, 2, (10, 1, 4)) * [1, 1j, -3, 2 + 2j]:
        error = np.repeat(errors, 2)[None].astype(float)
        g, gd = np.split((abs(precise(value)) + error * [1, 1, -1, -1])[0], 2)
        true = measures_of_one_output(g, gd, limit=int(order == 0))
        model = Taylor(value[None, None], error[None])
        with np.errstate(all="ignore"):
            bounds = ratio_bounds(np.array([[0.3 - 0.7j]]), value, error, np.array([order == 0]), 2)
            at_point = limit_lower_bounds(Enclosure.plain(DISC, model).times_power(order), 2)
        assert_just_below(bounds, true, 1e-13)
        assert_just_below(at_point, true, 1e-8)


def test_the_lower_bound_of_a_direction_in_which_the_disturbance_cancels():
    # λᴴGd is 0 exactly, and is only rounding in floats.
    Gd = np.array([[1], [2.0**-53], [2.0**-53], [-1 - 2.0**-52]], dtype=complex)
    value, held = np.hstack([0 * Gd, Gd]), np.zeros(4, dtype=bool)
    with np.errstate(all="ignore"):
        bounds = ratio_bounds(np.ones((1, 4), dtype=complex), value, 0 * abs(value), held, 1)
    assert not bounds.any()


def test_the_lower_bound_at_infinity_needs_no_phase_of_a_dead_time():
    plant = drm.Plant([["2 exp(-s)", "1/(s+1)"]], [["exp(-3s) (5s+1)/(s+1)"]])
    with np.errstate(all="ignore"):
        bounds = limit_lower_bounds(enclose(plant, Tail(1e3)), 2)
    assert_just_below(bounds, measures_of_one_output([2], [5]), 1e-12)


def test_the_forms_are_the_plant_times_powers_of_x():
    def true(s):
        return [[2 / s, exp(-s) / s**2, 1 / s / (s + 1)], [0 * s, 3 / s, 1 / (s + 2)]]

    plant = drm.Plant([["2/s", "exp(-s)/s^2"], [0, "3/s"]], [["1/s/(s+1)"], ["1/(s+2)"]])
    with np.errstate(all="ignore"):
        forms = list(pole_free_forms(enclose(plant, DISC), 2))
    # First only the disturbed level is held, and the second input is made smaller. Then both are.
    expected = [([[1, 2, 1], [0, 1, 0]], [True, False]), ([[2, 2, 2], [1, 1, 1]], [True, True])]
    for (G, Gd, vanishing), (powers, held) in zip(forms, expected, strict=True):
        assert vanishing.tolist() == held
        both = Taylor.joined([G, Gd], -1)
        assert_holds(both, DISC, true, np.negative(powers), within=10, floor=1e-13)


def test_the_form_of_a_shared_level_has_the_level_as_an_input():
    plant = drm.Plant([["4/s"], ["2/s + 1/(s+2)"]], [["1/s"], ["0.5/s + 1.5/(s+1)"]])
    with np.errstate(all="ignore"):
        *_, (G, Gd, vanishing) = pole_free_forms(enclose(plant, DISC), 1)
    gain = G.terms[0, 0, -1, -1].real

    def true(s):
        """The rows are x (y₁ − ξ), y₂ and y₁, and the columns u, ξ/gain and d."""
        x = s / DISC.step.item()
        return [[4 * x / s, -gain * x, x / s], [1 / (s + 2), gain / 2, 1.5 / (s + 1)], [0, gain, 0]]

    assert vanishing.tolist() == [True, False, False] and gain > 1e3
    assert_holds(Taylor.joined([G, Gd], -1), DISC, true, within=10, floor=1e-13)
