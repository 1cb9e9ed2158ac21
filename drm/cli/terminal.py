"""Printing. Markup is off, so that users' text stays text; pipes get no colour and no wrapping."""

import os
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_PIPE_WIDTH = 10_000
# Escape and other control characters in a name must not drive the terminal.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """The reader has left, as `head` does. Go on in silence: files are still to be written."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    on_terminal = stream.isatty()
    return _Console(
        file=stream,
        force_terminal=on_terminal,
        width=None if on_terminal else _PIPE_WIDTH,
        markup=False,
        highlight=False,
        emoji=False,
    )


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    screen = console(stderr=stderr)
    # Text of several lines is laid out already, as with a caret under an expression.
    screen.print(_literal(text, screen, style), soft_wrap="\n" in text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    screen = console()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in header:
        table.add_column(_literal(title, screen), overflow="fold")
    for row in rows:
        table.add_row(*(_literal(cell, screen) for cell in row))
    screen.print(table)


def _literal(text: str, screen: Console, style: str = "") -> Text:
    printable = text.translate(_CONTROLS).encode(screen.encoding, "backslashreplace")
    return Text(printable.decode(screen.encoding), style=style)
