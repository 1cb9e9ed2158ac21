"""The closed loop as an affine function of the stable parameter Q, on the scaled plant.

Close the direct part K first, which gives the stable P = (I + G K)⁻¹G and W = (I + G K)⁻¹Gd. Then
Q sees V = [W; the measured disturbances], and

    y = (W − P Q V) d,      u = −(K W + (I − K P) Q V) d.

An error in the inputs comes back through K P + (I − K P) Q [P; 0], whose row sums are the margin.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drm.arrays import RealArray
from drm.closed_loop.stability import Contour
from drm.numerics.patches import Patch
from drm.numerics.state_space import Realization
from drm.numerics.taylor import Taylor
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.parts import dynamics_of, limits_of


class Affine(NamedTuple):
    """offset + left · Q · right, as stacks."""

    offset: Taylor
    left: Taylor
    right: Taylor

    def given(self, Q: Taylor) -> Taylor:
        return self.offset + self.left @ (Q @ self.right)


@dataclass(frozen=True)
class Youla:
    """P and W have no pole on the `contour` or right of it, so row sums peak on the contour."""

    plant: Plant
    measured: list[int]
    direct: Dynamics | None
    contour: Contour

    @np.errstate(all="ignore")
    def maps(self, where: Patch | RealArray) -> tuple[Affine, Affine, Affine]:
        """The three maps that are affine in Q: d to y, d to −u, and an input error to −u."""
        nu = len(self.plant.inputs)
        model, effort = self._under_direct(where)
        count, _, columns = model.error.shape
        picked = np.eye(columns)[[nu + k for k in self.measured]]
        seen = Taylor.joined([model, Taylor.exact(np.tile(picked, (count, 1, 1)))], -2)
        passed = (-effort[..., :nu]).plus_identity()
        return (
            Affine(model[..., nu:], -model[..., :nu], seen[..., nu:]),
            Affine(effort[..., nu:], passed, seen[..., nu:]),
            Affine(effort[..., :nu], passed, seen[..., :nu]),
        )

    @np.errstate(all="ignore")
    def row_sums(self, Q: Dynamics, where: Patch | RealArray) -> list[RealArray]:
        """The row sums of each of the three maps, per frequency or part of the patch."""
        scaled = self.scaled(Q, where)
        return [affine.given(scaled).row_sums() for affine in self.maps(where)]

    def scaled(self, part: Dynamics, where: Patch | RealArray) -> Taylor:
        seen = [*self.plant.outputs, *(self.plant.disturbances[k] for k in self.measured)]
        factors = limits_of(seen)[: part.shape[1]] / limits_of(self.plant.inputs)[:, None]
        return self._values(part, where, factors)

    def _under_direct(self, where: Patch | RealArray) -> tuple[Taylor, Taylor]:
        """[P W] and K [P W]: the outputs and the control effort under the direct part alone."""
        plant, ny, nu = self.plant, len(self.plant.outputs), len(self.plant.inputs)
        columns = limits_of(plant.inputs + plant.disturbances)
        factors = columns / limits_of(plant.outputs + plant.inputs)[:, None]
        if self._joined:
            both = self._values(self._joined, where, factors)
            return both[..., :ny, :], both[..., ny:, :]
        model = self._values(dynamics_of(plant, with_disturbances=True), where, factors[:ny])
        if not self.direct:
            return model, Taylor.exact(np.zeros((len(model.error), nu, len(columns))))
        K = self.scaled(self.direct, where)
        model = (model[..., :nu] @ K).plus_identity().inverse() @ model
        return model, K @ model

    @cached_property
    def _joined(self) -> Dynamics | None:
        """[P W] above K [P W] as one state-space model; None unless the plant and K allow it.

        Near an integrator, (I + G K)⁻¹ is lost to rounding, but this model stays accurate.
        """
        whole, nu = dynamics_of(self.plant, with_disturbances=True), len(self.plant.inputs)
        if not (isinstance(whole, StateSpace) and isinstance(self.direct, StateSpace)):
            return None
        (A, B, C, D, E), (Ak, Bk, Ck, Dk, _) = whole.given, self.direct.given
        if E is not None or Dk.any():
            return None
        joined = Realization(
            np.block([[A, -B[:, :nu] @ Ck], [Bk @ C, Ak - Bk @ D[:, :nu] @ Ck]]),
            np.vstack([B, Bk @ D]),
            np.block([[C, -D[:, :nu] @ Ck], [np.zeros((nu, len(A))), Ck]]),
            np.vstack([D, np.zeros((nu, D.shape[1]))]),
        )
        return StateSpace(joined, whole.sample_time)

    def _values(self, part: Dynamics, where: Patch | RealArray, factors: RealArray) -> Taylor:
        if isinstance(where, np.ndarray):
            return Taylor.exact(part.at(self.contour.at(where)) * factors)
        return part.enclose(where).values().scaled(factors)
