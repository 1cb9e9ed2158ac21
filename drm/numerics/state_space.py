"""The model E x' = A x + B u, y = C x + D u, and how several are connected."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, Matrix, RealArray
from drm.errors import InputError


class Realization(NamedTuple):
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    E: Matrix | None = None  # None is the identity

    def pencil(self, x: complex | ComplexArray) -> ComplexArray:
        """xE − A, or a stack of them."""
        return np.asarray(np.multiply.outer(x, self.mass()) - self.A)

    def magnitude(self, x: complex) -> RealArray:
        """|x||E| + |A|, to which the rounding errors in the pencil are proportional."""
        return np.asarray(abs(x) * np.abs(self.mass()) + np.abs(self.A))

    def mass(self) -> Matrix:
        return np.eye(len(self.A)) if self.E is None else self.E

    def scaled(self, rows: RealArray, columns: RealArray) -> "Realization":
        A, B, C, D, E = self
        return Realization(A, B * columns, rows[:, None] * C, rows[:, None] * D * columns, E)

    def transposed(self) -> "Realization":
        A, B, C, D, E = self
        return Realization(A.T, C.T, B.T, D.T, None if E is None else E.T)


def gain(D: Matrix) -> Realization:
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


def appended(*parts: Realization) -> Realization:
    """The block-diagonal model, in which each part keeps its own inputs and outputs."""
    from scipy.linalg import block_diag

    A, B, C, D = (block_diag(*(part[k] for part in parts)) for k in range(4))
    has_mass = any(part.E is not None for part in parts)
    return Realization(A, B, C, D, block_diag(*map(Realization.mass, parts)) if has_mass else None)


def added(*parts: Realization) -> Realization:
    _, B, C, D, _ = zip(*parts, strict=True)
    return appended(*parts)._replace(B=np.vstack(B), C=np.hstack(C), D=np.sum(D, axis=0))


def in_series(first: Realization, second: Realization) -> Realization:
    """The signal passes `first`, and then `second`."""
    corner = np.zeros((len(first.A), len(second.A)))
    return appended(first, second)._replace(
        A=np.block([[first.A, corner], [second.B @ first.C, second.A]]),
        B=np.vstack([first.B, second.B @ first.D]),
        C=np.hstack([second.D @ first.C, second.C]),
        D=second.D @ first.D,
    )


def from_blocks(blocks: Sequence[Sequence[Realization]]) -> Realization:
    """The block matrix of these models."""

    def in_a_row(parts: Sequence[Realization]) -> Realization:
        _, _, C, D, _ = zip(*parts, strict=True)
        return appended(*parts)._replace(C=np.hstack(C), D=np.hstack(D))

    return in_a_row([in_a_row(row).transposed() for row in blocks]).transposed()


def to_discrete(system: Realization, sample_time: float) -> Realization:
    """Put s = (2/T)(z − 1)/(z + 1), which keeps the stability and every peak over frequency."""
    assert system.E is None
    (A, B, C, D, _), h = system, sample_time / 2
    R = np.linalg.inv(np.eye(len(A)) - h * A)
    return Realization(2 * R - np.eye(len(A)), sample_time * R @ B, C @ R, D + h * C @ R @ B)


def to_continuous(system: Realization, sample_time: float) -> Realization:
    """The inverse of `to_discrete`."""
    assert system.E is None
    (A, B, C, D, _), h = system, sample_time / 2
    R = np.linalg.inv(np.eye(len(A)) + A)
    return Realization((np.eye(len(A)) - 2 * R) / h, R @ B / h, 2 * C @ R, D - C @ R @ B)
