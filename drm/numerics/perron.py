"""The spectral radius of matrices without negative entries, for whole stacks at once."""

import numpy as np

from drm.arrays import RealArray
from drm.numerics.inverse import inverse_guess
from drm.numerics.rounding import product_error

_SQUARINGS = 9  # the 512th power leaves an error of at most 0.04%, where two roots nearly agree
_ABOVE = 1 + 1e-4


@np.errstate(all="ignore")
def perron_root(M: RealArray) -> RealArray:
    """An estimate that is smooth in M, and ten times as fast as LAPACK's for small matrices."""
    if M.shape[-1] == 1:
        return M[..., 0, 0]
    if M.shape[-1] == 2:
        (a, b), (c, d) = np.moveaxis(M, (-2, -1), (0, 1))
        return np.asarray((a + d) / 2 + np.sqrt(((a - d) / 2) ** 2 + b * c))
    # Adding a multiple of I keeps the powers from cycling.
    power = M + (np.einsum("...ij->...", M * M.mT) ** 0.5 / 10 + 1e-100)[..., None, None] * np.eye(
        M.shape[-1]
    )
    for _ in range(_SQUARINGS):
        power = power / np.einsum("...ii->...", power)[..., None, None]
        power = power @ power
    root = np.asarray(np.einsum("...ij,...ji->...", power, M) / np.einsum("...ii->...", power))
    cycling = np.isnan(root) & np.isfinite(M).all((-2, -1))  # with no cycle of one or two steps
    root[cycling] = np.abs(np.linalg.eigvals(M[cycling])).max(-1)
    return root


@np.errstate(all="ignore")
def perron_bound(M: RealArray) -> RealArray:
    """An upper bound, or inf: for any v > 0, the root is at most the largest (M v)ᵢ/vᵢ."""
    known = np.asarray(np.isfinite(M).all((-2, -1)))
    M, eye = np.where(known[..., None, None], M, 0), np.eye(M.shape[-1])
    above = _ABOVE * np.abs(np.linalg.eigvals(M)).max(-1)[..., None, None] + 1e-100
    v = np.abs(inverse_guess(above * eye - M)).sum(-1, keepdims=True)
    bound = (M @ v / v).max((-2, -1)) * (1 + product_error(len(eye)))
    return np.where(known & ~np.isnan(bound), bound, np.inf)
