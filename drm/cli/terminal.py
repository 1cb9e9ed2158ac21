"""Printing. Markup is off, so that users' text stays text; pipes get no colour and no wrapping."""

import os
import sys
import unicodedata
from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_PIPE_WIDTH = 10_000
_GAP = 2
# Escape and other control characters in a name must not drive the terminal.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}

# For a pipe or a terminal whose code page lacks the symbols of drm's own sentences.
_STAND_INS = {
    **{"←": "<-", "→": "->", "↔": "<->", "≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "±": "+/-"},
    **{"×": "x", "·": "*", "−": "-", "–": "-", "—": "-", "∞": "inf", "√": "sqrt", "°": "deg"},
    **{"‖": "||", "…": "...", "⁻": "^-", "²": "^2", "³": "^3", "’": "'", "λ": "lambda"},
}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """The reader has left, as `head` does. Go on in silence: files are still to be written."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    on_terminal = stream is not None and stream.isatty()  # pythonw has no streams
    return _Console(
        file=stream,
        stderr=stderr,
        force_terminal=on_terminal,
        width=None if on_terminal else _PIPE_WIDTH,
        markup=False,
        highlight=False,
        emoji=False,
    )


def say(text: str = "", style: str = "", *, stderr: bool = False, wrap: bool = True) -> None:
    """Without `wrap`, a command in the text can be copied in one piece."""
    screen = console(stderr=stderr)
    # Text of several lines is laid out already, as with a caret under an expression.
    screen.print(_literal(text, screen, style), soft_wrap="\n" in text or not wrap)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table too wide for the terminal comes in blocks of columns, so that no number is broken."""
    screen = console()
    columns = [
        [_printable(cell, screen.encoding) for cell in column]
        for column in zip(header, *rows, strict=True)
    ]
    widths = [min(max(map(cell_len, column)), screen.width // 2) + _GAP for column in columns]
    blocks = [[0]]
    for index in range(1, len(columns)):
        if (
            len(blocks[-1]) > 1
            and sum(widths[i] for i in [*blocks[-1], index]) > screen.width + _GAP
        ):
            blocks.append([0])
        blocks[-1].append(index)
    for block in blocks:
        table = Table(box=None, pad_edge=False, header_style="bold underline")
        for index in block:
            title = _literal(header[index], screen)
            table.add_column(title, overflow="fold", max_width=widths[index] - _GAP)
        for row in zip(*(columns[index][1:] for index in block), strict=True):
            table.add_row(*(_literal(cell, screen) for cell in row))
        screen.print(table)


def _literal(text: str, screen: Console, style: str = "") -> Text:
    return Text(_printable(text, screen.encoding), style=style)


def _printable(text: str, encoding: str) -> str:
    text = text.translate(_CONTROLS)
    lacking = {ord(c): _stand_in(c) for c in set(text) if not c.encode(encoding, "ignore")}
    return text.translate(lacking).encode(encoding, "backslashreplace").decode(encoding)


def _stand_in(character: str) -> str:
    """ω becomes omega, and ₁ becomes 1. What has no stand-in is kept, and escaped later."""
    if character in _STAND_INS:
        return _STAND_INS[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.title()
    plain = unicodedata.normalize("NFKC", character)
    return plain if plain.isascii() else character
