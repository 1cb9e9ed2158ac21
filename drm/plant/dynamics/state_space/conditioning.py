"""Exact changes that make a state-space model smaller or better conditioned."""

import numpy as np

from drm.arrays import BoolArray, ComplexArray, Matrix, RealArray
from drm.errors import InputError
from drm.numerics.inverse import rank
from drm.numerics.state_space import Realization

_BALANCING_SWEEPS = 100
# Two arbitrary numbers, which are very unlikely to be eigenvalues of anyone's model.
SHIFTS = (0.7310585786, -1.3247179572)
# Empirical, and relative: μ below the first is an infinite root; shifts must agree to the second.
_INFINITE, _AGREED = 1e-11, 1e-2
_AT_ORIGIN = 1e-13, 1e-5  # a root below this share of the typical is 0: if the shifts agree, if not


def linked_states(system: Realization) -> tuple[BoolArray, BoolArray]:
    """The states that a path leads to from an input, and those with a path to an output."""
    A, B, C, _, E = system
    linked = A != 0
    if E is not None:
        # Equation i need not define state i, so only separate blocks can be told apart.
        linked |= E != 0
        linked |= linked.T
    return reached(linked, B.any(axis=1)), reached(linked.T, C.any(axis=0))


def pruned(system: Realization) -> Realization:
    """Without the states that no path links to both an input and an output."""
    return with_states(system, np.logical_and(*linked_states(system)))


def with_states(system: Realization, keep: BoolArray) -> Realization:
    A, B, C, D, E = system
    square = np.ix_(keep, keep)
    return Realization(A[square], B[keep], C[:, keep], D, None if E is None else E[square])


def algebraic_last(system: Realization) -> tuple[Realization, int]:
    """The same model, with its equations combined so that the last ones have no derivative.

    Also returns how many do have one. A singular value of E that is only rounding counts as 0.
    """
    A, B, C, D, E = system
    if E is None:
        return system, len(A)
    dynamic = E.any(axis=1)
    order = np.argsort(~dynamic, kind="stable")
    A, B, E, count = A[order], B[order], E[order], int(dynamic.sum())
    if count and (found := int(rank(E[:count].astype(complex)))) < count:
        scale = 1 / _power_of_two(np.abs(E[:count]).max(1))
        turn = np.linalg.svd(scale[:, None] * E[:count])[0].conj().T * scale
        A, B, E = (np.vstack([turn @ M[:count], M[count:]]) for M in (A, B, E))
        E[found:], count = 0, found
    return Realization(A, B, C, D, E), count


def explicit(system: Realization) -> Realization | None:
    """Without E. None if the algebraic equations cannot be solved for the remaining states."""
    if system.E is None or not system.A.size:
        return system._replace(E=None)
    (A, B, C, D, E), n = algebraic_last(system)
    assert E is not None
    # The new states are ξ = E₁x. With the algebraic equations, they give x = X ξ + U u.
    M = np.vstack([E[:n], A[n:]])
    if rank(M.astype(complex)) < len(M):
        return None
    solved = np.linalg.inv(M)
    X, U = solved[:, :n], -solved[:, n:] @ B[n:]
    return Realization(A[:n] @ X, B[:n] + A[:n] @ U, C @ X, D + C @ U)


def real_explicit(system: Realization) -> Realization:
    """For a model with real coefficients, where its equations are needed without E."""
    if (plain := explicit(system)) is None:
        raise InputError("the algebraic equations cannot be solved: give the model without E")
    return Realization(*(matrix.real for matrix in plain[:4]))


def well_scaled(system: Realization) -> Realization:
    """With states scaled by powers of two, so that each row weighs about as much as its column."""
    A, B, C, D, E = system
    if A.size == 0:
        return system
    if E is None:
        columns = _similarity(np.abs(A), _weights(B), _weights(C.T))
        rows = 1 / columns
    else:
        rows, columns = _equilibration(np.abs(A) + typical_root(A, E) * np.abs(E))
    both = np.outer(rows, columns)
    return Realization(A * both, B * rows[:, None], C * columns, D, None if E is None else E * both)


def typical_root(A: Matrix, E: Matrix) -> float:
    """The order of magnitude of the pencil's eigenvalues."""
    return _geometric_mean(A) / _geometric_mean(E)


def finite_eigenvalues(A: Matrix, E: Matrix) -> ComplexArray | None:
    """The roots of det(xE − A), or None if it is zero everywhere.

    With a shift σ, they are σ − 1/μ for the eigenvalues μ of (σE − A)⁻¹E. Rounding turns infinite
    eigenvalues into large ones that depend on σ, so only those that two shifts agree on are kept.
    """
    scale, found = typical_root(A, E), []
    for shift in np.multiply(SHIFTS, scale):
        try:
            mu = np.linalg.eigvals(np.linalg.solve(shift * E - A, E))
        except np.linalg.LinAlgError:
            return None
        found.append(shift - 1 / mu[np.abs(mu) * scale > _INFINITE].astype(complex))
    first, second = found
    distance = np.array([np.abs(second - root).min(initial=np.inf) for root in first])
    agreed = distance <= _AGREED * np.abs(first)
    at_origin = np.abs(first) < np.where(agreed, *_AT_ORIGIN) * scale
    return np.asarray(np.where(at_origin, 0, first)[agreed | at_origin])


def reached(linked: BoolArray, start: BoolArray | np.bool_) -> BoolArray:
    """The states that a path leads to from `start`, where `linked[i, k]` is a step from k to i.

    SciPy's csgraph does this too, but importing it would add a tenth to a short command's time.
    """
    found = frontier = np.array(start)
    while frontier.any():
        frontier = linked[:, frontier].any(axis=1) & ~found
        found = found | frontier
    return found


def _weights(B: Matrix) -> RealArray:
    largest = np.abs(B).max(axis=0)
    return np.asarray((np.abs(B) / np.where(largest > 0, largest, 1)).max(axis=1))


def _similarity(A: RealArray, b: RealArray, c: RealArray) -> RealArray:
    """Osborne's balancing of [A b; c 0], on all states at once and therefore in half steps."""
    rate = _geometric_mean(np.diag(A) if np.diag(A).any() else A)
    d = np.ones(len(A))
    for _ in range(_BALANCING_SWEEPS):
        # b and c are normalised anew, so that the units of inputs and outputs do not matter.
        into, out_of = b / d, c * d
        row = A @ d / d + rate * into / into.max()
        column = (1 / d) @ A * d + rate * out_of / out_of.max()
        step = np.nan_to_num((row / column) ** 0.25, nan=1.0, posinf=1.0)
        d = np.clip(d * step, 1e-100, 1e100)
        if step.min() > 0.98 and step.max() < 1.02:
            break
    return _power_of_two(d)


def _equilibration(M: RealArray) -> tuple[RealArray, RealArray]:
    """Sinkhorn's iteration towards unit row and column sums."""
    rows = columns = np.ones(len(M))
    for _ in range(_BALANCING_SWEEPS // 5):
        rows = 1 / np.clip(M @ columns, 1e-100, 1e100)
        columns = 1 / np.clip(rows @ M, 1e-100, 1e100)
    return _power_of_two(rows), _power_of_two(columns)


def _power_of_two(values: RealArray) -> RealArray:
    return np.asarray(np.exp2(np.round(np.log2(values))))


def _geometric_mean(M: Matrix) -> float:
    return float(np.exp(np.log(np.abs(M[M != 0])).mean())) if M.any() else 1.0
