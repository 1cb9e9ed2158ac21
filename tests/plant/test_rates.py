"""Rate limits in every analysis, against the closed forms for one output."""

import numpy as np
import pytest

import drm
from drm.report import find_fixes

TANK = drm.Plant([["8/(10s+1)"]], [["3/(4s+1)"]])
OMEGA = np.geomspace(1e-3, 1e2, 20_001)
S = 1j * OMEGA
G, GD = 8 / (10 * S + 1), 3 / (4 * S + 1)


def tank(rate):
    return TANK.with_rates({"u1": rate})


def closed_forms(rate):
    a, b = abs(G) * np.minimum(1, rate / OMEGA), abs(GD)
    return {
        "output_error": b - a,
        "required_input": (b - 1) / a,
        "acceptable_disturbance": (a + 1) / b,
    }


@pytest.mark.parametrize("rate", [0.2, 0.05])
def test_the_proof_brackets_each_worst_value(rate):
    proof = drm.sweep(tank(rate)).proof
    assert proof.complete and not proof.skipped
    for measure, curve in closed_forms(rate).items():
        worst = curve.min() if measure == "acceptable_disturbance" else curve.max()
        lower, upper = proof.brackets[measure]
        assert lower * (1 - 1e-6) <= worst <= upper * (1 + 1e-6) and upper < 1.002 * lower


@pytest.mark.parametrize("method", ["exact", "kkt_plain", "kkt", "dual"])
def test_every_method_honours_the_rate(method):
    at = 9900
    curves = drm.sweep(tank(0.05), [OMEGA[at]], method=method, sides=8, screen=False)
    for measure, curve in closed_forms(0.05).items():
        (found,) = curves.bounds[measure]
        assert 0.7 * curve[at] < found.lower <= curve[at] * (1 + 1e-9)
        assert curve[at] * (1 - 1e-9) <= found.upper < 1.3 * curve[at]


def test_a_rate_turns_the_column_unacceptable(run):
    text = run("bounds", "wood_berry", "--rate", "reflux=0.01", "--rate", "steam=0.01").stdout
    assert "unacceptable" in text and "0.925" in text and "(its rate)" in text


def test_a_plant_file_gives_the_rate_in_its_own_units(write):
    text = """
        outputs.y = 1
        inputs.v = { max = 4, rate = 0.2 }
        disturbances.d = 1
        model = { G = [["2/(10s+1)"]], Gd = [["3/(4s+1)"]] }
    """
    plant = drm.load(write(text))
    assert drm.sweep(plant).worst("acceptable_disturbance").value == pytest.approx(0.74, rel=1e-3)
    assert np.allclose(plant.response(OMEGA[::1000])[0].ravel(), G[::1000])


def test_the_explanation_and_the_fixes_name_the_limit_that_binds():
    curves = drm.sweep(tank(0.05))
    assert curves.explain().binding == {"u1": "rate"}
    assert curves.explain(omega=0).binding == {"u1": "range"}
    wider, faster, *_ = find_fixes(curves)
    assert wider.channel is None and (faster.kind, faster.confirmed) == ("rate", True)
    assert faster.factor == pytest.approx(closed_forms(0.05)["required_input"].max(), rel=2e-3)
    assert [fix.kind for fix in find_fixes(drm.sweep(TANK.with_limits({"d1": 3})))][1] != "rate"


def test_a_discrete_rate_limits_the_move_per_sample():
    """u = ±1 moves by 2 per sample, so this rate never binds, though ω·max is up to π."""
    plant = drm.Plant([[10]], [[10.5]], sample_time=1).with_rates({"u1": 2})
    result = drm.design(plant, "d1", margin=None)
    assert 1.04 < result.lower <= 11 / 10.5 <= result.upper
    slower = drm.sweep(plant.with_rates({"u1": 1})).proof.brackets["acceptable_disturbance"]
    assert slower == pytest.approx((6 / 10.5,) * 2, rel=1e-3)


def test_a_loop_is_bounded_by_its_input_s_speed():
    C = 0.5 * (1 + 1 / (5 * S))
    u = abs(C * GD / (1 + G * C))
    pi = drm.Controller([["0.5 (1 + 1/(5s))"]])
    run = drm.simulate(tank(0.1).with_limits({"u1": 100}), pi)
    lower, upper = run.acceptable_disturbance
    assert lower <= 1 / (u * OMEGA / 0.1).max() <= upper * (1 + 1e-6) and upper < 1.01 * lower
    # At first the valve moves at 0.5 · 3/4 per second.
    speed = float(str(run.summary()).partition("asks u1 to move at ")[2].split()[0])
    assert 3.6 < speed <= 3.75
    assert "asks u1" not in str(drm.simulate(tank(0.4), pi).summary())

    wrong = drm.simulate(tank(0.1).with_model_error("10%"), pi).acceptable_disturbance
    corner = abs(C * 1.1 * GD / (1 + 0.9 * G * C)) * OMEGA / 0.1
    assert 0.7 * lower < wrong[0] <= 1 / corner.max()


def test_an_input_that_only_rounding_moves_is_not_too_fast():
    """The disturbance enters as u1 does, and the controller decouples, so u2 stays at 0."""
    G, Gd = (
        [[f"{k}/(3.3s+1)" for k in row] for row in M]
        for M in ([[1.3, 0.7], [0.9, 2.1]], [[0.13], [0.09]])
    )
    plant = drm.Plant(G, Gd).with_rates({"u2": 0.1})
    run = drm.simulate(plant, drm.Controller([[2.1, -0.7], [-0.9, 1.3]]))
    assert run.input_peaks[1, 0] < 1e-12 and "asks u2" not in str(run.summary())


def test_a_feedforward_that_jumps_is_never_within_a_rate():
    plant = drm.Plant([["1/(s+1)"]], [["0.5/(s+1)"]])
    jumping = drm.Controller([[0.1, 0.5]], measured=["d1"])
    assert drm.simulate(plant, jumping).acceptable_disturbance[0] > 1
    assert drm.simulate(plant.with_rates({"u1": 1e3}), jumping).acceptable_disturbance[0] == 0


@pytest.mark.parametrize("error", [0, 0.2])
def test_an_input_that_jumps_pushes_the_one_with_a_rate(error):
    """The second input jumps, and makes the first move fastest at infinite frequency."""
    plant = drm.Plant([["1/(s+1)", "2/(s+1)"]], [["0.1/(s+1)"]]).with_rates({"u1": 0.1})
    controller = drm.Controller([[0.5, 0], [0, 0.5]], measured=["d1"])
    stated = plant.with_model_error(f"{error:%}") if error else plant
    lower, _ = drm.simulate(stated, controller).acceptable_disturbance
    true = 0.1 / (0.5 * (1 + error - 0.1 * (1 - error)))
    assert 0.75 * true < lower <= true


@pytest.mark.usefixtures("short_search")
def test_a_design_s_two_ends_both_see_the_rate():
    result = drm.design(tank(0.2), margin=None)
    assert 0.85 < result.lower < result.upper < 0.95 and "rate limits take" in result.reason
    C = result.controller.at(S)[:, 0, 0]
    assert result.lower * (abs(C * GD / (1 + G * C)) * OMEGA / 0.2).max() <= 1


def test_tunings_slow_down_for_the_rate():
    result = drm.tune(tank(0.5))
    row = result.to_frame().iloc[0]
    C = row.gain * (1 + 1 / (row.integral_time * S))
    assert result.verdict == "achievable" and (abs(C * GD / (1 + G * C)) * OMEGA).max() <= 0.5
    too_slow = drm.tune(tank(0.3))
    assert 0.8 < too_slow.acceptable_disturbance[0] < 1 and "by far more" in str(too_slow.summary())


@pytest.mark.parametrize(
    ("flag", "words"),
    [("steam=0", "rate of steam"), ("steam=-1", "rate of steam"), ("stem=1", "stem")],
)
def test_a_bad_rate(run, flag, words):
    result = run("bounds", "wood_berry", "--rate", flag)
    assert result.exit_code == 2 and "--rate" in result.stderr and words in result.stderr


def test_only_an_input_has_a_rate(write, refusal):
    text = "outputs.level = { max = 1, rate = 2 }\ninputs.v = 1\nmodel.G = [[1]]"
    assert "level has a rate, which only an input can have" in refusal(write(text))
