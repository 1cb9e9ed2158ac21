"""A controller's file: JSON, or the same inside a .mat file.

docs/reference/controllers.md has the format.
"""

import io
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from drm.closed_loop.controller.documents import formula, from_document, to_document
from drm.closed_loop.controller.law import Law
from drm.closed_loop.controller.wiring import Wiring
from drm.errors import InputError
from drm.messages import brief, located, positive_number
from drm.output import files, tables
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed, SideBySide, delayed
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.units import canonical_time_unit
from drm.readers.files import read_text
from drm.readers.matlab import open_matlab

FORMATS = ("json", "mat")
_PARTS = {"K": "direct", "Q": "Q", "model": "model"}
_TEXT = "drm_controller"  # the variable of a .mat file that holds the JSON


def write_controller(law: Law, wiring: Wiring, path: str | os.PathLike[str]) -> None:
    target = files.check_output(path, FORMATS, wiring.files)
    if not all(part.is_real for part in law.parts):
        raise InputError(f"{path}: only a controller with real coefficients can be stored")
    parts = {key: part for key, name in _PARTS.items() if (part := getattr(law, name))}
    sample_time = law.parts[0].sample_time
    names = {kind: getattr(wiring, kind) for kind in ("outputs", "inputs", "measured")}
    heading = {
        "format": 1,
        "kind": "controller",
        "time_unit": wiring.time_unit,
        "sample_time": sample_time,
    }
    content = tables.to_json(
        heading | names | {key: to_document(part) for key, part in parts.items()}
    )
    if files.format_of(target) == "mat":
        from scipy.io import savemat

        variables = {key: _for_matlab(part) for key, part in parts.items()}
        variables |= {kind: np.array(listed, dtype=object) for kind, listed in names.items()}
        variables |= {"Ts": sample_time or 0.0, "TimeUnit": wiring.time_unit or ""}
        stream = io.BytesIO()
        savemat(stream, variables | {_TEXT: np.frombuffer(content, np.uint8)}, do_compression=True)
        content = stream.getvalue()
    files.replace_file(target, content)


def read_controller(path: str | os.PathLike[str]) -> tuple[Law, Wiring]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_controller takes a path, not {brief(path)}")
    file = Path(os.path.expanduser(path))  # noqa: PTH111
    with located(file):
        try:
            document = json.loads(_text(file))
        except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
            raise InputError(
                f"this is not a controller file: it is not valid JSON ({error})"
            ) from None
        if not isinstance(document, dict) or document.get("kind") != "controller":
            raise InputError("this is not a controller file: write one with --save-controller")
        if document.get("format") != 1:
            raise InputError(
                f"format is {brief(document.get('format'))}, but this drm reads format 1"
            )
        law, wiring = _law(document), _wiring(document)
        nu, columns = law.shape
        ny = columns - len(wiring.measured)
        fits = ny > 0 and len(wiring.outputs) in (0, ny) and len(wiring.inputs) in (0, nu)
        if law.model:
            fits &= law.model.shape == (ny, nu) and (not law.direct or law.direct.shape == (nu, ny))
        if not fits:
            raise InputError("the sizes of K, Q, model and the lists of names do not agree")
        return law, replace(wiring, files=(file,))


def _text(file: Path) -> str:
    if files.format_of(file) != "mat":
        return read_text(file)
    space = open_matlab(file)
    if _TEXT not in space.variables:
        raise InputError(f"this is not a controller file: it has no variable {_TEXT}")
    return np.asarray(space.read(_TEXT), np.uint8).tobytes().decode()


def _law(document: dict[str, Any]) -> Law:
    sample_time = document.get("sample_time") and positive_number(
        document["sample_time"], "sample_time"
    )
    parts: dict[str, Dynamics] = {}
    for key in (key for key in _PARTS if key in document):
        with located(key):
            try:
                parts[key] = from_document(document[key], sample_time or None)
            except InputError:
                raise
            except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
                raise InputError(
                    f"this part is damaged ({type(error).__name__}: {error})"
                ) from None
    if not parts or ("Q" in parts) != ("model" in parts):
        raise InputError("it needs K, or both Q and model")
    return Law(parts.get("K"), parts.get("Q"), parts.get("model"))


def _wiring(document: dict[str, Any]) -> Wiring:
    names = []
    for kind in "outputs", "inputs", "measured":
        listed = document.get(kind, [])
        if not (isinstance(listed, list) and all(isinstance(name, str) for name in listed)):
            raise InputError(f"{kind}: this must be a list of names, not {brief(listed)}")
        names.append(tuple(listed))
    with located("time_unit"):
        unit = document.get("time_unit") and canonical_time_unit(document["time_unit"])
    return Wiring(names[0], names[1], names[2], unit or None)


def _for_matlab(part: Dynamics) -> Any:
    """A struct with the keys of the JSON, but with each element as text that `eval` takes."""
    match part:
        case TransferMatrix(rows=rows):
            variable = "z" if part.sample_time else "s"
            return {
                "elements": np.array(
                    [[formula(e.node, variable) for e in row] for row in rows], object
                )
            }
        case Delayed(inner=inner, times=times, gains=gains, has_gains=True):
            return {"unscaled": _for_matlab(delayed(inner, times)), "gain": gains}
        case Delayed(inner=inner, times=times):
            return {"undelayed": _for_matlab(inner), "dead_time": times}
        case SideBySide(parts=[only], order=order):
            return _for_matlab(only.take(range(only.shape[0]), order))
        case SideBySide(parts=parts, order=order):
            return {"side_by_side": [_for_matlab(p) for p in parts], "order": np.add(order, 1)}
    return to_document(part)
