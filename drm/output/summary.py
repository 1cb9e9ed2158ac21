"""A result in words, and how it looks as plain text and in a notebook."""

import html
from collections.abc import Iterable, Sequence
from typing import Literal

from drm.messages import is_warning
from drm.output.text import Blocks, Table

Tone = Literal["good", "bad", "open"]
TONES: dict[str, Tone] = {"achievable": "good", "impossible": "bad", "open": "open"}


class Summary:
    """What a result says, as a command prints it. `str()` gives plain text.

    Attributes
    ----------
    blocks : list of str or Table
        Sentences, and small tables of text with a `title`, a `header` and `rows`.
    notes : list of str
        What to know before trusting them.
    title : str
        A heading, which may be empty.
    tone : {"good", "bad", "open"} or None
        If set, the first block is a verdict of this kind.

    Examples
    --------
    >>> print(drm.pair(drm.Plant([[2]], outputs={"level": 1}, inputs={"valve": 1})).summary())
    Plant
    With one loop there is nothing to choose: level ← valve.
    """

    def __init__(
        self, blocks: Blocks, notes: Iterable[str] = (), title: str = "", tone: Tone | None = None
    ) -> None:
        self.blocks = [block for block in blocks if not is_warning(block)]
        self.notes = [*(str(block) for block in blocks if is_warning(block)), *notes]
        self.title, self.tone = title, tone

    def __repr__(self) -> str:
        before, after = labelled(self.notes)
        lines = [*([self.title] if self.title else []), *before]
        for block in self.blocks:
            lines += [block] if isinstance(block, str) else _text_table(block)
        return "\n".join(line.rstrip() for line in lines + after)

    def _repr_html_(self) -> str:
        parts = [_tag("h4", self.title)] if self.title else []
        before, after = labelled(self.notes)
        blocks = [*before, *self.blocks, *after]
        parts += [_tag("p", b) if isinstance(b, str) else _html_table(b) for b in blocks]
        # These classes keep a notebook from reading dollar signs in users' text as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def labelled(notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """The lines to show before a result, and those to show after it."""
    return list(filter(is_warning, notes)), [f"Note: {n}" for n in notes if not is_warning(n)]


def _text_table(table: Table) -> list[str]:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)) for row in rows]
    return [table.title, *lines] if table.title else lines


def _html_table(table: Table) -> str:
    rows = ["".join(_tag("th", cell) for cell in table.header)]
    rows += ["".join(_tag("td", cell) for cell in row) for row in table.rows]
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table>{_tag('caption', table.title) if table.title else ''}{body}</table>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(text)}</{name}>"
