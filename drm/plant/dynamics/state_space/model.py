"""A model in state space."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.errors import InputError
from drm.numerics.patches import Patch
from drm.numerics.state_space import Realization
from drm.numerics.taylor import Taylor
from drm.plant.dynamics.base import POLE, Dynamics, Modes
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.state_space import enclosing
from drm.plant.dynamics.state_space.conditioning import (
    SHIFTS,
    explicit,
    finite_eigenvalues,
    linked_states,
    pruned,
    typical_root,
    well_scaled,
    with_states,
)
from drm.plant.dynamics.state_space.near_pole import (
    careful_value,
    gathered_eigenvalues,
    is_blurred,
    is_singular,
)
from drm.plant.dynamics.state_space.resolvent import Resolvent, resolvent

_FAR = 1e4  # a zero this many times beyond the fastest pole is taken for noise in the matrices
_ZEROS_STATES = 300  # above this, finding the zeros costs more than a sweep


class StateSpace(Dynamics):
    def __init__(self, system: Realization, sample_time: float | None) -> None:
        self.given = system
        self.shape = (system.D.shape[0], system.D.shape[1])
        self.sample_time, self.is_static = sample_time, system.A.size == 0
        self._rest = 0.0 if sample_time is None else 1.0  # s or z at steady state
        self.is_real = not any(np.iscomplexobj(M) and M.imag.any() for M in system if M is not None)

    def at(self, s: ComplexArray) -> ComplexArray:
        if self._system.A.size == 0:
            return np.tile(self._system.D.astype(complex), (s.size, 1, 1))
        x = self._argument(s)
        with np.errstate(all="ignore"):
            values, suspect = self._resolvent.at(x)
            for k in np.flatnonzero(suspect):
                values[k] = self._careful_value(complex(x[k]))
        return np.asarray(values + self._system.D)

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        A, B, C, D, E = self.given
        part = Realization(A, B[:, list(columns)], C[list(rows)], D[np.ix_(rows, columns)], E)
        return StateSpace(part, self.sample_time)

    def enclose(self, patch: Patch) -> Enclosure:
        if self._system.A.size == 0:
            return Enclosure.plain(patch, Taylor.exact(np.tile(self._system.D, (len(patch), 1, 1))))
        return enclosing.enclose(self._resolvent, self.given, patch, self.sample_time)

    def is_ill_conditioned(self) -> bool:
        if not np.isnan(self.at(np.zeros(1, dtype=complex))).any():
            return False
        with np.errstate(all="ignore"):
            return is_blurred(self._resolvent, self._rest)

    def is_proper_by_form(self) -> bool:
        return explicit(self._system) is not None

    def poles(self) -> ComplexArray:
        return self._poles if self._system.A.size else super().poles()

    def modes(self) -> Modes:
        return self._modes

    @cached_property
    def _modes(self) -> Modes:
        def eigenvalues(states: BoolArray) -> ComplexArray:
            A, *_, E = with_states(self.given, states)
            ones = np.ones((len(A), 1))  # these link each state, so that all of them count
            return StateSpace(
                Realization(A, ones, ones.T, np.zeros((1, 1)), E), self.sample_time
            ).poles()

        driven, seen = linked_states(self.given)
        return Modes(self.poles(), eigenvalues(~seen), eigenvalues(seen & ~driven))

    def zeros(self) -> ComplexArray:
        return self._zeros

    @cached_property
    def _zeros(self) -> ComplexArray:
        """The transmission zeros of a square model of moderate size."""
        if self.shape[0] != self.shape[1] or not 0 < len(self._system.A) <= _ZEROS_STATES:
            return super().zeros()
        A, B, C, D, _ = self._system
        mass = np.pad(self._system.mass(), (0, len(D)))
        with np.errstate(all="ignore"):
            rosenbrock = Realization(np.block([[A, B], [C, D]]), mass, mass, D, mass)
            rosenbrock = well_scaled(rosenbrock)
            roots = None
            if _is_regular(rosenbrock):
                roots = finite_eigenvalues(rosenbrock.A, rosenbrock.mass())
        if roots is None:
            return super().zeros()
        # Noise in a matrix entry that should be 0 makes a zero far beyond all the dynamics.
        farthest = _FAR * np.abs(self._resolvent.eigenvalues).max(initial=0.0)
        return self._in_s_plane(roots[np.abs(roots) <= (farthest or np.inf)])

    def dead_times(self) -> RealArray:
        """For a discrete element, the shortest path to its output through nonzero entries."""
        times = np.zeros(self.shape)
        if self.sample_time is None or self.given.E is not None:
            return times
        A, B, C, D, _ = self._system
        linked, waiting = (A != 0).astype(np.float32), D == 0
        reached = frontier = B != 0
        for step in range(1, len(A) + 1):
            arrived = waiting & (np.abs(C) @ frontier > 0)
            times[arrived] = step * self.sample_time
            waiting = waiting & ~arrived
            frontier = (linked @ frontier.astype(np.float32) > 0) & ~reached
            reached = reached | frontier
            if not (waiting.any() and frontier.any()):
                break
        return times

    def check_regular(self) -> None:
        """Refuse a descriptor system whose equations do not determine its states."""
        with np.errstate(all="ignore"):
            if self._system.E is not None and self._system.A.size and not _is_regular(self._system):
                raise InputError("sE - A is singular at every s, so the model has no response")

    @cached_property
    def _system(self) -> Realization:
        with np.errstate(all="ignore"):
            system = pruned(self.given)
            scaled = well_scaled(system)
        return scaled if all(np.isfinite(M).all() for M in scaled if M is not None) else system

    @cached_property
    def _resolvent(self) -> Resolvent:
        return resolvent(self._system)

    @cached_property
    def _poles(self) -> ComplexArray:
        with np.errstate(all="ignore"):
            return self._in_s_plane(gathered_eigenvalues(self._resolvent, self._rest))

    @cached_property
    def _steady_state(self) -> ComplexArray:
        """Kept, because every command asks for it and an integrator makes it slow."""
        return careful_value(self._resolvent, self._rest)

    def _careful_value(self, x: complex) -> ComplexArray:
        if not np.isfinite(x):
            return np.full(self.shape, POLE)
        return self._steady_state if x == self._rest else careful_value(self._resolvent, x)


def _is_regular(system: Realization) -> bool:
    scale = typical_root(system.A, system.mass())
    return not all(is_singular(system, shift * scale) for shift in SHIFTS)
