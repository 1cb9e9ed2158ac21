"""What several commands have in common, as a user runs them."""

from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from tests.cli.exports import read_json

HOSTILE = """
name = "<script>$x^ and $y_"
outputs = { "=1+1" = 1, "_x" = 1 }
inputs = { "[bold]" = 1, "$a^$" = 1 }
disturbances = { "@d" = 1 }
[model]
G = [["2exp(-s)/(s+1)", "1/(s+2)"], ["0.1/(s+1)", "1/(3s+1)"]]
Gd = [["3/(s+1)"], [0]]
"""
HOSTILE_LOOPS = """
plant = "plant.toml"
[loops."=1+1 $a^$"]
output = "=1+1"
input = "[bold]"
noise = "1/(s+1)"
value = 1
actual = { gain = 0.2, integral_time = 1 }
best = { gain = 20 }
"""
LONG = "omega,omega_unit,quantity,row,column,real,imag,magnitude,phase_deg"
RANKS = "rga_rank,rga_number_rank,niederlinski_rank,roma_rank"


@pytest.mark.parametrize(
    ("command", "file", "columns", "keys"),
    [
        (
            "screen",
            "plant.toml",
            LONG,
            "plant outputs inputs disturbances omega_unit omega rga rga_number prga cldg rdg "
            "singular_values condition_number perfect_control_input disturbance_condition_number "
            "disturbance_singular_values niederlinski bandwidths disturbance_crossovers",
        ),
        (
            "pair",
            "plant.toml",
            f"pairing,admissible,rga,rga_number,niederlinski,roma,{RANKS},omega,omega_unit",
            "plant outputs inputs omega_unit omega rga roma pairings notes",
        ),
        (
            "compare",
            "plant.toml",
            f"model,{LONG}",
            "omega_unit omega tolerance models notes ranking",
        ),
        (
            "variability",
            "loops.toml",
            "loop,main_loop,variance,vm,cvm,cleb,ccleb,order",
            "name loops main_loops variances vm cvm cleb ccleb order unstable tunings",
        ),
    ],
)
def test_every_format_keeps_its_names_and_users_text(run, command, file, columns, keys):
    Path("plant.toml").write_text(HOSTILE)
    Path("loops.toml").write_text(HOSTILE_LOOPS)
    result = run(command, file, "-o", "out.csv", "-o", "out.json", "-o", "out.svg")
    assert result.exit_code == 0
    assert ("<script>$x^" if command == "compare" else "$a^$") in result.output
    assert "\x1b" not in result.output
    assert list(read_json()) == keys.split()
    frame = pd.read_csv("out.csv")
    assert ",".join(frame.columns) == columns
    texts = frame.select_dtypes(exclude=["number", "bool"]).stack().dropna()
    assert texts.str.startswith("'=1+1").any()
    assert not texts.str.startswith(("=", "@")).any()
    # Matplotlib puts each text beside its outline as a comment; as mathtext, $a^$ would not parse.
    assert "=1+1" in Path("out.svg").read_text(encoding="utf-8")
    ElementTree.parse("out.svg")
    assert f"Example: drm {command}" in run(command, "--help").output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("screen wood_berry --pairing steam", "each of the 2 outputs"),
        ("screen wood_berry --pairing top_composition=steam,reflux", "OUTPUT=INPUT"),
        ("screen wood_berry --setpoint top_composition", "NAME=VALUE"),
        ("screen wood_berry --decoupler 1,k;0,1", "the decoupler"),
        ("pair wood_berry --delay 2", "must exceed 3"),
        ("pair wood_berry --time-limit -1", "must not be negative"),
        ("compare wood_berry --tolerance 10", "between 0 and 1"),
        ("variability wood_bery", "Did you mean 'wood_berry'"),
        ("variability missing.toml", "no such file"),
    ],
)
def test_bad_input_is_one_message(run, arguments, message):
    result = run(*arguments.split())
    assert result.exit_code == 2
    assert message in result.stderr
    assert not result.stdout


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("command", ["bounds", "screen"])
def test_a_plot_of_one_frequency(run, command):
    assert run(command, "fcc", "--omega", "2", "-o", "one.png").exit_code == 0
