"""The mixed-sensitivity design of Amrhein et al., and its reduction."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.arrays import RealArray
from drm.closed_loop.controller.controller import Controller, assembled
from drm.closed_loop.controller.law import Law
from drm.closed_loop.controller.wiring import Wiring
from drm.closed_loop.response import ClosedLoop, loop_frequencies, peak_of_S_text
from drm.closed_loop.stability import stabilises
from drm.closed_loop.synthesis.hinfinity import mixed_sensitivity_controller
from drm.closed_loop.synthesis.scaling import design_model, in_own_units
from drm.errors import InputError
from drm.messages import brief, located, positive_number
from drm.notation import counted
from drm.numerics.reduction import residualised
from drm.numerics.threads import one_thread
from drm.output import panels
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import Blocks
from drm.plant import Plant
from drm.plant.parts import dynamics_of
from drm.plant.plant import checked_plant
from drm.plant.properties.causality import require_causal
from drm.plant.properties.time_scales import near_zero

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PADE_ORDERS = (4, 8)  # the second is tried if the first design is unstable with exact dead times
_POINTS = 300


@dataclass(frozen=True, repr=False)
class MixedSensitivity(Result):
    """`stable` and `sensitivity_peak` are those of `controller`, with the exact dead times."""

    plant: Plant
    bandwidth: float
    gamma: float  # the least peak of [w S; 0.1 K S; 0.5 T] on the design's model
    order: int
    full_order: int
    stable: bool
    _law: Law

    @cached_property
    def controller(self) -> Controller:
        return assembled(self._law, Wiring.of(self.plant))

    @cached_property
    def sensitivity_peak(self) -> float:
        return (
            ClosedLoop(self.plant, self._law, []).sensitivity_peak()[0] if self.stable else np.inf
        )

    def _summary(self) -> Summary:
        plant, states = self.plant, counted(self.order, "state")
        reduced = f" (reduced from {self.full_order})" if self.order < self.full_order else ""
        outcome = f"stabilises the plant. {peak_of_S_text(self.sensitivity_peak, 4)}."
        if not self.stable:
            remedy = "higher order" if reduced else "lower bandwidth"
            outcome = f"does not stabilise the plant: try a {remedy}."
        blocks: Blocks = [
            f"{plant.name}: the H∞ controller with {states}{reduced} {outcome}",
            f"For a bandwidth of {self.bandwidth:.4g} {plant.omega_unit} the least γ is "
            f"{self.gamma:.5g}, and the design is for 5% more. With γ below 1 all weights are met.",
        ]
        notes = [
            "This design does not use Gd. `drm simulate` shows what the disturbances do."
        ] * bool(plant.disturbances)
        if plant.delays().size and not plant.sample_time:
            notes.append(
                "γ is for Padé approximations. Stability and S are for the exact dead times."
            )
        return Summary(blocks, [*notes, *plant.notes], tone=None if self.stable else "bad")

    @cached_property
    def _curves(self) -> tuple[RealArray, RealArray]:
        omega = loop_frequencies(self.plant, self._law.parts, _POINTS, 3)
        sizes = ClosedLoop(self.plant, self._law, []).sensitivities(omega)
        return omega, sizes if self.stable else sizes * np.nan

    def _table(self) -> dict[str, object]:
        omega, sizes = self._curves
        columns = {"omega": omega, "omega_unit": self.plant.omega_unit}
        return {**columns, "sensitivity": sizes[:, 0], "complementary": sizes[:, 1]}

    def _document(self) -> dict[str, object]:
        names = "bandwidth", "gamma", "order", "full_order", "stable", "sensitivity_peak"
        return {
            "plant": self.plant.name,
            **{name: getattr(self, name) for name in names},
            **super()._document(),
        }

    def _draw(self, figure: "Figure") -> None:
        (omega, sizes), axes = self._curves, figure.subplots()
        figure.set_size_inches(9, 4)
        panels.title(figure, f"{self.plant.name}: mixed sensitivity, γ = {self.gamma:.4g}")
        heading = "Largest singular values" if self.stable else "The closed loop is unstable"
        panels.curves(axes, omega, self.plant.omega_unit, heading, sizes, ["S", "T"])

    def _sources(self) -> Iterable[Path]:
        return self.plant.files


def mixed_sensitivity(plant: Plant, bandwidth: float, order: int | None = None) -> MixedSensitivity:
    """The H∞ controller that minimises the peak of [w S; 0.1 K S; 0.5 T] on the scaled plant.

    Parameters
    ----------
    plant : Plant
        A causal model without integrators. It needs no disturbances.
    bandwidth : float
        ω_B in w = ω_B/(s + ω_B/1000), in radians per the plant's time unit.
    order : int, optional
        Reduce the controller to this many states. Its unstable poles are always kept.

    Returns
    -------
    MixedSensitivity
        With `gamma`, `controller`, `order`, `stable` and `sensitivity_peak`.

    Examples
    --------
    >>> round(drm.mixed_sensitivity(drm.Plant([["1/(s+1)"]]), 0.05).gamma, 3)
    0.51
    """
    require_causal(checked_plant(plant), "a design")
    bandwidth = positive_number(bandwidth, "bandwidth")
    if order is not None and not (isinstance(order, Integral) and order > 0):
        raise InputError(f"order is {brief(order)}: it must be a whole number above 0")
    with located(plant.name), one_thread():
        if bandwidth >= plant.max_frequency:
            raise InputError(
                f"bandwidth is {bandwidth:g}: it must be below the Nyquist frequency, "
                f"{plant.max_frequency:.4g}"
            )
        for pade in _PADE_ORDERS if plant.delays().size else _PADE_ORDERS[:1]:
            model = design_model(plant, pade)
            if (np.abs(np.linalg.eigvals(model.A).real) < near_zero(plant)).any():
                raise InputError(
                    "a mixed-sensitivity design cancels the plant's stable poles, so it cannot "
                    "move an integrator or an undamped mode. Use the plain design instead"
                )
            gamma, full = mixed_sensitivity_controller(model, bandwidth)
            system = full if order is None else residualised(full, order)
            law = Law(in_own_units(system, plant, []))
            if stable := stabilises(law, dynamics_of(plant)):
                break
    return MixedSensitivity(plant, bandwidth, gamma, len(system.A), len(full.A), stable, law)
