"""The checks that docs/methods/sources.md lists."""

import numpy as np
import pytest

import drm


def test_the_required_input_of_skogestad_and_postlethwaites_column():
    G, Gd = 0.5 * np.array([[87.8, -86.4], [108.2, -109.6]]), [[7.88], [11.72]]
    bounds = drm.solve(G, Gd, "required_input")
    assert [bounds.lower, bounds.upper] == pytest.approx([0.0984] * 2, abs=1e-4)


@pytest.mark.parametrize(("name", "printed"), [("room", 0.01), ("ph_tank", 2500)])
def test_the_bandwidths_that_their_room_and_ph_tank_demand(name, printed):
    found = drm.screen(drm.load(name))
    assert found.bandwidths.demanded.item() == pytest.approx(printed, rel=0.01)
    assert found.disturbance_crossovers.item() == pytest.approx(printed, rel=0.01)


def test_the_reduced_column_a_has_a_lower_relative_gain():
    assert drm.screen(drm.load("lv_column"), [0])["rga"][0, 0, 0] == pytest.approx(33.7, abs=0.05)
    assert drm.screens.rga([[87.8, -86.4], [108.2, -109.6]])[0, 0] == pytest.approx(35.1, abs=0.05)


def test_balestrino_and_landis_index_picks_the_other_pairing_over_frequency():
    plant = drm.Plant(
        [["2.5exp(-5s)/((15s+1)(2s+1))", "1/(4s+1)"], ["1/(3s+1)", "-4exp(-5s)/(20s+1)"]]
    )
    diagonal, crossed = (
        np.abs(1 / drm.screen(plant, [0, 0.2, 0.21, 1, 10], pairing=pairs)["niederlinski"] - 1)
        for pairs in ({"y1": "u1", "y2": "u2"}, {"y1": "u2", "y2": "u1"})
    )
    assert (crossed < diagonal).tolist() == [False, False, True, True, True]


def test_roma_from_their_relay_frequencies(run):
    done = run("roma", "[0.3553, 0.192; 0.2567, 0.2688]", "0.4012 1.582; 0.4095 0.3185")
    assert "y1  1.11 " in done.stdout
    frequencies = [[0.3553, 0.192], [0.2567, 0.2688]], [[0.4012, 1.582], [0.4095, 0.3185]]
    assert drm.screens.roma(*frequencies)[0, 0] == pytest.approx(1.1133, abs=5e-5)
    for opened, closed, message in [
        ("1 2; 3", "1 2; 3 4", "OPEN is"),
        ("1 2; 3 4", "1", "one shape"),
        ("1 2; 3 -4", "1 2; 3 4", "positive"),
        ("1 2; 3 4", "1 2; 3 4", "singular"),
    ]:
        assert message in run("roma", opened, closed).stderr
