"""The `drm` command and its subcommands."""

import functools
import logging
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from drm.cli.benchmark import benchmark
from drm.cli.bounds import bounds
from drm.cli.choose import choose
from drm.cli.compare import compare
from drm.cli.design import design
from drm.cli.identify import identify
from drm.cli.init import init
from drm.cli.models import models
from drm.cli.pair import pair
from drm.cli.report import report
from drm.cli.roma import roma
from drm.cli.screen import screen
from drm.cli.simulate import simulate
from drm.cli.terminal import say
from drm.cli.termination import termination_as_ctrl_c
from drm.cli.tune import tune
from drm.cli.variability import variability
from drm.errors import ContradictionError, InputError
from drm.plant.remarks import PlantWarning


class _PlainSwitches:
    """Typer's help shows `<bool>` after a switch, as if it took a value. This blanks it."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = " "
        return parameters


class _Group(_PlainSwitches, TyperGroup):
    pass


class _Command(_PlainSwitches, TyperCommand):
    pass


app = typer.Typer(
    cls=_Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"drm {version('drm')}")
        raise typer.Exit


@app.callback()
def _overview(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, help="Print the version."),
    ] = False,
    verbose: Annotated[
        bool,
        typer.Option("--verbose", help="Print each solver failure in full."),
    ] = False,
) -> None:
    """Can these inputs hold these outputs against these disturbances, at every frequency?

    Example: drm bounds fcc -o fcc.csv -o fcc.png
    """
    if verbose:
        logging.basicConfig()


def _show_warning(message: Warning | str, *_place: object, **_more: object) -> None:
    say(f"Warning: {message}", "yellow", stderr=True)


def _register(command: Callable[..., None]) -> None:
    @functools.wraps(command)
    def run(**arguments: object) -> None:
        try:
            # A plant's warnings are among its notes, which each command prints.
            with (
                warnings.catch_warnings(action="ignore", category=PlantWarning),
                termination_as_ctrl_c(),
            ):
                warnings.showwarning = _show_warning
                command(**arguments)
        except InputError as error:
            say(f"Error: {error}", "red", stderr=True)
            raise typer.Exit(2) from None
        except ContradictionError as error:
            say(f"Internal error: {error}.", "red", stderr=True)
            raise typer.Exit(1) from None

    app.command(cls=_Command)(run)


for _command in (
    report,
    bounds,
    choose,
    design,
    tune,
    simulate,
    screen,
    pair,
    roma,
    compare,
    variability,
    identify,
    benchmark,
    init,
    models,
):
    _register(_command)
