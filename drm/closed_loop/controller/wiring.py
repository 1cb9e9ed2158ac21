"""Which channels a controller is connected to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from drm.plant import Plant


@dataclass(frozen=True)
class Wiring:
    """The channels that a controller was made for. Empty names and None fit any plant."""

    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    measured: tuple[str, ...] = ()
    time_unit: str | None = None
    files: tuple[Path, ...] = ()  # what it was made from

    @classmethod
    def of(cls, plant: Plant, measured: Sequence[int] = ()) -> Self:
        outputs, inputs = (tuple(c.name for c in group) for group in (plant.outputs, plant.inputs))
        names = tuple(plant.disturbances[k].name for k in measured)
        return cls(outputs, inputs, names, plant.time_unit, plant.files)
