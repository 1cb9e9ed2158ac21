import sys

import pytest

from drm.readers.loading import load
from tests.readers.workspace.arrays import LAG, LAG_AT_1


def test_only_v73_needs_the_extra_for_plain_variables(save, refusal, monkeypatch):
    old, new = save(LAG), save(LAG, "v73.mat")
    monkeypatch.setitem(sys.modules, "matio", None)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert load(old).response(1)[0].item() == pytest.approx(LAG_AT_1)
    assert "drm[matlab]" in refusal(new)
