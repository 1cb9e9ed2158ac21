import pytest

import drm
from drm.readers.log.export import Export


@pytest.mark.parametrize(
    "header",
    [
        "omega (rad/s)   G11 re   G11 im",
        "omega (rad/s) G11_re G11_im",
        '"omega (rad/s)" "G11 re" "G11 im"',
    ],
)
def test_spaces_separate_the_cells_of_a_table(write, header):
    plant = drm.load(write(f"{header}\n1 0.5 -0.5\n 2   0.2  -0.4\n", "a.csv"))
    assert plant.response([1, 2])[0].ravel() == pytest.approx([0.5 - 0.5j, 0.2 - 0.4j])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time TI1 (K) FI2", "TI1", "FI2"),
        ("time   TI1 FI2", "TI1", "FI2"),
        ("time TI1 PM-2", "TI1", "PM-2"),
        ("Date Time   TI1   FI2", "TI1", "FI2"),
        ("time   top temperature   reflux flow", "top temperature", "reflux flow"),
    ],
)
def test_spaces_separate_the_cells_of_a_log(write, header, first, second):
    rows = "2026-01-12 1:00 PM  1 3\n2026-01-12 1:01 PM 2  4\n"
    log = Export(write(f"{header}\n{rows}", "a.csv"), None)
    assert log.readings(first).values.tolist() == [1, 2]
    assert log.readings(second).values.tolist() == [3, 4]
