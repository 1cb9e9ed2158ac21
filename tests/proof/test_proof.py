"""The verdict and the worst values hold between the grid's points, and beyond its ends."""

import json
import math
import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drm
from benchmarks.proof import one_output_trial
from drm.analyses.fixes.search import joint_changes
from drm.proof.pieces import PieceBounds

MARGIN = "acceptable_disturbance"
LOOP = "(1 - 0.5 exp(-86s)/(0.052s+1))"


def recycle():
    return drm.Plant(
        [[f"2.1 exp(-0.5s)/(3.2s+1)/{LOOP}"]], [[f"1/(0.21s+1)/{LOOP}"]], disturbances=[0.95]
    )


def pipe(demand=0.185):
    Gd = "1/(0.22s+1)/(1 + 0.93 exp(-60s))"
    return drm.Plant([["29 exp(-0.42s)/(15s+1)"]], [[Gd]], disturbances=[demand])


def tank(inflow):
    return drm.Plant([["-0.1/s"]], [["0.1/s"]], disturbances=[inflow])


def drift(leak):
    A, Bd = np.diag([-0.1, -0.2, 0]), [[0, 0], [0.4, 0.1], [leak, 0]]
    return drm.Plant.from_state_space(A, [[0.5], [0], [0]], [[1, 1, 1]], Bd=Bd)


@pytest.mark.parametrize("name", ["fcc", "shell", "lv_column", "wood_berry"])
def test_the_bundled_plants_are_proved(name):
    curves = drm.sweep(drm.load(name), jobs=1)
    assert (curves.verdict, curves.proof.complete, curves.proof.skipped) == ("acceptable", True, [])
    assert "At every frequency, the valves" in curves.summary().verdict
    for measure, (lower, upper) in curves.proof.brackets.items():
        assert lower <= curves.worst(measure).value * (1 + 1e-4) and curves.worst(
            measure
        ).value <= upper * (1 + 1e-4)
        assert upper - lower <= (2e-3 * lower or 1e-6)


@pytest.mark.parametrize("method", ["exact", "dual"])
@pytest.mark.parametrize(
    ("plant", "margin", "omega", "effort"),
    [(recycle(), 0.9002, 2.9937, 1.382), (pipe(), 0.7412, 3.4034, 2.0463)],
    ids=["recycle", "pipe"],
)
def test_a_peak_between_the_points_joins_the_curves(plant, margin, omega, effort, method):
    measures = [MARGIN] + ["required_input"] * (method == "exact")
    # Polygons are slow, so they start from few points, which miss the peak too.
    grid = None if method == "exact" else [0, 1, 10]
    assert drm.sweep(plant, grid, MARGIN, refine=grid is None, prove=False).verdict == "acceptable"
    curves = drm.sweep(plant, grid, measures, jobs=1, method=method, sides=8, refine=True)
    assert (curves.verdict, curves.proof.complete) == ("unacceptable", True)
    assert curves.proof.brackets[MARGIN] == pytest.approx((margin, margin), rel=1e-3)
    if method == "exact":
        worst = curves.worst(MARGIN)
        assert (worst.value, worst.omega) == pytest.approx((margin, omega), rel=2e-4)
        assert curves.worst("required_input").value == pytest.approx(effort, rel=2e-4)


def test_fixes_hold_between_the_points():
    plant = pipe(0.26)
    omega = np.linspace(0, 8, 400_001)
    for fix in drm.report.find_fixes(drm.sweep(plant, jobs=1), jobs=1):
        G, Gd = np.abs(plant.with_limits({fix.channel: fix.limit}).response(omega))
        assert fix.confirmed
        assert 0.998 < (Gd / (G + 1)).max() <= 1


@pytest.mark.parametrize(
    "plant",
    [
        drift(1e-5),
        drift(1e-12),
        tank(1.05),
        tank(1.00005),
        drm.Plant([["5/(10s+1)"]], [["2/(5s+1) + 1e-14/s"]]),
        drm.Plant([["5/(10s+1)"]], [["2/(5s+1) + 1e-60/s"]]),
    ],
)
def test_an_integrator_that_the_inputs_cannot_match(plant):
    curves = drm.sweep(plant, jobs=1)
    assert (curves.verdict, curves.proof.complete) == ("unacceptable", True)
    assert curves.worst("output_error").lower > 1
    assert curves.proof.brackets["output_error"] == (math.inf, math.inf)
    assert "the minimum output error grows without bound" in repr(curves)
    assert not any("output limit" in change for change in joint_changes(curves))


@pytest.mark.parametrize("inflow", [1.05, 1.00005])
def test_no_level_limit_mends_a_tank(inflow):
    valve, feed, level = drm.report.find_fixes(drm.sweep(tank(inflow), jobs=1), jobs=1)
    assert (valve.confirmed, feed.confirmed, level.channel) == (True, True, None)
    assert inflow <= valve.factor < 1.002 * inflow


@pytest.mark.parametrize(
    ("plant", "effort"),
    [
        (tank(0.9), 0.9),
        (drm.Plant([["3/(s^2+2)"]], [["2/(s^2+2)"]]), 2 / 3),
        (drm.Plant([["0.2/(z-1)"]], [["0.1/(z-1)"]], sample_time=0.5), 0.5),
        (drm.Plant.from_state_space([[0, 0], [1, -1]], [[2], [0]], [[0, 1]], Bd=[[1], [0]]), 0.5),
        (drm.Plant([["2/s", 1], ["2/s", -1]], [[1.5], [-1.5]]), None),
    ],
)
def test_a_pole_that_the_inputs_can_match(plant, effort):
    proof = drm.sweep(plant, jobs=1).proof
    assert (proof.complete, proof.skipped) == (True, [])
    lower, upper = proof.brackets["required_input"]
    assert lower <= (effort or 0.5) <= upper < 1.002 * lower


def test_growth_that_stops_is_not_called_unbounded():
    curves = drm.sweep(drm.Plant([["1 + 1e-9/s"]], [["1e-3/s"]]), measures="required_input")
    lower, upper = curves.proof.brackets["required_input"]
    assert 0.999e6 < lower <= 1e6 <= upper
    assert "without bound" not in repr(curves)


def test_feedthrough_needs_unbounded_input():
    curves = drm.sweep(drm.Plant([["12 exp(-1.6s)/(43s+1)"]], [["0.66 (1.2s+1)/(0.6s+1)"]]))
    assert curves.proof.brackets["required_input"] == (math.inf, math.inf)
    assert curves.proof.brackets["output_error"] == pytest.approx((1.32, 1.32), rel=1e-3)
    assert "Towards infinity, the required input grows without bound" in repr(curves)
    assert not any("input range" in change for change in joint_changes(curves))


def test_a_band_that_is_only_sampled_is_named_and_shaded():
    curves = drm.sweep(drm.Plant([["2 exp(-s)"]], [[1.5]]))
    ((low, high),) = curves.proof.skipped
    assert (curves.verdict, curves.proof.complete, high) == ("acceptable", False, math.inf)
    assert "every frequency" not in repr(curves)
    assert f"frequencies above {low:.4g} rad/s, which was only sampled" in curves.summary().verdict
    assert "only sampled, not proved" in [
        text.get_text() for text in curves.draw().legends[0].texts
    ]
    over = drm.sweep(drm.Plant([["2 exp(-s)"]], [[4]]))
    assert not drm.report.find_fixes(over, budget=3)[0].confirmed


def test_an_integrator_behind_differencing_noise_is_skipped():
    A = [[-1, 1e-12], [0, 0]]
    curves = drm.sweep(drm.Plant.from_state_space(A, [[2], [0]], [[1, 0]], Bd=[[1.5], [1]]))
    ((low, high),) = curves.proof.skipped
    assert (curves.verdict, curves.proof.complete, low) == ("acceptable", False, 0)
    assert 1e-12 < high < 1e-3


def test_fast_sampling_is_no_pole():
    above = [
        4.440892098500626e-16,
        8.881784197001252e-15,
        8.43769498715119e-15,
        9.992007221626409e-16,
    ]
    below = [1.0, -3.9986113973325392, 5.995834869972862, -3.9958355478112217, 0.9986120751709088]
    for first in 0, -4:  # in powers of z, and of 1/z
        num, den = (
            " + ".join(f"{c!r}*z^{first + k}" for k, c in enumerate(p[::-1]))
            for p in (above, below)
        )
        Gd = "0.0002222160494970149/(z - 0.9999444459876258)"
        curves = drm.sweep(drm.Plant([[f"({num})/({den})"]], [[Gd]], sample_time=0.05))
        steady = 0.0002222160494970149 / (1 - 0.9999444459876258) - math.fsum(above) / math.fsum(
            below
        )
        assert curves.verdict == "unacceptable"
        assert curves.worst("output_error").value == pytest.approx(steady, rel=1e-6)
        assert "ill-conditioned" in repr(curves)
        assert "pole at" not in repr(curves)


def test_a_response_that_cannot_be_computed_leaves_the_verdict_open():
    # Rounding blurs these four slow poles into one cluster around z = 1.
    below = np.poly(np.exp(-0.05 / np.array([300, 200, 120, 90])))
    A = np.vstack([-below[1:], np.eye(3, 4)])
    B, C = np.eye(4, 1), np.full((1, 4), 5e-15)
    curves = drm.sweep(drm.Plant.from_state_space(A, B, C, Dd=[[0.5]], sample_time=0.05))
    assert (curves.verdict, curves.proof.complete) == ("undecided", False)
    assert "cannot be computed" in curves.summary().verdict


def test_only_the_given_range_is_proved(run):
    curves = drm.sweep(pipe(), [0.01, 0.1], refine=True)
    assert (curves.verdict, curves.proof.complete) == ("acceptable", True)
    assert "At every frequency from 0.01 to 0.1 rad/s" in repr(curves)
    assert drm.sweep(pipe(), [0.01, 0.1]).proof is None
    for flags, span in ("--points 9", [0, "inf"]), ("--range 1 2", [1, 2]), ("--no-proof", None):
        printed = run("bounds", "wood_berry", *flags.split(), "-o", "out.json").stdout
        proof = json.loads(Path("out.json").read_text("utf-8"))["proof"]
        assert (proof and proof["span"]) == span
        assert ("every frequency" in printed) == bool(span)


def test_measured_data_have_no_proof():
    curves = drm.sweep(drm.Plant([2, 1j], [1, 1], omega=[1, 2]))
    assert curves.proof is None
    assert "Measured data have no proof" in repr(curves)


def test_no_time_proves_nothing():
    curves = drm.sweep(pipe(), budget=0)
    assert (curves.proof.complete, curves.proof.skipped) == (False, [(0, math.inf)])
    assert curves.proof.brackets[MARGIN] == (0, math.inf)


def test_ctrl_c_keeps_what_is_proved(monkeypatch):
    enclose, calls = PieceBounds.enclose, []

    def interrupted_later(*arguments):
        calls.append(None)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)
        return enclose(*arguments)

    monkeypatch.setattr(PieceBounds, "enclose", interrupted_later)
    with pytest.raises(drm.Interrupted) as caught:
        drm.sweep(pipe(), jobs=1)
    proof = caught.value.curves.proof
    assert not proof.complete
    assert any(low < 3.4034 < high for low, high in proof.skipped)
    assert proof.skipped[0][0] > 0


@pytest.mark.parametrize("seed", range(24))
def test_one_output_against_the_closed_form(seed):
    trial = one_output_trial(seed)
    assert not trial["false"]
    assert trial["complete"] or trial["endless_delay"]


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(2, 3), st.integers(1, 3), st.integers(1, 2))
def test_with_several_outputs_no_sample_is_worse(seed, ny, nu, nd):
    rng = np.random.default_rng(seed)

    def element(size):
        gain, delay, lag, damping = (
            size * rng.normal(),
            rng.uniform(0, 5),
            rng.uniform(1, 9),
            rng.uniform(0.05, 1),
        )
        return f"{gain:.2f} exp(-{delay:.1f}s)/({lag:.1f}s^2 + {damping:.2f}s + 1)"

    plant = drm.Plant(
        *(
            [[element(size) for _ in range(n)] for _ in range(ny)]
            for size, n in [(2, nu), (0.3, nd)]
        )
    )
    proof = drm.sweep(plant, np.geomspace(0.01, 10, 4), jobs=1, refine=True, rtol=0.01).proof
    omega = 10 ** rng.uniform(-1, 0.3, 40)
    omega = [w for w in omega if not any(low <= w <= high for low, high in proof.skipped)]
    sampled = drm.sweep(plant, omega, jobs=1)
    for measure in "output_error", "required_input":
        assert sampled.worst(measure).lower <= proof.brackets[measure][1]
    assert sampled.worst(MARGIN).upper >= proof.brackets[MARGIN][0]


def test_policies_that_only_decided_the_verdict_do_not_widen_the_bracket():
    rng = np.random.default_rng(9)
    gains = np.hstack([rng.normal(size=(4, 4)) + 2 * np.eye(4), rng.normal(size=(4, 4)) / 3])
    rows = [[f"{k:.2f}/({rng.uniform(0.3, 10):.1f}s+1)" for k in row] for row in gains]
    rows[0] = [f"{element}/s" for element in rows[0]]
    plant = drm.Plant([row[:4] for row in rows], [row[4:] for row in rows])
    curves = drm.sweep(plant, measures="acceptable_disturbance")
    lower, upper = curves.proof.brackets["acceptable_disturbance"]
    assert 1.5 < lower <= upper <= 1.002 * lower
