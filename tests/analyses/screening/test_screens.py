import pytest
from numpy.testing import assert_allclose

import drm
from drm.analyses.screening.screens import screen
from drm.errors import InputError
from drm.plant import Plant
from drm.readers.loading import load


def test_setpoints_are_in_the_outputs_own_units():
    plain = screen(load("wood_berry"), [0.1])["prga"]
    scaled = screen(load("wood_berry"), [0.1], setpoints={"top_composition": 1})["prga"]
    assert_allclose(scaled, plain * [1 / 0.25, 1])


@pytest.mark.parametrize(
    ("G", "said"),
    [
        ([["1/(s+1)", 1, 2], [3, 4, 5]], "need a square G"),
        ([["1/(s+1)", "2/(s+1)"], [2, 4]], "use its pseudo-inverse"),
        ([[0, "1/(s+1)"], [1, 0]], "does not reach the output"),
        ([["1/s", 0], [0, 1]], "limits as s → 0"),
        ([[1, 2], [3, 4]], "no dynamics"),
    ],
)
def test_what_cannot_be_computed_is_said_and_never_called_fine(G, said):
    text = repr(screen(Plant(G, [[3], [0]])))
    assert said in text
    assert ("No demand exceeds" in text) == (said == "pole at 0")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairing": {"y1": "u1", "y2": "u1"}}, "pairing: .*twice"),
        ({"decoupler": [[1, 2]]}, "must be 2×2"),
        ({"decoupler": "dynamic"}, "steady"),
        ({"setpoints": {"y3": 1}}, "no output 'y3'"),
        ({"omega": [0]}, "pole at each frequency"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        screen(Plant([["1/s", 1], [0, 1]]), **options)


def test_a_disturbance_out_of_reach_does_not_read_as_easy():
    plant = Plant([["5/(10s+1)"], ["0.01/(10s+1)"]], [[0], ["3/(5s+1)"]])
    assert "no input reaches this disturbance" in repr(screen(plant))


def test_a_zero_gd_is_noted():
    assert "Gd is zero" in repr(drm.sweep(Plant([["2/(5s+1)"]], [[0]])))


def test_slips_in_python():
    assert "cldg" in screen(drm.load("fcc"), [0])
    for analyse in screen, drm.pair, lambda name: drm.compare([name]):
        with pytest.raises(InputError, match=r"drm\.load"):
            analyse("fcc")
    with pytest.warns(UserWarning, match="only the first"):
        drm.pair(drm.load("fcc"), [0.1, 5], time_limit=0)
