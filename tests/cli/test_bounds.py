"""`drm bounds`, as a user runs it."""

from pathlib import Path

import pandas as pd
import pytest

from drm.bounds.task import Task
from tests.cli.exports import strict_json


def test_the_main_job_in_every_format(run):
    files = ["fcc.csv", "fcc.json", "fcc.png", "fcc.svg", "fcc.pdf"]
    result = run("bounds", "fcc", *(part for name in files for part in ("-o", name)))
    assert result.exit_code == 0
    for words in (
        "acceptable.",
        "dead time",
        "[0.444, 0.445]",
        "screens settled",
        "Driven by: feed_flow",
    ):
        assert words in result.stdout
    assert "\x1b" not in result.output
    frame, document = pd.read_csv("fcc.csv", converters={"lower": float}), strict_json("fcc.json")
    assert frame.lower.tolist() == [point["lower"] for point in document["points"]]
    assert len(document["worst"]["output_error"]["disturbance"]["re"]) == 3
    starts = [Path(name).read_bytes()[:4] for name in files[2:]]
    assert starts == [b"\x89PNG", b"<?xm", b"%PDF"]
    assert sorted(path.name for path in Path().iterdir()) == sorted(files)


def test_sides_alone_mean_kkt(run):
    arguments = "bounds fcc --omega 0.1rad/s --measure output_error --sides 16 -o out.csv"
    run(*arguments.split())
    (row,) = pd.read_csv("out.csv").itertuples()
    assert (row.omega, row.omega_unit, row.method, row.sides) == (6, "rad/min", "kkt", 16)
    assert [row.lower, row.upper] == pytest.approx([0.16086, 0.30323], abs=6e-6)


def test_infinity_and_poles_in_the_exports(run):
    Path("tall.toml").write_text('[model]\nG = [["1/s"], ["1/s"]]\nGd = [[2], [-2]]')
    result = run("bounds", "tall.toml", "-o", "out.json", "-o", "out.csv", "-o", "out.png")
    assert "pole at 0 rad/s" in result.stdout
    assert strict_json("out.json")["worst"]["required_input"]["lower"] == "inf"
    assert ",required_input,inf,inf," in Path("out.csv").read_text()


def test_ctrl_c_writes_what_is_known(run, monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Task, "advance", press)
    assert run("bounds", "fcc", "-o", "out.csv").exit_code == 130
    assert set(pd.read_csv("out.csv").status) == {"screened", "stopped"}
    assert run("report", "fcc").exit_code == 130
    assert "Time ran out" in Path("report.html").read_text(encoding="utf-8")


def test_a_doubtful_expression_is_mentioned_once(run):
    Path("plant.toml").write_text('[model]\nG = [["2e-3s/(5s+1)"]]\nGd = [[0.5]]')
    assert run("bounds", "plant.toml").output.count("2e^-3s") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("bounds fcc -o missing/out.csv", "does not exist"),
        ("bounds fcc -o out.txt", "suffix"),
        ("bounds fcc --sides 7", "even"),
        ("bounds fcc --measure error", "choose from"),
        ("bounds fcc --omega fast", "fast"),
        ("bounds fcc --omega 1 --points 3", "leave out"),
        ("bounds fcc --range 2 1", "LOW < HIGH"),
        ("bounds fcc --points 100001", "100,000"),
        ("bounds fcc --limit feed_flow", "NAME=VALUE"),
        ("bounds fcc --limit feed_flo=1", "feed_flow"),
        ("bounds fcc --limit feed_flow=0", "feed_flow"),
        ("bounds fcc --inputs air", "air"),
        ("bounds wave_fronts", "drm init"),
        ("benchmark fcc --omega 1 --sides 3", "even"),
        ("report fcc -o out.docx", "suffix"),
    ],
)
def test_bad_input_is_one_message(run, arguments, cause):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert result.stderr.count("Error:") == 1
