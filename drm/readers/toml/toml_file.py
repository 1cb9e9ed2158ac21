"""TOML files checked against a pydantic model, with errors in the user's terms."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from drm.errors import InputError
from drm.messages import brief, located, suggestion
from drm.plant.size_limits import MAX_ENTRIES, check_count
from drm.readers.files import read_text

_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}
_HINTS = (
    (r"[“”‘’„]", "Use straight quotes."),
    (r"=\s*[-+]?\d+,\d", "Outside quotes, a number takes a decimal point."),
    (r'"[^"]*\\', "Put a path or a formula with a backslash in 'single quotes'."),
    (r"\[.*;|\[\s*[-\d.]+\s+[-\d.]", "Write a matrix as [[1, 2], [3, 4]]."),
    (r"(?<![\w.])\.\d|\d\.(?!\d)", "A number needs digits on both sides of its point."),
    (r"^[^\"'=\[]*\w +\w[^\"'=]*=|^[^\"'=]*[^\x00-\x7f].*=", "Put this name in quotes."),
    (r"=[^\"']*[A-Za-z][^\"']*$", "Text and expressions go in quotes."),
)
# What other programs call these keys, for the suggestion after an unknown one.
_MEANT = {
    "sample_time": ("ts", "dt", "samplingperiod"),
    "dead_time": ("delay", "delays", "inputdelay", "outputdelay", "iodelay", "timedelay", "theta"),
    "max": ("limit",),
}


class Table(BaseModel):
    """A TOML table. Keys match in any letter case, and an unknown one is refused."""

    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, defer_build=True, protected_namespaces=()
    )

    @model_validator(mode="before")
    @classmethod
    def _fold(cls, data: Any) -> Any:
        return fold_keys(data, cls.model_fields) if isinstance(data, dict) else data


_Schema = TypeVar("_Schema", bound=BaseModel)


def read_toml(path: Path | str) -> dict[str, Any]:
    """The content of a TOML file in any encoding. Errors name the file."""
    with located(path):
        text = read_text(Path(path))
        # Counting commas is far quicker than parsing a huge matrix in order to refuse it.
        check_count(text.count(","), MAX_ENTRIES, "entries in the file")
        try:
            return tomllib.loads(_plain_spaces(text))
        except RecursionError:
            raise InputError("brackets are nested too deep") from None
        except ValueError as error:
            raise InputError(_syntax_message(str(error), text)) from None


def validated(schema: type[_Schema], data: dict[str, Any], path: Path | str) -> _Schema:
    """`data` as a `schema`, or one InputError with the file, the field and the cause."""
    try:
        return schema.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    if error["type"] == "missing":
        reason = "this key is missing"
    elif error["type"] == "value_error":
        reason = str(error["ctx"]["error"])
    elif error["type"] in _EXPECTED:
        reason = f"this must be {_EXPECTED[error['type']]}, not {brief(error['input'])}"
    else:
        reason = f"{error['msg'].replace('Input should', 'this must')}, not {brief(error['input'])}"
    raise InputError(": ".join(filter(None, [str(path), _field(error["loc"]), reason])))


def fold_keys(table: dict[str, Any], known: Iterable[str]) -> dict[str, Any]:
    """The table with its keys spelt as in `known`, whatever their case, hyphens or spaces."""
    spelling = {_folded(key): key for key in known}
    folded: dict[str, Any] = {}
    for key, value in table.items():
        if _folded(key) not in spelling:
            meant = (name for name in spelling.values() if _folded(key) in _MEANT.get(name, ()))
            advice = suggestion(next(meant, key), spelling.values())
            raise InputError(f"unknown key '{key}'. {advice}")
        if spelling[_folded(key)] in folded:
            raise InputError(f"the key '{key}' is given twice")
        folded[spelling[_folded(key)]] = value
    return folded


def _folded(key: str) -> str:
    return re.sub(r"[-_\s]", "", key).casefold()


def _field(location: Sequence[int | str]) -> str:
    return ".".join(str(part + 1 if isinstance(part, int) else part) for part in location)


def _plain_spaces(text: str) -> str:
    """Text pasted from a document brings spaces that TOML does not know."""
    return re.sub("[\xa0\u2009\u202f]", " ", text)


def _syntax_message(cause: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column (\d+)\)", cause)
    if place is None:
        return f"this is not valid TOML: {cause}"
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    hint = next((f" {hint}" for pattern, hint in _HINTS if re.search(pattern, line[:300])), "")
    start = max(column - 70, 0)
    excerpt = line[start : column + 70].replace("\t", " ")
    return (
        f"line {place[1]} is not valid TOML: {cause[: place.start()]}.{hint}\n"
        f"    {excerpt}\n    {' ' * (column - start)}^"
    )
