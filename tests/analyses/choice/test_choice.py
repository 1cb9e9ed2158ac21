"""The best sets against every set, and brackets that stay true when the search is cut short."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drm
from benchmarks.choice import choice_trial
from drm.analyses.choice.cuts import Cuts
from drm.bounds.milp import highs
from drm.clock import Deadline

# With one output, a set is worth (1 + the sum of its gains)/5.5.
STATIC, BEST = drm.Plant([[1, 3, 2, 0.5]], [[5.5]]), np.array([4, 6, 7, 7.5]) / 5.5


def assert_true_brackets(result):
    gains = {"u1": 1, "u2": 3, "u3": 2, "u4": 0.5}
    for found, best in zip(result.sets.values(), BEST, strict=True):
        own = (1 + sum(gains[name] for name in found.inputs)) / 5.5
        assert found.lower <= own * (1 + 1e-12) and best <= found.upper * (1 + 1e-12)


def test_the_cracker(run):
    text = run("choose", "fcc", "-o", "sets.csv", "-o", "sets.json", "-o", "sets.png").stdout
    assert "2 inputs are large enough for 1." in text and "Fewer cannot" in text
    table = pd.read_csv("sets.csv")
    assert (
        " ".join(table) == "count inputs lower upper complete keep"
        and table.inputs[0] == "air_flow"
    )
    for end in table.lower, table.upper:
        assert end.tolist() == pytest.approx([0.1362, 1.055, 1.192], rel=0.005)
    assert json.loads(Path("sets.json").read_text("utf-8"))["fewest"] == 2


@pytest.mark.parametrize("seed", range(5))
def test_against_a_sweep_of_every_set(seed):
    trial = choice_trial(seed, most=3)
    assert not trial["false"] and trial["share_of_best"] > 0.99 and trial["width"] < 0.01


def test_kept_inputs_count():
    result = drm.choose(STATIC, keep=["u4", "u3"])
    assert {size: found.inputs for size, found in result.sets.items() if size < 4} == {
        2: ("u3", "u4"),
        3: ("u2", "u3", "u4"),
    }
    assert result.sets[2].upper == pytest.approx(3.5 / 5.5, rel=0.005)
    assert "among the sets with u4 and u3, 3 inputs are" in str(result.summary())


def test_a_hidden_unstable_state_rules_out_every_set():
    plant = drm.Plant.from_state_space(np.diag([-1, 1]), [[5, 1], [0, 0]], [[1, 1]], Bd=[[3], [0]])
    result = drm.choose(plant)
    assert result.fewest is None and "no set of 2 inputs can stabilise" in str(result.summary())


def test_a_huge_coefficient_does_not_hide_a_small_one():
    """20 a ≤ 1 + 1e10 x₁ + 5 x₂, where the second input is kept."""
    cuts = Cuts(2)
    cuts.add_directions(np.array([[[1e10, 5]]]), np.array([[[20.0]]]), np.ones((1, 1)))
    assert 0.3 <= cuts.best(1, [1], 1.0, Deadline(60)).upper < 0.301
    found = drm.choose(drm.Plant([[1e10, 5]], [[20]]), 1, "u2").sets[1]
    assert found.lower <= 0.3 * (1 + 1e-12) and 0.3 <= found.upper < 0.302


def test_sets_that_are_worth_nothing():
    levels = drm.Plant([["2/s", 0], [0, "2/s"]], [["1/s"], ["1/s"]])
    result = drm.choose(levels)
    assert result.sets[1].upper < 1e-5 and result.fewest == 2
    assert "wider than they need be" not in str(result.summary())


def test_a_valve_that_cannot_stabilise_is_left_out():
    result = drm.choose(drm.Plant([["5/(s+1)", "2/(s-1)"]], [["1/(s-1)"]]), 1)
    found = result.sets[1]
    assert found.inputs == ("u2",) and (found.lower, found.upper) == pytest.approx(
        (3, 3), rel=0.005
    )


def test_a_larger_set_is_never_worse():
    lowers = [
        found.lower for found in drm.choose(drm.Plant([[1e-4, 3, 2e-4]], [[2]])).sets.values()
    ]
    assert lowers == sorted(lowers) and lowers[0] == pytest.approx(2)


def test_a_fast_valve_beats_a_large_slow_one():
    plant = drm.Plant([["8/(10s+1)", "16/(10s+1)"]], [["3/(4s+1)"]])
    assert drm.choose(plant, 1).sets[1].inputs == ("u2",)
    assert drm.choose(plant.with_rates({"u2": 0.025}), 1).sets[1].inputs == ("u1",)


def test_brackets_stay_true_when_highs_fails(monkeypatch):
    def fail(*_):
        with highs.calling("HiGHS"):
            raise RuntimeError("no memory")

    monkeypatch.setattr(highs, "_run", fail)
    assert_true_brackets(result := drm.choose(STATIC))
    assert "A solve failed" in str(result.summary()) and result.sets[4].lower > 1


def test_brackets_stay_true_on_ctrl_c(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Cuts, "best", interrupt)
    with pytest.raises(drm.Interrupted) as caught:
        drm.choose(STATIC)
    assert_true_brackets(caught.value.result)
    assert caught.value.result.fewest == 4 and "interrupted" in str(caught.value.result.summary())


def test_brackets_stay_true_without_time():
    assert_true_brackets(result := drm.choose(STATIC, budget=1e-9))
    assert "Time ran out" in str(result.summary())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--count 4", "from 1 to 3"),
        ("--count 0", "from 1 to 3"),
        ("--count 1 --keep air_flow,catalyst_flow", "keep names 2"),
        ("--keep air", "'air'"),
    ],
)
def test_bad_requests(run, flags, words):
    result = run("choose", "fcc", *flags.split())
    assert result.exit_code == 2 and words in result.stderr
