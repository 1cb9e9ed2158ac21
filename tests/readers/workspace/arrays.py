"""A lag as plain variables, and a writer for each kind of file."""

import matio
import numpy as np
import scipy.io

WRITERS = {
    "v4.mat": lambda path, data: scipy.io.savemat(path, data, format="4"),
    "v6.mat": scipy.io.savemat,
    "v7.mat": lambda path, data: scipy.io.savemat(path, data, do_compression=True),
    "v73.mat": lambda path, data: matio.save_to_mat(str(path), data, version="v7.3"),
    "arrays.npz": lambda path, data: np.savez_compressed(path, **data),
}
LAG = {
    "A": np.array([[-1.0, 0], [1, -2]]),
    "B": np.array([[200], [0]], dtype=np.uint8),
    "C": np.array([[0, 200]], dtype=np.uint8),
}
LAG_AT_1 = 40_000 / ((1 + 1j) * (2 + 1j))
