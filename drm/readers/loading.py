"""Finding a plant: by its bundled name, or by its path."""

import os
from dataclasses import replace

from drm.errors import InputError
from drm.messages import brief, located
from drm.notation import listing
from drm.plant.model import noting_limits
from drm.plant.plant import Plant
from drm.readers import READERS, read_model
from drm.readers.bundled import find_file
from drm.readers.source import Source


def load(name_or_path: str | os.PathLike[str]) -> Plant:
    """Read a plant.

    Parameters
    ----------
    name_or_path : str or path
        A bundled name, a plant file (.toml), or a model file (.mat, .m, .npz, .mdl, .csv,
        .xlsx). A model file counts as scaled already.

    Returns
    -------
    Plant

    Raises
    ------
    InputError
        With the file, the field and the cause.

    Examples
    --------
    >>> [channel.name for channel in drm.load("wood_berry").inputs]
    ['reflux', 'steam']
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"load takes a name or a path, not {brief(name_or_path)}")
    path = find_file(os.fspath(name_or_path), "plant")
    if path.suffix.lower() not in ("", ".toml", *READERS):
        raise InputError(f"{path}: a plant's file must end in one of .toml, {listing(READERS)}")
    # Windows editors like to add .txt to a name.
    if path.suffix.lower() in READERS and not path.stem.lower().endswith(".toml"):
        model = replace(read_model(Source(path)), files=(path,))
        with located(path):
            return Plant(noting_limits(model), name=path.stem)
    from drm.readers.toml.plant_file import read_plant_file  # pydantic is slow to import

    return read_plant_file(path)
