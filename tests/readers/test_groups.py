import pytest

import drm
from tests.readers.matlab.layouts import MATRICES, cell, current, record, save_v7


@pytest.mark.parametrize(("other", "disturbance"), [("Noise", "b"), ("Manipulated", "a")])
def test_what_measured_means_depends_on_the_other_group(tmp_path, other, disturbance):
    groups = record(Measured=1.0, **{other: 2.0})
    system = current("ss", MATRICES, InputName_=cell("a", "b").T, InputGroup_=groups)
    plant = drm.load(save_v7(tmp_path / "m.mat", sys=system))
    assert [channel.name for channel in plant.disturbances] == [disturbance]
