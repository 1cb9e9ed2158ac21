import pytest

import drm
from benchmarks import plants
from drm.bounds.exact import together
from drm.bounds.problem import Problem, reported
from drm.bounds.quick_bracket import quick_brackets
from drm.clock import Deadline


@pytest.mark.parametrize("measure", drm.Measure)
def test_a_stack_agrees_with_a_search_of_each_matrix(measure):
    G, Gd = plants.mpc(10, 10, 4, 1).response([0, 0.003, 0.01, 0.03, 0.1, 1])
    stack = Problem(G, 4 * Gd, measure)
    brackets = quick_brackets(stack)
    together.narrow(stack, brackets, lambda k: 1.001 * brackets[k].lower, 1e-3, Deadline(60))
    together.polish_top(stack, brackets, Deadline(60))
    for k, own in enumerate(brackets):
        alone = drm.solve(G[k], 4 * Gd[k], measure)
        lower, upper = reported(measure, alone.lower, alone.upper)
        assert own.lower <= upper and lower <= own.upper <= 1.2 * upper + 1e-6
