"""Step responses in every format, against the sampled first-order lag and integrator."""

import numpy as np
import pytest

import drm
from tests.readers.lag_and_ramp import EXPECTED, dmcplus, table


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.mdl", dmcplus()),
        ("a.MDL", dmcplus().replace("\n", "\r\n").replace("e+0", "D+00").encode("utf-16")),
        ("a.mdl", dmcplus().replace("A test", "").replace("0.000", "0,000")),
        ("a.csv", table()),
        ("a.csv", table("time,G11,G21 (ramp)\nmin,K/%,-")),
        ("a.csv", "Step tests\n\n" + table("t [minutes],T/valve (K/%),valve->level ramp", "")),
        ("a.csv", table(first="-2,0,0\n").replace(",", ";").replace(".", ",").encode("utf-16")),
    ],
    ids=range(7),
)
def test_a_lag_and_a_ramp(write, name, content):
    plant = drm.load(write(content, name))
    assert plant.response(0.1)[0].ravel() == pytest.approx(EXPECTED, rel=1e-5)
    assert (plant.sample_time, plant.time_unit) == (2, "min")
    assert np.isnan(plant.response(0)[0].ravel()).tolist() == [False, True]
    assert plant.dead_times()[0].ravel().tolist() == [6, 2]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mdl", dmcplus()[:-90], "the file ends before the coefficients of LI3"),
        ("a.mdl", dmcplus().replace("\n40\n", "\n35\n"), "the header of LI3 is expected"),
        ("a.mdl", dmcplus().replace("LI3   1  0", "LI3   2  0"), "ramp flag"),
        ("a.mdl", 'Model {\n  Name "x"\n}', "Simulink"),
        ("a.csv", table("time (min),G11,G21"), "column 'G21': the response has not settled"),
        ("a.csv", table("time,G11,G21 (ramp)"), "the unit is missing"),
        ("a.csv", table().replace("\n6.0,", "\n7.0,"), "equal steps"),
        ("a.csv", "MV\\CV,a,b\nu,1,2\n", "transpose"),
        ("a.csv", ",a,b\nx,1,2\ny,3,\n", "row 3, column 'b': the cell is empty"),
        ("a.csv", ",a,b\nx,1,2\ny,3,4,5\n", "row 3 has more numbers"),
        ("a.csv", ",a,b\n,K,%\nx,1,2\n", "one row of names"),
        ("a.csv", ",a,b\nx,1,2\nTotal,1,2\n", "not 'Total'"),
        ("a.csv", ",a,b\nx,1,2\ny,,\n", "row 3, column 'a'"),
        ("a.csv", ",a,b\nx,1,(2)\n", "'(2)' is not a number"),
        ("a.csv", "frequenz,a,b\n1,1,2\n", "there is no header row"),
    ],
    ids=range(15),
)
def test_refusals(write, refusal, name, content, cause):
    assert cause in refusal(write(content, name))
