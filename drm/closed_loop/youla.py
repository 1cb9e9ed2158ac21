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

from drm.arrays import IndexArray, RealArray
from drm.closed_loop.contour import Contour
from drm.closed_loop.controller.law import Law
from drm.numerics.patches import Patch, Tail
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

    def columns(self, chosen: slice) -> "Affine":
        return Affine(self.offset[..., chosen], self.left, self.right[..., chosen])


@dataclass(frozen=True)
class Youla:
    """P and W have no pole on the `contour` or right of it, so row sums peak on the contour."""

    plant: Plant
    measured: list[int]
    direct: Dynamics | Law | None  # without a Q, it may be any whole controller
    contour: Contour
    output_errors: bool = False  # Gd is followed by I, for an error that adds to each output

    @np.errstate(all="ignore")
    def maps(self, where: Patch | RealArray) -> tuple[Affine, Affine, Affine]:
        """The three maps that are affine in Q: d to y, d to −u, and an input error to −u."""
        nu, (outputs, inputs) = len(self.plant.inputs), self.whole_maps(where)
        disturbed = slice(nu, None)
        return outputs.columns(disturbed), inputs.columns(disturbed), inputs.columns(slice(nu))

    @np.errstate(all="ignore")
    def whole_maps(self, where: Patch | RealArray) -> tuple[Affine, Affine]:
        """To y and to −u, from an error in the inputs, from d, and from any `output_errors`."""
        nu = len(self.plant.inputs)
        model, effort = self._under_direct(where)
        seen = Taylor.joined([model, self._picked(*model.error.shape[::2])], -2)
        passed = (-effort[..., :nu]).plus_identity()
        return Affine(model, -model[..., :nu], seen), Affine(effort, passed, seen)

    @np.errstate(all="ignore")
    def open_loop(self, where: Patch | RealArray) -> Taylor:
        """The scaled [G Gd], for the outputs of `whole_maps`."""
        whole = dynamics_of(self.plant, with_disturbances=True)
        return self._values(whole, where, self.plant._scaling, -self._excess(where))

    @np.errstate(all="ignore")
    def row_sums(self, Q: Dynamics, where: Patch | RealArray) -> list[RealArray]:
        """The row sums of each of the three maps, per frequency or part of the patch."""
        scaled = self.scaled(Q, where)
        return [affine.given(scaled).row_sums() for affine in self.maps(where)]

    @np.errstate(all="ignore")
    def controller(self, where: Patch | RealArray) -> Taylor:
        """The direct part, from the signals of `whole_maps` with `output_errors` to −u."""
        assert self.direct
        ny, C = len(self.plant.outputs), self.scaled(self.direct, where, self._excess(where))
        columns = len(self.plant.inputs) + len(self.plant.disturbances)
        if C.error.shape[-1] == ny:
            return Taylor.joined([Taylor.exact(np.zeros((*C.error.shape[:2], columns))), C], -1)
        return Taylor.joined([C[..., ny:] @ self._picked(len(C.error), columns), C[..., :ny]], -1)

    def scaled(self, part: Dynamics | Law, where: Patch | RealArray, power: int = 0) -> Taylor:
        """A part of the controller, with the columns for the outputs times this power of x."""
        seen = [*self.plant.outputs, *(self.plant.disturbances[k] for k in self.measured)]
        factors = limits_of(seen)[: part.shape[1]] / limits_of(self.plant.inputs)[:, None]
        is_feedback = np.arange(part.shape[1]) < len(self.plant.outputs)
        return self._values(part, where, factors, power * is_feedback)

    def _under_direct(self, where: Patch | RealArray) -> tuple[Taylor, Taylor]:
        """[P W] and K [P W]: the outputs and the control effort under the direct part alone."""
        plant, ny, nu = self.plant, len(self.plant.outputs), len(self.plant.inputs)
        if self._joined:
            columns = plant.inputs + plant.disturbances + plant.outputs * self.output_errors
            factors = limits_of(columns) / limits_of(plant.outputs + plant.inputs)[:, None]
            both = self._values(self._joined, where, factors)
            return both[..., :ny, :], both[..., ny:, :]
        model = self.open_loop(where)
        count = len(model.error)
        if self.output_errors:
            model = Taylor.joined([model, Taylor.exact(np.tile(np.eye(ny), (count, 1, 1)))], -1)
        if not self.direct:
            return model, Taylor.exact(np.zeros((count, nu, model.error.shape[-1])))
        C = self.scaled(self.direct, where, self._excess(where))
        K, forward = C[..., :ny], None
        S = (model[..., :nu] @ K).plus_identity().inverse()
        if C.error.shape[-1] > ny:
            forward = C[..., ny:] @ self._picked(*model.error.shape[::2])
            model = model - model[..., :nu] @ forward
        model = S @ model
        return model, K @ model + forward if forward else K @ model

    def _excess(self, where: Patch | RealArray) -> int:
        """At infinity, by how many powers of s an ideal derivative makes the feedback grow.

        With |x| ≤ 1, outputs that are divided by that power of x are no smaller, and K is proper.
        """
        if not (isinstance(where, Tail) and self.direct):
            return 0
        return max(-int(self.direct.enclose(where).orders[:, : len(self.plant.outputs)].min()), 0)

    def _picked(self, count: int, columns: int) -> Taylor:
        """A stack that picks the measured disturbances from the signals of `whole_maps`."""
        rows = np.eye(columns)[[len(self.plant.inputs) + k for k in self.measured]]
        return Taylor.exact(np.tile(rows, (count, 1, 1)))

    @cached_property
    def _joined(self) -> Dynamics | None:
        """[P W] above K [P W] as one state-space model; None unless the plant and K allow it.

        Near an integrator, (I + G K)⁻¹ is lost to rounding, but this model stays accurate.
        """
        whole, nu = dynamics_of(self.plant, with_disturbances=True), len(self.plant.inputs)
        if not (isinstance(whole, StateSpace) and isinstance(self.direct, StateSpace)):
            return None
        (A, B, C, D, E), (Ak, Bk, Ck, Dk, _) = whole.given, self.direct.given
        if E is not None or Dk.any() or Bk.shape[1] > len(C):
            return None
        if self.output_errors:
            B, D = np.pad(B, ((0, 0), (0, len(C)))), np.hstack([D, np.eye(len(C))])
        joined = Realization(
            np.block([[A, -B[:, :nu] @ Ck], [Bk @ C, Ak - Bk @ D[:, :nu] @ Ck]]),
            np.vstack([B, Bk @ D]),
            np.block([[C, -D[:, :nu] @ Ck], [np.zeros((nu, len(A))), Ck]]),
            np.vstack([D, np.zeros((nu, D.shape[1]))]),
        )
        return StateSpace(joined, whole.sample_time)

    def _values(
        self,
        part: Dynamics | Law,
        where: Patch | RealArray,
        factors: RealArray,
        power: IndexArray | int = 0,
    ) -> Taylor:
        if isinstance(where, np.ndarray):
            return Taylor.exact(part.at(self.contour.at(where)) * factors)
        return part.enclose(where).times_power(power).values().scaled(factors)
