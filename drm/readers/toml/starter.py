"""The text of a new plant file, with comments that say what to fill in."""

import json
import re
from collections.abc import Mapping, Sequence

from drm.plant.channels import KINDS, default_names
from drm.plant.model import Label, Model
from drm.plant.size_limits import MAX_CHANNELS
from drm.readers.source import Source

_OUTPUTS = "# Each output, with the largest error that you can accept, in the model's own units."
_INPUTS = "# Each input, with the largest move that it may make from its operating point."
_DISTURBANCES = "# Each disturbance, with the largest change that you expect."
_ERRORS = "# How far each element may be off, from the fit's uncertainty."
_FROM_CONSTRAINTS = (
    "# Any other max is the room between the nominal value and the nearer constraint."
)

EXAMPLE = f"""\
# A plant for drm: y = G(s) u + Gd(s) d. Replace this example with your own.
name = "My plant"
source = "Where the model comes from"
time_unit = "min"  # of s and of the dead times: s, min, h, ...

{_OUTPUTS}
[outputs]
temperature = {{ max = 1.5, unit = "K" }}
level = {{ max = 0.1, unit = "m" }}

{_INPUTS}
[inputs]
steam = {{ max = 2, unit = "kg/min" }}
outflow = {{ max = 20, unit = "L/min" }}

{_DISTURBANCES}
[disturbances]
feed = {{ max = 10, unit = "L/min" }}

# A row per output. G has a column per input, and Gd one per disturbance, in the order above.
[model]
G = [
  ["4 exp(-2s) / (10s + 1)", "0.05 / (10s + 1)"],
  [0, "-0.04 / (5s + 1)"],
]
Gd = [
  ["-0.5 exp(-s) / (12s + 1)"],
  ["0.04 / (5s + 1)"],
]

# Instead of G and Gd, give a state-space model (D and Dd are optional):
#   A = [[-0.1, 0], [0, -0.2]]
#   B = [[0.4, 0.005], [0, -0.008]]
#   C = [[1, 0], [0, 1]]
#   Bd = [[-0.05], [0.008]]
# or a .mat, .m, .npz, .mdl, .csv or .xlsx file:
#   file = "model.mat"
# Either may have dead times added, one number or one per element:
#   dead_time = 2
# A discrete model also needs its sample time, and its expressions use z:
#   sample_time = 0.5
"""


def pointing_at(model: Model, source: Source, file: str) -> str:
    """A plant file for `model`, which is in `file`, with the limit 1 where it proposes none."""
    rows, columns = default_names(model)

    def entries(positions: Sequence[int], names: list[str], labels: Sequence[Label]) -> list[str]:
        return _entries([(names[k], labels[k]) for k in positions])

    unit_remark = "" if model.time_unit else "  # a guess, since the file does not say: check it"
    hint = "# The file does not say which inputs are disturbances: move their lines here."
    lines = [
        "# A plant for drm. Replace each max = 1 by the real limit, and delete unwanted lines.",
        "# A line may be renamed, or moved between inputs and disturbances: keep its channel.",
        *[_FROM_CONSTRAINTS] * model.has_limits,
        f"name = {_quoted(source.path.stem)}",
        f"time_unit = {_quoted(model.time_unit or 's')}{unit_remark}",
        *("", _OUTPUTS, "[outputs]", *entries(range(len(rows)), rows, model.rows)),
        *("", _INPUTS, "[inputs]", *entries(model.inputs, columns, model.columns)),
        *("", _DISTURBANCES, "[disturbances]"),
        *(entries(model.disturbances, columns, model.columns) or [hint]),
        *("", "[model]", f"file = {_quoted(file)}"),
    ]
    for key in ("variable", "line", "sample_time"):
        if (value := getattr(source, key)) is not None:
            lines.append(f"{key} = {_quoted(value) if isinstance(value, str) else value}")
    return "\n".join(lines) + "\n"


def with_elements(
    channels: Sequence[Sequence[Label]],
    model: Mapping[str, Sequence[Sequence[str]]],
    errors: Mapping[str, Sequence[Sequence[str | float]]],
    time_unit: str,
    source: str,
    notes: Sequence[str],
) -> str:
    """A plant file for these outputs, inputs and disturbances, with its matrices by key."""
    lines = [
        "# A plant for drm. Replace each max = 1 by the real limit.",
        f"source = {_quoted(source)}",
        f"time_unit = {_quoted(time_unit)}",
    ]
    if notes:
        lines += ["# Every command repeats these.", "notes = ["]
        lines += [*(f"  {_quoted(note)}," for note in notes), "]"]
    for kind, remark, labels in zip(
        KINDS, (_OUTPUTS, _INPUTS, _DISTURBANCES), channels, strict=True
    ):
        entries = _entries([(label.name, label) for label in labels], by_name=False)
        lines += ["", remark, f"[{kind}]", *entries] * bool(labels)
    for heading, table in ("[model]", model), (f"{_ERRORS}\n[model_error]", errors):
        lines += ["", heading] * bool(table)
        for key, rows in table.items():
            lines += [f"{key} = [", *(f"  {json.dumps(list(row))}," for row in rows), "]"]
    return "\n".join(lines) + "\n"


def _entries(channels: Sequence[tuple[str, Label]], by_name: bool = True) -> list[str]:
    """Each picks its channel by name, since a number means another column in another table."""
    lines = []
    for name, label in channels:
        key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)
        with_unit = f", unit = {_quoted(label.unit)}" if label.unit else ""
        limit = f"{label.limit or 1:.10g}"
        picked = f", channel = {_quoted(name)}" if by_name else ""
        lines.append(f"{key} = {{ max = {limit}{with_unit}{picked} }}")
    if excess := lines[MAX_CHANNELS:]:
        lines[MAX_CHANNELS:] = [f"# At most {MAX_CHANNELS} can be analysed at once."]
        lines += [f"# {line}" for line in excess]
    return lines


def _quoted(text: str) -> str:
    """JSON's escapes are TOML's, except that TOML also wants DEL escaped."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
