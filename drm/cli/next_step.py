"""Command lines to show: the one to run next, and the one that repeats this run."""

import shlex
from collections.abc import Collection, Iterator

import typer

# The parameters that change the plant, which the next command must be given too.
_PLANT_CHANGES = ("outputs", "inputs", "disturbances", "limit", "rate", "error")


def next_step(context: typer.Context, purpose: str, *words: str) -> str:
    """As in "Next, for PI settings: drm tune tank.toml --error 10%".

    `words` are the command, its file and any flags of its own.
    """
    changes = _given_flags(context, _PLANT_CHANGES)
    return f"Next, {purpose}: {shlex.join(['drm', *words[:2], *changes, *words[2:]])}"


def repeated(context: typer.Context, *words: str) -> str:
    """The command and its file in `words`, with every flag that was given but the outputs."""
    names = set(context.params) - {"plant", "files"}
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
