"""What every command does with its result: print its summary, and write the `-o` files."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TypeVar

import typer

from drm.analyses.sweep.driver import Interrupted
from drm.cli.terminal import print_table, say
from drm.errors import InputError
from drm.output.files import FORMATS, check_output
from drm.output.result import Result
from drm.output.summary import Summary, labelled
from drm.output.text import Table

_Found = TypeVar("_Found", bound=Result)
_STYLES = {"good": "bold green", "bad": "bold red", "open": "bold yellow", None: ""}
_INTERRUPTED = 130  # the shell's exit code for Ctrl-C


def checked_outputs(
    files: list[Path] | None, sources: Iterable[Path], formats: Collection[str] = FORMATS
) -> list[Path]:
    """Call this before any long work. `sources` are the files that the command has read."""
    read = list(sources)
    return [check_output(path, formats, read) for path in files or ()]


def until_interrupted(work: Callable[[], _Found]) -> tuple[_Found, bool]:
    """The result, and whether Ctrl-C cut it short."""
    try:
        return work(), False
    except Interrupted as interruption:
        return interruption.result, True


def deliver(
    result: Result, paths: Iterable[Path], interrupted: bool = False, next_step: str = ""
) -> None:
    try:
        print_summary(result.summary(), next_step)
    finally:  # Ctrl-C while printing does not lose the result
        write_outputs(paths, result.save)
    exit_if(interrupted)


def print_summary(summary: Summary, next_step: str = "") -> None:
    """The first block is the answer, and `next_step` follows it."""
    if summary.title:
        say(summary.title, "bold")
    before, after = labelled(summary.notes)
    for line in before:
        say(line, "bold yellow")
    after_table = False
    for index, block in enumerate(summary.blocks):
        if after_table or (isinstance(block, Table) and (index or summary.title)):
            say()
        if isinstance(block, Table):
            if block.title:
                say(block.title, "bold")
            print_table(block.header, block.rows)
        else:
            say(block, "" if index else _STYLES[summary.tone])
        if next_step and not index:
            say(next_step, wrap=False)
        after_table = isinstance(block, Table)
    for line in after:
        say(line, "yellow")


def write_outputs(paths: Iterable[Path], save: Callable[[Path], None]) -> None:
    """A file that cannot be written, as when a spreadsheet has it open, stops no other."""
    refusals = []
    for path in paths:
        try:
            save(path)
        except InputError as error:
            refusals.append(str(error))
        else:
            say(f"Wrote {path}")
    if refusals:
        raise InputError("; ".join(refusals))


def exit_if(interrupted: bool) -> None:
    if interrupted:
        say("Interrupted: this is what was known so far.", "yellow", stderr=True)
        raise typer.Exit(_INTERRUPTED)
