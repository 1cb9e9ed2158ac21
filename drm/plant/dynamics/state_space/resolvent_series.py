"""Taylor models of C(M + x·N)⁻¹B for |x| ≤ 1."""

import numpy as np

from drm.arrays import ComplexArray, Matrix, RealArray
from drm.numerics.inverse import inverse_guess
from drm.numerics.rounding import product_error
from drm.numerics.taylor import TERMS, Taylor

_CONVERGENT = 0.9  # far enough from 1 that 1% covers the rounding of the error bound itself


def resolvent_series(
    M: ComplexArray, M_size: RealArray, N: ComplexArray, B: Matrix, C: Matrix
) -> Taylor:
    """M and N are stacks. `M_size` sums the moduli of the terms that made each entry of M.

    Take any R ≈ M⁻¹, F = R N and P = Σ (−xF)ⁿ over n < TERMS. Then R (M + xN) P = I − Z, where Z is
    (−xF)^TERMS and rounding. The solution is taken as P R B. If its residual is r and ‖Z‖ ≤ q < 1,
    it is off by P (I − Z)⁻¹ R r, and its output by C P R r and at most ‖C P‖ ‖R r‖ q/(1 − q) more.
    """
    eye, rounding = np.eye(M.shape[-1]), product_error(M.shape[-1] + 2)
    R = inverse_guess(M)
    F, sizes = R @ N, M_size + np.abs(N)

    power, spread = F, np.ones(len(M))
    rows: list[Matrix] = [np.broadcast_to(C, (len(M), *C.shape))]
    solution: list[Matrix] = [R @ B]
    for _ in range(1, TERMS):
        spread += _norm(power)
        power = F @ power
        rows.append(rows[-1] @ F)
        solution.append(-F @ solution[-1])
    defect = _norm(eye - R @ M) + rounding * (
        _norm(np.abs(R) @ sizes.sum(-1)[..., None]) + _norm(F)
    )
    q = _norm(power) + defect * spread
    growth = (q + TERMS * rounding * spread) / np.where(q < _CONVERGENT, 1 - q, np.nan)

    X, CF = np.stack(solution), np.stack(rows)
    X_size = np.abs(X).sum(0)
    residual = M @ X
    residual[0] -= B
    residual[1:] += N @ X[:-1]
    # r is what rounding leaves in these powers of x, and the first power that was dropped.
    small = np.abs(residual).sum(0) + rounding * (sizes @ X_size + np.abs(B))
    dropped = R @ (N @ X[-1])
    first_order = np.abs(CF @ R).sum(0) @ small + np.abs(CF @ dropped).sum(0)
    gain = np.abs(CF).sum((0, -1)) + rounding * np.abs(C).sum(-1) * spread[:, None]
    largest = (np.abs(R) @ small + np.abs(dropped)).max(-2)
    error = first_order + growth[:, None, None] * gain[:, :, None] * largest[:, None, :]
    return Taylor(C @ X, 1.01 * error + rounding * np.abs(C) @ X_size)


def _norm(matrices: Matrix) -> RealArray:
    return np.asarray(np.abs(matrices).sum(-1).max(-1))
