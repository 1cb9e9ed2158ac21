"""The grammar of one statement, with MATLAB's precedence: -2^2 is −4, and 2^3^2 is 64."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from lark import Lark, UnexpectedToken
from lark import Token as LarkToken
from lark.lexer import Lexer

from drm.errors import InputError
from drm.plant.expression.grammar import Syntax
from drm.readers.script.tokens import Token

# Chains are flat lists, so that a long one needs no deep recursion.
_GRAMMAR = r"""
?start: range | chain _EQUALS range -> assignment
?range: sum (_COLON sum)~0..2
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: SIGN* power
?power: chain (exponent | TRANSPOSE)*
exponent: RAISED SIGN* chain
?chain: _atom (call | content | field)*
_atom: NUMBER | STRING | NAME | group | matrix | cell
group: _LPAR range _RPAR
call: _LPAR _arguments? _RPAR
content: _LBRACE _arguments _RBRACE
field: _DOT NAME
_arguments: _argument (_COMMA _argument)*
_argument: range | everything | named
everything: _COLON
named: NAME _EQUALS range
matrix: _LSQB row (_SEMICOLON row)* _RSQB
cell: _LBRACE row (_SEMICOLON row)* _RBRACE
row: (range (_COMMA range)* _COMMA?)?

%declare NUMBER STRING NAME SIGN TIMES RAISED TRANSPOSE _EQUALS _COLON _COMMA _SEMICOLON _DOT
%declare _LPAR _RPAR _LSQB _RSQB _LBRACE _RBRACE
"""
_TERMINALS = {
    **dict.fromkeys(("+", "-"), "SIGN"),
    **dict.fromkeys(("*", "/", "\\", ".*", "./", ".\\"), "TIMES"),
    **dict.fromkeys(("^", ".^"), "RAISED"),
    **dict.fromkeys(("'", ".'"), "TRANSPOSE"),
    **{"=": "_EQUALS", ":": "_COLON", ",": "_COMMA", ";": "_SEMICOLON", ".": "_DOT"},
    **{"(": "_LPAR", ")": "_RPAR", "[": "_LSQB", "]": "_RSQB", "{": "_LBRACE", "}": "_RBRACE"},
}


def parse(tokens: Sequence[Token]) -> Syntax:
    given: Any = tokens
    try:
        return _parser().parse(given)
    except UnexpectedToken as error:
        found = error.token
    if found.type == "$END":
        raise InputError("the statement ends too early")
    if found.type == "UNCLEAR":
        raise InputError(f"{found} can be read in two ways")
    hint = ": is a * missing?" if found.type in ("NAME", "NUMBER") else ""
    raise InputError(f"{str(found)[:40]!r} is not followed here{hint}")


class _Given(Lexer):
    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, tokens: Sequence[Token]) -> Iterator[LarkToken]:  # type: ignore[override]
        return (LarkToken(_TERMINALS.get(token.kind, token.kind), token.text) for token in tokens)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Given)
