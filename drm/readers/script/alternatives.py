"""What else a script could have meant: its other models, its earlier ones, and unused parts."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from drm.messages import WARNING
from drm.notation import listing
from drm.plant.model import Model
from drm.readers.script.budget import spend
from drm.readers.script.following import Script
from drm.readers.script.history import STATE_FEEDBACK, is_model
from drm.readers.script.values import Unknown, Value, is_numeric
from drm.readers.variables import is_cell

GD = ("Gd", "G_d")
MATRICES = "the matrices A, B and C"
# The usual names of controllers and weights, which are never taken for the plant unasked.
NO_PLANT = re.compile(r"([ckw]|g_?c|pid?)(_?\d*|_\w+)|w[a-z]\d?|.*(contr|ctrl).*", re.IGNORECASE)
_SEARCH_DEPTH = 4


def choices(script: Script, matrices: Mapping[str, str]) -> dict[str, str]:
    """Each model, with the `variable` that picks it, or "" if none does. The likeliest is first."""
    values, history = script.variables, script.history
    names = [name for name, value in values.items() if is_model(value) and name not in GD]
    found = {name: name for name in [*names, *nested_models(values)]}
    if {"A", "B", "C"} <= matrices.keys():
        found[MATRICES] = f"ss({', '.join(matrices.get(key, '0') for key in 'ABCD')})"
    if gd := next((name for name in GD if is_model(values.get(name))), None):
        found = {name: f"{variable}, {gd}" for name, variable in found.items()}
    for name, value in values.items():
        is_suspect = name in history.models or name in history.possible
        if isinstance(value, Unknown) and is_suspect and name not in GD:
            found[name] = ""
    order = sorted(
        found, key=lambda name: (name in history.entries, bool(NO_PLANT.fullmatch(name)))
    )
    return {name: found[name] for name in order}


def nested_models(values: Mapping[str, Value], depth: int = 0) -> Iterator[str]:
    """The paths of the models inside structs and cells."""
    for path, value in values.items():
        spend(1)
        if depth and is_model(value):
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
    sources = words.union(*(script.history.sources.get(word, ()) for word in words))
    others = {} if is_picked else choices(script, matrices)
    others.pop(name, None)
    if "A" in sources and not sources & {"feedback", STATE_FEEDBACK}:
        others.pop(MATRICES, None)
    if name == MATRICES and is_numeric(script.variables.get("G")):
        others["G"] = "G"
    warnings = list(_earlier(script, words, others, is_picked))
    notes = list(_unused(model, script, sources, matrices))
    if others:
        listed = listing((key + " (not followed)" * (not others[key]) for key in others), 40)
        text = f"The model is read from {name}, but the script also defines {listed}."
        if example := next(filter(None, others.values()), None):
            text += f" To choose another, {setting(example)}."
        else:
            text += " To use one that is not followed, run the script and save it as .mat."
        # The entries of a matrix of models are no rivals to it.
        (notes if others.keys() <= script.history.entries else warnings).insert(0, text)
    elif not is_picked and name not in ("G", MATRICES):
        notes.insert(0, f"The model is read from {name}.")

    def added(to: Model) -> Model:
        doubts = (*(WARNING + text for text in warnings), *to.doubts)
        return replace(to, doubts=doubts, notes=(*to.notes, *notes))

    plain = model.without_inferred
    return replace(added(model), without_inferred=plain and added(plain))


def _earlier(
    script: Script, used: set[str], others: Mapping[str, str], is_picked: bool
) -> Iterator[str]:
    """On models that were replaced or cleared. Whoever gives a line has chosen among them."""
    history = script.history
    names = [name for name in history.earlier if name in used]
    if not is_picked:
        gone = history.earlier.keys() - {*used, *others, *history.entries, *"ABC"}
        names += sorted(gone)
    if names and not script.is_cut_short:
        line = history.earlier[names[0]]
        advice = f" To read the script only that far, {setting(None, line)}." if line else ""
        yield f"An earlier model in {listing(names)} is replaced or cleared, and not used.{advice}"


def _unused(
    model: Model, script: Script, sources: set[str], matrices: Mapping[str, str]
) -> Iterator[str]:
    values = script.variables
    if script.passed_over:
        calls = listing(f"{call} (line {line})" for call, line in script.passed_over.items())
        yield f"These calls are not followed, and are assumed to change no variable: {calls}."
    if model.disturbances:
        return
    gd = next((name for name in GD if is_model(values.get(name))), None)
    if gd and gd not in sources:
        yield f'{gd} is left out. To use it, add it to variable after a comma, as in "P, {gd}".'
    elif "Bd" in matrices and "Ad" not in values and not sources & {"Bd", matrices["Bd"]}:
        step = f", {model.dynamics.sample_time:g}" if model.dynamics.sample_time else ""
        yield (
            f"{matrices['Bd']} is not used. If the disturbances enter through it, add "
            f"Gd = ss(A, {matrices['Bd']}, C, {matrices.get('Dd', 0)}{step}) to the script."
        )
