import numpy as np

import drm
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets


def test_the_screens_prune_the_fcc():
    G, Gd = drm.load("fcc").response(np.logspace(-3, 2, 100))
    found = quick_brackets(Problem(G, Gd, drm.Measure.OUTPUT_ERROR))
    perfect = np.abs(np.linalg.solve(G, Gd)).sum(2).max(1) <= 1
    assert [bracket.upper == 0 for bracket in found] == perfect.tolist()
    assert perfect.sum() == 29


def test_a_zero_on_the_diagonal_does_not_stop_the_screen():
    b = drm.solve([[0, 2], [2j, 0]], [[1], [1]])
    assert (b.lower, b.upper, b.status) == (0, 0, "screened")
