"""A script as statements of tokens.

What a space, a quote or a line end means in MATLAB depends on the brackets around it. That is
settled here, so that the grammar needs no context.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from drm.errors import InputError
from drm.plant.size_limits import MAX_NESTING

OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "spmd"}
OPENERS |= {"function"}
CLOSERS = {"end", "until", "end_try_catch", "end_unwind_protect"} | {f"end{k}" for k in OPENERS}
_WITH_HEADER = {"if", "elseif", "for", "parfor", "while", "switch", "case", "until", "function"}
_WITH_HEADER |= {"catch"}
_KEYWORDS = OPENERS | CLOSERS | _WITH_HEADER | {"else", "otherwise", "return", "classdef"}
_KEYWORDS |= {"break", "continue", "unwind_protect_cleanup"}

# UNCLEAR is Octave's ++k or k++, which changes k. To MATLAB, ++k is just k.
_TOKEN = re.compile(
    r"""(?P<SPACE>[^\S\n]+|[\u200b\ufeff]+)
    |(?P<CONTINUATION>\.\.\..*\n?)
    |(?P<COMMENT>[%#].*)
    |(?P<NEWLINE>\n)
    |(?P<NUMBER>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?[ijIJ]?)
    |(?P<NAME>[^\W\d]\w*)
    |(?P<UNCLEAR>(?<![\w)\]}'.])(?:\+\+|--)(?=[ ]*[^\W\d])|(?:\+\+|--)(?![ ]*[\w(\[.+-]))
    |(?P<SYMBOL>(?:[-+]|\.?[*/\\^])=(?!=)|\.[*/\\^']|[=~!<>]=|\S)""",
    re.VERBOSE,
)
_STRING = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
_OCTAVE_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"')
_STATEMENT_ENDS = re.compile(r"\s*(?:[+)\]}][^%#]*)?[;,]")
_WORD = re.compile(r"[ \t]*\w")
# As in `hold on` or `clear -regexp x`: words after a name, without brackets or an assignment.
_COMMAND = re.compile(
    r"""[ \t]+((?=[\w'"]|[-./\\~*][^\s=-])(?:[^\n,;%='"]|'[^'\n]*'|"[^"\n]*")++)(?!=)"""
)
_BLOCK_MARK = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
_ASSIGNED = re.compile(r"[ \t]*=")
_PAIRS = {"(": ")", "[": "]", "{": "}"}
_VALUE_ENDS = {"NUMBER", "NAME", "STRING", ")", "]", "}", "'", ".'"}
_VALUE_STARTS = {"NUMBER", "NAME", "STRING", "(", "[", "{", "@", "~", "!"}


class Token(NamedTuple):
    kind: str  # NUMBER, NAME, STRING, KEYWORD, WORDS (of a command), UNCLEAR, or the symbol
    text: str
    line: int


def statements(text: str) -> Iterator[list[Token]]:
    return _Scanner(_without_block_comments(text).replace("−", "-") + "\n").statements()


class _Scanner:
    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 1
        self._tokens: list[Token] = []
        self._open: list[Token] = []

    def statements(self) -> Iterator[list[Token]]:
        spaced = continued = False
        while match := _TOKEN.match(self._text, self._position):
            kind, word = str(match.lastgroup), match[0]
            self._position = match.end()
            if kind in ("SPACE", "CONTINUATION", "COMMENT"):
                # MATLAB's releases and Octave disagree on whether the statement goes on below.
                if kind == "COMMENT" and continued and self._last() not in ("", ";", "[", "{"):
                    self._add("UNCLEAR", "a comment after ...")
                self._line += word.endswith("\n")
                spaced, continued = True, continued or kind == "CONTINUATION"
                continue
            kind = word if kind == "SYMBOL" else kind
            if not self._open and (kind in ("NEWLINE", ",", ";") or self._starts_anew(kind, word)):
                if self._tokens:
                    yield self._tokens
                self._tokens = []
            self._take(kind, word, spaced)
            spaced, continued = kind == "NEWLINE", False
        if self._open:
            raise InputError(
                f"line {self._open[-1].line}: this '{self._open[-1].text}' is never closed"
            )
        if self._tokens:
            yield self._tokens

    def _starts_anew(self, kind: str, word: str) -> bool:
        """A keyword needs no separator around it, as in `if (a) b = 1 end`."""
        if not self._tokens or self._last() == ".":
            return False
        first = self._tokens[0]
        if kind == "NAME" and self._is_keyword(word):
            return True
        if first.kind != "KEYWORD":
            return False
        is_complete = self._last() in _VALUE_ENDS and kind in ("NAME", "[")
        return is_complete or first.text not in _WITH_HEADER

    def _is_keyword(self, word: str) -> bool:
        """`do` is one only to Octave. In MATLAB it is often an outer diameter."""
        if word == "do":
            return not self._tokens and not _ASSIGNED.match(self._text, self._position)
        return word in _KEYWORDS

    def _take(self, kind: str, word: str, spaced: bool) -> None:
        in_matrix = bool(self._open) and self._open[-1].kind != "("
        follows_value = self._last() in _VALUE_ENDS
        if kind == "NEWLINE":
            if in_matrix:
                self._add(";", ";")
            self._line += 1
            return
        if kind in (",", ";") and not self._open:
            return
        if kind == '"' or (kind == "'" and (not follows_value or (in_matrix and spaced))):
            kind, word = "STRING", self._string()
        if in_matrix and spaced and follows_value:
            after = self._text[self._position : self._position + 3]
            if kind in ("+", "-") and after == "...":
                self._add("UNCLEAR", "a sign just before ...")
            elif kind in _VALUE_STARTS or (kind in ("+", "-") and not after[:1].isspace()):
                self._add(",", " ")
        if kind == "NAME" and not self._tokens and self._is_keyword(word):
            kind = "KEYWORD"
        self._add(kind, word)
        self._match_bracket(kind)
        if kind == "NAME" and len(self._tokens) == 1:
            self._command()

    def _command(self) -> None:
        match = _COMMAND.match(self._text, self._position)
        if match and not match[1].startswith("...") and match[1].strip() not in _KEYWORDS:
            self._add("WORDS", match[1])
            self._position = match.end()

    def _string(self) -> str:
        start = self._position - 1
        match = _STRING.match(self._text, start)
        octave = _OCTAVE_STRING.match(self._text, start)
        if octave and (match is None or match[0].endswith('\\"')):
            # \" ends the text in MATLAB, but not in Octave, whose reading may swallow a statement.
            if not (match and _STATEMENT_ENDS.match(self._text, match.end(), octave.end())):
                match = octave
            elif not _WORD.match(self._text, octave.end()):  # a word cannot follow a text
                raise InputError(f"line {self._line}: \\\" can be read in two ways: use ' quotes")
        if match is None:
            raise InputError(f"line {self._line}: this text has no closing quote")
        self._position = match.end()
        return match[0]

    def _match_bracket(self, kind: str) -> None:
        if kind in _PAIRS:
            self._open.append(self._tokens[-1])
            if len(self._open) > MAX_NESTING:
                raise InputError(
                    f"line {self._line}: brackets are nested too deep; the limit is {MAX_NESTING}"
                )
        elif kind in _PAIRS.values() and (not self._open or _PAIRS[self._open.pop().kind] != kind):
            raise InputError(f"line {self._line}: this '{kind}' has no opening bracket")

    def _last(self) -> str:
        return self._tokens[-1].kind if self._tokens else ""

    def _add(self, kind: str, text: str) -> None:
        self._tokens.append(Token(kind, text, self._line))


def _without_block_comments(text: str) -> str:
    """Lines between %{ and %} become empty, so that the others keep their numbers."""
    pieces, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{" and not depth:
            pieces.append(text[start : mark.start()])
            start = mark.start()
        elif mark[1] == "}" and depth == 1:
            pieces.append("%\n" * text.count("\n", start, mark.end()) + "%")
            start = mark.end()
        depth = max(depth + (1 if mark[1] == "{" else -1), 0)
    return "".join(pieces) + ("" if depth else text[start:])
