"""How many unstable poles a model has, however weakly they show, and which states are hidden."""

import numpy as np
import pytest

import drm
from drm.clock import Deadline
from drm.numerics.winding import Undecided
from drm.plant.dynamics.instability import unstable_degree
from drm.plant.parts import dynamics_of

TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])


def degree(G, **options):
    return unstable_degree(dynamics_of(drm.Plant(G, **options)), 1e-8, Deadline(30))


@pytest.mark.parametrize(
    ("G", "count"),
    [
        ([["exp(-30s)/(s-1)", "2/(s+1)"], ["2/(s+1)", "1/(s+2)"]], 1),
        ([["1e-20/(s-1) + 1/(s+1)"]], 1),
        ([["exp(-50s)/(s-1) + 1/(s+1)", 1]], 1),
        ([["(1 + 1e-20/(s-1))/(s+3)", "1/(s+1)"]], 1),
        ([["1/(s-1)", 0], [0, "exp(-40s)/(s-1)"]], 2),
        ([["1/(s-1)", "2/(s-1)"], ["exp(-30s)/(s-1)", "2exp(-30s)/(s-1)"]], 1),
        ([["1/(s-1)^8"]], 8),
        ([["1/(s-1)", "1/(s-1.0001)"]], 2),
        ([["(s-1)/(s^2-1)", "1/(s-1) - 2/(s^2-1)"]], 0),
        ([["exp(-30s)/(s-1)/(1 + exp(-30s)/(s-1))"]], 1),  # a loop too slow to move the pole
        ([["2(1/(s-1) + (1 - exp(-0.1s))/(s+1))"]], 1),
        ([["(1/(s-1) + (1 + 0.5exp(-0.1s))/(s+1))/(0.1s+1)"]], 1),
        ([["1/(1 + 0.3(1 - exp(-3s))/(4s+1))/(s+1)"]], 0),  # by the small-gain theorem
        ([["(1 - exp(1-s))/(s-1)", "1/(s+1)"]], 0),
        ([["1/(s^2-s+4)", "s/(s^2-s+4)"]], 2),
    ],
)
def test_the_count_of_unstable_poles(G, count):
    assert degree(G) == count


def test_a_dead_time_that_is_added_does_not_hide_a_pole():
    assert degree([["1/(s-1)", 1], [1, 1]], dead_time=[[40, 0], [0, 0]]) == 1


def test_multiplied_out_elements_share_a_pole_that_their_rounding_moves():
    below = [np.poly([1.002, *others]).tolist() for others in ([0.99, 0.97], [0.995, 0.98, 0.9])]
    row = [" + ".join(f"{c!r} z^{k}" for k, c in enumerate(p[::-1])) for p in below]
    assert degree([[f"1/({text})" for text in row]], sample_time=0.1) == 1


def test_a_count_that_rests_on_conversion_noise_is_not_made():
    with pytest.raises(Undecided, match="write 0"):
        degree([["1/(s-1)", "1/(s+1)", 0], ["1/(s+1)", "1e-16/(s-1)", 1], [0, 1, 1]])


def hidden(B, C, turn=None):
    turn = np.eye(2) if turn is None else turn
    A, Bd = turn @ np.diag([-1, 0.5]) @ turn.T, turn @ [[1], [0]]
    return drm.Plant.from_state_space(A, turn @ B, C @ turn.T, Bd=Bd)


@pytest.mark.parametrize(
    ("plant", "how", "verdict"),
    [
        (hidden([[1], [1]], [[1.5, 0]]), "no output sees", "impossible"),
        (hidden([[1], [0]], [[1.5, 1]]), "no input reaches", "impossible"),
        (hidden([[1], [1]], [[1.5, 0]], TURN), "no input reaches or no output sees", "open"),
    ],
)
def test_a_hidden_unstable_state_is_named_and_never_stabilised(plant, how, verdict):
    words = f"A state that {how} is unstable, with a pole at s = 0.5 rad/s"
    design, controller = drm.design(plant), drm.Controller([[0.5]])
    run = drm.simulate(plant, controller)
    assert (design.verdict, design.controller, run.stable) == (verdict, None, False)
    assert not drm.loops.is_stable(plant, controller)
    for result in drm.sweep(plant, [1]), drm.screen(plant), drm.pair(plant), design, run:
        assert words in repr(result)


def test_copies_of_a_state_count_as_one_and_get_a_note():
    plant = drm.Plant.from_state_space(np.eye(2), [[1], [0]], [[1, 1]], Bd=[[0], [0.5]])
    assert drm.loops.is_stable(plant, drm.Controller([[3]]))
    assert any("taken as copies of one state" in note for note in plant.notes)
