"""Smaller state-space models with nearly the same response. None of them may have an E."""

import numpy as np

from drm.numerics.state_space import Realization, added

_NEGLIGIBLE = 1e-7  # of the largest Hankel singular value; through Gramians, about √eps is noise


def split(system: Realization, edge: float) -> tuple[Realization, Realization]:
    """Two systems that add up to this. The first has D and the poles left of `edge`."""
    from scipy.linalg import schur, solve_sylvester

    A, B, C, D, _ = system
    if not len(A):
        return system, system._replace(D=0 * D)
    T, U, n = schur(A, sort=lambda real, _imaginary: real < edge)
    B, C = U.T @ B, C @ U
    X = (
        solve_sylvester(T[:n, :n], -T[n:, n:], -T[:n, n:])
        if 0 < n < len(A)
        else np.zeros((n, len(A) - n))
    )
    return Realization(T[:n, :n], B[:n] - X @ B[n:], C[:, :n], D), Realization(
        T[n:, n:], B[n:], C[:, :n] @ X + C[:, n:], 0 * D
    )


def balanced(system: Realization) -> Realization:
    """A stable system with its states in order of importance, less those that do not show."""
    from scipy.linalg import solve_continuous_lyapunov

    A, B, C, D, _ = system
    if not len(A):
        return system
    roots = []
    for M, N in (A, B), (A.T, C.T):
        sizes, directions = np.linalg.eigh(solve_continuous_lyapunov(M, -N @ N.T))
        roots.append(directions * np.sqrt(np.maximum(sizes, 0)))
    U, sigma, Vt = np.linalg.svd(roots[1].T @ roots[0])
    kept = sigma > _NEGLIGIBLE * sigma[0]
    into, out_of = (
        root @ V[:, kept] / np.sqrt(sigma[kept]) for root, V in zip(roots, (Vt.T, U), strict=True)
    )
    return Realization(out_of.T @ A @ into, out_of.T @ B, C @ into, D)


def minimal(system: Realization, edge: float, speed: float) -> Realization:
    """Drop hidden states. To balance poles right of `edge`, mirror and shift them by ≥ `speed`."""
    stable, rest = split(system, edge)
    shift = np.abs(np.linalg.eigvals(rest.A)).max(initial=speed)
    moved = balanced(rest._replace(A=-rest.A - shift * np.eye(len(rest.A))))
    return added(balanced(stable), moved._replace(A=-moved.A - shift * np.eye(len(moved.A))))


def residualised(system: Realization, order: int) -> Realization:
    """Balanced residualisation, which keeps the steady state. Every unstable pole is kept too."""
    stable, rest = split(system, 0.0)
    (A, B, C, D, _), n = balanced(stable), max(order - len(rest.A), 0)
    if n >= len(A):
        return added(Realization(A, B, C, D), rest)
    whole = np.block([[A[:n, :n], B[:n]], [C[:, :n], D]])
    whole -= np.vstack([A[:n, n:], C[:, n:]]) @ np.linalg.solve(
        A[n:, n:], np.hstack([A[n:, :n], B[n:]])
    )
    return added(Realization(whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:]), rest)
