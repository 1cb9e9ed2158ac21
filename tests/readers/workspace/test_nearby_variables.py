import numpy as np
import pytest

from drm.readers.loading import load
from tests.readers.workspace.arrays import LAG


def test_a_sample_time_in_the_workspace_is_announced_and_can_be_overruled(save, write, refusal):
    assert "leaves open whether A is discrete" in refusal(save(LAG | {"dt": 0.5}))
    plant = load(save({"A": 0.9, "B": 1, "C": 1, "Ts": 0.5}))
    assert plant.sample_time == 0.5
    assert "Ts = 0.5" in plant.notes[0]
    assert load(write("model = { file = 'v7.mat', sample_time = 0 }")).sample_time is None


def test_delays_beside_the_matrices_are_applied_and_lookalikes_noted(save):
    extras = {"Bd": LAG["B"], "InputDelay": 2, "OutputDelay": 0.5, "theta": 1, "Bw": 1, "rho": 1}
    plant = load(save(LAG | extras))
    assert [times.item() for times in plant.dead_times()] == [2.5, 0.5]
    assert "not used: theta and Bw." in plant.notes[2]
    assert "not used: InputDelay." in load(save(LAG | {"InputDelay": [1, 2, 3]})).notes[0]


def test_a_discrete_delay_counts_samples(save):
    plant = load(save({"A": 0.5, "B": 1, "C": 1, "Ts": 2, "InputDelay": 3}))
    assert plant.response(1)[0].item() == pytest.approx(np.exp(-6j) / (np.exp(2j) - 0.5))
