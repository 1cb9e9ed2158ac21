"""Worst plants, designs under errors, and what the summaries say."""

import json
from pathlib import Path

import numpy as np
import pytest

import drm
from benchmarks.model_error import VALVES

MEASURE = "acceptable_disturbance"


@pytest.mark.parametrize(("size", "least"), [("10%", 0.7668), ("5%", 1.0521)])
def test_the_worst_plant_without_a_controller(size, least):
    bad = drm.worst_plant(drm.load("wood_berry").with_model_error(gain=size, disturbance_gain=size))
    assert drm.sweep(bad, [0], MEASURE).worst().value == pytest.approx(least, rel=1e-3)


def test_the_worst_gains_may_lie_inside_their_ranges():
    """G is singular at 0.75% in each gain. Then the inputs do nothing for one direction."""
    bad = drm.worst_plant(drm.load("lv_column").with_model_error(gain="2%"))
    sizes = np.linalg.svd(bad.response([0])[0][0], compute_uv=False)
    assert sizes[1] < 1e-4 * sizes[0]


def test_a_worst_plant_in_state_space_serves_every_analysis(tmp_path):
    plant = drm.Plant.from_state_space(
        np.diag([-1, -2]), [[2, 1], [1, -3]], [[1, 1], [0, 1]], Bd=[[1], [1]], model_error="10%"
    )
    bad = drm.worst_plant(plant)
    found = drm.design(bad, budget=2)
    for name in "c.json", "c.mat":
        found.controller.save(tmp_path / name)
        assert drm.load_controller(tmp_path / name).at([1j]) == pytest.approx(
            found.controller.at([1j])
        )
    assert drm.simulate(bad, tmp_path / "c.json").acceptable_disturbance[1] >= found.lower > 0
    for result in drm.screen(bad), drm.pair(bad), drm.compare([plant, bad]):
        assert str(result.summary())


def test_it_needs_errors():
    with pytest.raises(drm.InputError, match="no model error is stated"):
        drm.worst_plant(drm.load("room"))


@pytest.mark.usefixtures("short_search")
def test_a_design_holds_on_its_worst_plant():
    """A convex program with fixed limits on the inputs, solved by a cone solver, reaches 2.02."""
    rough = drm.load("lv_column").with_model_error(VALVES)
    found = drm.design(rough, margin=None)
    bad = drm.worst_plant(rough, found.controller)
    omega = np.geomspace(1e-6, 100, 20_000)
    (G, Gd), C = bad.response(omega), found.controller.at(1j * omega)
    y = np.linalg.solve(np.eye(G.shape[1]) + G @ C, Gd)
    sampled = 1 / np.abs(np.hstack([y, C @ y])).sum(2).max()
    assert drm.loops.is_stable(bad, found.controller)
    assert 2.02 < found.lower <= min(sampled, found.upper)
    assert "set by one plant within the errors" in found.reason


@pytest.mark.usefixtures("short_search")
def test_an_unstable_plant_under_errors_against_its_closed_form():
    """Holding the pole takes u = Gd/G at s = 1, so no controller beats 0.9 · 0.5/(1.1 · 0.6)."""
    found = drm.design(drm.Plant([["0.5/(s-1)"]], [["0.6/(s-1)"]], model_error="10%"))
    assert found.verdict == "impossible"
    assert 0.9 * found.upper < found.lower <= found.upper == pytest.approx(0.45 / 0.66, rel=0.005)


def test_finding_no_bad_plant_is_not_taken_for_a_proof(run):
    text = run("bounds", "wood_berry", "--error", "5%", "-o", "out.json").stdout
    assert "No unacceptable plant was found within the errors, but that proves nothing" in text
    document = json.loads(Path("out.json").read_text("utf-8"))
    assert document["model_error"]["upper"] == pytest.approx(1.0521, rel=1e-3)
    # No real gains make this G singular, but complex ones in the same discs do.
    plant = drm.Plant([[1, 1], [-1, 1]], [[1], [0]], model_error={"gain": "75%"})
    text = str(drm.simulate(plant, drm.Controller([["1/s", 0], [0, "1/s"]])).summary())
    assert "not proved stable on every plant" in text and "that proves nothing" in text


def test_an_unstable_worst_plant_is_named_and_not_drawn(run):
    text = run("simulate", "wood_berry", "--error", "20%", "-o", "out.svg").stdout
    assert "One plant within them makes the loop unstable.\nThat plant has top_comp" in text
    assert "feed_flow: gain" not in text
    assert "no envelope was proved" in Path("out.svg").read_text("utf-8")


def test_a_large_rga_gets_the_advice_to_state_errors_of_inputs():
    rough = drm.load("lv_column").with_model_error("2%")
    assert "state input_gain" in str(drm.sweep(rough, [0]).summary())


def test_the_report_does_not_call_the_valves_large_enough_for_a_bad_plant(tmp_path):
    curves = drm.sweep(drm.Plant([[1]], [[1.9]], model_error="10%"))
    drm.report.write_report(tmp_path / "r.html", curves, pairing_seconds=None)
    assert curves.verdict == "acceptable"
    assert "Not on every plant within the errors." in (tmp_path / "r.html").read_text("utf-8")


def test_an_mpc_claims_nothing_for_dead_times(run):
    """With 10% more in its gain and dead time, this loop has poles at |z| = 1.046."""
    Path("fast.toml").write_text('[model]\nG = [["exp(-0.95s)/(0.02s+1)"]]\nGd = [["0.5/(5s+1)"]]')
    Path("mpc.toml").write_text(
        'plant = "fast.toml"\n[mpc]\nsample_time = 1\nprediction_horizon = 10\n'
        'control_horizon = 3\nmove_weights = { u1 = 0.1 }\n[loops.a]\noutput = "y1"\n'
        "actual = { weight = 1 }"
    )
    text = run("simulate", "mpc.toml", "--error", "10%").stdout
    assert "errors are 10% in the gains and disturbance gains." in text
    assert "in every gain. Under an MPC, errors in dead times are not covered." in text
    assert "Those in dead times are left out" in text


def test_the_dead_time_of_a_recycle_is_said_to_be_exact():
    for G, said in ("exp(-0.1s)/(s+1+2exp(-1.15s))", True), ("exp(-0.1s)/(s+1)", False):
        run = drm.simulate(drm.Plant([[G]], dead_time=0.2), drm.Controller([[0.01]]), duration=1)
        assert ("a recycle are taken as exact" in str(run.summary())) == said
