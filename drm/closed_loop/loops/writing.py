"""Writing a loop file with new settings."""

import math
import os
import shlex
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from drm.closed_loop.loops.control_system import ControlSystem
from drm.closed_loop.loops.loop_file import loop_document
from drm.closed_loop.loops.tuning import Settings, Tuning, imc_tuning
from drm.errors import InputError
from drm.output.files import replace_file
from drm.plant import Plant
from drm.plant.channels import KINDS, names_of
from drm.plant.properties.time_scales import typical_time_constant
from drm.readers.bundled import bundled_files
from drm.readers.loading import load

_OWN_NOISE = 0.01  # of an output's limit, so that it has a variance whatever the feedforward does
_PLACEHOLDERS = (
    "Each value and noise is a placeholder for `drm variability`: put in your own. If a loop has",
    "a best and a worst tuning that equal the actual one, those are placeholders too.",
)


def check_new_loop_file(path: Path, plant: Plant) -> None:
    if os.path.lexists(path):
        raise InputError(
            f"{path}: this file exists, and may hold your own tunings: choose another name"
        )
    if not plant.files:
        raise InputError(
            f"{path}: a loop file names its plant's file, and this plant has none. Use "
            "result.controller.save instead"
        )


def write_loop_file(
    path: Path, plant: Plant, settings: Settings, system: ControlSystem | None, verdict: str
) -> None:
    """The settings become `actual`. The rest of a `system`'s own file is kept."""
    check_new_loop_file(path, plant)
    remarks = [
        "Settings from drm tune, in the plant's own units. A negative gain means direct action.",
        *textwrap.wrap(verdict, 98),
    ]
    if changes := _changes(plant):
        remarks.append(f"They were tuned on the plant with these changes: {changes}")
    if system:
        document = loop_document(system.files[0])
        for loop in system.loops:
            document["loops"][loop.name]["actual"] = _entry(settings.loops[loop.output, loop.input])
    else:
        document, remarks = _new_document(plant, settings), [*remarks, *_PLACEHOLDERS]
    document["plant"] = plant_name(plant.files[0], path.parent)
    document.pop("feedforward", None)
    # A line break in a user's name must not end a comment.
    comments = "".join(
        f"# {''.join(c if c.isprintable() else ' ' for c in line)}\n" for line in remarks
    )
    terms = "".join(
        f"\n[[feedforward]]\n{tomli_w.dumps(asdict(term))}" for term in settings.feedforward
    )
    replace_file(path, (comments + tomli_w.dumps(document) + terms).encode(errors="replace"))


def _new_document(plant: Plant, settings: Settings) -> dict[str, Any]:
    lag, period = typical_time_constant(plant), plant.sample_time
    below = f"(z - {math.exp(-period / lag):.9g})" if period else f"({lag:.3g}*s + 1)"
    loops: dict[str, Any] = {}
    for (output, moved), tuning in settings.loops.items():
        row = names_of(plant.outputs).index(output)
        loops[output] = entry = {
            "output": output,
            "input": moved,
            "value": 1,
            "actual": _entry(tuning),
        }
        entry["noise"] = f"{_OWN_NOISE * plant.outputs[row].limit:.3g} / {below}"
        try:
            imc_tuning(plant.select([output], [moved], []), "best", tuning)
        except InputError:
            entry["best"] = entry["worst"] = entry["actual"]
    noise = {channel.name: f"{channel.limit:g} / {below}" for channel in plant.disturbances}
    return {"name": plant.name, "plant": "", "loops": loops} | ({"noise": noise} if noise else {})


def _entry(tuning: Tuning) -> dict[str, float]:
    usual = asdict(Tuning(math.nan))
    return {key: value for key, value in asdict(tuning).items() if value != usual[key]}


def plant_name(file: Path, folder: Path) -> str:
    """How to name a plant's file from within `folder`."""
    if file in bundled_files().values() and not (folder / file.stem).is_file():
        return file.stem
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _changes(plant: Plant) -> str:
    """How the plant differs from its file, as flags where there are any for it."""
    try:
        stored = load(plant.files[0])
    except InputError:
        return ""
    limits = {c.name: c.limit for kind in KINDS for c in getattr(stored, kind)}
    flags = []
    for kind in KINDS:
        own = getattr(plant, kind)
        if names_of(own) != names_of(getattr(stored, kind)):
            flags += [f"--{kind}", ",".join(names_of(own))]
        for channel in (c for c in own if c.limit != limits.get(c.name)):
            flags += ["--limit", f"{channel.name}={channel.limit:.12g}"]
    rates = {channel.name: channel.rate for channel in stored.inputs}
    for channel in (c for c in plant.inputs if c.rate and c.rate != rates.get(c.name)):
        flags += ["--rate", f"{channel.name}={channel.rate:.12g}"]
    texts = [each.model_error and each.model_error.text(each.time_unit) for each in (plant, stored)]
    others = [plant.source] * (plant.source != stored.source)
    if texts[0] != texts[1]:
        if plant.model_error and (share := plant.model_error.common_share()):
            flags += ["--error", f"{100 * share:.6g}%"]
        others.append(f"model errors: {texts[0] or 'none'}")
    return "; ".join(filter(None, [shlex.join(flags), *others]))
