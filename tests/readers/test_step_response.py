"""Step responses and gains, against the sampled first-order lag and integrator."""

import contextlib
import random

import numpy as np
import openpyxl
import pytest

import drm

TIMES = 2.0 * np.arange(1, 41)
LAG, RAMP = 3 * (1 - np.exp(-np.maximum(TIMES - 4, 0) / 5)), 0.25 * TIMES
Z, POLE = np.exp(0.2j), np.exp(-2 / 5)
EXPECTED = [3 * (1 - POLE) / (Z - POLE) / Z**2, 0.5 / (Z - 1)]  # at ω = 0.1


def dmcplus():
    lines = ["A test", "1", "old.vec", "1", "2", "40", "180", "80.000000", "9896.000000"]
    lines += ["-999.000000   FC 1.SP", "0.000000   TI2    0  1", "0.000000   LI3    1  2"]
    for header, curve in (("TI2   DEGC  0  0.000000", LAG), ("LI3   1  0.000000", RAMP)):
        lines += [header, *["0.000000"] * 10, f"FC 1.SP   T/H  {curve[-1]:.15e}"]
        lines += ["".join(f"{value:16.8e}" for value in row) for row in curve.reshape(-1, 5)]
    return "\n".join(lines) + "\n"


def table(heading="time (min),G11,G21 (ramp)", first="0,0,0\n"):
    return f"{heading}\n{first}" + "".join(f"{t},{a},{b}\n" for t, a, b in np.c_[TIMES, LAG, RAMP])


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


def test_tags_and_units_reach_init(write, run):
    write(dmcplus(), "unit.mdl")
    assert run("init", "unit.mdl").exit_code == 0
    plant = drm.load("unit.toml")
    named = [(channel.name, channel.unit) for channel in plant.outputs + plant.inputs]
    assert named == [("TI2", "DEGC"), ("LI3", ""), ("FC 1.SP", "T/H")]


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


@pytest.mark.parametrize(
    "content",
    [
        ",reflux,feed\nxD,12.8,3.8\nxB,6.6,4.9\n",
        "Gains\n\noutput;reflux;feed\nxD;12,8;3,8\n\nxB;6,6;4,9\n".encode("utf-16"),
        "reflux,feed,CV,remark\n12.8,3.8,xD,new\n6.6,4.9,xB,\n",
        "reflux feed\nxD 12.8 3.8\nxB 6.6 4.9\n",
    ],
)
def test_gains(write, content):
    assert len(drm.load(write(content, "gains.csv")).inputs) == 2
    limits = "outputs = {xD = 1, xB = 2}\ninputs.reflux = 1\ndisturbances.feed = 1\n"
    plant = drm.load(write(limits + "model.file = 'gains.csv'"))
    assert plant.frequencies.tolist() == [0]
    assert np.dstack(plant.response(0))[0] == pytest.approx(np.array([[12.8, 3.8], [3.3, 2.45]]))


def test_a_workbook_with_gd_on_its_own_sheet(tmp_path):
    book = openpyxl.Workbook()
    for sheet, heading in ((book.active, "G11"), (book.create_sheet("more"), "Gd11")):
        for row in [["time (min)", heading], *np.c_[TIMES, LAG].tolist()]:
            sheet.append(row)
    book.save(tmp_path / "steps.xlsx")
    response = drm.load(tmp_path / "steps.xlsx").response(0.1)
    assert np.ravel(response) == pytest.approx([EXPECTED[0]] * 2, rel=1e-5)


def test_fuzz_gives_results_or_input_errors(write):
    chance = random.Random(0)
    for _ in range(300):
        words = dmcplus().replace("\n", " \n ").split(" ")
        for _ in range(chance.randint(1, 3)):
            k = chance.randrange(chance.choice([40, len(words)]))
            words[k] = chance.choice(["", "\n", "0", "-1", "1e308", "nan", "x", "1e9", "2.5"])
        with contextlib.suppress(drm.InputError):
            drm.load(write(" ".join(words), "a.mdl")).response(0)
