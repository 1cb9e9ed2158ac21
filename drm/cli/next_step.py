"""Command lines to show: the one to run next, and the one that repeats this run."""

import os
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count

import typer

from drm.errors import InputError
from drm.plant import Plant
from drm.plant.properties.causality import require_causal

# The parameters that change the plant, which the next command must be given too.
_SUBSETS, _CHANGES = ("outputs", "inputs", "disturbances"), ("limit", "rate", "error")


def next_step(context: typer.Context, purpose: str, *words: str) -> str:
    """As in "Next, for PI settings: drm tune tank.toml --error 10%".

    `words` are the command, its file and any flags of its own. A subset there replaces that given.
    """
    subsets = [name for name in _SUBSETS if f"--{name}" not in words]
    changes = _given_flags(context, [*subsets, *_CHANGES])
    return f"Next, {purpose}: {shlex.join(['drm', *words[:2], *changes, *words[2:]])}"


def next_design(context: typer.Context, plant: Plant, *words: str) -> str:
    """For valves that may be large enough. Only a causal model can have a controller designed."""
    try:
        require_causal(plant, "design")
    except InputError:
        return next_step(context, "for a page to forward", "report", *words)
    return next_step(context, "to see what a real controller can do", "design", *words)


def next_report(context: typer.Context, plant: str) -> str:
    return next_step(context, "to look for the smallest change that works", "report", plant)


def next_tuning(context: typer.Context, name: str, plant: Plant, loops: Mapping[str, str]) -> str:
    """`drm tune` for these loops, or for its own choice if none; empty if it would refuse."""
    from drm.analyses.tuning.pairings import given_pairing

    try:
        require_causal(plant, "tuning")
        if loops:
            given_pairing(plant, loops)
    except InputError:
        return ""
    return next_step(context, "for PI settings", "tune", name, *pairing_flag(loops))


def next_with_file(context: typer.Context, purpose: str, name: str, *sources: str) -> str:
    """This run again, with one more file to write."""
    again = repeated(context, context.info_name or "", *sources)
    return f"Next, {purpose}: {again} -o {free_name(name)}"


def free_name(name: str) -> str:
    """Numbered, if a file has that name."""
    names = (name.replace(".", f"{n}.") if n > 1 else name for n in count(1))
    return next(each for each in names if not os.path.lexists(each))


def names_flag(flag: str, names: Sequence[str]) -> list[str]:
    """A name that holds a comma needs a flag of its own."""
    values = names if any("," in name for name in names) else [",".join(names)]
    return [word for value in values if value for word in (flag, value)]


def pairing_flag(loops: Mapping[str, str]) -> list[str]:
    return names_flag("--pairing", ["=".join(loop) for loop in loops.items()])


def repeated(context: typer.Context, *words: str) -> str:
    """The command and its file in `words`, with every flag that was given but the outputs."""
    names = set(context.params) - {"plant", "source", "logs", "files"}
    return shlex.join(["drm", *words, *_given_flags(context, names)])


def _given_flags(context: typer.Context, names: Collection[str]) -> Iterator[str]:
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if parameter.name not in names or value in (None, (), [], parameter.default):
            continue
        if value is True:
            yield parameter.opts[0]
            continue
        for item in value if parameter.multiple else [value]:
            yield parameter.opts[0]
            yield from map(str, item if isinstance(item, tuple) else [item])
