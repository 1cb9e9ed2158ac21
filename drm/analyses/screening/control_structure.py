"""A control structure: which input each loop moves, and the decoupler in between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.errors import InputError
from drm.messages import located
from drm.numerics.inverse import inverse, rank
from drm.numerics.winding import MatrixFunction
from drm.plant import Plant
from drm.plant.dynamics.instability import as_function
from drm.plant.parts import dynamics_of, limits_of
from drm.plant.properties.steady_state import steady_gain
from drm.plant.properties.time_scales import arrival_times
from drm.screens.directions import singular_values

Decoupler = str | Sequence[Sequence[float | str]]


@dataclass(frozen=True)
class ControlStructure:
    """Loop i controls output i with column i of G H. Without a decoupler, H is I."""

    plant: Plant  # its channels are in the order of the pairing
    decoupler: Plant | None  # H, in the plant's own units

    @property
    def inputs(self) -> list[str]:
        if self.decoupler is None:
            return [channel.name for channel in self.plant.inputs]
        return [f"v{index + 1}" for index in range(len(self.plant.outputs))]

    @property
    def is_square(self) -> bool:
        return len(self.inputs) == len(self.plant.outputs)

    @property
    def loops(self) -> list[str]:
        pairs = zip(self.plant.outputs, self.inputs, strict=True)
        return [f"{output.name} ← {name}" for output, name in pairs]

    def response(self, omega: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """The scaled G H and Gd."""
        G, Gd = self.plant.response(omega)
        if self.decoupler is None:
            return G, Gd
        return G / limits_of(self.plant.inputs) @ self.decoupler.response(omega)[0], Gd

    def at(self, s: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """The same at values of s."""
        G, Gd = self.plant.at(s)
        if self.decoupler is None:
            return G, Gd
        return G / limits_of(self.plant.inputs) @ self.decoupler.at(s)[0], Gd

    def is_singular(self, omega: RealArray) -> BoolArray:
        """At each frequency, whether G H has lost rank. At a pole it has not."""
        return np.asarray(singular_values(self.response(omega)[0])[:, -1] == 0)

    def function(self, loop: int | None = None) -> MatrixFunction:
        """G H in the plant's own units, or the element of one loop."""
        G = dynamics_of(self.plant)
        chosen = range(G.shape[0]) if loop is None else [loop]
        if self.decoupler is None:
            return as_function(G.take(chosen, chosen))
        inner = range(G.shape[1])
        left = as_function(G.take(chosen, inner))
        right = as_function(dynamics_of(self.decoupler).take(inner, chosen))
        return MatrixFunction(
            lambda s: left.at(s) @ right.at(s), lambda p: left.enclose(p) @ right.enclose(p)
        )

    def loop_dead_times(self) -> RealArray:
        """The dead time of each loop's own element: that of its earliest path."""
        direct = arrival_times(self.plant)
        if self.decoupler is not None:
            return np.asarray((direct + arrival_times(self.decoupler).T).min(axis=1))
        return np.diagonal(direct)


def control_structure(
    plant: Plant, pairing: Mapping[str, str] | None, decoupler: Decoupler | None
) -> ControlStructure:
    if pairing:
        with located("the pairing"):
            plant = plant.select(outputs=list(pairing), inputs=list(pairing.values()))
    return ControlStructure(plant, None if decoupler is None else _decoupler(plant, decoupler))


def _decoupler(plant: Plant, given: Decoupler) -> Plant:
    if isinstance(given, str):
        if given != "steady":
            raise InputError(f'the decoupler is "{given}": it must be "steady" or a matrix')
        G = steady_gain(plant)[0]
        if rank(G) < len(plant.outputs):
            raise InputError(
                "no steady-state decoupler exists: G(0) has fewer independent columns than outputs"
            )
        given = (limits_of(plant.inputs)[:, None] * inverse(G).real).tolist()
    with located("the decoupler"):
        H = Plant(given, sample_time=plant.sample_time)
    shape, needed = (len(H.outputs), len(H.inputs)), (len(plant.inputs), len(plant.outputs))
    if shape != needed:
        raise InputError(
            f"the decoupler is {shape[0]}×{shape[1]}, and must be {needed[0]}×{needed[1]}: "
            "a row for each input and a column for each loop"
        )
    return H
