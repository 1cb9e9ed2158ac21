"""The H∞ controller for the peak of [w S; 0.1 K S; 0.5 T], by two Riccati equations.

The formulas are Glover and Doyle's central controller. With an error e = r − G u that is measured
exactly, the second equation has the solution 0 unless G is unstable.
"""

import numpy as np

from drm.arrays import RealArray
from drm.errors import InputError
from drm.numerics.state_space import Realization

_EFFORT, _NOISE = 0.1, 0.5
_LEAK = 1e-3  # w = bandwidth/(s + _LEAK·bandwidth)
_BACK_OFF = 1.05  # at the least γ the controller has a pole at infinity
_RANGE = (1e-3, 1e6)  # in which γ is sought
_DIGITS = 1e-6  # the relative accuracy of the least γ
_ON_AXIS = 1e-7  # relative: a Hamiltonian eigenvalue this near the axis counts as on it. Empirical
_NEGATIVE = 1e-8  # of X's largest eigenvalue: a negative one this small is rounding. Empirical


def mixed_sensitivity_controller(G: Realization, bandwidth: float) -> tuple[float, Realization]:
    """The least γ, and the controller for 5% more."""
    low, high = _RANGE[0], 1.0
    while _controller(G, bandwidth, high) is None:
        low, high = high, 4 * high
        if high > _RANGE[1]:
            raise InputError("no H∞ controller was found: try a lower bandwidth")
    while high > (1 + _DIGITS) * low:
        middle = (low * high) ** 0.5
        low, high = (middle, high) if _controller(G, bandwidth, middle) is None else (low, middle)
    if (found := _controller(G, bandwidth, _BACK_OFF * high)) is None:
        raise InputError("the model is too ill-conditioned for an H∞ design")
    return high, found


def _controller(G: Realization, bandwidth: float, gamma: float) -> Realization | None:
    (ny, nu), n = G.D.shape, len(G.A)
    # The states are G's and w's, the signal that enters is r, and z = [w e; 0.1 u; 0.5 G u].
    A = np.block([[G.A, np.zeros((n, ny))], [-bandwidth * G.C, -_LEAK * bandwidth * np.eye(ny)]])
    B1 = np.vstack([np.zeros((n, ny)), bandwidth * np.eye(ny)])
    B2 = np.vstack([G.B, -bandwidth * G.D])
    C2 = np.hstack([-G.C, np.zeros((ny, ny))])
    C1 = np.vstack([np.eye(ny, n + ny, n), np.zeros((nu, n + ny)), -_NOISE * C2])
    D12 = np.vstack([np.zeros((ny, nu)), _EFFORT * np.eye(nu), _NOISE * G.D])

    R = D12.T @ D12
    cross = np.linalg.solve(R, D12.T @ C1)
    left = C1 - D12 @ cross
    X = _riccati(
        A - B2 @ cross, B2 @ np.linalg.solve(R, B2.T) - B1 @ B1.T / gamma**2, left.T @ left
    )
    Y: RealArray | None = 0 * A
    if n and np.linalg.eigvals(G.A).real.max() > 0:
        Y = _riccati((A - B1 @ C2).T, C2.T @ C2 - C1.T @ C1 / gamma**2, 0 * A)
    if X is None or Y is None or np.abs(np.linalg.eigvals(Y @ X)).max() >= gamma**2:
        return None
    F, worst = -cross - np.linalg.solve(R, B2.T @ X), B1.T @ X / gamma**2
    L = np.linalg.solve(np.eye(n + ny) - Y @ X / gamma**2, Y @ C2.T + B1)
    return Realization(
        A + B1 @ worst + B2 @ F - L @ (C2 + worst - G.D @ F), L, F, np.zeros((nu, ny))
    )


def _riccati(A: RealArray, R: RealArray, Q: RealArray) -> RealArray | None:
    """The stabilising X ≥ 0 of AᵀX + XA − XRX + Q = 0. SciPy also returns X that are neither."""
    from scipy.linalg import solve_continuous_are

    roots = np.linalg.eigvals(np.block([[A, -R], [-Q, -A.T]]))
    if (np.abs(roots.real) < _ON_AXIS * np.abs(roots)).any():
        return None
    signs, directions = np.linalg.eigh(R)
    kept = np.abs(signs) > 1e-14 * np.abs(signs).max()
    B = directions[:, kept] * np.sqrt(np.abs(signs[kept]))
    try:
        X: RealArray = solve_continuous_are(A, B, (Q + Q.T) / 2, np.diag(np.sign(signs[kept])))
    except (np.linalg.LinAlgError, ValueError):
        return None
    sizes = np.linalg.eigvalsh(X)
    is_valid = (
        sizes[0] >= -_NEGATIVE * abs(sizes[-1]) and np.linalg.eigvals(A - R @ X).real.max() < 0
    )
    return X if is_valid else None
