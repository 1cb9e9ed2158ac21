"""The plant file: limits and names in TOML, around a model or a pointer to one."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import field_validator, model_validator

from drm.errors import InputError
from drm.plant.arguments import given_model
from drm.plant.channels import KINDS, Request
from drm.plant.matrices import STATE_SPACE_NAMES, numeric, positive_number, state_space_model
from drm.plant.messages import brief, located
from drm.plant.model import Model
from drm.plant.plant import Plant
from drm.plant.readers import read_model
from drm.plant.toml_file import Table, read_toml, validated
from drm.plant.units import canonical_time_unit

_FORMS = (("G", "Gd"), STATE_SPACE_NAMES, ("file", "variable"))


class _Entry(Table):
    max: Any
    unit: str = ""
    channel: Any = None

    @model_validator(mode="before")
    @classmethod
    def _bare_limit(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data:
            raise InputError("the limit is missing: give it as max")
        return data if isinstance(data, dict) else {"max": data}

    @field_validator("channel")
    @classmethod
    def _name_or_number(cls, channel: Any) -> Any:
        if type(channel) not in (int, str):
            raise InputError(f"this must be a name or a whole number, not {brief(channel)}")
        return channel


class _ModelTable(Table):
    G: Any = None
    Gd: Any = None
    A: Any = None
    B: Any = None
    C: Any = None
    D: Any = None
    Bd: Any = None
    Dd: Any = None
    E: Any = None
    file: str | None = None
    variable: str | None = None
    sample_time: float | None = None


class _PlantFile(Table):
    format: int = 1
    name: str = ""
    source: str = ""
    time_unit: str | None = None
    outputs: dict[str, _Entry] | None = None
    inputs: dict[str, _Entry] | None = None
    disturbances: dict[str, _Entry] | None = None
    model: _ModelTable


def read_plant_file(path: Path) -> Plant:
    data = read_toml(path)
    version = next((value for key, value in data.items() if key.lower() == "format"), 1)
    if version != 1:  # before the keys, which another format may well change
        raise InputError(f"{path}: format is {brief(version)}, but this drm reads format 1")
    _check_placement(data, path)
    content = validated(_PlantFile, data, path)
    with located(path):
        with located("time_unit"):
            unit = None if content.time_unit is None else canonical_time_unit(content.time_unit)
        with located("model"):
            model = _model(content.model, path.parent, unit)
        model = replace(model, files=(path, *model.files))
        channels: dict[str, Any] = {kind: _requests(content, kind) for kind in KINDS}
        _check_complete(channels, model)
        name = content.name or path.stem
        return Plant(model, **channels, time_unit=unit, name=name, source=content.source)


def _model(table: _ModelTable, folder: Path, time_unit: str | None) -> Model:
    used = [[key for key in form if getattr(table, key) is not None] for form in _FORMS]
    if sum(map(bool, used)) != 1:
        found = " and ".join(keys[0] for keys in used if keys) or "none of them"
        raise InputError(f"give either G, or A, B and C, or file; this has {found}")
    sample_time = None  # also for 0, which means continuous, as in MATLAB
    if table.sample_time:
        sample_time = positive_number(table.sample_time, "sample_time")
    if used[1]:
        return state_space_model({key: getattr(table, key) for key in used[1]}, sample_time)
    if table.G is not None:
        return given_model(table.G, None if table.Gd == [] else table.Gd, sample_time, None)
    if table.file is None:
        raise InputError(f"{'G' if used[0] else 'file'} is missing")
    with located("file"):
        target = folder / table.file.replace("\\", "/")
        model = read_model(target, table.variable, table.sample_time, time_unit)
    return replace(model, files=(target,))


def _requests(content: _PlantFile, kind: str) -> list[Request] | None:
    table: dict[str, _Entry] | None = getattr(content, kind)
    if table is None:
        return None
    return [
        Request(name, _limit(entry.max, f"{kind}.{name}: the limit"), entry.unit, entry.channel)
        for name, entry in table.items()
    ]


def _limit(value: Any, field: str) -> float:
    return positive_number(numeric(value, field).item() if isinstance(value, str) else value, field)


def _check_placement(data: dict[str, Any], path: Path) -> None:
    """In TOML, a line that is added in the wrong place silently joins the table above it."""
    for key, value in data.items():
        if key.lower() in (name.lower() for name in _ModelTable.model_fields):
            raise InputError(f"{path}: '{key}' belongs under [model]")
        for inner in value if isinstance(value, dict) else ():
            if inner.lower() == "time_unit":
                raise InputError(f"{path}: '{inner}' belongs at the top, above all tables")
            if inner.lower() == "sample_time" and key.lower() != "model":
                raise InputError(f"{path}: '{inner}' belongs under [model]")


def _check_complete(channels: dict[str, Any], model: Model) -> None:
    """Limits on only some of the channels would mix scaled and unscaled units."""
    needed = KINDS if model.disturbances else KINDS[:2]
    missing = [kind for kind in needed if not channels[kind]]
    if missing and any(listed is not None for listed in channels.values()):
        raise InputError(
            f"[{missing[0]}] is missing or empty: list each with its limit, or leave out all "
            "three tables if the model is already scaled"
        )
