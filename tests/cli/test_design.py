import json
from pathlib import Path

import drm
from drm.analyses.design import controller_search as reach


def test_ctrl_c_keeps_what_is_known(run, monkeypatch):
    real, calls = reach.best_parameter, []

    def pressed_the_second_time(*arguments):
        calls.append(1)
        if len(calls) > 1:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(reach, "best_parameter", pressed_the_second_time)
    done = run("design", "wood_berry", "-o", "d.json", "--save-controller", "c.json")
    saved = json.loads(Path("d.json").read_text("utf-8"))
    assert done.exit_code == 130
    assert 0.5 < saved["lower"] <= 0.894
    assert 0.873 <= saved["upper"] < 1
    assert drm.loops.is_stable(drm.load("wood_berry"), drm.load_controller("c.json"))


def test_exports_with_and_without_a_controller(run, write):
    for Gd, rows in ("0.5/(s+1)", True), ("0.5/(s-1)", False):
        plant = write(f'[model]\nG = [["5/(s+1)"]]\nGd = [["{Gd}"]]\n')
        done = run(
            "design",
            plant,
            "-o",
            "d.csv",
            "-o",
            "d.json",
            "-o",
            "d.svg",
            "--save-controller",
            f"{rows}.mat",
        )
        assert done.exit_code == 0
        assert (
            Path("d.csv")
            .read_text()
            .startswith("omega,omega_unit,kind,channel,row_sum,lower,upper\n")
        )
        assert bool(json.loads(Path("d.json").read_text("utf-8"))["row_sums"]) == rows
        assert Path(f"{rows}.mat").exists() == rows


def test_the_command(run):
    done = run(
        "design",
        "wave_fronts",
        "--mixed-sensitivity",
        "0.05rad/min",
        "--order",
        6,
        "--save-controller",
        "c.mat",
        "-o",
        "m.json",
        "-o",
        "m.svg",
    )
    assert "6 states (reduced from" in done.stdout
    assert "peak of S is 1.04" in run("simulate", "wave_fronts", "--controller", "c.mat").stdout
    assert "give --mixed-sensitivity too" in run("design", "fcc", "--order", 6).stderr
    assert (
        "takes no --measured"
        in run("design", "fcc", "--mixed-sensitivity", 1, "--margin", 2).stderr
    )
