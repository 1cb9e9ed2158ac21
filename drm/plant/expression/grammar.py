"""From text to a syntax tree, and errors that point into the text."""

import re
from functools import cache
from typing import TYPE_CHECKING, Any

from drm.errors import InputError
from drm.plant.size_limits import MAX_CHARACTERS, MAX_NESTING, check_count

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

Syntax = Any  # a tree or a token of Lark, which is imported only when needed

_GRAMMAR = r"""
sum: term (SIGN term)*
term: chain (OPERATOR chain)*
chain: SIGN* _factor+                       // factors side by side, as in 2s(s + 1)
_factor: power | DELAY
power: _atom (exponent* | SUPERSCRIPT)
exponent: _RAISED SIGN? _atom
_atom: NUMBER | VARIABLE | E | PI | group | call | fraction
group: "(" sum ")" | "[" sum "]" | "{" sum "}"
call: FUNCTION group
fraction: _FRAC group group

DELAY.3: /e\s*(\^|\*\*)\s*[-+]?\s*((\d+([.,]\d*)?|\.\d+)(e[-+]?\d+)?)?(\s*\*)?\s*s(?![a-z_])/i
       | /e⁻[⁰¹²³⁴⁵⁶⁷⁸⁹.˙]*ˢ/i
NUMBER: /([0-9]+(\.[0-9]*|,[0-9]+)?|\.[0-9]+)(e[-+]?[0-9]+)?/i
FUNCTION.2: /(exp|sqrt)(?![a-z_])/i
VARIABLE: /[szq](?=e\s*\^|exp|[^a-z_]|$)/i
E: /e(?=\s*(\^|\*\*))/i
PI: /pi(?![a-z_])|π/i
SUPERSCRIPT: /[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+/
SIGN: /[-+]/
OPERATOR: /[*\/]/
_RAISED.2: "^" | "**"
_FRAC: /\\[dt]?frac/
%ignore /[\s$\u200b\ufeff]+/
"""
# Every replacement keeps the length, so that a caret lands under what was typed.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑‒－", "-")
    | dict.fromkeys("·⋅∙•×∗＊", "*")
    | dict.fromkeys("÷∕⁄／", "/")
    | dict(zip("（）＋ˆ𝑠𝑧𝑒", "()+^sze", strict=True))
)
_LATEX = re.compile(r"\\(?:(cdot|times)|left|right|mathrm|[,;! ]|(?=exp|pi))")
_UPRIGHT = re.compile(r"\\(?:mathrm|text|operatorname)\s*\{(e|exp|s|z)\}|\{\\rm (e)\}")
_EXCERPT = 70


def syntax_tree(text: str) -> "Tree[Token]":
    from lark import UnexpectedCharacters, UnexpectedToken

    check_count(len(text), MAX_CHARACTERS, "characters in the expression")
    if not text.strip():
        raise InputError("the expression is empty: write 0 for no effect")
    plain = _UPRIGHT.sub(lambda m: (m[1] or m[2]).rjust(len(m[0])), text)
    plain = _LATEX.sub(lambda m: ("*" if m[1] else "").ljust(len(m[0])), plain)
    plain = plain.translate(_LOOKALIKES)
    _check_brackets(text, plain)
    try:
        return _parser().parse(plain)
    except UnexpectedCharacters as error:
        position = error.pos_in_stream or 0
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise refusal(text, len(text.rstrip()), "the expression ends too early") from None
        position = error.token.start_pos or 0
    raise refusal(text, position, _unexpected(plain[position:]))


def kind(syntax: Syntax) -> str:
    return str(syntax.data if hasattr(syntax, "data") else syntax.type).lower()


def refusal(text: str, position: int, reason: str) -> InputError:
    """An error that shows `text` with a caret under `position`."""
    start = max(position - _EXCERPT, 0)
    lead, tail = "..." * (start > 0), "..." * (len(text) > position + _EXCERPT)
    excerpt = "".join(c if c.isprintable() else " " for c in text[start : position + _EXCERPT])
    caret = " " * (len(lead) + position - start) + "^"
    return InputError(f"{reason}\n    {lead}{excerpt}{tail}\n    {caret}")


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic", propagate_positions=True)


def _check_brackets(text: str, plain: str) -> None:
    opened: list[int] = []
    for bracket in re.finditer(r"[][(){}]", plain):
        if bracket[0] in "([{":
            opened.append(bracket.start())
            if len(opened) > MAX_NESTING:
                reason = f"brackets are nested too deep; the nesting limit is {MAX_NESTING}"
                raise refusal(text, bracket.start(), reason)
        elif not opened or plain[opened.pop()] + bracket[0] not in ("()", "[]", "{}"):
            raise refusal(text, bracket.start(), f"this '{bracket[0]}' has no opening bracket")
    if opened:
        raise refusal(text, opened[-1], "this bracket is never closed")


def _unexpected(rest: str) -> str:
    name = re.match(r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]\w*", rest)
    if name is None:
        return f"{rest[0]!r} is not expected here"
    if name[0] in "eE":
        return "'e' needs a '^': write a dead time as e^(-3s) or exp(-3s)"
    return f"unknown name '{name[0][:40]}': use numbers, s (z if discrete), exp, sqrt and pi"
