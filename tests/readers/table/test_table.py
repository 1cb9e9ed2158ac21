import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drm.errors import InputError
from drm.readers.loading import load
from tests.readers.table.clean_table import CLEAN, EUROPEAN, HEADER, ROWS, assert_clean


def with_header(header):
    return "\n".join([header, *ROWS])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("Kühler, Messung 3\n\n" + CLEAN).encode("cp1252"),
        "sep=;\n" + EUROPEAN,
        "\n".join(",".join(f'"{c}"' for c in row.split(";")) for row in EUROPEAN.split("\n")),
        CLEAN.upper(),
        CLEAN.replace(",", " , ").replace("-", "−"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",,\n,,,\n") + "Exported by the analyser\n",
        with_header(HEADER.replace("(", "（").replace(")", "）") + "\n-,-,-,-,-,-,-"),
        "Frequency,sweep 3\n# " + CLEAN,
        "\n".join([HEADER, ROWS[1], HEADER, ROWS[0], ROWS[1]]),
        with_header("w_rad_per_min,G_1_1_real,G_1_1_imag,G_1_2_real,G_1_2_imag,Gd1_re,Gd1_im"),
        with_header("ω [rad/min],Re(G11),Im(G11),Re G(1,2),Im G(1,2),ReGd[1,1],ImGd[1,1]"),
        with_header("freq rad/min,y1/u1 re,y1/u1 im,y1/u2 re,y1/u2 im,y1/d1 re,y1/d1 im"),
        with_header("Frequency,G11,,G12,,Gd,\n(rad/min),Real,Imag,Real,Imag,Real,Imag"),
        with_header(",G11,,G12,,Gd,\nFrequency (rad/min),Real,Imag,Real,Imag,Real,Imag"),
        with_header("w (rad/min),Re Gp(jω),Im Gp(jω),H12 re,H12 im,Gd(jw) re (K/%),Gd(jw) im"),
        "omega (rad/min),G11,G12,Gd\n0.5,1.25-2.5i,3,(1.125+1e-3j)\n2,0.5 - i,4.5j,-7",
        "omega (rad/min);y/a;y/b;y/d\n0,5;1,25-2,5i;3+0i;1,125+0,001i\n2;0,5-1i;4,5i;-7",
    ],
    ids=range(21),
)
def test_variants_read_alike(write, content):
    assert_clean(load(write(content, "data.csv")))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("G11 mag,G11 phase (deg)", "10,-90"),
        ("G11 magnitude [dB],G11 phase [°]", "20,270"),
        ("|G11| (dB),∠G11 (rad)", f"20,{-np.pi / 2}"),
        ("G11_dB,G11_deg", "20,-450"),
        ("G11 Mag (D B),G11 phase (deg)", "20,-90"),
        ("Gain (abs),Phase (degrees)", "10,-90"),
        ("Mag (dB) G11,Phase (deg) G11", "20,-90"),
        ("G11 amplitude ratio,G11 phase angle (deg)", "10,-90"),
        ("G11 gain (K/%),G11 phase lag (deg)", "10,90"),
        ("Gain (K/%),Phase lag (deg)", "10,90"),
        ("T/steam gain [K/(kg/min)],T/steam phase shift (deg)", "10,-90"),
    ],
)
def test_magnitude_and_phase(write, headings, cells):
    plant = load(write(f"f (Hz),{headings}\n2,{cells}", "data.csv"))
    assert plant.response(4 * np.pi)[0].item() == pytest.approx(-10j)


def test_a_plant_file_picks_named_channels_and_converts_the_unit(write):
    write(
        "f (Hz),valve->level re,valve->level im,gain->level re,gain->level im,coherence\n"
        "1,1,2,3,4,0.9",
        "data.csv",
    )
    text = "time_unit='min'\noutputs.level=2\ninputs.gain=1\ndisturbances.valve=4\n"
    plant = load(write(text + "model.file='data.csv'"))
    assert [part.item() for part in plant.response(120 * np.pi)] == [1.5 + 2j, 2 + 4j]
    assert "'coherence'" in plant.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("omega (rad/min)", "frequency"), "the unit is missing"),
        (CLEAN.replace("rad/min", "1/min"), "not a unit of frequency"),
        (CLEAN.replace("G11 re,G11 im", "G11 mag,G11 phase"), "add (deg) or (rad)"),
        (CLEAN.replace("Gd11 re,Gd11 im", "Gd11 mag,Gd11 deg"), "if it is in dB"),
        (CLEAN.replace("G12 im", "G12 mi"), "column 'G12 mi': say which part"),
        (CLEAN.replace("G12 im", "G12 re"), "repeats"),
        (CLEAN.replace("G12 im", "notes"), "no column with its imaginary part"),
        (CLEAN.replace("G12", "G13"), "no columns for G(1,2)"),
        (CLEAN.replace("G12", "G112"), "ambiguous"),
        (CLEAN.replace("4.5", ""), "row 3, column 'G12 im': the cell is empty"),
        (CLEAN.replace("4.5", "#N/A"), "row 3, column 'G12 im': '#N/A' is not a number"),
        (CLEAN.replace("4.5", "4,5"), "row 3 has more numbers"),
        (CLEAN.replace("\n", ",\n").replace("4.5", "4,5"), "row 3 has more numbers"),
        (CLEAN.replace("4.5", '"4,500"'), "'4,500' is ambiguous"),
        (EUROPEAN.replace("4,5", "4.500"), "'4.500' is ambiguous"),
        (CLEAN.replace("\n2,", "\n0.5,"), "appears twice"),
        (CLEAN.replace("\n2,", "\n-2,"), "not negative"),
        ("f (Hz),re,im,f (Hz),Gd re,Gd im\n1,1,1,2,1,1", "other frequencies"),
        ("f (Hz),G11 mag (bel),G11 deg\n1,2,0", "say which part"),
        ("Magnitudes in dB\nf (Hz),mag,deg\n1,20,0", "the title mentions dB"),
        ("f (Hz),G11 mag (log),G11 deg\n1,20,0", "say which part"),
        ("Period (s),re,im\n0,1,1", "period must be positive"),
        ("f (Hz),G11\n1,1+2i\n2,n/a", "row 3, column 'G11 re'"),
        ("f (Hz),Gd re,Gd im\n1,1,1", "no column for G"),
        (HEADER, "no rows"),
        ("\n".join(ROWS), "no header row"),
        ("f (Hz),re,im\n" + "1,1,1\n" * 100_001, "limit is 100,000"),
    ],
    ids=lambda text: text[-24:],
)
def test_refusals(write, refusal, content, cause):
    assert cause in refusal(write(content, "data.csv"))


def test_periods(write):
    plant = load(write("Period (min),re,im\n4,1,0\n2,3,0", "data.csv"))
    assert (plant.response(np.pi)[0].item(), plant.time_unit) == (3, "min")


@pytest.mark.parametrize(("title", "heading"), [("SNR 40 dB", "mag"), ("Not in dB", "mag (abs)")])
def test_a_title_that_leaves_the_magnitude_plain(write, title, heading):
    plant = load(write(f"{title}\nw (rad/s),{heading},deg\n1,20,0", "data.csv"))
    assert plant.response(1)[0].item() == 20


def test_a_lag_with_the_sign_of_a_phase(write):
    with pytest.warns(UserWarning, match="read as a lead"):
        load(write("w (rad/s),mag,phase lag (deg)\n1,20,-45", "data.csv"))


@settings(max_examples=150)
@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.text('",;.()|/\n -019deGf', max_size=4))
def test_any_table_gives_a_plant_or_an_input_error(write, start, length, patch):
    try:
        plant = load(write(CLEAN[:start] + patch + CLEAN[start + length :], "data.csv"))
    except InputError:
        return
    assert np.isfinite(plant.response(plant.frequencies)[0]).all()
