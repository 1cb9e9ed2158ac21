import numpy as np
import pytest

from tests.analyses.simulation.single_loop import single


def test_a_ramp_makes_the_input_drift():
    run = single("1/(s+1)", "1/s", "1 + 1/s")
    assert run.stable
    assert run.worst_outputs == pytest.approx([1], rel=0.01)
    assert "makes u1 drift for ever" in str(run)


def test_an_impulse_is_named_and_spoils_no_other_curve():
    run = single("1/(s+1)^2", "1/(s+1)", "1 + s", setpoints={"y1": 1})
    assert run.unresolved == [("u1", "setpoint of y1")]
    assert "higher than shown for u1 after a step in setpoint of y1." in str(run)
    assert run.outputs[:, 0, 1] == pytest.approx((1 - np.exp(-2 * run.time)) / 2, abs=1e-4)


def test_a_faint_integrator_still_drifts():
    assert single("1/(s+1)", "1 + 0.0000001/s", 0).worst_outputs[0] == np.inf
    assert single("1/s", "1/s", 1).worst_outputs == pytest.approx([1], rel=1e-3)
