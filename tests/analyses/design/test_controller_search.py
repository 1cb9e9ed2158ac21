"""Which of the controllers that the search proposes are kept."""

import math

import numpy as np
import pytest

from drm import Plant
from drm.analyses.design import controller_search
from drm.clock import Deadline
from drm.closed_loop.stability import Contour
from drm.closed_loop.synthesis.parameter import Candidate
from drm.closed_loop.youla import Youla


@pytest.mark.parametrize(("Q", "peak"), [(0.25, 0.75), (0.5, 1.5)], ids=["kept", "infinite gain"])
def test_a_controller_whose_inner_loop_has_no_solution_is_not_kept(monkeypatch, Q, peak):
    # With G = 2 and Gd = 1.5, both have the peak 0.75. But C = Q/(1 − 2Q) does not exist for the
    # second, which leaves the peak of doing nothing.
    def constant(loop, basis, *_):
        weights = np.append(np.zeros(len(basis.poles)), Q)[:, None, None]
        return Candidate(weights, 0.75, 2 * Q)

    monkeypatch.setattr(controller_search, "best_parameter", constant)
    loop = Youla(Plant([[2]], [[1.5]]), [], None, Contour(0.0, math.inf))
    reach = controller_search.Reach(loop, margin=2.0)
    reach.search(0.5, Deadline(math.inf), enough=1.0)
    assert reach.best.peak == pytest.approx(peak, rel=1e-3)
