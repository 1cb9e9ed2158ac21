"""Next to s = 0 and towards infinity: levels, descriptor models, and what is not known."""

import math

import numpy as np
import pytest

import drm
from benchmarks.levels import KINDS, level_trial
from drm.numerics.patches import Neighbourhood
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.state_space import enclosing as state_space_enclosure
from drm.plant.enclosing import enclose
from drm.proof.end_pieces import limit_lower_bounds

MARGIN = "acceptable_disturbance"
TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])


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
