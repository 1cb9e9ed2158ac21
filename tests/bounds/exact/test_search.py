import pickle

import numpy as np

from drm.bounds.exact import search
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.clock import Deadline
from tests.reference import dense


def test_pausing_and_moving_a_search_changes_nothing():
    problem, options = Problem.checked(*dense(1, 6, 6, 6), "output_error"), Options.checked()
    straight, paused = (
        search.Search(problem, quick_brackets(problem)[0], options) for _ in range(2)
    )
    straight.advance(Deadline(np.inf))
    turns = 0
    while not paused.finished:
        paused.advance(Deadline(np.inf), pause=0)
        paused, turns = pickle.loads(pickle.dumps(paused)), turns + 1
    assert turns > 10
    assert (paused.best.lower, paused.best.upper) == (straight.best.lower, straight.best.upper)
