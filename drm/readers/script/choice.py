"""Which of a script's variables are the plant."""

from dataclasses import replace
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import located, suggestion
from drm.notation import listing
from drm.numerics.state_space import Realization
from drm.plant.model import Model, with_disturbances
from drm.readers.script.alternatives import GD, MATRICES, nested_models, remarked
from drm.readers.script.conversion import to_model
from drm.readers.script.following import Script
from drm.readers.script.history import LOOP, NO_PLANT, STATE_FEEDBACK, is_operator
from drm.readers.script.tokens import Token, statements
from drm.readers.script.values import System, Unknown, Value, is_numeric
from drm.readers.variables import MATRIX, Variable, Workspace
from drm.readers.workspace.finding import CHOOSE
from drm.readers.workspace.separate_matrices import has_matrices, matrix_names, separate_matrices


def chosen_model(script: Script, variable: str | None, sample_time: float | None) -> Model:
    """The `variable`, or else the likeliest model, with remarks on what was left out."""
    space, name = Matrices(script.variables), _likeliest(script) if variable is None else variable
    with located("variable"):
        parts = list(statements(name))
    if name.replace(" ", "") == MATRICES.replace(" ", "") and has_matrices(space):
        model = separate_matrices(space, sample_time)
    elif variable in (None, "G"):
        model = _with_gd(script, name, _picked(script, parts[0]), sample_time)
    elif len(parts) in (1, 2):
        model, *Gd = (_model(name, _picked(script, tokens), sample_time) for tokens in parts)
        if Gd and model.disturbances:
            raise InputError(f"variable: the first of {name} has disturbances of its own")
        model = with_disturbances(model, Gd[0]) if Gd else model
    else:
        raise InputError('variable: give a model, or it and its disturbance model, as in "P, Pd"')
    return remarked(model, script, name, matrix_names(space), is_picked=variable is not None)


def _likeliest(script: Script) -> str:
    """G; else the only model, or the only one that may be a plant; else A, B and C."""
    values, space = script.variables, Matrices(script.variables)
    models = [
        name
        for name in script.history.models
        if name in values and name not in GD and not is_operator(values[name])
        if isinstance(values[name], System | Unknown)
    ]
    # Beside A, B and C, a plain matrix G is something else, such as the gain of the noise.
    if "G" in values and not (is_numeric(values["G"]) and has_matrices(space)):
        if is_numeric(values["G"]) and models:
            raise InputError(f"G is a plain matrix, beside {listing(models)}: {CHOOSE}")
        is_typed = is_numeric(values["G"]) and "A" not in script.history.sources.get("G", ())
        A: Any = values.get("A")
        fits = is_typed and (isinstance(A, Unknown) or np.shape(A) == (len(values["G"]),) * 2)
        if fits and "B" in matrix_names(space):
            raise InputError(
                "C is missing: beside A and B, the plain matrix G may be the gain of the noise. "
                'If G is the plant, set variable = "G"'
            )
        return "G"
    if has_matrices(space) and all(_is_state_feedback(script, name) for name in models):
        return MATRICES
    models = models or list(nested_models(values))
    if len(models) == 1 and not NO_PLANT.fullmatch(models[0].rpartition(".")[2]):
        return models[0]
    suspects = {*models, *script.history.possible} & values.keys() - {*GD}
    plants = [name for name in suspects if _may_be_plant(script, name)]
    if len(plants) == 1 and isinstance(values[plants[0]], System) and not has_matrices(space):
        return plants[0]
    if models:
        raise InputError(f"the script has no G, but has {listing(models)}: {CHOOSE}")
    unknown = [
        f". {name} is not followed, because of line {value.line}: {value.cause}"
        for name, value in values.items()
        if isinstance(value, Unknown)
    ]
    raise InputError(
        "there is no model: the script must define G, one tf, zpk or ss model, or A, B and C. "
        f"It defines {listing(values) or 'nothing'}{''.join(unknown[-1:])}"
    )


def _may_be_plant(script: Script, name: str) -> bool:
    """Whether it is no controller, no control loop, and no other form of another model."""
    is_loop = LOOP in script.history.sources.get(name, ())
    return not (NO_PLANT.fullmatch(name) or is_loop or name in script.history.copies)


def _is_state_feedback(script: Script, name: str) -> bool:
    value = script.variables[name]
    has_states = isinstance(value, Unknown) or isinstance(value.body, Realization)
    return has_states and STATE_FEEDBACK in script.history.sources.get(name, ())


def _picked(script: Script, tokens: list[Token]) -> Value:
    name = tokens[0].text
    if len(tokens) == 1 and name.isidentifier() and name not in script.variables:
        raise InputError(f"there is no variable '{name}'. {suggestion(name, script.variables)}")
    script.line = 0
    value = script.value(tokens)
    if isinstance(value, Unknown) and not value.line:
        raise InputError(f"variable: {value.cause}")
    return value


def _with_gd(script: Script, name: str, value: Value, sample_time: float | None) -> Model:
    G = _model(name, value, sample_time)
    other = next((key for key in GD if key in script.variables), None)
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


class Matrices(Workspace):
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
