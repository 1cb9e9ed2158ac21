"""The screens of a plant over frequency, for one control structure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drm import screens
from drm.analyses.screening.bandwidth import Bandwidths, bandwidths
from drm.analyses.screening.control_structure import ControlStructure, Decoupler, control_structure
from drm.analyses.screening.crossovers import disturbance_crossovers
from drm.analyses.screening.figure import draw_screens
from drm.analyses.screening.text import crossover_text, screen_text
from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.grid.default import checked_grid
from drm.grid.fine import fine_grid
from drm.messages import located
from drm.output.quantities import Quantity, long_frame
from drm.output.result import Result
from drm.output.summary import Summary
from drm.plant import Plant
from drm.plant.channels import find_channel, names_of
from drm.plant.plant import checked_plant
from drm.plant.properties.low_frequency import approach, limit
from drm.plant.rates import unused_rates

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Screens(Result):
    """`screens["cldg"]` is a stack with frequency first. What does not apply is left out."""

    omega: RealArray
    bandwidths: Bandwidths | None  # None unless G is square and has dynamics
    disturbance_crossovers: RealArray  # where each singular value of Gd last falls below 1
    _structure: ControlStructure
    _quantities: Mapping[str, Quantity]
    _setpoints: list[float]

    def __getitem__(self, name: str) -> NDArray[np.inexact]:
        return self._quantities[name].values

    def __iter__(self) -> Iterator[str]:
        return iter(self._quantities)

    def _summary(self) -> Summary:
        plant = self._structure.plant
        blocks = screen_text(self._structure, self.omega, *self._shown(), self.bandwidths)
        blocks += crossover_text(self.disturbance_crossovers, plant.omega_unit)
        return Summary(blocks, [*unused_rates(plant), *plant.notes], plant.name)

    def _shown(self) -> tuple[Mapping[str, Quantity], bool]:
        """The quantities, with limits in place of a pole at 0; and whether there is one."""
        structure, shown, steady = self._structure, dict(self._quantities), self.omega == 0
        if not steady.any() or np.isfinite(np.dstack(structure.response(self.omega[steady]))).all():
            return shown, False
        s = approach(structure.plant)
        G, (GH, Gd) = structure.plant.at(s)[0], structure.at(s)
        for near in _screens(structure, G, GH, Gd, self._setpoints):
            # Singular values change places as s falls, so their trend can mislead.
            if "singular" not in near.name and "condition" not in near.name:
                values = shown[near.name].values.astype(complex)
                values[steady] = limit(near.values)
                shown[near.name] = replace(near, values=values)
        return shown, True

    @property
    def _needs_pairing(self) -> bool:
        """Whether there are no loops yet, or another pairing may serve better."""
        rga, found = self._shown()[0]["rga"].values[self.omega.argmin()], self.bandwidths
        is_doubtful = (found and found.conflict.any()) or not (np.diagonal(rga).real > 1e-9).all()
        return not self._structure.is_square or bool(len(rga) > 1 and is_doubtful)

    def _table(self) -> pd.DataFrame:
        unit = self._structure.plant.omega_unit
        return long_frame(self.omega, unit, self._quantities.values())

    def _draw(self, figure: Figure) -> None:
        plant, found = self._structure.plant, self.bandwidths
        summary = None
        if found and found.demanded.size:
            summary = (self._structure.loops, found.demanded, found.limit)
        draw_screens(figure, plant.name, self.omega, plant.omega_unit, self._quantities, summary)

    def _sources(self) -> Iterable[Path]:
        return self._structure.plant.files

    def _document(self) -> dict[str, object]:
        plant, found = self._structure.plant, self.bandwidths
        return {
            "plant": plant.name,
            "outputs": names_of(plant.outputs),
            "inputs": names_of(plant.inputs),
            "disturbances": names_of(plant.disturbances),
            "omega_unit": plant.omega_unit,
            "omega": self.omega,
            **{name: quantity.values for name, quantity in self._quantities.items()},
            "bandwidths": found and {**vars(found), "conflict": found.conflict},
            "disturbance_crossovers": self.disturbance_crossovers,
        }


def screen(
    plant: Plant,
    omega: ArrayLike | None = None,
    *,
    pairing: Mapping[str, str] | None = None,
    decoupler: Decoupler | None = None,
    setpoints: Mapping[str, float] | None = None,
) -> Screens:
    """How single loops would interact, and how fast each must and can be.

    Parameters
    ----------
    plant : Plant
    omega : array_like, shape (frequencies,), optional
        In radians per the plant's time unit. By default a grid that follows from the plant.
    pairing : dict, optional
        Outputs to inputs, by name. Channels that it does not name are left out.
    decoupler : "steady" or matrix, optional
        H, as G(0)⁻¹ or as numbers and expressions in the plant's own units, with a row per input
        and a column per loop. The screens of the loops then describe G H.
    setpoints : dict, optional
        Outputs' largest setpoint changes in their own units, for the PRGA. By default their limits.

    Returns
    -------
    Screens
        `result[name]` is an array with frequency first, for each function in `drm.screens` that
        applies, such as "rga" or "cldg". `bandwidths` has each loop's `demanded` and `limit`.
        "disturbance_singular_values" are those of Gd, which cross 1 at `disturbance_crossovers`.

    Examples
    --------
    >>> drm.screen(drm.load("wood_berry"), [0])["rga"][0, 0].real.round(2)
    array([ 2.01, -1.01])
    """
    structure = control_structure(checked_plant(plant), pairing, decoupler)
    plant = structure.plant
    grid = fine_grid(plant) if omega is None else checked_grid(plant, omega)
    sizes = _setpoint_sizes(plant, setpoints or {})
    G, Gd = plant.response(grid)
    if not np.isfinite(G).all(axis=(1, 2)).any():
        raise InputError("the plant has a pole at each frequency given: choose another")
    GH = structure.response(grid)[0] if structure.decoupler else G
    return Screens(
        grid,
        bandwidths(structure),
        disturbance_crossovers(plant) if plant.disturbances else np.zeros(0),
        structure,
        {quantity.name: quantity for quantity in _screens(structure, G, GH, Gd, sizes)},
        sizes,
    )


def _screens(
    structure: ControlStructure,
    G: ComplexArray,
    GH: ComplexArray,
    Gd: ComplexArray,
    sizes: list[float],
) -> list[Quantity]:
    plant = structure.plant
    outputs, inputs, disturbances = map(names_of, (plant.outputs, plant.inputs, plant.disturbances))
    found = [Quantity("rga", screens.rga(GH), outputs, structure.inputs)]
    if structure.is_square:
        found.append(Quantity("rga_number", screens.rga_number(GH)))
        found.append(Quantity("prga", screens.prga(GH, sizes), outputs, outputs))
    if structure.is_square and disturbances:
        found.append(Quantity("cldg", screens.cldg(GH, Gd), outputs, disturbances))
        found.append(Quantity("rdg", screens.rdg(GH, Gd), outputs, disturbances))
    found.append(_singular_values("singular_values", G))
    found.append(Quantity("condition_number", screens.condition_number(G)))
    if disturbances:
        effort = screens.perfect_control_input(G, Gd)
        found.append(Quantity("perfect_control_input", effort, inputs, disturbances))
        alignment = screens.disturbance_condition_number(G, Gd)
        found.append(Quantity("disturbance_condition_number", alignment, columns=disturbances))
        found.append(_singular_values("disturbance_singular_values", Gd))
    if structure.is_square:
        found.append(Quantity("niederlinski", screens.niederlinski(GH)))
    return found


def _singular_values(name: str, matrices: ComplexArray) -> Quantity:
    sigma = screens.singular_values(matrices)
    return Quantity(name, sigma, [f"σ{i + 1}" for i in range(sigma.shape[1])])


def _setpoint_sizes(plant: Plant, setpoints: Mapping[str, float]) -> list[float]:
    names, sizes = names_of(plant.outputs), [1.0] * len(plant.outputs)
    for name, size in setpoints.items():
        with located("setpoints"):
            index = find_channel(name, names, "output")
        if not 0 <= size < math.inf:
            raise InputError(f"setpoint {name} is {size:g}: it must be finite and not negative")
        sizes[index] = size / plant.outputs[index].limit
    return sizes
