"""What else a script could have meant: its other models, its earlier ones, and unused parts."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from drm.messages import WARNING
from drm.notation import listing
from drm.plant.model import Model
from drm.readers.script.budget import spend
from drm.readers.script.following import Script
from drm.readers.script.history import CHANGED_A, NO_PLANT, STATE_FEEDBACK, is_model
from drm.readers.script.values import Unknown, Value, is_numeric
from drm.readers.variables import is_cell

GD = ("Gd", "G_d")
MATRICES = "A, B, C"  # as `variable` names the separate matrices
_SEARCH_DEPTH = 4


def choices(script: Script, matrices: Mapping[str, str]) -> dict[str, str]:
    """Each model, with the `variable` that picks it, or "" if none does. The likeliest is first."""
    values, history = script.variables, script.history
    gd = next((f", {name}" for name in GD if is_model(values.get(name))), "")
    found = {name: name + gd for name in nested_models(values) if name not in GD}
    if {"A", "B", "C"} <= matrices.keys():
        found[MATRICES] = MATRICES
    suspects = {*history.models, *history.possible} - {*GD}
    found |= {name: "" for name in values if name in suspects and isinstance(values[name], Unknown)}
    return dict(sorted(found.items(), key=lambda item: not is_rival(script, item[0])))


def is_rival(script: Script, name: str) -> bool:
    """Whether it could be the plant: it is no controller, and no element of a matrix of models."""
    return not (NO_PLANT.fullmatch(name) or _is_element(script, name))


def _is_element(script: Script, name: str) -> bool:
    return is_model(script.variables.get(name)) and name not in script.history.models


def nested_models(values: Mapping[str, Value], depth: int = 0) -> Iterator[str]:
    """The names of the models, and the paths of those inside structs and cells."""
    for path, value in values.items():
        spend(1)
        if is_model(value):
            yield path
        elif isinstance(value, dict) and depth < _SEARCH_DEPTH:
            yield from nested_models({f"{path}.{key}": value[key] for key in value}, depth + 1)
        elif is_cell(value) and depth < _SEARCH_DEPTH:
            inside = {f"{path}{{{k + 1}}}": entry for k, entry in enumerate(value.T.flat)}
            yield from nested_models(inside, depth + 1)


def setting(variable: str | None, line: int | None = None) -> str:
    """How to make this choice."""
    given = {"variable": variable and f'"{variable}"', "line": line}
    keys = listing(f"{key} = {value}" for key, value in given.items() if value)
    flags = " ".join(f"--{key} {value}" for key, value in given.items() if value)
    return f"set {keys} in a plant file (drm init FILE {flags} writes one)"


def remarked(
    model: Model, script: Script, name: str, matrices: Mapping[str, str], is_picked: bool
) -> Model:
    """The model that was read from `name`, with warnings and notes on all that was not."""
    words = {*matrices.values()} if name == MATRICES else {*re.findall(r"\w+", name)}
    history = script.history
    sources = words.union(*(history.sources.get(word, ()) for word in words))
    others = {} if is_picked else choices(script, matrices)
    others.pop(name, None)
    if "A" in sources and not sources & {"feedback", STATE_FEEDBACK, CHANGED_A}:
        others.pop(MATRICES, None)  # the model is those very matrices
    if name == MATRICES and is_numeric(script.variables.get("G")):
        others["G"] = "G"
    cleared = () if is_picked else history.models.keys() - script.variables.keys()
    warnings = []
    lost = [key for key in history.earlier if key in words or key in cleared]
    if lost and not script.last_line:  # whoever gives a line has chosen among these
        line = history.earlier[lost[0]]
        advice = f" To read the script only that far, {setting(None, line)}." if line else ""
        warnings = [f"An earlier model in {listing(lost)} is replaced or cleared.{advice}"]
    notes = list(_unused(model, script, sources, matrices, is_picked))
    if others:
        listed = listing((key + " (not followed)" * (not others[key]) for key in others), 40)
        text = f"The model is read from {name}, but the script also defines {listed}."
        if example := next(filter(None, others.values()), None):
            text += f" To choose another, {setting(example)}."
        else:
            text += " To use that, run the script and save it as .mat."
        # A plant's own elements call for no warning.
        is_plain = "feedback" not in sources and all(_is_element(script, key) for key in others)
        (notes if is_plain else warnings).insert(0, text)
    elif not is_picked and name not in ("G", MATRICES):
        notes.insert(0, f"The model is read from {name}.")

    def added(to: Model) -> Model:
        doubts = (*(WARNING + text for text in warnings), *to.doubts)
        return replace(to, doubts=doubts, notes=(*to.notes, *notes))

    plain = model.without_inferred
    return replace(added(model), without_inferred=plain and added(plain))


def _unused(
    model: Model, script: Script, sources: set[str], matrices: Mapping[str, str], is_picked: bool
) -> Iterator[str]:
    values = script.variables
    if script.passed_over:
        calls = listing(f"{call} (line {line})" for call, line in script.passed_over.items())
        yield f"These calls are not followed, and are assumed to change no variable: {calls}."
    if model.disturbances:
        return
    gd = next((name for name in GD if name in values), None)
    if gd and gd not in sources and is_picked:
        yield f'{gd} is left out. To use it, add it to variable after a comma, as in "P, {gd}".'
    elif "Bd" in matrices and "Ad" not in values and not sources & {"Bd", matrices["Bd"]}:
        step = f", {model.dynamics.sample_time:g}" if model.dynamics.sample_time else ""
        yield (
            f"{matrices['Bd']} is not used. If the disturbances enter through it, add "
            f"Gd = ss(A, {matrices['Bd']}, C, {matrices.get('Dd', 0)}{step}) to the script."
        )
