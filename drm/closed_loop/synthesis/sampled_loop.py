"""The closed loop at some frequencies, as a function of the weights in Q."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drm.arrays import ComplexArray, IndexArray, RealArray
from drm.closed_loop.synthesis.scaling import warped
from drm.closed_loop.youla import Youla
from drm.numerics.normal_equations import Linear, NormalEquations
from drm.numerics.state_space import Realization
from drm.plant.rates import input_weights

SMALL_ENTRY = 1e-3  # of a row's mean entry: a smaller one counts as this, or its weight is endless
_ROUGH = 0.3  # the tolerance of a step. The next one corrects it, so more digits are wasted


@dataclass(frozen=True)
class Basis:
    """pₙ/(s + pₙ) · Π (pₘ − s)/(pₘ + s) over m < n, which are orthogonal; perhaps a constant."""

    poles: RealArray
    constant: bool
    waits: RealArray | None = None  # a dead time for each element of Q

    def at(self, s: ComplexArray) -> ComplexArray:
        p, s = self.poles, s[:, None]
        passed = np.cumprod(np.hstack([np.ones_like(s), (p - s) / (p + s)]), axis=1)[:, :-1]
        return np.hstack([passed * p / (s + p), *[np.ones_like(s)] * self.constant])

    def system(self, weights: RealArray) -> Realization:
        """Σₙ weights[n] · functionₙ in state space, with a chain of states for each column."""
        p, (_, rows, columns) = self.poles, weights.shape
        signs = (-1.0) ** np.arange(len(p))
        A = -p[:, None] * (np.eye(len(p)) + 2 * np.tril(np.outer(signs, signs), -1))
        C = weights[: len(p)].transpose(1, 2, 0).reshape(rows, -1)
        D = weights[-1] if self.constant else np.zeros((rows, columns))
        return Realization(
            np.kron(np.eye(columns), A),
            np.kron(np.eye(columns), (p * signs)[:, None]).astype(float),
            C,
            D,
        )


class SampledLoop:
    """The three affine maps and the basis, at some frequencies."""

    stride = 1.0  # the share of each step that is taken

    def __init__(self, loop: Youla, basis: Basis, omega: RealArray) -> None:
        self.omega = omega
        self.maps = [[part.terms[0] for part in affine] for affine in loop.maps(omega)]
        self.weights = input_weights(loop.plant, omega)[..., None]
        self.maps[1][:2] = [part * self.weights for part in self.maps[1][:2]]
        self.functions = basis.at(warped(loop.contour.at(omega), loop.plant.sample_time))
        self.delays = None
        if basis.waits is not None:
            self.delays = np.exp(-loop.contour.at(omega)[:, None, None] * basis.waits)
        self._equations = NormalEquations(_ROUGH)

    def responses(self, weights: RealArray) -> list[ComplexArray]:
        pairs = zip(self.maps, self._changes(weights), strict=True)
        return [offset + change for (offset, _, _), change in pairs]

    def sums(self, responses: list[ComplexArray], level: float) -> list[RealArray]:
        """The row sums to steer by, where the peak is near `level`."""
        return [np.abs(response).sum(2) for response in responses]

    def peak(self, responses: list[ComplexArray]) -> float:
        return float(max(np.abs(response).sum(2).max() for response in responses[:2]))

    def importance(
        self, responses: list[ComplexArray], shares: list[RealArray], level: float
    ) -> list[RealArray]:
        """Weights of least squares that have the same slope as Σ shares · sums²."""
        # (Σ|z|)² ≤ Σ |z|²·(Σ|z₀|)/|z₀|, with equality at z₀.
        return [
            share[..., None] / np.fmax(np.abs(z) / total[..., None], SMALL_ENTRY / z.shape[2])
            for share, z, total in zip(shares, responses, self.sums(responses, level), strict=True)
        ]

    def first_importance(self, shares: list[RealArray], level: float) -> list[RealArray]:
        pairs = zip(shares, self.maps, strict=True)
        return [share[..., None] + 0 * offset.real for share, (offset, _, _) in pairs]

    def step(self, responses: list[ComplexArray], importance: list[RealArray]) -> RealArray:
        """The change of the weights that minimises Σ importance · |response|²."""
        slope = self._slope(responses, importance)
        change = self._equations.solve(
            lambda x: self._slope(self._changes(x.reshape(slope.shape)), importance).ravel(),
            lambda: self._factorised(importance),
            -slope.ravel(),
            np.zeros(slope.size),
        )
        return change.reshape(slope.shape)

    def _changes(self, weights: RealArray) -> list[ComplexArray]:
        """What Q adds to each response."""
        Q = (self.functions @ weights.reshape(len(weights), -1)).reshape(-1, *weights.shape[1:])
        Q = Q if self.delays is None else Q * self.delays
        return [left @ (Q @ right) for _, left, right in self.maps]

    def _slope(self, responses: list[ComplexArray], importance: list[RealArray]) -> RealArray:
        """Of ½ Σ importance · |response|² in the weights."""
        terms = zip(self.maps, responses, importance, strict=True)
        slope = sum(left.mT @ (w * z.conj()) @ right.mT for (_, left, right), z, w in terms)
        slope = slope if self.delays is None else slope * self.delays
        return np.tensordot(self.functions.T, slope, 1).real

    @cached_property
    def _pairs(self) -> tuple[IndexArray, IndexArray, RealArray]:
        """Each pair of functions once, and their products in real form."""
        first, second = np.triu_indices(self.functions.shape[1])
        pairs = self.functions[:, first].conj() * self.functions[:, second]
        return first, second, np.vstack([pairs.real, -pairs.imag]).T

    @cached_property
    def _rights(self) -> ComplexArray:
        parts = [right.mT.conj()[..., None] * right.mT[:, :, None] for _, _, right in self.maps]
        return np.concatenate(parts, 1).reshape(len(self.omega), -1, parts[0].shape[-1] ** 2)

    def _factorised(self, importance: list[RealArray]) -> Linear:
        """A solver for the normal equations. They are symmetric, so only one half is made."""
        from scipy.linalg import cholesky
        from scipy.linalg.blas import dtrsv

        count, size = self.functions.shape
        nu, seen = self.maps[0][1].shape[2], self.maps[0][2].shape[1]
        lefts = [
            (left.conj().mT[:, None] * weight.mT[:, :, None]) @ left[:, None]
            for (_, left, _), weight in zip(self.maps, importance, strict=True)
        ]
        by_input = np.concatenate(lefts, 1).reshape(count, -1, nu, nu)
        normal = np.zeros((size, nu, seen, size, nu, seen))
        first, second, pairs = self._pairs
        for j in range(nu):  # one row of Q at a time, which keeps the arrays in the cache
            blocks = (by_input[:, :, j].mT @ self._rights).reshape(count, nu, seen, seen)
            if self.delays is not None:
                blocks *= self.delays[:, j, None, :, None].conj() * self.delays[:, :, None]
            sums = pairs @ np.concatenate([blocks.real, blocks.imag]).reshape(2 * count, -1)
            normal[first, j, :, second] = sums.reshape(-1, nu, seen, seen).swapaxes(1, 2)
        square = normal.reshape(size * nu * seen, -1)
        diagonal = square.diagonal()
        np.fill_diagonal(square, diagonal + 1e-11 * np.maximum(diagonal, 1e-30 * diagonal.max()))
        L = cholesky(square.T, lower=True, overwrite_a=True)
        return lambda b: np.asarray(dtrsv(L, dtrsv(L, b, lower=1), lower=1, trans=1))
