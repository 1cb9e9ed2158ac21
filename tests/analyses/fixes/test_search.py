import numpy as np
import pytest

import drm
from drm.analyses.fixes.search import find_fixes, joint_changes
from tests.reference import dense


def fixes_of(plant, omega=None, **options):
    return {fix.kind: fix for fix in find_fixes(drm.sweep(plant, omega, jobs=1), jobs=1, **options)}


def test_one_output_has_closed_forms():
    # Fine means 4 d₁ + d₂ ≤ 2 u₁ + 0.5 u₂ + y, and the left side is 1.5 too large.
    plant = drm.Plant([[2, 0.5j]], [[4, 1]], inputs=["big", "small"], disturbances=["feed", "air"])
    found = fixes_of(plant, [1])
    assert [(fix.channel, fix.confirmed) for fix in found.values()] == [
        ("big", True),
        ("feed", True),
        (plant.outputs[0].name, True),
    ]
    assert [fix.factor for fix in found.values()] == pytest.approx([1.75, 0.625, 2.5], rel=1e-3)
    assert joint_changes(drm.sweep(plant, [1]))[0].startswith("every input range by 1.6")


def test_no_single_change_breaks_a_tie():
    found = fixes_of(drm.Plant(np.eye(2), 3 * np.eye(2)))
    assert [fix.channel for fix in found.values()] == [None] * 3
    assert "No single input" in str(found["input"])


@pytest.mark.parametrize(
    ("plant", "omega"),
    [
        (drm.load("wood_berry").with_limits({"feed_flow": 0.5}), None),
        (drm.Plant(*dense(4, 3, 3, 3)), [1]),
    ],
    ids=["wood_berry", "dense"],
)
def test_each_fix_works_and_nothing_smaller_does(plant, omega):
    found = fixes_of(plant, omega)
    assert any(fix.confirmed for fix in found.values())
    for kind, fix in found.items():
        if fix.channel:
            changed = plant.with_limits({fix.channel: fix.limit})
            assert drm.sweep(changed, omega, "output_error", jobs=1).verdict == "acceptable"
        if kind == "disturbance":
            smaller = 1.003 * fix.factor if fix.channel else 1e-9
        else:
            smaller = 0.997 * fix.factor if fix.channel else 1000
        for channel in getattr(plant, f"{kind}s"):
            changed = plant.with_limits({channel.name: smaller * channel.limit})
            assert drm.sweep(changed, omega, "output_error", jobs=1).verdict == "unacceptable"


def test_no_level_limit_mends_an_outflow_that_is_too_small():
    found = fixes_of(drm.Plant([["-0.02/s"]], [["0.04/s"]]))
    assert found["output"].channel is None
    assert [found["input"].factor, found["disturbance"].factor] == pytest.approx([2, 0.5], rel=1e-3)
    assert found["input"].factor >= 2


def test_without_time_nothing_is_called_confirmed():
    found = fixes_of(drm.Plant([[1]], [[3]]), budget=0)
    assert not any(fix.confirmed for fix in found.values())
    assert 1.99 < found["input"].factor <= 2
    assert "No input change was confirmed" in str(found["input"])


def test_an_acceptable_plant_needs_none():
    assert fixes_of(drm.Plant([[1]], [[1]])) == {}
