"""Proofs for one controller on every plant within some errors.

Take a contour with no pole of the nominal closed loop on its right. If the envelope is finite along
it, then no error changes how often det(I + G C) circles 0. If no error adds a pole to G or [G Gd]
either, then no plant has a closed-loop pole there, so its row sums peak on the contour.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from drm.arrays import RealArray
from drm.clock import Deadline
from drm.closed_loop.contour import ON_AXIS, Contour, contour_for, shifts_past_poles
from drm.closed_loop.controller.documents import is_same_model
from drm.closed_loop.controller.function import FunctionController
from drm.closed_loop.controller.law import Law
from drm.closed_loop.peak import proved_maxima
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.envelope import Moduli, row_bounds
from drm.closed_loop.robust.shared_modes import split_mode_text
from drm.closed_loop.stability import poles_inside
from drm.closed_loop.youla import Youla
from drm.numerics.patches import Patch, Segments, Tail
from drm.numerics.taylor import Taylor
from drm.numerics.winding import Undecided
from drm.plant.deviation import share_errors
from drm.plant.dynamics.corners import span_of
from drm.plant.dynamics.instability import has_poles_beyond_reach, poles_right_of
from drm.plant.enclosing import enclose
from drm.plant.model_error import ModelError
from drm.plant.parts import dynamics_of, limits_of
from drm.plant.rates import has_rates, input_weights, stroke_times

_TOLERANCE = 2e-3
_PARTS = 8  # of each piece. Moduli on a part cost far less than a new enclosure, and are as tight
_LEAST_PEAK = 1e-12  # a lower peak needs no digits
_LEAST_SHARE, _HALVINGS = 1e-7, 15  # from there to 100%, this finds a share to 0.05%
_HARMLESS = 1e-3  # a contour that loosens the bound by less is as good as any


@dataclass(frozen=True)
class Checker:
    """The controller `law` is the direct part of `loop`; if it `has_Q`, with its Q around that."""

    loop: Youla
    law: Law
    has_Q: bool
    drifts: bool = False  # a disturbance drives an integrator that no input reaches

    @classmethod
    def of_design(cls, loop: Youla, law: Law) -> Self:
        return cls(replace(loop, output_errors=True), law, True)

    @classmethod
    def of(cls, closed: ClosedLoop, deadline: Deadline) -> "Checker":
        """For a loop that is known to be stable. Raises `Undecided` if it cannot be checked."""
        plant, law = closed.plant, closed.law
        G, whole = dynamics_of(plant), dynamics_of(plant, with_disturbances=True)
        if isinstance(law.direct, FunctionController):
            raise Undecided("a controller that is a Python function can only be sampled")
        # On its own model Q sees no feedback, which spares the enclosures much cancellation.
        has_Q = bool(law.model and is_same_model(law.model, G))
        feedback = law.without_Q() if has_Q else law

        def along(contour: Contour, drifts: bool = False) -> Checker:
            direct = law if feedback.Q else law.direct
            return cls(Youla(plant, closed.measured, direct, contour, True), law, has_Q, drifts)

        edge = -ON_AXIS * span_of(whole, *law.parts)[0]
        if not feedback.Q and not any(
            poles_right_of(part, edge, deadline).size for part in (whole, *feedback.parts)
        ):
            return along(Contour(0.0, math.inf))
        shifts = sorted({*shifts_past_poles(plant), edge})
        shifts = [*shifts[1:], shifts[0]]  # of equally good ones, the widest is the last resort
        for shift in sorted(shifts, key=lambda shift: _looseness(closed, shift)):
            contour = contour_for(feedback, G, shift)
            with suppress(Undecided):
                if not poles_inside(feedback, G, contour, deadline):
                    return along(contour, has_poles_beyond_reach(G, whole, shift, deadline))
        raise Undecided("the closed loop has a pole too near to the imaginary axis")

    def peak(self, errors: ModelError, deadline: Deadline, *, disturbed: bool = True) -> float:
        """No plant within the errors is unstable or has a higher row sum; or else it is inf."""

        def highest(moduli: Moduli, _enough: float) -> RealArray:
            return np.asarray(row_bounds(moduli, errors).max(1))

        return self._maximum(highest, _LEAST_PEAK, errors, disturbed, deadline)

    def share(self, deadline: Deadline, *, disturbed: bool) -> float | None:
        """The share of error in every gain and dead time up to which the loop is proved stable.

        If `disturbed`, it also holds its limits. At most 1, and None if no share is proved.
        """
        errors = share_errors(self.loop.plant, 1.0)

        def reciprocal(moduli: Moduli, enough: float) -> RealArray:
            found = np.full(len(moduli.omega), enough)
            failed = row_bounds(moduli, errors, 1 / enough).max(1) > 1
            if failed.any():
                found[failed] = _least_divisor(moduli.take(failed), errors, enough)
            return found

        divisor = self._maximum(reciprocal, 1 / (1 + _TOLERANCE), errors, disturbed, deadline)
        return min(math.nextafter(1 / divisor, 0), 1.0) if math.isfinite(divisor) else None

    @np.errstate(all="ignore")
    def maps(self, where: Patch | RealArray) -> tuple[Taylor, Taylor, Taylor]:
        """[G Gd], and the maps to y and to −u that `Youla.whole_maps` describes."""
        outputs, inputs = self.loop.whole_maps(where)
        if not self.has_Q:
            return self.loop.open_loop(where), outputs.offset, inputs.offset
        Q = self.loop.scaled(self.law.quick_Q, where)
        return self.loop.open_loop(where), outputs.given(Q), inputs.given(Q)

    @np.errstate(all="ignore")
    def moduli(self, where: Patch | RealArray) -> Moduli:
        """On segments, the places are all the first parts, then all the second ones, and so on."""
        models, plant = [*self.maps(where)], self.loop.plant
        if self.law.direct and not self.law.Q:
            models.append(self.loop.controller(where))
        sizes = [model.size for model in models]
        if isinstance(where, Tail):
            pushes = self._pushes(where, models[2]) if has_rates(plant) else None
            return Moduli(np.full(1, np.inf), np.zeros(1), *sizes)._replace(pushes=pushes)
        if isinstance(where, Segments):
            ends = where.centre + np.outer(np.linspace(-1, 1, _PARTS + 1), where.step)
            omega, left = (
                np.maximum(x[:-1], x[1:]).ravel() for x in (abs(ends.imag), abs(ends.real))
            )
            sizes = [model.largest(_PARTS).reshape(-1, *model.error.shape[1:]) for model in models]
        else:
            omega, left = where, -self.loop.contour.at(where).real
        return Moduli(omega, left, *sizes)._replace(weights=input_weights(plant, omega, left))

    def _pushes(self, tail: Tail, inputs: Taylor) -> RealArray:
        """The `Moduli.pushes` of u = −(I + C G)⁻¹(C Gd + C_d) d, where s is j·start/x.

        A term stays finite only if its element of C or of the plant rolls off, and can take the s.
        """
        plant, ny, nu = self.loop.plant, len(self.loop.plant.outputs), len(self.loop.plant.inputs)
        seen = [*plant.outputs, *(plant.disturbances[k] for k in self.loop.measured)]
        factors = limits_of(seen) / limits_of(plant.inputs)[:, None]
        C, sC = (self.law.enclose(tail, k).values().scaled(factors).size[0] for k in (0, -1))
        P, sP = (enclose(plant, tail).times_power(k).values().size[0] for k in (0, -1))
        terms = np.fmin(sC[:, :ny, None] * P, C[:, :ny, None] * sP)  # 0 times inf is NaN
        terms[(C[:, :ny, None] == 0) | (P == 0)] = 0
        pushed = tail.start * terms.sum(1)
        opened = pushed[:, nu:].sum(1) + tail.start * sC[:, ny:].sum(1)
        closed = (-inputs[..., :nu]).plus_identity().size[0] @ opened
        loop = C[:, :ny] @ P[:, :nu]
        return np.column_stack([stroke_times(plant), closed, opened, loop, pushed[:, :nu]])[None]

    def _maximum(
        self,
        quantity: Callable[[Moduli, float], RealArray],
        floor: float,
        errors: ModelError,
        disturbed: bool,
        deadline: Deadline,
    ) -> float:
        """Raises `Undecided` if the proof does not apply to these errors."""
        loop, shift = self.loop, self.loop.contour.shift
        if shift and (split := split_mode_text(loop.plant, errors, shift, deadline)):
            raise Undecided(split)
        if self.has_Q and poles_right_of(self.law.quick_Q, shift, deadline).size:
            raise Undecided("the controller has a pole too near to the imaginary axis")
        if disturbed and self.drifts:
            return math.inf

        def quantities(where: Patch | RealArray, enough: RealArray) -> RealArray:
            moduli = self.moduli(where)
            values = quantity(moduli if disturbed else moduli.undisturbed(), float(enough[0]))
            return np.asarray(values.reshape(-1, len(where)).max(0)[:, None])

        return proved_maxima(loop, self.law.parts, quantities, [floor], _TOLERANCE, deadline)[0]


@np.errstate(all="ignore")
def _looseness(closed: ClosedLoop, shift: float) -> float:
    """About how much a slow pole of the closed loop would raise the bound on this contour."""
    left, right = np.abs(closed.at(np.array([shift, -shift], complex)))
    change = np.abs(left - right).max(1) / np.maximum(right.max(1), np.finfo(float).tiny)
    return max(float(np.nan_to_num(change, nan=np.inf).max()), _HARMLESS)


def _least_divisor(moduli: Moduli, errors: ModelError, failing: float) -> RealArray:
    """At each place, by what to divide the errors so that no row sum exceeds 1; or inf."""
    low, high = (np.full(len(moduli.omega), end) for end in (failing, 1 / _LEAST_SHARE))
    found = np.full(len(low), np.inf)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        holds = row_bounds(moduli, errors, 1 / middle).max(1) <= 1
        found[holds] = high[holds] = middle[holds]
        low[~holds] = middle[~holds]
    return found
