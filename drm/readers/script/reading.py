"""A model from a script, or from MATLAB's spelling inside a plant file."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.notation import counted
from drm.plant.model import Model
from drm.readers.files import read_text
from drm.readers.script import budget
from drm.readers.script.alternatives import GD, choices, is_rival, setting
from drm.readers.script.choice import Matrices, chosen_model
from drm.readers.script.constructors import tf
from drm.readers.script.conversion import to_model
from drm.readers.script.following import Script
from drm.readers.script.tokens import statements
from drm.readers.script.values import System, Unknown, numbers
from drm.readers.source import Source
from drm.readers.workspace.finding import CHOOSE
from drm.readers.workspace.separate_matrices import matrix_names

_MAX_TRIES = 3  # of each way out of a refusal


def script_model(source: Source) -> Model:
    text, line = read_text(source.path), source.line
    count = len(text.splitlines())
    if line is not None and not 1 <= line <= count:
        raise InputError(f"line is {line}, but the script has {counted(count, 'line')}")
    with _script() as script:
        script.follow(text, line)
        try:
            model = chosen_model(script, source.variable, source.sample_time)
        except InputError as error:
            if offers := _offers(script, text, source, CHOOSE not in str(error)):
                raise InputError(". ".join([str(error).rstrip("."), *offers])) from None
            raise
    note = f"The model is taken as it stands after line {line}: later lines are not read."
    return replace(model, notes=(*model.notes, note)) if line else model


def _offers(script: Script, text: str, source: Source, with_variable: bool) -> list[str]:
    """The ways out of a refusal: another variable, or an earlier line. Each has been tried."""
    found = choices(script, matrix_names(Matrices(script.variables))) if with_variable else {}
    offers = []
    for name in [name for name in found if found[name] and is_rival(script, name)][:_MAX_TRIES]:
        with suppress(InputError, budget.Exhausted):
            chosen_model(script, found[name], source.sample_time)
            offers.append(f"To read {name} instead, {setting(found[name])}")
            break
    lines = {n: line for n, line in script.history.earlier.items() if line and is_rival(script, n)}
    for name in sorted(lines, key=lambda name: name != (source.variable or "G"))[:_MAX_TRIES]:
        is_alone = not source.variable and name not in ("A", "B", *GD)
        for variable in [source.variable, *[name] * is_alone]:
            with suppress(InputError, budget.Exhausted):
                (shorter := Script()).follow(text, lines[name])
                chosen_model(shorter, variable, source.sample_time)
                how = setting(variable, lines[name])
                return [*offers, f"For the model as it stands after line {lines[name]}, {how}"]
    return offers


def typed_value(text: str, sample_time: float | None) -> Model | Matrix:
    """The value of one expression. It may use s, or z if there is a sample time, undefined."""
    with _script() as script:
        if sample_time:
            script.variables["z"] = tf("z", np.array([[sample_time]]))
        else:
            script.variables["s"] = tf("s")
        found = list(statements(text))
        if len(found) != 1:
            raise InputError("this must be one expression: put a script in a file, and give file")
        is_assigned = [token.kind for token in found[0][:2]] == ["NAME", "="]
        value = script.value(found[0][2 * is_assigned :])
        if isinstance(value, Unknown):
            raise InputError(value.cause)
        return to_model(value, sample_time) if isinstance(value, System) else numbers(value)


@contextmanager
def _script() -> Iterator[Script]:
    script = Script()
    try:
        with budget.limited():
            yield script
    except budget.Exhausted:
        place = f"line {script.line}: " if script.line else ""
        raise InputError(
            f"{place}this is too much to compute here: run it, and save the model as .mat"
        ) from None
    except (ZeroDivisionError, OverflowError):  # while the dead times are applied
        raise InputError("a number in the model is too large") from None
