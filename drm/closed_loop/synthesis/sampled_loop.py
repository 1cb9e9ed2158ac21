"""The closed loop at some frequencies, as a function of the weights in Q."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.closed_loop.synthesis.scaling import warped
from drm.closed_loop.youla import Youla
from drm.numerics.state_space import Realization
from drm.plant.rates import input_weights

SMALL_ENTRY = 1e-3  # of a row's mean entry: a smaller one counts as this, or its weight is endless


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

    def responses(self, weights: RealArray) -> list[ComplexArray]:
        Q = np.tensordot(self.functions, weights, 1)
        Q = Q if self.delays is None else Q * self.delays
        return [offset + left @ Q @ right for offset, left, right in self.maps]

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

    @cached_property
    def _pairs(self) -> RealArray:
        """The products of two functions, which every step needs, in real form."""
        f = self.functions
        pairs = (f.conj()[:, :, None] * f[:, None]).reshape(len(f), -1)
        return np.vstack([pairs.real, -pairs.imag])

    @cached_property
    def _rights(self) -> ComplexArray:
        parts = [right.mT.conj()[..., None] * right.mT[:, :, None] for _, _, right in self.maps]
        return np.concatenate(parts, 1).reshape(len(self.omega), -1, parts[0].shape[-1] ** 2)

    def step(self, responses: list[ComplexArray], importance: list[RealArray]) -> RealArray:
        """The change of the weights that minimises Σ importance · |response|²."""
        from scipy.linalg import cho_factor, cho_solve

        count, size = self.functions.shape
        nu, seen = self.maps[0][1].shape[2], self.maps[0][2].shape[1]
        lefts, slope = [], np.zeros((count, nu, seen), dtype=complex)
        for (_, left, right), response, weight in zip(
            self.maps, responses, importance, strict=True
        ):
            slope += left.conj().mT @ (weight * response) @ right.conj().mT
            lefts.append((left.conj().mT[:, None] * weight.mT[:, :, None]) @ left[:, None])
        per_frequency = np.concatenate(lefts, 1).reshape(count, -1, nu**2).mT @ self._rights
        if self.delays is not None:
            slope *= self.delays.conj()
            both = np.einsum("fjk,flm->fjlkm", self.delays.conj(), self.delays)
            per_frequency *= both.reshape(per_frequency.shape)
        flat = per_frequency.reshape(count, -1)
        normal = self._pairs.T @ np.vstack([flat.real, flat.imag])
        normal = (
            normal.reshape(size, size, nu, nu, seen, seen)
            .transpose(0, 2, 4, 1, 3, 5)
            .reshape(size * nu * seen, -1)
        )
        gradient = np.tensordot(self.functions.conj().T, slope, 1).real.ravel()
        scale = 1 / np.sqrt(np.maximum(normal.diagonal(), 1e-30 * normal.diagonal().max()))
        normal *= np.outer(scale, scale)
        normal[np.diag_indices_from(normal)] += 1e-11
        change = -scale * cho_solve(cho_factor(normal, overwrite_a=True), scale * gradient)
        return np.asarray(change).reshape(size, nu, seen)
