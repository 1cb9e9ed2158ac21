import numpy as np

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
