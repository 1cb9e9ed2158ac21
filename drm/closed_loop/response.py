"""The closed loop's transfer matrices, with exact dead times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.closed_loop.law import Law, solve_each
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import span_of
from drm.plant.enclosing import dynamics_of, limits_of

_PEAK_POINTS = 1500
_ZOOMS = 4
_TOPS = 8


@dataclass(frozen=True)
class ClosedLoop:
    """y = G u + Gd d and u = −C [y − r; measured d], in the plant's own units."""

    plant: Plant
    law: Law
    measured: list[int]

    @np.errstate(all="ignore")
    def at(self, s: ComplexArray) -> ComplexArray:
        """From [d; r] to [y; u]."""
        (G, Gd), (D, N) = self.plant.at(s, scaled=False), self.law.factors(s)
        ny, nu = G.shape[1:]
        pushed = np.dstack([-N[..., :ny] @ Gd, N[..., :ny]])
        pushed[..., self.measured] -= N[..., ny:]
        u = solve_each((np.eye(nu) if D is None else D) + N[..., :ny] @ G, pushed)
        y = G @ u
        y[..., : Gd.shape[2]] += Gd
        return np.concatenate([y, u], 1)

    def sensitivities(self, omega: RealArray) -> RealArray:
        """The largest singular values of S = (I + G C)⁻¹ and of T = I − S, as scaled."""
        limits = limits_of(self.plant.outputs)
        T = (
            self.at(np.asarray(1j * omega))[:, : len(limits), -len(limits) :]
            * limits
            / limits[:, None]
        )
        known = np.isfinite(T).all((1, 2))
        T[~known] = 0
        sizes = np.linalg.norm([np.eye(len(limits)) - T, T], 2, (2, 3))
        return np.where(known, sizes, np.nan).T

    def sensitivity_peak(self) -> tuple[float, float]:
        """The highest S that sampling finds, and its frequency."""
        omega = loop_frequencies(self.plant, self.law.parts, _PEAK_POINTS, 1e3)
        sizes = np.nan_to_num(self.sensitivities(omega)[:, 0])
        for _ in range(_ZOOMS):
            padded = np.pad(sizes, 1)
            tops = np.flatnonzero((sizes >= padded[:-2]) & (sizes >= padded[2:]))
            tops = tops[np.argsort(-sizes[tops])[:_TOPS]]
            ends = omega[np.clip([tops - 1, tops + 1], 0, len(omega) - 1)]
            omega = np.unique(np.append(np.linspace(ends[0], ends[1], 20), omega[tops]))
            sizes = np.nan_to_num(self.sensitivities(omega)[:, 0])
        return float(sizes.max()), float(omega[sizes.argmax()])


def loop_frequencies(
    plant: Plant, controller: Sequence[Dynamics], count: int, beyond: float = 30.0
) -> RealArray:
    """A grid that covers the corners of both, and reaches `beyond` times further."""
    slowest, fastest = span_of(dynamics_of(plant, with_disturbances=True), *controller)
    high = min(beyond * fastest, plant.max_frequency)
    return np.geomspace(min(slowest, high) / beyond, high, count)
