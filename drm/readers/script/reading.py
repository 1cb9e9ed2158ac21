"""A model from a script, or from MATLAB's spelling inside a plant file."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.plant.model import Model
from drm.readers.files import read_text
from drm.readers.script import budget
from drm.readers.script.choice import chosen_model
from drm.readers.script.constructors import tf
from drm.readers.script.conversion import to_model
from drm.readers.script.following import Script
from drm.readers.script.tokens import statements
from drm.readers.script.values import System, Unknown, numbers
from drm.readers.source import Source


def script_model(source: Source) -> Model:
    with _script() as script:
        script.follow(read_text(source.path))
        return chosen_model(script, source.variable, source.sample_time)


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
