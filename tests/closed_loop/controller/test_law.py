"""The enclosed factors of C = D⁻¹N, against the block diagram solved with 60 digits."""

import numpy as np
import pytest

from drm import Plant
from drm.closed_loop.controller.law import Law
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.plant.parts import dynamics_of
from tests.reference.precise import assert_encloses, assert_holds, exp, precise, solve

# Two outputs and two inputs. The third column of Q takes a measured disturbance.
MODEL = dynamics_of(Plant([["exp(-0.5s)/(s+1)", "0.5/(s+2)"], ["-1/(s+2)", "2/(s+3)"]]))
Q = dynamics_of(Plant([["(s+1)/(s+4)", 0.25, 7], ["-1/(s+2)", 0.5, "9/(s+1)"]]))
DIRECT = dynamics_of(Plant([[0.5, "0.25/(s+1)"], [0, "(s+2)/(s+4)"]]))
EYE = precise(np.eye(2))

on_each_patch = pytest.mark.parametrize(
    "patch",
    [
        Segments.on_axis(np.array([0.5, 3]), np.array([0.8, 3 + 1e-9])),
        Neighbourhood.of_frequency(0, 0.1),
        Tail(30.0),
    ],
    ids=type,
)


def factors(s, with_direct):
    """From u = −K y + v and v = −Q (y − P v): (I − Q P) u = −(Q + (I − Q P) K) y."""
    G = np.array([[exp(-s / 2) / (s + 1), 0.5 / (s + 2)], [-1 / (s + 2), 2 / (s + 3)]])
    q = np.array([[(s + 1) / (s + 4), 0.25], [-1 / (s + 2), 0.5]])
    K = np.array([[0.5, 0.25 / (s + 1)], [0, (s + 2) / (s + 4)]]) * int(with_direct)
    D = EYE - q @ solve(EYE + G @ K, G)
    return D, q + D @ K, np.array([[7], [9 / (s + 1)]])


@on_each_patch
@pytest.mark.parametrize("direct", [None, DIRECT], ids=["alone", "with a direct part"])
def test_the_factors_of_a_law_with_a_model(patch, direct):
    with np.errstate(all="ignore"):
        D, N = Law(direct, Q, MODEL).enclose_factors(patch)
        both = D.joined([D, N.values()], -1)
    assert_holds(
        both, patch, lambda s: np.hstack(factors(s, bool(direct))), within=1000, floor=1e-12
    )


@on_each_patch
def test_a_direct_law_keeps_its_poles(patch):
    law = Law(dynamics_of(Plant([["2 + 1/s + 0.5s", "exp(-s)/(s+1)", 7]])))
    with np.errstate(all="ignore"):
        D, N = law.enclose_factors(patch)
    assert D is None
    assert_encloses(
        N, lambda s: [[2 + 1 / s + s / 2, exp(-s) / (s + 1), 7]], within=10, floor=1e-12
    )


def test_a_pole_of_the_inner_loop_leaves_the_factors_unknown():
    # 1 + G K is 0 at s = ±j.
    G, K, q = (dynamics_of(Plant([[text]])) for text in ("1/s^2", "1", "1/(s+1)"))
    patch = Segments.on_axis(np.array([0.9]), np.array([1.05]))
    with np.errstate(all="ignore"):
        D, N = Law(K, q, G).enclose_factors(patch)
        assert D.row_sums().item() == N.values().row_sums().item() == np.inf
