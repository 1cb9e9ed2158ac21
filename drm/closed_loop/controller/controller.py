"""A linear controller, and how it is fitted to a plant."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import ComplexArray, Transfer
from drm.closed_loop.controller.characteristic import unstable_controller_poles
from drm.closed_loop.controller.file import read_controller, write_controller
from drm.closed_loop.controller.function import FunctionController
from drm.closed_loop.controller.law import Law
from drm.closed_loop.controller.wiring import Wiring
from drm.errors import InputError
from drm.messages import located
from drm.notation import counted, listing
from drm.plant import Plant
from drm.plant.channels import find_channel
from drm.plant.dynamics.retimed import retimed
from drm.plant.parts import dynamics_of
from drm.plant.units import canonical_time_unit, time_ratio


class Controller:
    """The linear controller u = −C(s) [y; measured d], in the plant's own units.

    Parameters
    ----------
    C : matrix, shape (inputs, outputs + measured)
        Written like the G of a `Plant`: numbers, expressions, or a system of python-control.
    measured : list of str, optional
        The disturbances that the last columns take, by name.
    time_unit : str, optional
        By default that of the plant that it is used on.
    sample_time : float, optional
        Makes it discrete, with expressions in z.

    Examples
    --------
    >>> controller = drm.Controller([["0.1 (1 + 1/(16.7s))", 0], [0, "-0.07"]])
    >>> drm.loops.is_stable(drm.load("wood_berry"), controller)
    True
    """

    def __init__(
        self,
        C: Any,
        *,
        measured: Iterable[str] = (),
        time_unit: str | None = None,
        sample_time: float | None = None,
    ) -> None:
        try:
            direct = dynamics_of(Plant(C, sample_time=sample_time))
        except InputError as error:
            raise InputError(
                f"the controller{str(error).removeprefix('G')}"
                if str(error).startswith("G")
                else f"the controller: {error}"
            ) from None
        if direct.frequencies is not None:
            raise InputError("the controller must be a model, not a measured response")
        names = (measured,) if isinstance(measured, str) else tuple(measured)
        if len(names) >= direct.shape[1]:
            raise InputError(
                "the controller needs a column per output, and then one per measured name"
            )
        self._law = Law(direct)
        self._wiring = Wiring(
            measured=names, time_unit=time_unit and canonical_time_unit(time_unit)
        )

    @property
    def measured(self) -> tuple[str, ...]:
        """The names of the disturbances that it measures."""
        return self._wiring.measured

    def at(self, s: ArrayLike) -> ComplexArray:
        """The transfer matrix at complex points.

        Parameters
        ----------
        s : array_like, shape (points,)
            Per the controller's time unit. A discrete controller is taken at z = exp(sT).

        Returns
        -------
        ndarray, shape (points, inputs, outputs + measured)
            NaN at a pole.

        Examples
        --------
        >>> drm.Controller([["2 + 1/s"]]).at([1j])
        array([[[2.-1.j]]])
        """
        return self._law.at(np.asarray(s, dtype=complex).ravel())

    def __call__(self, s: ArrayLike) -> ComplexArray:
        """The columns for the outputs, so that it serves wherever a function of s does."""
        return self.at(s)[..., : self._law.shape[1] - len(self.measured)]

    def poles(self) -> ComplexArray:
        """The controller's poles.

        Returns
        -------
        ndarray of complex
            In the s-plane. One from `design` has its model's dead times inside, and so endless
            stable poles: for it, only the unstable ones are given.

        Examples
        --------
        >>> drm.Controller([["0.1/(s-1)"]]).poles()
        array([1.+0.j])
        """
        return (
            unstable_controller_poles(self._law)
            if self._law.Q
            else self._law.parts[0].poles().copy()
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load_controller` opens.

        Parameters
        ----------
        path : str or path
            A .json file, or a .mat file, which also holds the matrices for MATLAB.

        Examples
        --------
        >>> drm.Controller([["2 + 1/s"]]).save("pi.json")
        """
        write_controller(self._law, self._wiring, path)

    def __repr__(self) -> str:
        inputs, columns = self._law.shape
        sizes = f"{counted(columns - len(self.measured), 'output')} to {counted(inputs, 'input')}"
        measuring = f", measuring {listing(self.measured)}" if self.measured else ""
        return f"<Controller: from {sizes}{measuring}>"


def load_controller(path: str | os.PathLike[str]) -> Controller:
    """Read a controller that `Controller.save` or `drm design --save-controller` wrote.

    Parameters
    ----------
    path : str or path
        A .json or .mat file.

    Returns
    -------
    Controller

    Examples
    --------
    >>> drm.Controller([["2 + 1/s"]]).save("pi.json")
    >>> drm.load_controller("pi.json").at([1])
    array([[[3.+0.j]]])
    """
    return assembled(*read_controller(path))


def assembled(law: Law, wiring: Wiring) -> Controller:
    controller = object.__new__(Controller)
    controller._law, controller._wiring = law, wiring
    return controller


def files_of(controller: Controller | Transfer) -> tuple[Path, ...]:
    return controller._wiring.files if isinstance(controller, Controller) else ()


def fitted(controller: Controller | Transfer, plant: Plant) -> tuple[Law, list[int]]:
    """The law in the plant's time unit and channel order, and which disturbances it measures."""
    ny, nu = len(plant.outputs), len(plant.inputs)
    if not isinstance(controller, Controller):
        if not callable(controller):
            raise InputError(f"the controller is a {type(controller).__name__}: use drm.Controller")
        return Law(FunctionController(controller, (nu, ny), plant.sample_time)), []
    law, wiring = controller._law, controller._wiring
    own = law.shape[1] - len(wiring.measured), law.shape[0]
    with located(
        wiring.files[0]
        if wiring.files and wiring.files[0].suffix.lower() != ".toml"
        else "the controller"
    ):
        if own != (ny, nu):
            raise InputError(
                f"it is for {counted(own[0], 'output')} and {counted(own[1], 'input')}, but "
                f"{plant.name} has {ny} and {nu}"
            )
        names = [channel.name for channel in plant.disturbances]
        measured = [
            find_channel(name, names, "disturbance to measure, named") for name in wiring.measured
        ]
        length = time_ratio(wiring.time_unit or plant.time_unit, plant.time_unit)
        law = law.changed(lambda part: retimed(part, length))
        sample_time = law.parts[0].sample_time
        if not (
            all(part.is_static for part in law.parts)
            or math.isclose(sample_time or 0, plant.sample_time or 0, rel_tol=1e-9)
        ):
            kinds = [
                f"is sampled every {T:g} {plant.time_unit}" if T else "is continuous"
                for T in (sample_time, plant.sample_time)
            ]
            raise InputError(f"it {kinds[0]}, but {plant.name} {kinds[1]}")
    listed = Wiring.of(plant)
    y, u = _order(wiring.outputs, listed.outputs), _order(wiring.inputs, listed.inputs)
    if y == sorted(y) and u == sorted(u):
        return law, measured
    direct, Q = (
        part and part.take(u, [*y, *range(ny, part.shape[1])]) for part in (law.direct, law.Q)
    )
    return replace(law, direct=direct, Q=Q, model=law.model and law.model.take(y, u)), measured


def _order(own: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """By name if the names agree, and otherwise by position."""
    with suppress(InputError):
        places = [find_channel(name, wanted, "channel") for name in own]
        if len(set(places)) == len(wanted):
            return [places.index(k) for k in range(len(wanted))]
    return list(range(len(wanted)))
