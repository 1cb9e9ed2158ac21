from pathlib import Path

import pytest

import drm
from drm.analyses.comparison.directions import compare
from drm.analyses.pairing.pairings import pair
from drm.analyses.screening.screens import screen
from drm.output import files


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    target = tmp_path / "out.csv"
    target.write_text("old")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(drm.InputError, match="No space"):
        files.replace_file(target, b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("analyse", [drm.sweep, screen, pair, lambda plant: compare([plant])])
def test_no_result_replaces_the_data_that_it_came_from(tmp_path, analyse):
    data = "omega (rad/s),G11 re,G11 im,Gd11 re,Gd11 im\n1,2,0,1,0\n2,1,1,1,0\n"
    file = tmp_path / "data.csv"
    file.write_text(data)
    result = analyse(drm.load(file))
    with pytest.raises(drm.InputError, match="read from this file"):
        result.save(file)
    assert file.read_text() == data
