from pathlib import Path

import pandas as pd
import pytest

from tests.cli.exports import read_json
from tests.cli.following import CROSSED, follow


@pytest.mark.parametrize(
    "pairing", ["steam,reflux", "top_composition=steam, bottom_composition = reflux"]
)
def test_spellings_of_a_pairing(run, pairing):
    run("screen", "wood_berry", "--pairing", pairing, "--omega", "0", "-o", "out.json")
    assert read_json()["inputs"] == ["steam", "reflux"]


@pytest.mark.parametrize("matrix", ["steady", "1, 18.9/12.8; 6.6/19.4, 1", "[19.4 18.9; 6.6 12.8]"])
def test_spellings_of_a_decoupler(run, matrix):
    run("screen", "wood_berry", "--decoupler", matrix, "--omega", "0", "-o", "out.json")
    assert read_json()["rga_number"] == pytest.approx([0], abs=1e-12)


def test_frequencies_take_units_and_the_csv_keeps_the_phase(run):
    run("screen", "wave_products", "--omega", "0.06rad/min", "-o", "out.csv")
    first = pd.read_csv("out.csv").iloc[0]
    assert (first.magnitude, first.phase_deg) == pytest.approx((13.44, -65.09), abs=0.01)


@pytest.mark.parametrize(
    ("flags", "step"),
    [
        ("--limit u1=2", "pair p.toml --limit u1=2"),
        ("--disturbances d1", "tune p.toml --disturbances d1"),
        ("--pairing u2,u1", "tune p.toml --pairing y1=u2,y2=u1"),
        ("--decoupler steady", ""),
    ],
)
def test_the_next_command_depends_on_the_outcome(run, flags, step):
    Path("p.toml").write_text(CROSSED)
    assert follow(run, f"screen p.toml {flags}") == step
