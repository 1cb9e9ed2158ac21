"""The step-response models of DMCplus, in its .mdl text files."""

import math
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from drm.errors import InputError
from drm.plant.dynamics.time_base import agreeing
from drm.plant.model import Label, Model, Tag
from drm.plant.size_limits import MAX_DEGREE, MAX_MODEL_CHANNELS, check_entries
from drm.readers.files import read_bytes, read_text
from drm.readers.source import Source
from drm.readers.step_response import step_dynamics

_STYLE = 9896  # marks the layout that has a line per tag
_UNUSED_LINES = 10  # below each dependent's header
_SIMULINK = re.compile(rb"\s*((Model|Library)\s*\{|# MathWorks)")
# Numbers in fixed columns may touch, as in 1.0e-001-2.0e-001.
_TOUCHING = re.compile(r"(?<=\d)(?=[-+])")
# A wide gap parts a name from its unit. In fixed columns, a name of 12 letters leaves one space.
_NAME = re.compile(r"\S+(?: {20}(\S+(?<=\S{12})(?<!\S{13})) |\s+(\S.*?)(?:\s\s|\t))")


def read_dmcplus(source: Source) -> Model:
    if source.variable is not None:
        raise InputError("variable picks a sheet or a variable, and a DMCplus file has neither")
    if _SIMULINK.match(read_bytes(source.path)):
        raise InputError("this is a Simulink diagram: linearise it, and save the result as .mat")
    lines = _Lines(read_text(source.path))
    try:
        return _model(lines, source.sample_time)
    except InputError as error:
        raise InputError(f"line {lines.number}: {error}" if lines.number else str(error)) from None


def _model(lines: "_Lines", sample_time: float | None) -> Model:
    for _ in range(lines.count("the number of file names", 0, MAX_MODEL_CHANNELS)):
        lines.take("a file name", may_be_blank=True)
    inputs = lines.count("the number of independents", 1, MAX_MODEL_CHANNELS)
    outputs = lines.count("the number of dependents", 1, MAX_MODEL_CHANNELS)
    samples = lines.count("the number of coefficients", 2, MAX_DEGREE)
    check_entries((samples, outputs, inputs), "the model")
    lines.number_of("a whole number")
    if (minutes := lines.number_of("the time to steady state")) / samples <= 0:
        raise InputError("the time to steady state must be positive")
    if lines.number_of(f"the mark {_STYLE}") != _STYLE:
        raise InputError(f"the mark {_STYLE} is missing: export the model from a current DMCplus")
    tags = [_tag(lines.take("an independent's tag"), 0) for _ in range(inputs)]
    tags += [_tag(lines.take("a dependent's tag"), 2) for _ in range(outputs)]
    labels = [Label(text) for text, _ in tags]
    columns, rows = labels[:inputs], labels[inputs:]

    steps = np.zeros((samples + 1, outputs, inputs))  # the coefficients start one step in
    ramps = np.zeros((outputs, inputs), dtype=bool)
    for i, row in enumerate(rows):
        rows[i], (flag, _) = _header(lines, row.name, 2)
        if flag not in (0, 1):
            raise InputError(f"the ramp flag of {row.name} is {flag:g}, but only 0 and 1 are known")
        ramps[i] = flag
        for _ in range(_UNUSED_LINES):
            lines.number_of("a number")
        for j, column in enumerate(columns):
            columns[j], _ = _header(lines, column.name, 1)
            steps[1:, i, j] = lines.coefficients(samples, f"{row.name} and {column.name}")
    lines.finish()
    dynamics = agreeing(step_dynamics(steps, ramps, minutes / samples), sample_time)
    labels = _with_units(columns + rows, [name for _, name in tags])
    return Model(dynamics, tuple(labels[inputs:]), tuple(labels[:inputs]), time_unit="min")


def _with_units(labels: list[Label], names: list[str]) -> list[Label]:
    """Move the unit out of each label's name, unless only the unit tells two tags apart."""
    uses, split = Counter(names), []
    for label, name in zip(labels, names, strict=True):
        if name != label.name and uses[name] == 1 and not label.unit:
            tag = Tag(name)
            tag.alias = label.name  # users' files may call the channel by its name and unit
            label = Label(tag, label.name[len(name) :].strip())
        split.append(label)
    return split


def _tag(line: str, trailing: int) -> tuple[str, str]:
    """The name with any unit, and the name alone. The line has numbers around them."""
    words = line.split()
    _number(words[0], "a tag's line, which starts with a number")
    if trailing and len(words) > trailing + 1 and all(w.isdigit() for w in words[-trailing:]):
        words = words[:-trailing]
    if len(words) < 2:
        raise InputError("the name of the tag is missing")
    text, match = " ".join(words[1:]), _NAME.match(line)
    name = " ".join((match[1] or match[2]).split()) if match else text
    return text, min(name, text, key=len)


def _header(lines: "_Lines", name: str, count: int) -> tuple[Label, list[float]]:
    """Read a header line: the name again, perhaps a unit, and some numbers."""
    words = lines.take(f"the header of {name}").split()
    text = " ".join(words[:-count])
    # A name that fills its column touches its unit, so no space is required after it.
    if not text.casefold().startswith(name.casefold()) or text[len(name) :][:1].isdigit():
        raise InputError(f"the header of {name} is expected here, not '{' '.join(words)[:60]}'")
    numbers = [_number(word, f"the header of {name}") for word in words[-count:]]
    return Label(name, text[len(name) :].strip()), numbers


def _number(word: str, what: str) -> float:
    try:
        value = float(word.lower().replace("d", "e").replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"a DMCplus model has {what} here, not '{word[:60]}'")
    return value


class _Lines:
    def __init__(self, text: str) -> None:
        self._rest: Iterator[tuple[int, str]] = enumerate(text.split("\n"), start=1)
        self.number = 0
        # The comment may be empty. If it is not, blank lines above it mean nothing.
        first = next((line for line in text[:10_000].split("\n") if line.strip()), "")
        self.take("a comment", may_be_blank=first.strip().isdigit())

    def take(self, what: str, may_be_blank: bool = False) -> str:
        for number, line in self._rest:
            self.number = number
            if may_be_blank or line.strip():
                return line.strip()
        raise InputError(f"the file ends before {what}")

    def number_of(self, what: str) -> float:
        return _number(self.take(what), what)

    def count(self, what: str, least: int, most: int) -> int:
        value = self.number_of(what)
        if not (value.is_integer() and least <= value <= most):
            raise InputError(f"{what} is {value:g}, but must be from {least} to {most:,}")
        return int(value)

    def coefficients(self, count: int, element: str) -> list[float]:
        values: list[float] = []
        what = f"the coefficients of {element}"
        while len(values) < count:
            values += [_number(word, what) for word in _TOUCHING.sub(" ", self.take(what)).split()]
        if len(values) > count:
            raise InputError(f"there are more than {count} coefficients for {element}")
        return values

    def finish(self) -> None:
        for number, line in self._rest:
            if line.strip():
                self.number = number
                raise InputError("the file goes on after the last curve that its header announces")
        self.number = 0
