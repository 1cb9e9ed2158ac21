"""Limits as s → 0, and the summaries that show them, against closed forms."""

import numpy as np
import pytest

import drm
from drm.output.text import Table
from drm.plant.properties.low_frequency import approach, limit

# With g₁₁ = 2/s and g₁₂ = 1/s, det G → −3/s. So λ₁₁ = −2/3, and PRGA₁₂ = 2/(3s).
TANK = drm.Plant([["2/(s(2s+1))", "1/s"], ["5/(3s+1)", "1/(s+1)"]], [["1/s"], ["2/(s+1)"]])


def tables(result):
    blocks = [block for block in result.reading() if isinstance(block, Table)]
    return {table.title: [list(row[1:]) for row in table.rows] for table in blocks}


def test_finite_zero_unbounded_and_unclear():
    s = approach(TANK)
    values = [(3 + s) / (1 + 40 * s), s / (1 + s), -1 / s**2 + 1, 0 * s, 1 + 1e-9 / s, np.log(s)]
    expected = [3, 0, np.inf, 0, np.nan, np.nan]
    assert limit(np.column_stack(values)) == pytest.approx(expected, rel=1e-8, nan_ok=True)


def test_screen_shows_limits_and_exports_its_grid():
    result = drm.screen(TANK)
    shown = tables(result)
    assert shown["RGA as s → 0"] == [["-0.667", "1.67"], ["1.67", "-0.667"]]
    assert shown["PRGA as s → 0"] == [["-0.667", "inf"], ["0", "-0.667"]]
    assert shown["G⁻¹Gd as s → 0"] == [["0.333"], ["0.333"]]
    assert "e-0" not in str(result)
    assert np.isnan(result["rga"][0]).all()


def test_a_frequency_that_was_asked_for_is_shown():
    assert "PRGA at 1e-07 rad/s" in tables(drm.screen(TANK, [1e-7]))


def test_pair_and_compare_show_limits():
    assert tables(drm.pair(TANK, time_limit=0))["RGA as s → 0"][0] == ["-0.667", "1.67"]
    result = drm.compare([TANK])
    assert tables(result)["As s → 0"] == [["-0.667"]]
    assert "e-0" not in str(result)


def test_an_unbounded_rga_gets_no_figure_and_no_recommendation():
    plant = drm.Plant([["1/s", "1/s"], ["1/s", "1/s + 1/(s+1)"]])  # λ₁₁ = 2 + 1/s
    result = drm.pair(plant, time_limit=0)
    assert tables(result)["RGA as s → 0"] == [["inf", "inf"], ["inf", "inf"]]
    assert result.reading()[0].startswith("No pairing can be recommended")
    assert "|RGA| grows without bound as s → 0" in str(drm.screen(plant))
