"""The plant file: limits and names in TOML, around a model or a pointer to one."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import field_validator, model_validator

from drm.errors import InputError
from drm.messages import brief, located, positive_number
from drm.plant.building.matrices import (
    STATE_SPACE_NAMES,
    numeric,
    state_space_model,
    transfer_model,
)
from drm.plant.channels import KINDS, Request, place_channels
from drm.plant.model import Model, noting_limits, with_disturbances, with_sampling_doubts
from drm.plant.model_error import ELEMENT_KEYS, KEYS
from drm.plant.plant import Plant
from drm.plant.units import canonical_time_unit
from drm.readers import read_model
from drm.readers.source import Source
from drm.readers.toml.matlab_spelling import respelt
from drm.readers.toml.toml_file import Table, fold_keys, read_toml, validated

_FORMS = (("G",), STATE_SPACE_NAMES, ("file", "variable", "line"))
# In double quotes, TOML turns the \t of data\tank.mat into a tab.
_PATH = str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})
_MODEL_TIMES = ("sample_time", "dead_time", "disturbance_dead_time")
_WITH_UNIT = re.compile(r"\s*±?\s*(\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*((?:[^\W\d]|[%°]).*)")


class _Entry(Table):
    max: Any
    unit: str = ""
    channel: Any = None
    rate: Any = None
    span: Any = None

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
    line: int | None = None
    sample_time: float | None = None
    dead_time: Any = None
    disturbance_dead_time: Any = None


class _ErrorTable(Table):
    gain: Any = None
    dead_time: Any = None
    disturbance_gain: Any = None
    disturbance_dead_time: Any = None
    input_gain: Any = None
    input_dead_time: Any = None


class _PlantFile(Table):
    format: int = 1
    name: str = ""
    source: str = ""
    notes: list[str] | None = None
    time_unit: str | None = None
    outputs: dict[str, _Entry] | None = None
    inputs: dict[str, _Entry] | None = None
    disturbances: dict[str, _Entry] | None = None
    model: _ModelTable
    model_error: _ErrorTable | None = None

    @field_validator("notes", mode="before")
    @classmethod
    def _one_note(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("model_error", mode="before")
    @classmethod
    def _one_percentage(cls, given: Any) -> Any:
        return dict.fromkeys(ELEMENT_KEYS, given) if isinstance(given, str | int | float) else given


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
        channels: dict[str, Any] = {kind: _requests(content, kind) for kind in KINDS}
        files = (path, *model.files)
        model = replace(_as_listed(model, channels), files=files)
        _check_complete(channels, model)
        own_notes = (note.strip() for note in content.notes or () if note.strip())
        model = replace(model, notes=(*own_notes, *model.notes))
        if not any(channels.values()):
            model = noting_limits(model)
        if content.model.file is not None:
            model = replace(model, notes=model.notes + _unedited(channels, model, path))
        return Plant(
            model,
            **channels,
            dead_time=respelt(content.model.dead_time, "dead_time", None)[0],
            disturbance_dead_time=respelt(
                content.model.disturbance_dead_time, "disturbance_dead_time", None
            )[0],
            time_unit=unit,
            name=content.name or path.stem,
            source=content.source,
            model_error=(content.model_error or _ErrorTable()).model_dump(exclude_none=True)
            or None,
        )


def _model(table: _ModelTable, folder: Path, time_unit: str | None) -> Model:
    used = [[key for key in form if getattr(table, key) is not None] for form in _FORMS]
    if sum(map(bool, used)) != 1:
        found = " and ".join(keys[0] for keys in used if keys) or "none of them"
        raise InputError(f"give either G, or A, B and C, or file; this has {found}")
    sample_time = None  # also for 0, which means continuous, as in MATLAB
    if table.sample_time:
        sample_time = positive_number(table.sample_time, "sample_time")
    has_gd = table.Gd not in (None, [])
    if table.G is not None:
        model = _typed(table.G, "G", sample_time, None)
    elif used[1]:
        spelt = {key: respelt(getattr(table, key), key, None) for key in used[1]}
        model = state_space_model({key: value for key, (value, _) in spelt.items()}, sample_time)
        model = replace(model, doubts=sum((doubts for _, doubts in spelt.values()), ()))
        model = with_sampling_doubts(model, table.sample_time)
    elif table.file is None:
        raise InputError("file is missing")
    else:
        target = folder / table.file.translate(_PATH)
        source = Source(target, table.variable, table.sample_time, time_unit, table.line)
        with located("file"):
            model = read_model(source)
        if has_gd:
            model = model.without_inferred or model
        model = replace(model, files=(target,))
    if not has_gd:
        return model
    if model.disturbances:
        raise InputError("Gd is given, but the model has disturbances of its own: keep only one")
    return with_disturbances(
        model, _typed(table.Gd, "Gd", model.dynamics.sample_time, len(model.rows))
    )


def _typed(value: Any, name: str, sample_time: float | None, rows: int | None) -> Model:
    value, doubts = respelt(value, name, sample_time)
    model = value if isinstance(value, Model) else transfer_model(value, name, sample_time, rows)
    return replace(model, doubts=doubts + model.doubts)


def _as_listed(model: Model, channels: dict[str, Any]) -> Model:
    """Drop disturbances that were only inferred, if the plant file does without them."""
    if model.without_inferred is None or not any(channels.values()):
        return model
    try:
        place_channels(model.without_inferred, channels)
    except InputError:
        return model
    return model.without_inferred


def _unedited(channels: dict[str, Any], model: Model, path: Path) -> tuple[str, ...]:
    if {request.limit for listed in channels.values() for request in listed or ()} != {1}:
        return ()
    unit = "" if model.time_unit else ", and check time_unit"
    return (f"Every limit in {path.name} is 1. Unless the model is scaled, fill them in{unit}.",)


def _requests(content: _PlantFile, kind: str) -> list[Request] | None:
    table: dict[str, _Entry] | None = getattr(content, kind)
    if table is None:
        return None
    return [
        Request(
            name,
            _limit(entry.max, f"{kind}.{name}: the limit"),
            entry.unit,
            entry.channel,
            *(
                None if value is None else positive_number(value, f"{kind}.{name}: {key}")
                for key, value in (("rate", entry.rate), ("span", entry.span))
            ),
        )
        for name, entry in table.items()
    ]


def _limit(value: Any, field: str) -> float:
    if isinstance(value, str):
        try:
            value = numeric(value, field).item()
        except InputError:
            if not (typed := _WITH_UNIT.fullmatch(value)):
                raise
            raise InputError(
                f"{field} must be a number, in the model's own units: "
                f'write {{ max = {typed[1]}, unit = "{typed[2]}" }}'
            ) from None
    return positive_number(value, field)


def _check_placement(data: dict[str, Any], path: Path) -> None:
    """In TOML, a line that is added in the wrong place silently joins the table above it."""
    for key, value in data.items():
        if key.lower() in (name.lower() for name in _ModelTable.model_fields):
            raise InputError(f"{path}: '{key}' belongs under [model]")
        for inner in value if isinstance(value, dict) else ():
            is_note = inner.lower() == "notes" and key.lower() not in KINDS
            if inner.lower() == "time_unit" or is_note:
                raise InputError(f"{path}: '{inner}' belongs at the top, above all tables")
            is_error_table = re.sub(r"[-_\s]", "", key.lower()) == "modelerror"
            is_error = is_error_table and inner.lower() in KEYS
            if inner.lower() in _MODEL_TIMES and key.lower() != "model" and not is_error:
                raise InputError(f"{path}: '{inner}' belongs under [model]")
            if key.lower() in KINDS:
                with located(f"{path}: {key}.{inner}"):
                    _check_dotted(inner, value[inner])


def _check_dotted(name: str, entry: Any) -> None:
    """TOML reads the tag in FC101.OP = 2 as a table FC101 with a key OP."""
    if (
        isinstance(entry, dict)
        and entry
        and not {k.lower() for k in entry} & {*_Entry.model_fields}
    ):
        try:
            fold_keys(entry, _Entry.model_fields)
        except InputError as error:
            dotted = f"{name}.{next(iter(entry))}"
            raise InputError(f'{error} A name with a dot goes in quotes: "{dotted}"') from None


def _check_complete(channels: dict[str, Any], model: Model) -> None:
    """Limits on only some of the channels would mix scaled and unscaled units."""
    needed = KINDS if model.disturbances else KINDS[:2]
    missing = [kind for kind in needed if not channels[kind]]
    if missing and any(listed is not None for listed in channels.values()):
        raise InputError(
            f"[{missing[0]}] is missing or empty: list each with its limit, or leave out all "
            "three tables if the model is already scaled"
        )
