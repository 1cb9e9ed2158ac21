"""C(xE − A)⁻¹B at many points, fast, with a flag on each point that needs more care."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.numerics.rounding import EPS
from drm.numerics.state_space import Realization
from drm.plant.dynamics.state_space.conditioning import (
    SHIFTS,
    explicit,
    finite_eigenvalues,
    typical_root,
)

_DIRECT_STATES = 100  # up to here a factorisation per point costs less than importing SciPy
_CHUNK_ENTRIES = 1_000_000
# A tenth of what near_pole.py calls singular, since this is only an estimate.
_SUSPECT_CONDITION = 1e11
_WANTED_ERROR = 1e-9  # relative; a value that may be worse gets a step of iterative refinement


def resolvent(system: Realization) -> "Resolvent":
    if len(system.A) > _DIRECT_STATES:
        return _Schur(system)
    is_chain = system.E is None and not np.triu(system.A, 1).any()
    return _Chain(system) if is_chain else _Direct(system)


class Resolvent(ABC):
    def __init__(self, system: Realization) -> None:
        self.system = system
        # The size of the solution for a random right-hand side estimates the condition number.
        probe = np.random.default_rng(0).standard_normal((len(system.A), 1))
        self._right = np.hstack([system.B, probe / np.linalg.norm(probe)]).astype(complex)
        self._norms = [float(np.abs(M).sum(axis=1).max()) for M in (system.A, system.mass())]

    def at(self, x: ComplexArray) -> tuple[ComplexArray, BoolArray]:
        """The values, and which points are so near an eigenvalue that they cannot be trusted."""
        values = np.empty((x.size, *self.system.D.shape), dtype=complex)
        suspect = np.empty(x.size, dtype=bool)
        step = max(_CHUNK_ENTRIES // self._entries_per_point(), 1)
        for start in range(0, x.size, step):
            chunk = slice(start, start + step)
            values[chunk], suspect[chunk] = self._evaluate(x[chunk])
        return values, suspect

    @cached_property
    def eigenvalues(self) -> ComplexArray:
        if plain := explicit(self.system):
            return np.linalg.eigvals(plain.A).astype(complex)
        roots = finite_eigenvalues(self.system.A, self.system.mass())
        return np.array([] if roots is None else roots, dtype=complex)

    def _condition(self, x: ComplexArray, probe_norm: RealArray) -> RealArray:
        return np.asarray(probe_norm * (self._norms[0] + np.abs(x) * self._norms[1]))

    @abstractmethod
    def _entries_per_point(self) -> int: ...

    @abstractmethod
    def _evaluate(self, x: ComplexArray) -> tuple[ComplexArray, BoolArray]: ...


class _Direct(Resolvent):
    """Gaussian elimination at each point."""

    def _entries_per_point(self) -> int:
        return self.system.A.size + self._right.size

    def _evaluate(self, x: ComplexArray) -> tuple[ComplexArray, BoolArray]:
        M = self.system.pencil(x)
        singular = np.zeros(x.size, dtype=bool)
        try:
            X = np.linalg.solve(M, self._right)
        except np.linalg.LinAlgError:
            singular = ~np.isfinite(np.linalg.slogdet(M).logabsdet)
            M[singular] = np.eye(M.shape[1])
            X = np.linalg.solve(M, self._right)
        condition = self._condition(x, np.linalg.norm(X[..., -1], axis=1))
        if (rough := EPS * condition > _WANTED_ERROR / 1e3).any():
            X[rough] += np.linalg.solve(M[rough], self._right - M[rough] @ X[rough])
        return self.system.C @ X[..., :-1], singular | ~(condition < _SUSPECT_CONDITION)


class _Chain(Resolvent):
    """Each state drives only later ones, as in a designed controller, so solve for them in turn.

    That errs only as if each entry were rounded, so refinement would add nothing.
    """

    def _entries_per_point(self) -> int:
        return self._right.size

    @np.errstate(all="ignore")
    def _evaluate(self, x: ComplexArray) -> tuple[ComplexArray, BoolArray]:
        A, X = self.system.A, np.repeat(self._right[..., None], x.size, 2)
        flat = X.reshape(len(A), -1)
        for k, row in enumerate(A):
            flat[k] += row[:k] @ flat[:k]
            X[k] /= x - row[k]
        condition = self._condition(x, np.linalg.norm(X[:, -1], axis=0))
        values = np.tensordot(self.system.C, X[:, :-1], 1).transpose(2, 0, 1)
        return values, ~(condition < _SUSPECT_CONDITION)


class _Schur(Resolvent):
    """One Schur decomposition, then triangular solves: O(n²) per point and input.

    (xE − A)⁻¹ = Q (xI − T)⁻¹ P. A descriptor system is first shifted by σ: then T is the Schur
    form of (σE − A)⁻¹E, and the middle factor is (I + (x − σ)T)⁻¹.
    """

    def __init__(self, system: Realization) -> None:
        from scipy.linalg import rsf2csf, schur

        super().__init__(system)
        A, E = system.A, system.E
        self._shift = None if E is None else SHIFTS[0] * typical_root(A, E)
        inverse = None if self._shift is None else np.linalg.inv(self._shift * system.mass() - A)
        T, Q = schur(A if inverse is None else inverse @ system.mass())
        self._T, self._Q = (T, Q) if np.iscomplexobj(T) else rsf2csf(T, Q)
        self._P = self._Q.conj().T if inverse is None else self._Q.conj().T @ inverse
        self._PB, self._CQ = self._P @ self._right, system.C @ self._Q
        if E is None:
            self.eigenvalues = np.diag(self._T).copy()

    def _entries_per_point(self) -> int:
        return self._right.size

    def _evaluate(self, x: ComplexArray) -> tuple[ComplexArray, BoolArray]:
        Z = self._triangular(x, np.broadcast_to(self._PB, (x.size, *self._PB.shape)))
        sizes = np.linalg.norm(Z, axis=1)
        condition = self._condition(x, sizes[:, -1])
        suspect = ~(condition < _SUSPECT_CONDITION)
        values = self._CQ @ Z[..., :-1]

        # The rotation mixes large states into small ones. Where that could show in an element,
        # refine against the original matrices.
        reach = np.linalg.norm(self._CQ, axis=1)[:, None] * sizes[:, None, :-1]
        error = EPS * np.maximum(condition, 1)[:, None, None] * reach
        rough = ~suspect & (error > _WANTED_ERROR * np.abs(values)).any(axis=(1, 2))
        if rough.any():
            A, B, C, _, E = self.system
            X = _times(self._Q, Z[rough, :, :-1])
            EX = X if E is None else _times(E, X)
            residual = B - x[rough, None, None] * EX + _times(A, X)
            values[rough] = C @ X + self._CQ @ self._triangular(x[rough], _times(self._P, residual))
        return values, suspect

    def _triangular(self, x: ComplexArray, right: ComplexArray) -> ComplexArray:
        from scipy.linalg.blas import ztrsm

        work, diagonal = np.array(self._T, order="F"), np.diag(self._T)
        solutions = np.empty(right.shape, dtype=complex)
        for k, point in enumerate(x):
            # Both middle factors are gain·(T − root·I)⁻¹, which changes only the diagonal.
            if self._shift is None:
                gain, root = -1.0, point
            else:
                gain = 1 / (point - self._shift)
                root = -gain
            np.fill_diagonal(work, diagonal - root)
            solutions[k] = ztrsm(gain, work, right[k])
        return solutions


def _times(M: ComplexArray, stack: ComplexArray) -> ComplexArray:
    """M times each matrix of a stack, as one large product."""
    return np.tensordot(M, stack, axes=(1, 1)).transpose(1, 0, 2)
