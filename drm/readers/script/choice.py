"""Which of a script's variables are the plant."""

import re
from dataclasses import replace
from typing import Any

from drm.errors import InputError
from drm.messages import located, suggestion
from drm.notation import listing
from drm.plant.model import Model, with_disturbances
from drm.readers.script.conversion import to_model
from drm.readers.script.following import Script, is_operator
from drm.readers.script.tokens import statements
from drm.readers.script.values import System, Unknown, Value, is_numeric
from drm.readers.variables import MATRIX, Variable, Workspace
from drm.readers.workspace.finding import CHOOSE
from drm.readers.workspace.nearby_variables import noting_unused
from drm.readers.workspace.separate_matrices import has_matrices, separate_matrices

# The usual names of controllers and weights, which are never taken for the plant unasked.
_NO_PLANT = re.compile(r"([ckw]|g_?c|pid?)(_?\d*|_\w+)|w[a-z]\d?|.*(contr|ctrl).*", re.IGNORECASE)


def chosen_model(script: Script, variable: str | None, sample_time: float | None) -> Model:
    """The `variable`; otherwise G; otherwise the only model; otherwise A, B and C."""
    values, space = script.variables, _Matrices(script.variables)
    if variable is not None and variable != "G":
        return _model(variable, _picked(script, variable), sample_time)
    if variable is not None:
        return _with_gd(script, "G", _picked(script, "G"), sample_time)
    models = [
        name
        for name in script.models
        if name in values and name not in ("Gd", "G_d") and not is_operator(values[name])
        if isinstance(values[name], System | Unknown)
    ]
    # Beside A, B and C, a plain matrix G is something else, such as the gain of the noise.
    if "G" in values and not (is_numeric(values["G"]) and has_matrices(space)):
        if is_numeric(values["G"]) and models:
            raise InputError(f"G is a plain matrix, beside {listing(models)}: {CHOOSE}")
        return _with_gd(script, "G", values["G"], sample_time)
    if len(models) == 1 and not _NO_PLANT.fullmatch(models[0]):
        model = _with_gd(script, models[0], values[models[0]], sample_time)
        model = replace(model, notes=(*model.notes, f"The model is read from {models[0]}."))
        return noting_unused(
            model, _Matrices({k: values[k] for k in values if k in ("Bd", "Dd")}), ()
        )
    if models:
        raise InputError(f"the script has no G, but has {listing(models)}: {CHOOSE}")
    if has_matrices(space):
        return separate_matrices(space, sample_time)
    raise InputError(
        "there is no model: the script must define G, one tf, zpk or ss model, or A, B and C. "
        f"It defines {listing(values) or 'nothing'}"
    )


def _picked(script: Script, variable: str) -> Value:
    with located("variable"):
        found = list(statements(variable))
    if variable.isidentifier() and variable not in script.variables:
        raise InputError(
            f"there is no variable '{variable}'. {suggestion(variable, script.variables)}"
        )
    script.line = 0
    value = script.value([token for tokens in found for token in tokens])
    if isinstance(value, Unknown) and not value.line:
        raise InputError(f"variable: {value.cause}")
    return value


def _with_gd(script: Script, name: str, value: Value, sample_time: float | None) -> Model:
    G = _model(name, value, sample_time)
    other = next((key for key in ("Gd", "G_d") if key in script.variables), None)
    if other is None:
        return G
    Gd = script.variables[other]
    if is_numeric(Gd) and not Gd.size:
        return G
    if isinstance(Gd, Unknown) and Gd.cause.startswith("'c2d'"):
        note = f"{other} is left out, since c2d makes it: it is taken for a discretised copy."
        return replace(G, notes=(*G.notes, note))
    if G.disturbances:
        raise InputError(
            f"there is a {other}, but {name} has disturbances of its own: keep only one"
        )
    try:
        return with_disturbances(G, _model(other, Gd, sample_time))
    except InputError as error:
        raise InputError(f'{error}. To leave {other} out, set variable = "{name}(:,:)"') from None


def _model(name: str, value: Value, sample_time: float | None) -> Model:
    if isinstance(value, Unknown):
        raise value.refusal(name)
    with located(name):
        return to_model(value, sample_time)


class _Matrices(Workspace):
    """The numeric variables. Unlike in a saved workspace, a, b and c are just parameters."""

    def __init__(self, values: dict[str, Value]) -> None:
        self._values = values
        self.variables = {
            name: Variable(getattr(value, "shape", (1, 1)), MATRIX)
            for name, value in values.items()
            if (is_numeric(value) or isinstance(value, Unknown)) and name not in tuple("abcde")
        }

    def read(self, name: str) -> Any:
        if isinstance(value := self._values[name], Unknown):
            raise value.refusal(name)
        return value
