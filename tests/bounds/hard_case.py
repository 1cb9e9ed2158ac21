"""A reference case that needs branching, and the check that a wide bracket says so."""

import numpy as np

HARD = "dense 4x4x4, needs branching"


def says_if_wide(b):
    tight = b.lower == np.inf or b.upper - b.lower <= 1e-6 + 1e-3 * b.lower
    return tight or b.status in ("stopped", "solver_error") or b.method != "exact"
