import numpy as np


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(save, refusal, tmp_path):
    assert "pickled" in refusal(save({"G": np.array([Trap(tmp_path / "ran")])}, "arrays.npz"))
    assert not (tmp_path / "ran").exists()
