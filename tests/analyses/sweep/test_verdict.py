"""What a set of brackets proves."""

import numpy as np
import pytest

import drm
from drm.analyses.sweep.verdict import judge, worst_point
from tests.reference import dense


def curve(measure, *brackets):
    measure = drm.Measure(measure)
    return [drm.Bounds(measure, *ends, "stopped", "exact", None, 0) for ends in brackets]


@pytest.mark.parametrize(
    ("brackets", "verdict"),
    [
        ([(0.2, 0.3), (0.5, 1.0)], "acceptable"),
        ([(0.2, 0.3), (0.9, 1.1)], "undecided"),
        ([(1.05, 1.1), (0.9, 1.1)], "unacceptable"),
    ],
)
def test_one_frequency_decides(brackets, verdict):
    assert judge({"output_error": curve("output_error", *brackets)}).verdict == verdict


def test_the_worst_bracket_allows_for_every_frequency():
    omega = np.array([1.0, 2.0])
    error = worst_point(omega, curve("output_error", (0.1, 0.9), (0.5, 0.6)))
    assert (error.omega, error.lower, error.upper) == (2, 0.5, 0.9)
    margin = worst_point(omega, curve("acceptable_disturbance", (1.1, 9.0), (2.0, 3.0)))
    assert (margin.omega, margin.lower, margin.upper) == (2, 1.1, 3.0)


def test_a_plant_just_over_its_limit_is_unacceptable():
    assert drm.sweep(drm.Plant([[1]], [[2 + 1e-9]])).verdict == "unacceptable"


def test_a_measure_of_exactly_1_is_fine():
    assert drm.sweep(drm.Plant([[1]], [[2]])).verdict == "acceptable"


@pytest.mark.parametrize(("size", "verdict"), [(0.9999, "acceptable"), (1.0001, "unacceptable")])
def test_the_tolerance_does_not_leave_the_verdict_open(size, verdict):
    G, Gd = dense(1, 5, 5, 5)
    boundary = drm.solve(G, Gd, "acceptable_disturbance", rtol=1e-6).lower
    curves = drm.sweep(drm.Plant(G, size * boundary * Gd), [1], "output_error", rtol=0.5)
    assert curves.verdict == verdict


def test_coarse_polygons_can_leave_it_open():
    curves = drm.sweep(drm.Plant([[1j]], [[1.9]]), [1], method="dual", sides=4, screen=False)
    assert curves.verdict == "undecided"
    assert "more sides" in repr(curves)
