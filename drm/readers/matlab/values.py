"""Cells, text and properties, as SciPy and mat-io hand them over."""

from typing import Any

import numpy as np

from drm.errors import InputError
from drm.readers.variables import fields, is_cell

ARRAY_OF_MODELS = "this is an array of models: save just one, as in sys(:,:,1)"


def properties(value: Any) -> dict[str, Any]:
    """The properties of an object and its parents, without the _ that marks a private one."""
    own = {name.removesuffix("_"): item for name, item in fields(value).items()}
    for parent in ("lti", "dynamicsys"):
        own |= properties(own[parent]) if parent in own else {}
    return own


def texts(value: Any) -> list[str]:
    """The strings of a character, string or cell array, with '' for those left empty."""
    if is_cell(value):
        return ["".join(texts(item)) for item in value.flat]
    if isinstance(value, np.ndarray) and value.dtype.kind in "UT":
        items = value.ravel().tolist()
        return [item.replace("\0", " ").strip() if isinstance(item, str) else "" for item in items]
    return [value.strip()] if isinstance(value, str) else []


def only(value: Any) -> Any:
    """An old object holds each matrix in a cell, with one entry per model."""
    if is_cell(value) and value.size > 1:
        raise InputError(ARRAY_OF_MODELS)
    if is_cell(value):
        return only(value.flat[0]) if value.size else np.zeros((0, 0))
    return value if hasattr(value, "shape") else np.zeros((0, 0))
