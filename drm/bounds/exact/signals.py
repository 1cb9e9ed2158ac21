"""The signals X = H K + Hd that policies can make: an affine set, the same for every cell.

Each row is divided by its limit at a guess of t*. Arrays hold a column of X on their last axis,
outputs first. Leading dimensions are stacks of matrices.
"""

from copy import copy
from typing import Any

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.bounds.exact.splitting import Numbers
from drm.bounds.problem import Problem

# See `emphasis_at`. Empirical, as are the constants in splitting.py.
_EMPHASIS_PER_PRICE = 1.5
_MAX_EMPHASIS = 10


class Signals:
    """A column is x = x P + rest, where P projects on the range of H and `rest` is normal to it.

    P is orthogonal whatever the gain of G, so the iterations can run in single precision. Policies
    and directions are recovered in double precision, since G amplifies their errors.

    The limit t becomes t / `scale`, and a fixed limit becomes `emphasis`.
    """

    def __init__(
        self, problem: Problem, scale: float | RealArray, emphasis: float | RealArray = 1.0
    ) -> None:
        ny, nu = problem.ny, problem.nu
        self._ny, self._real, self._G = ny, problem.is_real, problem.G
        t = np.asarray(scale)[..., None, None]
        fixed = np.ones_like(t) / np.asarray(emphasis)[..., None, None]
        self._output_unit = t if problem.alpha_y else fixed
        self._input_unit = t if problem.alpha_u else fixed
        G = self.typed(problem.G) * (self._input_unit / self._output_unit)
        Gd = self.typed(problem.Gd) / self._output_unit
        inputs = np.broadcast_to(np.eye(nu), (*G.shape[:-2], nu, nu))
        self.projector = projector(np.concatenate([G, inputs], -2))
        self.rest: Numbers = Gd.mT @ (np.eye(ny, ny + nu) - self.projector[..., :ny, :])
        self.single: type[Any] = np.float32 if self._real else np.complex64
        self.mirror: Numbers = (2 * self.projector - np.eye(ny + nu)).astype(self.single)

    def __getitem__(self, chosen: BoolArray) -> "Signals":
        """The signals of the chosen matrices of the stack."""
        part = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(part, name, value[chosen])
        return part

    def typed(self, values: ComplexArray) -> Numbers:
        """Real numbers for a real problem, whose iterations then take a quarter of the work."""
        return values.real if self._real else values

    def made_by(self, K: ComplexArray, effect: ComplexArray) -> Numbers:
        """The columns that the unscaled policy K makes against the unscaled `effect`."""
        outputs = (self._G @ K + effect) / self._output_unit
        return self.typed(np.concatenate([outputs, K / self._input_unit], -2).mT)

    def policy(self, Z: Numbers, rest: Numbers) -> ComplexArray:
        """The unscaled K, (..., nu, columns), of the signals nearest to the columns Z."""
        inputs = Z @ self.projector[..., self._ny :] + rest[..., self._ny :]
        return np.asarray(self._input_unit * inputs.mT, complex)

    def duals(self, weights: ComplexArray) -> Numbers:
        """The dual column y = [λ; −Gᴴλ] of each row λ. It is normal to the range of H."""
        inputs = weights @ self._G.conj() * (self._input_unit / self._output_unit)
        return self.typed(np.concatenate([weights, -inputs], -1))

    def directions(self, duals: Numbers) -> ComplexArray:
        """The λ of each dual column, after removing its part in the range of H."""
        ny = self._ny
        return np.asarray(duals[..., :ny] - duals @ self.projector[..., :ny], complex)


def projector(matrix: Numbers) -> Numbers:
    """P such that the row x P is the point nearest to x in the span of the matrix's columns."""
    Q = np.linalg.qr(matrix)[0]
    P: Numbers = Q.conj() @ Q.mT
    return P


def price_at(problem: Problem, weights: ComplexArray, scale: float | RealArray) -> RealArray:
    """The relative rise of t* per relative cut in the fixed limits, judged by a good λ."""
    y = np.abs(weights).sum(-1)
    u = np.abs(weights[..., None, :] @ problem.G.conj()).sum((-2, -1))
    by_t = problem.alpha_y * y + problem.alpha_u * u
    return np.asarray(((1 - problem.alpha_y) * y + (1 - problem.alpha_u) * u) / (by_t * scale))


def emphasis_at(problem: Problem, weights: ComplexArray, scale: float | RealArray) -> RealArray:
    """How much to enlarge the rows with fixed limits.

    Where their price is high, their multipliers would take many iterations to grow to their size.
    """
    price = price_at(problem, weights, scale)
    return np.asarray(np.fmin(1 + _EMPHASIS_PER_PRICE * price, _MAX_EMPHASIS))


def within_input_limits(problem: Problem, K: ComplexArray) -> ComplexArray:
    """K with each row that is past a fixed limit scaled back, which costs less than clipping."""
    if problem.alpha_u:
        return K
    # Slightly inside, so that the certificate's rounding does not count the row as past it.
    scaled: ComplexArray = K / np.maximum((1 + 1e-12) * np.abs(K).sum(-1, keepdims=True), 1)
    return scaled
