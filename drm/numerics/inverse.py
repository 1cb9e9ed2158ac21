"""What G can and cannot reach: its pseudo-inverse, rank and left null space."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from drm.arrays import BoolArray, ComplexArray, IndexArray, Matrix, RealArray
from drm.numerics.rounding import EPS, product_error


def rank(G: ComplexArray) -> IndexArray:
    """The rank of each matrix of a stack, by the rule of `Inverse`; 0 if it is not finite."""
    return Inverse(np.where(all_finite(G), G, 0)).rank


def inverse(G: ComplexArray) -> ComplexArray:
    """G⁻¹, or the pseudo-inverse of a non-square or singular G. NaN where G is not finite."""
    finite = all_finite(G)
    cleared = np.where(finite, G, 0)
    decomposed = Inverse(cleared)
    result = decomposed.matrix
    if G.shape[-2] == G.shape[-1]:
        # Elimination keeps the zeros of a triangular plant exact, and small elements accurate.
        regular = decomposed.full_row_rank
        result[regular] = np.linalg.inv(cleared[regular])
    return np.where(finite, result, np.nan)


def inverse_guess(M: Matrix) -> Matrix:
    """M⁻¹ for a stack, or the identity where there is none. Callers must check the guess."""
    with suppress(np.linalg.LinAlgError):  # looking for singular ones costs a second factorisation
        if np.isfinite(M).all() and np.isfinite(guess := np.linalg.inv(M)).all():
            return guess
    return np.linalg.inv(_regular_or_identity(M)[1])


@np.errstate(all="ignore")
def solve_each(A: ComplexArray, B: ComplexArray) -> ComplexArray:
    """A⁻¹B for stacks, with NaN where A is singular or not finite."""
    regular, safe = _regular_or_identity(A)
    return np.where(regular, np.linalg.solve(safe, B), np.nan)


def _regular_or_identity(M: Matrix) -> tuple[BoolArray, Matrix]:
    """Replace singular matrices by the identity, since one makes NumPy refuse the whole stack."""
    regular = np.isfinite(np.linalg.slogdet(M).logabsdet)[..., None, None]
    return regular, np.where(regular, M, np.eye(M.shape[-1]))


def all_finite(matrices: ComplexArray) -> BoolArray:
    return np.asarray(np.isfinite(matrices).all(axis=(-2, -1), keepdims=True))


class Inverse:
    """The singular value decomposition of G, or of a stack of them.

    A singular value counts as zero below max(rows, columns) · eps · σ₁, its rounding error,
    unless scaling the rows and columns lifts it: the units of the signals must not change the rank.
    """

    def __init__(self, G: ComplexArray) -> None:
        self._G = G
        ny, nu = G.shape[-2:]
        rows, columns = np.ones((*G.shape[:-1], 1)), np.ones((*G.shape[:-2], 1, nu))
        U, sigma, Vh, kept = _svd(G)
        if (kept.sum(-1) < min(ny, nu)).any():
            row_scale = _unit_scale(np.abs(G).max(-1, keepdims=True))
            column_scale = _unit_scale(np.abs(row_scale * G).max(-2, keepdims=True))
            hidden = _svd(row_scale * G * column_scale)[3].sum(-1) > kept.sum(-1)
            rows = np.where(hidden[..., None, None], row_scale, rows)
            columns = np.where(hidden[..., None, None], column_scale, columns)
            U, sigma, Vh, kept = _svd(rows * G * columns)

        reciprocal = np.divide(1, sigma, out=np.zeros_like(sigma), where=kept)
        rank, thin = kept.sum(-1), sigma.shape[-1]
        V, Uh = Vh[..., :thin, :].conj().mT, U[..., :thin].conj().mT
        self.matrix: ComplexArray = columns.mT * ((V * reciprocal[..., None, :]) @ Uh) * rows.mT
        self.rank: IndexArray = np.asarray(rank)
        self.full_row_rank: BoolArray = rank == ny
        self.condition: RealArray = sigma[..., 0] * reciprocal.max(-1)
        self._rows = rows.mT
        self._null_basis = U * (np.arange(ny) >= rank[..., None])[..., None, :]

    def unreachable(self, weights: ComplexArray) -> ComplexArray:
        """Each row λ of `weights`, projected so that Gᴴλ = 0."""
        basis = self._null_basis
        projected: ComplexArray = ((weights / self._rows) @ basis.conj()) @ basis.mT * self._rows
        return projected

    @cached_property
    def reach(self) -> RealArray:
        """R such that any output change |δy| ≤ v is made by some input change |δu| ≤ R v.

        With E = I − G X and |E|∞ = e < 1, the input X (I − E)⁻¹ δy does it. So R holds for a poor
        inverse X too. It is NaN where nothing is proved, as without full row rank.
        """
        ny, nu = self._G.shape[-2:]
        size = np.abs(self.matrix)
        E = np.abs(np.eye(ny) - self._G @ self.matrix) + product_error(nu) * np.abs(self._G) @ size
        e = E.sum(-1).max(-1)[..., None, None]
        growth = np.divide(e, 1 - e, out=np.full_like(e, np.nan), where=e < 0.5)
        reach: RealArray = size + growth * size.sum(-1, keepdims=True)
        return reach


def _svd(G: ComplexArray) -> tuple[ComplexArray, RealArray, ComplexArray, BoolArray]:
    matrix: NDArray[np.inexact] = G if G.imag.any() else G.real  # keeps real results real
    U, sigma, Vh = np.linalg.svd(matrix)
    threshold = np.maximum(max(G.shape[-2:]) * EPS * sigma[..., :1], np.finfo(float).tiny)
    return U.astype(complex), sigma.astype(float), Vh.astype(complex), sigma > threshold


def _unit_scale(size: RealArray) -> RealArray:
    """Powers of two, which scale without rounding."""
    scale: RealArray = np.ldexp(1.0, np.minimum(-np.frexp(size)[1], 1000))
    return scale
