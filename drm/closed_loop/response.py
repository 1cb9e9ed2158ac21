"""The closed loop's transfer matrices, with exact dead times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.closed_loop.controller.law import Law
from drm.grid.refine import sampled_tops
from drm.numerics.inverse import solve_each
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import span_of
from drm.plant.parts import dynamics_of, limits_of

_PEAK_POINTS = 1500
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
        """The highest S that sampling finds, and its frequency; NaN if a stretch is unknown."""
        grid = loop_frequencies(self.plant, self.law.parts, _PEAK_POINTS, 1e3)
        omega, sizes = sampled_tops(
            lambda omega: self.sensitivities(omega)[:, :1], self.with_resonances(grid), _TOPS
        )
        unknown = np.isnan(sizes[np.isin(omega, grid), 0])
        if (unknown[1:] & unknown[:-1]).any():  # a single point may be a pole of G or C
            return np.nan, np.nan
        return float(np.nanmax(sizes)), float(omega[np.nanargmax(sizes)])

    def open_poles(self) -> ComplexArray:
        return np.concatenate([self.plant.poles(), *(part.poles() for part in self.law.parts)])

    def with_resonances(self, omega: RealArray) -> RealArray:
        """Add the open loop's, which may be too narrow for any grid."""
        poles = self.open_poles()
        ringing = poles.imag[poles.imag > np.abs(poles.real)]
        return np.union1d(omega, ringing[ringing < omega[-1]])


def peak_of_S_text(peak: float, digits: int) -> str:
    figure = "could not be computed" if np.isnan(peak) else f"is {peak:.{digits}g}"
    return f"The sampled peak of S {figure}"


def loop_frequencies(
    plant: Plant, controller: Sequence[Dynamics], count: int, beyond: float = 30.0
) -> RealArray:
    """A grid that covers the corners of both, and reaches `beyond` times further."""
    slowest, fastest = span_of(dynamics_of(plant, with_disturbances=True), *controller)
    high = min(beyond * fastest, plant.max_frequency)
    return np.geomspace(min(slowest, high) / beyond, high, count)
