"""Model files, by their suffix."""

from pathlib import Path

from drm.errors import InputError
from drm.plant.model import Model

MODEL_SUFFIXES = (".mat", ".npz", ".csv", ".xlsx")


def read_model(
    path: Path,
    variable: str | None = None,
    sample_time: float | None = None,
    time_unit: str | None = None,
) -> Model:
    raise InputError(f"{path}: this kind of model file cannot be read")
