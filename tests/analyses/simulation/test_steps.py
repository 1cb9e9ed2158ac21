import numpy as np
import pytest
from scipy import signal

from tests.analyses.simulation.single_loop import single


def test_jumps_do_not_ring():
    """y(t) = d − 0.5·y(t − 1) is a staircase."""
    run = single("exp(-s)", 1, 0.5, duration=8)
    staircase = (1 - (-0.5) ** (np.floor(run.time + 1e-9) + 1)) / 1.5
    assert run.outputs[:, 0, 0] == pytest.approx(staircase, abs=1e-5)
    assert run.worst_outputs == pytest.approx([2], rel=0.01)


def test_a_spike_far_faster_than_the_loop_settles():
    run = single("1/(2s+1)", "3/(s+1) + 0.3/(1800s+1)", "10 (1 + 1/(1800s))")
    # The same in state space: G's state, Gd's two, and the integral of y.
    A = [[-5.5, -5, -5, -5 / 1800], [0, -1, 0, 0], [0, 0, -1 / 1800, 0], [1, 1, 1, 0]]
    _, y = signal.step((A, [[0], [3], [0.3 / 1800], [0]], [[1, 1, 1, 0]], 0), T=np.linspace(0, 1))
    assert run.peaks[0, 0] == pytest.approx(y.max(), rel=1e-3) == pytest.approx(0.436, abs=1e-3)
    assert run.worst_outputs == pytest.approx([2 * y.max()], rel=1e-3)
    assert np.diff(run.time) == pytest.approx(run.time[1])
    assert "miss the peak of y1 after a step in d1" in str(run)
    axes = run.draw().axes[0]
    assert axes.get_xscale() == "asinh"
    assert axes.lines[0].get_ydata().max() == pytest.approx(y.max(), rel=1e-3)


def test_a_spike_long_after_the_step():
    """x·exp(−x) peaks at 1/e, here a million time constants after the step."""
    run = single("1/(s+1)", "exp(-1000s)*0.001s/(0.001s+1)^2 + 0.1/(s+1)", 0)
    assert run.peaks[0, 0] == pytest.approx(0.1 + 1 / np.e, rel=1e-4)
    assert run.worst_outputs == pytest.approx([0.1 + 2 / np.e], rel=1e-3)


def test_a_mode_that_only_the_closed_loop_has():
    run = single("1/(s+1)", "1 + 0.1/(s+1)", 1e6)
    assert run.input_peaks[0, 0] == pytest.approx(1e6, rel=1e-3)
    run = single("1/(s+1)", "1/(s+1)", "1 + 0.0000001/s")
    assert run.worst_inputs == pytest.approx([1], rel=1e-3)


def test_a_resonance_beside_a_slow_lag():
    run = single("1/(s+1)", "0.5/(3600s+1) + 3/(s^2+0.2s+100)", 0)
    t, ringing = np.linspace(0, 200, 200_001), 99.99**0.5
    impulse = 0.5 / 3600 * np.exp(-t / 3600) + 3 / ringing * np.exp(-0.1 * t) * np.sin(ringing * t)
    area = np.trapezoid(np.abs(impulse), t) + 0.5 * np.exp(-200 / 3600)
    assert run.worst_outputs == pytest.approx([area], rel=1e-3)
    assert not run.unresolved


@pytest.mark.parametrize(
    ("Gd", "sample_time"),
    [("0.96/(s+1) + 0.09/(200s+1)", None), ("0.48/(z-0.5) + 0.00009/(z-0.999)", 1)],
)
def test_a_slow_rise_runs_to_its_final_value(Gd, sample_time):
    run = single(1, Gd, 0, sample_time)
    assert run.peaks[0, 0] == pytest.approx(1.05, rel=1e-4)
    assert run.outputs[-1, 0, 0] == pytest.approx(1.05, rel=3e-3)
    assert single(1, Gd, 0, sample_time, duration=10).peaks[0, 0] < 0.97


def test_ringing_too_long_to_follow_counts_as_much_as_its_sinusoid():
    run = single("1/(s+1)", "1/(s^2 + 0.00002s + 1)", 0)
    assert 1 / 0.00002 <= run.worst_outputs[0] * (1 + 1e-9) <= 4 / np.pi / 0.00002
    assert run.peaks[0, 0] == pytest.approx(2, rel=1e-3)
    assert "may do more than is shown for y1 after a step in d1." in str(run)
