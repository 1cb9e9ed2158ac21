import clarabel

import drm
from tests.reference import dense


def test_a_worst_point_at_the_end_of_the_grid_is_pointed_out():
    assert "lower frequencies may be worse" in repr(
        drm.sweep(drm.Plant([[1]], [["1/s"]]), prove=False)
    )


def test_a_failed_solver_is_not_taken_for_a_plant_on_the_boundary(monkeypatch):
    def fail(*_):
        raise RuntimeError

    G, Gd = dense(1, 5, 5, 5)
    boundary = drm.solve(G, Gd, "acceptable_disturbance").lower
    monkeypatch.setattr(clarabel, "DefaultSolver", fail)
    curves = drm.sweep(drm.Plant(G, 0.99 * boundary * Gd), [1], jobs=1)
    assert curves.verdict == "undecided"
    assert "since a solve failed" in repr(curves)


def test_large_rga_elements_are_reported():
    assert "RGA elements exceed 10 at 0 " in repr(drm.sweep(drm.load("lv_column"), [0, 10]))
