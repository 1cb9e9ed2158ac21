"""The rank of a matrix whose entries each have their own noise."""

from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, RealArray


class Elimination(NamedTuple):
    rows: list[int]  # independent ones, as many as the rank
    sizes: RealArray  # of their pivots
    combinations: ComplexArray  # times the matrix, this leaves only noise in all other rows


def eliminate(matrix: ComplexArray, noise: RealArray) -> Elimination:
    """Gaussian elimination with complete pivoting, in which an entry within its noise is 0.

    Singular values cannot do this: they drown a small entry that is exact in the noise of a large.
    """
    work = matrix.astype(complex)
    left, right = (np.eye(size, dtype=complex) for size in matrix.shape)
    rows: list[int] = []
    sizes: list[float] = []
    while True:
        work[np.abs(work) <= np.abs(left) @ noise @ np.abs(right)] = 0
        if not work.any():
            return Elimination(rows, np.array(sizes), left)
        i, k = (int(index) for index in np.unravel_index(np.abs(work).argmax(), work.shape))
        rows.append(i)
        sizes.append(abs(work[i, k]))
        down, across = work[:, k] / work[i, k], work[i] / work[i, k]
        down[i] = across[k] = 0
        left -= np.outer(down, left[i])
        right -= np.outer(right[:, k], across)
        work -= np.outer(down, work[i])
        work[i] = work[:, k] = 0
