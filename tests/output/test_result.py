"""Every analysis gives a result of one shape."""

import json

import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import drm

HOSTILE = "<b>$x^$"


def plant():
    return drm.Plant([["2/(s+1)"]], [["4/(s+1)"]], inputs={HOSTILE: 1}, name=HOSTILE)


ANALYSES = {
    "sweep": lambda: drm.sweep(plant(), [0, 1, 2]),
    "screen": lambda: drm.screen(plant(), [0, 1, 2]),
    "pair": lambda: drm.pair(plant(), time_limit=0),
    "compare": lambda: drm.compare([plant()], [0, 1, 2]),
    "fixes": lambda: drm.report.find_fixes(drm.sweep(plant(), [0])),
    "decision": lambda: drm.report.decide(drm.sweep(plant(), [0]), budget=0),
    "variability": lambda: drm.variability("wood_berry"),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_one_shape(name, tmp_path):
    result = ANALYSES[name]()
    result.save(tmp_path / "out.csv")
    result.save(tmp_path / "out.json")
    assert pd.read_csv(tmp_path / "out.csv").shape == result.to_frame().shape
    assert json.loads((tmp_path / "out.json").read_text("utf-8"))
    assert repr(result) == str(result.summary())
    assert result.reading() == result.summary().blocks
    assert "<p>" in result._repr_html_() or "<table>" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    own = Figure()
    assert result.draw(own) is own
    assert len(result.plot(tmp_path / "out.png").axes) == len(own.axes) > 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert pyplot.get_fignums() == []
    with pytest.raises(drm.InputError, match="png"):
        result.plot(tmp_path / "other.csv")


def test_plot_gives_a_pyplot_figure_that_shows_the_curves():
    curves = drm.sweep(plant(), [0.5, 1, 2], "output_error")
    figure = curves.plot()
    try:
        assert pyplot.get_fignums() == [figure.number]
        omega, error = figure.axes[0].lines[0].get_data()
        assert error == pytest.approx(2 / abs(1 + 1j * omega))
    finally:
        pyplot.close(figure)


def test_a_file_that_cannot_be_replaced_does_not_stop_the_others(run, monkeypatch, tmp_path):
    replace = type(tmp_path).replace

    def locked(path, target):
        if target.name == "open.csv":
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    result = run("screen", "fcc", "-o", "open.csv", "-o", "later.json")
    assert (result.exit_code, [path.name for path in tmp_path.iterdir()]) == (2, ["later.json"])
    assert "open.csv: cannot be written" in result.stderr
