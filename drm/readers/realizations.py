"""State-space matrices for models that a file gives as a connection of others."""

from collections.abc import Sequence

import numpy as np

from drm.errors import InputError
from drm.plant.dynamics.state_space.conditioning import Matrix, Realization
from drm.plant.size_limits import MAX_STATES, check_count


def static(D: Matrix) -> Realization:
    return Realization(np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D)


def companion(above: Matrix, below: Matrix) -> Realization:
    """A ratio of polynomials in falling powers. SciPy's tf2ss would drop small coefficients."""
    above, below = np.trim_zeros(above, "f"), np.trim_zeros(below, "f")
    if above.size > below.size or not below.size:
        raise InputError("an improper transfer function has no state-space form")
    above, below = np.pad(above, (below.size - above.size, 0)) / below[0], below / below[0]
    A = np.eye(below.size - 1, k=-1, dtype=below.dtype)
    A[:1] = -below[1:]
    return Realization(A, np.eye(len(A), 1), (above - above[0] * below)[None, 1:], above[None, :1])


def appended(parts: Sequence[Realization]) -> Realization:
    """The block-diagonal model, in which each part keeps its own inputs and outputs."""
    from scipy.linalg import block_diag

    check_count(sum(len(part.A) for part in parts), MAX_STATES, "states")
    A, B, C, D = (block_diag(*(part[k] for part in parts)) for k in range(4))
    return Realization(A, B, C, D, _mass(parts))


def realized(blocks: Sequence[Sequence[Realization]]) -> Realization:
    """The block matrix of these models."""
    rows = [_joined(row) for row in blocks]
    return transposed(_joined([transposed(row) for row in rows]))


def series(left: Realization, right: Realization) -> Realization:
    """The product, in which `right` acts first."""
    check_count(len(left.A) + len(right.A), MAX_STATES, "states")
    corner = np.zeros((len(right.A), len(left.A)))
    return Realization(
        np.block([[left.A, left.B @ right.C], [corner, right.A]]),
        np.vstack([left.B @ right.D, right.B]),
        np.hstack([left.C, left.D @ right.C]),
        left.D @ right.D,
        _mass([left, right]),
    )


def parallel(first: Realization, second: Realization) -> Realization:
    """The sum."""
    both = _joined([first, second])
    return both._replace(B=np.vstack([first.B, second.B]), D=first.D + second.D)


def transposed(system: Realization) -> Realization:
    A, B, C, D, E = system
    return Realization(A.T, C.T, B.T, D.T, None if E is None else E.T)


def _joined(parts: Sequence[Realization]) -> Realization:
    """Side by side, with their outputs added."""
    C, D = np.hstack([part.C for part in parts]), np.hstack([part.D for part in parts])
    return appended(parts)._replace(C=C, D=D)


def _mass(parts: Sequence[Realization]) -> Matrix | None:
    from scipy.linalg import block_diag

    if all(part.E is None for part in parts):
        return None
    return np.asarray(block_diag(*(part.mass() for part in parts)))
