import numpy as np
import pytest

import drm
from drm.analyses.sweep.priority import by_urgency
from drm.bounds.bracket import Bracket
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.task import Task

ERROR = drm.Measure.OUTPUT_ERROR


def test_the_verdict_comes_first_then_the_peak_then_the_widest():
    problem = Problem.checked([[1]], [[1]], ERROR)
    ends = {1: (0.3, 0.4), 2: (0.1, 0.4), 3: (0.8, 0.9), 4: (0.7, 1.1)}
    tasks = {
        (omega, ERROR): Task(problem, Bracket(*pair, np.ones(1)), Options.checked(), 0)
        for omega, pair in ends.items()
    }
    order, urgent = by_urgency(tasks, list(tasks))
    assert ([omega for omega, _ in order], urgent) == ([4, 3, 2, 1], 1)


@pytest.mark.parametrize("limit", [0.5, 3])
def test_the_worst_points_alone_give_the_same_answer(limit):
    plant = drm.load("fcc").with_limits(
        {"feed_flow": limit * drm.load("fcc").disturbances[2].limit}
    )
    whole, worst = (drm.sweep(plant, worst_only=only, prove=False) for only in (False, True))
    assert worst.verdict == whole.verdict == ("acceptable" if limit < 1 else "unacceptable")
    assert "pruned" in set(worst.to_frame().status) - set(whole.to_frame().status)
    for measure in drm.Measure:
        found, expected = worst.worst(measure), whole.worst(measure)
        assert found.value == pytest.approx(expected.value, rel=1e-4)
        assert found.upper <= 1.001 * found.lower + 1e-6


def test_a_plant_just_inside_the_boundary_is_decided_from_its_worst_points():
    for seed in range(4):
        G, Gd = np.random.default_rng(seed).normal(size=(2, 1, 4, 4, 2)) @ [1, 1j]
        largest = drm.solve(G[0], Gd[0], "acceptable_disturbance", rtol=1e-4).lower
        plant = drm.Plant(G, 0.99 * largest * Gd, omega=[1.0])
        assert drm.sweep(plant, rtol=0.1, worst_only=True).verdict == "acceptable"
