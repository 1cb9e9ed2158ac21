import io
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.cli.exports import strict_json
from tests.cli.following import follow


def test_compare_gives_each_design_its_own_grid(run):
    Path("slow.toml").write_text('[model]\nG = [["1/(100s+1)"]]\nGd = [["1.5/(100s+1)"]]')
    Path("fast.toml").write_text('[model]\nG = [["1/(s+1)"]]\nGd = [["1/(1e-6s^2+1e-4s+1)"]]')
    result = run("compare", "slow.toml", "fast.toml", "--points", "50")
    assert re.search(r"1 +slow .*\n2 +fast .* unacceptable", result.stdout)


def test_compare_ranks_designs_across_time_units(run):
    for name, unit, lag, valve in ("weak", "min", 1, 1), ("strong", "s", 60, 5):
        Path(f"{name}.toml").write_text(
            f'name = "={name}"\ntime_unit = "{unit}"\n'
            f'[model]\nG = [["{valve}/({lag}s+1)"]]\nGd = [["4/({lag}s+1)"]]'
        )
    files = ["-o", "out.json", "-o", "out.csv", "-o", "out.svg"]
    result = run("compare", "weak.toml", "strong.toml", "--omega", "1", *files)
    assert re.search(r"1 +=strong .*\n2 +=weak", result.stdout)
    margins = [design["worst"]["value"] for design in strict_json("out.json")["ranking"]]
    assert margins == pytest.approx([(5 + 2**0.5) / 4, (1 + 2**0.5) / 4])
    frame = pd.read_csv(io.StringIO(Path("out.csv").read_text(encoding="utf-8-sig")))
    assert set(frame.model[frame.quantity == "acceptable_disturbance"]) == {"'=weak", "'=strong"}


def test_the_next_command_reports_on_the_first_design(run):
    assert follow(run, "compare wood_berry lv_column --omega 0") == "report lv_column"
