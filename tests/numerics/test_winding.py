"""Phases and counts, for matrices whose determinants have known roots."""

import math

import numpy as np
import pytest

from drm import Plant
from drm.clock import Deadline
from drm.numerics.taylor import Taylor
from drm.numerics.winding import (
    MatrixFunction,
    Undecided,
    beyond_roots,
    ladder,
    near_centre,
    phase_change,
    phase_near,
)
from drm.plant.parts import dynamics_of
from tests.reference.precise import mp

NO_LIMIT = Deadline(math.inf)


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def function(rows):
    F = dynamics_of(Plant(rows))
    return MatrixFunction(F.at, lambda patch: F.enclose(patch).values())


@pytest.mark.parametrize("damping", [0.5, 2.0**-30, -(2.0**-30)])
def test_the_phase_past_roots_that_are_close_to_the_path(damping):
    # Two roots together turn the phase by 2π between any samples, which hides the turn from them.
    factor = f"(s^2 + {2 * damping!r}*s + 2)"
    F = function([[factor, "s + 5"], [0, f"{factor} exp(-3s)"]])
    roots = [-damping + sign * mp.sqrt(mp.mpf(damping) ** 2 - 2) for sign in (1, -1)]
    true = 2 * sum(mp.arg((7j - root) / -root) for root in roots) - 21
    assert phase_change(F, np.array([0, 7j]), NO_LIMIT) == pytest.approx(float(true), abs=1e-5)


@pytest.mark.parametrize("gain", [1.5, 1.6, 8, 30])
def test_the_count_of_the_roots_of_a_loop_with_dead_time(gain):
    # The roots of s + k·exp(−s) are the branches of Lambert's W at −k.
    count = sum(mp.lambertw(-gain, branch).real > 0 for branch in range(-8, 8))
    box = np.array([-40j, 40 - 40j, 40 + 40j, 40j, -40j])
    change = phase_change(function([[f"s + {gain} exp(-s)"]]), box, NO_LIMIT)
    assert change == pytest.approx(2 * np.pi * count, abs=1e-9)


def test_no_phase_is_given_through_a_root_or_without_time():
    with pytest.raises(Undecided, match="a root lies on the path"):
        phase_change(function([["s^2 + 2"]]), np.array([0, 3j]), NO_LIMIT)
    with pytest.raises(Undecided, match="in time"):
        phase_change(function([["s + 1"]]), np.array([0, 3j]), Deadline(0))


@pytest.mark.parametrize(("reach", "steady"), [(0.89, True), (0.91, False), (np.nan, False)])
def test_near_centre_goes_by_the_eigenvalues_that_the_model_allows(reach, steady):
    # The change has the eigenvalue `reach`, though its norm is huge.
    change = reach / 2 * np.array([[[1, 1e6], [1e-6, 1]]])
    first = np.diag([2j, -5])[None]
    for model in Taylor.exact(first, first @ change), Taylor(first[None], abs(first) @ change):
        inverse, shown = near_centre(model)
        assert shown.tolist() == [steady] and np.allclose(inverse @ first, np.eye(2))


def test_a_singular_matrix_is_not_near_its_centre():
    assert near_centre(Taylor.exact(np.ones((1, 2, 2))))[1].tolist() == [False]


@pytest.mark.parametrize(
    ("text", "root"),
    [("1 - 1000/(s+1)", 999), ("1 - 50 exp(-0.001s)/s", float(1000 * mp.lambertw(0.05)))],
)
def test_beyond_roots(text, root):
    assert root <= beyond_roots(function([[text]]).enclose, 3.0) <= 2.5 * root


def test_roots_that_go_on_for_ever_have_no_bound():
    assert beyond_roots(function([["1 + 1.01 exp(-s)"]]).enclose, 1.0) == math.inf


def test_phase_near_adds_up_beyond_a_half_turn():
    values = np.array([np.exp(0.9j) * np.eye(5), np.full((5, 5), np.inf)])
    assert phase_near(np.eye(5), values) == pytest.approx([4.5, np.nan], nan_ok=True)


@pytest.mark.parametrize("high", [0.5, 0.6, 7e5])
def test_a_ladder_has_both_ends_and_two_steps_to_a_decade(high):
    points = ladder(0.5, high)
    assert (points[0], points[-1]) == (0.5, high)
    assert (points[1:] / points[:-1] <= 10**0.5).all()
