"""What every form of a model can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.numerics.patches import Patch
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.pole_part import NEGLIGIBLE_POLE, Circle, PolePart, channel_sizes

POLE = complex(np.nan, np.nan)


class Modes(NamedTuple):
    """A model's eigenvalues, grouped by whether nonzero entries link them to inputs and outputs."""

    linked: ComplexArray
    unseen: ComplexArray  # no path leads to an output
    unreached: ComplexArray  # seen, but no path leads from an input


class Dynamics(ABC):
    """A matrix of transfer functions. Its columns are the inputs and disturbances together."""

    shape: tuple[int, int]
    is_real: bool
    is_static: bool = False  # the same at every frequency
    sample_time: float | None = None
    frequencies: RealArray | None = None  # of measured data

    @abstractmethod
    def at(self, s: ComplexArray) -> ComplexArray:
        """A new array with one matrix per point, NaN in each element that has a pole there."""

    @abstractmethod
    def take(self, rows: Sequence[int], columns: Sequence[int]) -> "Dynamics":
        """The part with these rows and columns."""

    @abstractmethod
    def enclose(self, patch: Patch) -> Enclosure:
        """Bounds that hold throughout the patch. A discrete model has no tail."""

    def is_ill_conditioned(self) -> bool:
        """Whether the last digits of its numbers decide the response at low frequency."""
        return False

    def is_proper_by_form(self) -> bool:
        """Whether its form alone shows that no element has more zeros than poles."""
        return False

    def response(self, omega: RealArray) -> ComplexArray:
        return self.at(np.asarray(1j * omega, dtype=complex))

    def poles(self) -> ComplexArray:
        return np.zeros(0, dtype=complex)

    def zeros(self) -> ComplexArray:
        return np.zeros(0, dtype=complex)

    def recycles(self) -> list["Dynamics"]:
        """The denominators, as 1×1 models, whose roots `poles` does not list in full."""
        return []

    def dead_times(self) -> RealArray:
        """For each element, the time before its response starts; negative if it acts ahead."""
        return np.zeros(self.shape)

    def delays(self, added: RealArray | float = 0.0) -> RealArray:
        """All dead times, also of later terms and recycles, with each element `added` later."""
        return np.ravel(self.dead_times() + added)

    def pole_part(self, circle: Circle) -> PolePart:
        values = self.at(circle.points)
        rows, columns = channel_sizes(values)
        return PolePart(values, NEGLIGIBLE_POLE * rows * columns, np.zeros(self.shape, np.intp))

    def modes(self) -> Modes:
        """The eigenvalues of a model that is given by its states, also those that do not show."""
        none = np.zeros(0, dtype=complex)
        return Modes(none, none, none)

    def _argument(self, s: ComplexArray) -> ComplexArray:
        return s if self.sample_time is None else np.exp(s * self.sample_time)

    def _in_s_plane(self, roots: ComplexArray) -> ComplexArray:
        roots = roots[np.isfinite(roots)].astype(complex)
        if self.sample_time is None:
            return roots
        roots[np.abs(roots - 1) < 1e-12] = 1  # an integrator, up to rounding
        return np.asarray(np.log(roots[np.abs(roots) > 1e-12]) / self.sample_time)
