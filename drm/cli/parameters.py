"""Declaring a command's arguments and flags, for use inside `Annotated`."""

import typer


def argument(metavar: str, text: str) -> object:
    return typer.Argument(metavar=metavar, help=text)


def flag(metavar: str | None, text: str, *names: str) -> object:
    """Without `names`, it is called after the command's parameter."""
    return typer.Option(*names, metavar=metavar, help=text)
