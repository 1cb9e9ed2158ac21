"""The matrices that the benchmarks run on."""

import numpy as np
from scipy.linalg import circulant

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


def film(real: bool) -> Matrices:
    """15 actuators across a film, which share their dynamics; or the same without their phases."""
    shape = [1, 0.9, 0.6, 0.2, 0.1, -0.1, 0.05, 0, 0, 0.05, -0.1, 0.1, 0.2, 0.6, 0.9]
    spread = 0.3 ** np.minimum(np.arange(15), 15 - np.arange(15))
    lags = np.array([np.exp(-0.3j) / (1 + 0.5j), 1 / (1 + 0.2j)])
    plant, disturbance = np.abs(lags) + 0j if real else lags
    return circulant(shape) * plant, circulant(spread) * disturbance


def mpc(ny: int, nu: int, nd: int, seed: int) -> drm.Plant:
    return drm.Plant(*_mpc_elements(ny, nu, nd, seed), name=f"{ny}×{nu}×{nd}", time_unit="min")


def mpc_file(ny: int, nu: int, nd: int, seed: int) -> str:
    G, Gd = _mpc_elements(ny, nu, nd, seed)
    return f'time_unit = "min"\n[model]\nG = {G}\nGd = {Gd}\n'


def _mpc_elements(ny: int, nu: int, nd: int, seed: int) -> list[list[list[str]]]:
    """Lags with dead times, in minutes. Each input drives one output, and a quarter of the rest."""
    rng = np.random.default_rng(seed)

    def lags(columns: int, size: float, diagonal: float) -> list[list[str]]:
        shape = ny, columns
        gains = size * rng.normal(size=shape) * (rng.random(shape) < 0.25)
        parts = (
            gains + diagonal * np.eye(*shape),
            rng.uniform(0, 8, shape),
            rng.uniform(5, 60, shape),
        )
        return [
            [f"{k:.3g} exp(-{delay:.1f}s)/({lag:.0f}s+1)" if k else "0" for k, delay, lag in row]
            for row in np.stack(parts, -1)
        ]

    return [lags(nu, 3, 4), lags(nd, 0.6, 0)]
