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


def test_the_opening_gives_the_proved_end_of_the_acceptable_disturbance():
    def finding(Gd, *measures):
        return drm.sweep(drm.Plant([[1]], [[Gd]]), None, measures or None).summary().finding

    assert "large enough for 2.85 times the expected d1" in finding(0.7)
    assert "large enough for the expected d1" in finding(0.7, "output_error")
    assert "can take more than 66.7% of the expected d1" in finding(3)
    assert "No linear controller can hold the limits" in finding(3, "output_error")


def test_a_tight_tolerance_shows_more_digits():
    for rtol, bracket in (1e-3, "[0.666, 0.667]"), (1e-6, "[0.6666666, 0.6666667]"):
        assert drm.sweep(drm.Plant([[1]], [[3]]), rtol=rtol).summary().rows[2][2] == bracket


def test_only_the_lowest_samples_beside_an_integrator_are_near_steady_state():
    plant = drm.Plant([["1/s"]], [["2/(s(s+1))"]])
    for omega, place in (1e-12, "near steady state"), (0.5, "0.5 rad/s"):
        curves = drm.sweep(plant, [0, omega, 3], "acceptable_disturbance")
        assert curves.summary().rows[0][3] == place
        assert place in curves.explain().heading
        assert "e-12" not in str(curves.summary())
