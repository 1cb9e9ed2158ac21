"""The sweep as a whole, on reference plants and at its limits."""

from pathlib import Path

import numpy as np
import pytest

import drm
from tests.reference import PLANT_ROWS, SHARED, brackets


@pytest.fixture(scope="module")
def fcc():
    return drm.sweep(drm.load("fcc"), jobs=1)


@pytest.mark.parametrize("file", sorted({row["plant"] for row in PLANT_ROWS}))
def test_reference_plants(file):
    if file.startswith("public") and not (SHARED / file).exists():
        pytest.skip("the public MATLAB files are absent")
    plant = drm.load(SHARED / file if file.startswith("public") else Path(file).stem)
    rows = [row for row in PLANT_ROWS if row["plant"] == file]
    curves = drm.sweep(plant, [float(row["omega"]) for row in rows], jobs=1)
    for index, row in enumerate(rows):
        b = curves.bounds[row["measure"]][index]
        assert brackets(b, row["value"])
        assert b.status in ("converged", "screened")


def test_the_fcc_peak_that_the_steady_state_hides(fcc):
    worst = fcc.worst("output_error")
    assert worst.value == pytest.approx(0.44475, abs=1e-5)
    assert worst.omega == pytest.approx(0.364, abs=0.002)
    assert (fcc.omega[0], fcc.bounds["output_error"][0].upper) == (0, 0)
    assert fcc.verdict == "acceptable"
    assert "dead time" in repr(fcc)
    screened = (fcc.to_frame().status == "screened").sum()
    assert f"screens settled {screened} of" in repr(fcc)


def test_given_frequencies_are_used_as_given():
    frame = drm.sweep(drm.load("fcc"), [1, 0.1, 1], "required_input").to_frame()
    assert frame.omega.tolist() == [1, 0.1, 1]


def test_a_pole_is_named_and_left_out():
    curves = drm.sweep(drm.Plant([["4/(s^2+4)"]], [[0.5]]), [1, 2, 3])
    pole = curves.bounds["acceptable_disturbance"][1]
    assert (pole.lower, pole.upper, pole.status) == (0, np.inf, "pole")
    assert curves.verdict == "acceptable"
    assert "pole at 2 rad/s" in repr(curves)
    assert np.isfinite(curves.worst("required_input").upper)
    assert drm.sweep(curves.plant, [2]).verdict == "undecided"


def test_no_budget_still_gives_complete_true_curves(fcc):
    hurried = drm.sweep(fcc.plant, fcc.omega, budget=0).to_frame()
    full = fcc.to_frame()
    assert set(hurried.status) == {"screened", "stopped"}
    assert "not fully refined" in repr(drm.sweep(fcc.plant, budget=0))
    assert "not fully refined" not in repr(fcc)
    assert (hurried.lower <= full.upper).all()
    assert (hurried.upper >= full.lower).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"omega": [-1]}, "negative"),
        ({"omega": [np.nan]}, "finite"),
        ({"omega": []}, "list of frequencies"),
        ({"omega": np.ones(100_001)}, "100,000"),
        ({"measures": []}, "empty"),
        ({"jobs": 0}, "jobs"),
        ({"budget": -1}, "budget"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(drm.InputError, match=cause):
        drm.sweep(drm.load("fcc"), **options)
