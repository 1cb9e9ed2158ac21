import numpy as np
import pytest

import drm


@pytest.mark.parametrize(
    "content",
    [
        ",reflux,feed\nxD,12.8,3.8\nxB,6.6,4.9\n",
        "Gains\n\noutput;reflux;feed\nxD;12,8;3,8\n\nxB;6,6;4,9\n".encode("utf-16"),
        "reflux,feed,CV,remark\n12.8,3.8,xD,new\n6.6,4.9,xB,\n",
        "reflux feed\nxD 12.8 3.8\nxB 6.6 4.9\n",
    ],
)
def test_gains(write, content):
    assert len(drm.load(write(content, "gains.csv")).inputs) == 2
    limits = "outputs = {xD = 1, xB = 2}\ninputs.reflux = 1\ndisturbances.feed = 1\n"
    plant = drm.load(write(limits + "model.file = 'gains.csv'"))
    assert plant.frequencies.tolist() == [0]
    assert np.dstack(plant.response(0))[0] == pytest.approx(np.array([[12.8, 3.8], [3.3, 2.45]]))
