"""The matrices that the benchmarks run on."""

import numpy as np

import drm
from drm.arrays import ComplexArray

SEEDS = range(5)
PAPER_OMEGA = 6.0  # rad/min: the paper's 0.1 rad/s
Matrices = tuple[ComplexArray, ComplexArray]


def fcc() -> Matrices:
    (G,), (Gd,) = drm.load("fcc").response([PAPER_OMEGA])
    return G, Gd


def dense(size: int, seed: int) -> Matrices:
    """Complex Gaussian entries, with G twice the size of Gd."""
    rng = np.random.default_rng(seed)
    G, Gd = (rng.normal(size=(size, size, 2)) @ [1, 1j] / np.sqrt(2) for _ in range(2))
    return 2 * G, Gd


def real_singular(size: int, seed: int) -> Matrices:
    """A steady state: real Gaussian entries, and a G that has lost a third of its rank."""
    rng = np.random.default_rng(seed)
    U, sigma, Vh = np.linalg.svd(2 * rng.normal(size=(size, size)))
    sigma[size - size // 3 :] = 0
    return (U * sigma @ Vh).astype(complex), rng.normal(size=(size, size)).astype(complex)
