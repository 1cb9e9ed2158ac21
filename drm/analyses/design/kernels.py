"""A proof that no causal linear controller gets below a peak, from several interior points.

For a stable T and Re p > 0, T(p) = (1/2π) ∫ T(jω) P(ω) dω, with P = 1/(p − jω) + 1/(p̄ + jω). Take
weights aₘ at points pₘ. Give the closed loop's outputs the kernel Σ aₘPₘ, and its inputs the kernel
−Σ aₘG(pₘ)Pₘ. Since T_y − G T_u = Gd, the integral of T against them is Re Σ aₘ·Gd(pₘ), whatever
the controller. A stable function that falls as 1/ω² integrates to 0 against T, and may be added. So

    peak ≥ Re Σ aₘ·Gd(pₘ)  /  (1/2π) ∫ Σ over rows of the largest |kernel| in the row dω.

Any weights give a true bound. Reweighted least squares proposes them, and `proved` checks them.
"""

import numpy as np

from drm.analyses.design.interior import Interior
from drm.arrays import ComplexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.synthesis.scaling import unwarped
from drm.numerics.normal_equations import Linear, NormalEquations
from drm.numerics.patches import Segments, Tail
from drm.numerics.rounding import product_error
from drm.numerics.taylor import Taylor
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression import Expression, tree

_REACH = 300.0  # the kernels are sampled to this factor below and above the sizes of the points
_NODES = 160  # the number of frequencies at which the search samples the kernels
_PIECES_PER_DECADE = 120  # of the checked integral, whose error is then about 0.01%
_DEPENDENT = 1e-7  # relative: a smaller combination of functions is dropped, as rounding swamps it
_ROUGH = 0.1  # the tolerance of a step. Empirical: at 0.3 the search stalls
_INWARD = 1 - 1e-9  # lowers the bound by far more than its last sums and quotient can round


class Kernels:
    """Weights at `points`, given in the variable of `warped`. Each includes its conjugate."""

    @np.errstate(all="ignore")
    def __init__(self, interior: Interior, points: ComplexArray) -> None:
        values, errors = interior.at(unwarped(points, interior.plant.sample_time))
        usable = np.isfinite(errors).all(axis=(1, 2))
        self.points, values, errors = points[usable], values[usable], errors[usable]
        if not usable.any():
            raise np.linalg.LinAlgError("the plant is not known at any of the points")
        (count, ny, _), nu = values.shape, len(interior.plant.inputs)
        self._functions = TransferMatrix([[Expression(f) for f in _functions(self.points)]], None)

        # Each row's weights on the Poisson kernels, and each disturbance's gain, are linear in a.
        rows = np.concatenate([np.tile(np.eye(ny), (count, 1, 1)), -values[..., :nu]], 2)
        row_errors = np.concatenate([np.zeros((count, ny, ny)), errors[..., :nu]], 2)
        self._rows = _real_form(rows.real, -rows.imag, rows.imag, rows.real)
        self._row_errors = _real_form(*[row_errors] * 4)
        self._gain = (
            np.concatenate([values.real, -values.imag])[..., nu:].reshape(2 * count * ny, -1).T
        )
        self._gain_errors = np.tile(errors[..., nu:], (2, 1, 1)).reshape(2 * count * ny, -1).T

        # Orthonormalise on the nodes: first the free stable functions, then the Poisson kernels.
        x = np.linspace(
            np.log(np.abs(self.points).min() / _REACH),
            np.log(np.abs(self.points).max() * _REACH),
            _NODES,
        )
        sampled = (
            self._functions.at(np.asarray(1j * np.exp(x)))[:, 0]
            * (np.exp(x) * (x[1] - x[0]) / np.pi)[:, None]
        )
        poisson, free = np.split(np.vstack([sampled.real, sampled.imag]), [2 * count], 1)
        U, self._to_free = _orthonormal(free)
        self._overlap = U.T @ poisson
        V, R = np.linalg.qr(poisson - U @ self._overlap)
        self._nodes, self._free = np.hstack([U, V]), U.shape[1]
        # The Gram matrices are symmetric, so keep each product of two functions once.
        first, second = np.triu_indices(self._nodes.shape[1])
        self._pairs = sum(part[:, first] * part[:, second] for part in np.split(self._nodes, 2))
        self._places = np.zeros((self._nodes.shape[1],) * 2, dtype=np.intp)
        self._places[first, second] = self._places[second, first] = np.arange(len(first))
        whitened, self._to_weights = _orthonormal((R @ self._rows).reshape(-1, self._rows.shape[2]))
        self._whitened = whitened.reshape(ny + nu, 2 * count, -1)
        self._importance = np.ones((len(self._gain), ny + nu, _NODES))
        self._shares = np.ones(self._importance.shape)
        self._equations = NormalEquations(_ROUGH)
        self._x = np.zeros((len(self._gain), whitened.shape[1]))
        self.estimate = 0.0

    def start_from(self, other: "Kernels") -> None:
        """Take over the reweighting of a similar plant at the same points."""
        self._importance, self._shares = other._importance, other._shares

    @np.errstate(all="ignore")
    def improve(self, steps: int, deadline: Deadline) -> None:
        """Raise `estimate`: the bound with its integral only sampled, and so not yet proved."""
        n, gain = self._free, self._gain @ self._to_weights
        for _ in range(steps):
            if deadline.passed:
                return
            gram = np.tensordot(self._importance, self._pairs, 1).take(self._places, -1)
            fit = np.linalg.solve(gram[..., :n, :n], gram[..., :n, n:])
            reduced = gram[..., n:, n:] - gram[..., n:, :n] @ fit
            x = self._x = self._solved(reduced, gain)
            own = self._own(x)
            coordinates = np.concatenate([-fit @ own, own], -2)[..., 0]
            size = np.hypot(*np.split(coordinates @ self._nodes.T, 2, -1))
            if (estimate := float(np.sum(gain * x) / size.max(0).sum())) > self.estimate:
                self.estimate, self._best = estimate, (x, coordinates[..., :n], size)
            size = np.maximum(size / size.max(), 1e-9)
            self._shares = np.maximum(self._shares * size / (self._shares * size).sum(0), 1e-6)
            self._importance = self._shares / np.sqrt((self._shares * size**2).sum(0))

    def _own(self, x: RealArray) -> RealArray:
        """The coordinates of the Poisson kernels, as a column per disturbance and row."""
        return (self._whitened @ x.T).transpose(2, 0, 1)[..., None]

    def _solved(self, reduced: RealArray, gain: RealArray) -> RealArray:
        """The weights with the least Σ ownᵀ·reduced·own for their gain."""
        from scipy.linalg.lapack import dgetrf, dgetrs

        flat = self._whitened.reshape(-1, gain.shape[1])

        def factorised() -> Linear:
            normal = (flat.T @ (each @ self._whitened).reshape(flat.shape) for each in reduced)
            factors = [dgetrf(each)[:2] for each in normal]
            return lambda b: np.array([dgetrs(*LU, b[k])[0] for k, LU in enumerate(factors)])

        return self._equations.solve(
            lambda x: (reduced @ self._own(x)).reshape(len(x), -1) @ flat, factorised, gain, self._x
        )

    def involvement(self) -> tuple[RealArray, RealArray]:
        """Each output's and input's share of the bound, and each disturbance's."""
        x, _, size = self._best
        rows, gains = size.max(0).sum(1), (self._gain @ self._to_weights * x).sum(1)
        return rows / rows.sum(), gains / gains.sum()

    @np.errstate(all="ignore")
    def proved(self) -> float:
        """The bound of the best weights, with the errors of G, Gd and the integral counted."""
        if not self.estimate:
            return 0.0
        x, free, _ = self._best
        a = x @ self._to_weights.T
        rounding = product_error(a.size)
        gain = np.sum(
            self._gain * a - (self._gain_errors + rounding * np.abs(self._gain)) * np.abs(a)
        )
        poisson = self._rows @ a.T
        doubt = (self._row_errors + rounding * np.abs(self._rows)) @ np.abs(a).T
        added = self._to_free @ (free.transpose(1, 2, 0) - self._overlap @ poisson)
        weights = np.concatenate([poisson, added], 1), np.concatenate([doubt, 0 * added], 1)

        low, high = np.abs(self.points).min() / _REACH, np.abs(self.points).max() * _REACH
        ends = np.append(0, np.geomspace(low, high, int(_PIECES_PER_DECADE * np.log10(high / low))))
        pieces = self._functions.enclose(Segments.on_axis(ends[:-1], ends[1:])).values()
        # In the tail a kernel is x²·f with x = high/ω, so its integral is at most high·max|f|.
        tail = self._functions.enclose(Tail(high)).times_power(-2).values()
        integral = 0.0
        for row, errors in zip(*weights, strict=True):
            mixture = Taylor(row[None, None].astype(complex), errors[None])
            integral += (
                np.diff(ends) @ (pieces @ mixture).mean_of_largest()[:, 0]
                + high * (tail @ mixture).size.max()
            )
        return float(np.nan_to_num(max(gain * np.pi / integral * _INWARD, 0), nan=0, posinf=0))


def _functions(points: ComplexArray) -> list[tree.Node]:
    """The Poisson kernels for Re a and for Im a, then the stable functions that may be added."""

    def poisson(p: complex, factor: complex) -> tree.Node:
        return _product(factor * p.real, [(-1, p), (1, p.conjugate())])

    middle = 1.37 * float(np.exp(np.log(np.abs(points)).mean()))  # any pole not at a point
    even, odd, free = [], [], []
    for p in points.tolist():
        even.append(tree.Sum((poisson(p, 1), poisson(p.conjugate(), 1))))
        odd.append(tree.Sum((poisson(p, 1j), poisson(p.conjugate(), -1j))))
        pair = _product(abs(p), [(1, p), (1, p.conjugate())])
        lead = tree.polynomial([1, 0 if p.imag else p])
        free += [pair, tree.product([(pair, 1), (lead, 1), (tree.polynomial([1, middle]), -1)])]
    return [*even, *odd, *free]


def _product(gain: complex, below: list[tuple[float, complex]]) -> tree.Node:
    return tree.product(
        [(tree.polynomial([gain]), 1), *((tree.polynomial(factor), -1) for factor in below)]
    )


def _real_form(*blocks: RealArray) -> RealArray:
    """Per row and point, the 2×2 blocks from (Re a, Im a) to (Re, Im) of its weights."""
    count, ny, rows = blocks[0].shape
    spread = np.einsum(
        "abmir,mn->rambni", np.reshape(blocks, (2, 2, count, ny, rows)), np.eye(count)
    )
    return np.asarray(spread).reshape(rows, 2 * count, 2 * count * ny)


def _orthonormal(columns: RealArray) -> tuple[RealArray, RealArray]:
    """U and T with U = columns·T, without the combinations that nearly vanish."""
    norms = np.linalg.norm(columns, axis=0)
    scale = 1 / np.where(norms > 1e-14 * norms.max(), norms, np.inf)
    U, sigma, Vt = np.linalg.svd(columns * scale, full_matrices=False)
    kept = sigma > _DEPENDENT * sigma[0]
    return U[:, kept], scale[:, None] * Vt[kept].T / sigma[kept]
