"""The layout of a script: where its blocks end, its loops, and its own functions."""

from collections.abc import Sequence
from itertools import pairwise

from drm.plant.size_limits import MAX_NESTING, check_count
from drm.readers.script.budget import spend
from drm.readers.script.tokens import CLOSERS, OPENERS, Token
from drm.readers.script.values import Unknown

Statements = Sequence[Sequence[Token]]

LOOPS = {"for", "parfor", "while", "do"}


def ends(found: Statements) -> dict[int, int]:
    """For each statement that opens a block, the one that closes it, if any does."""
    closing, opened = {}, []
    for k, word in enumerate(map(_keyword, found)):
        if word in OPENERS:
            opened.append(k)
            check_count(len(opened), MAX_NESTING, "levels of branches and loops")
        elif word in CLOSERS and opened:
            closing[opened.pop()] = k
    return closing


def loop_range(header: Sequence[Token]) -> tuple[str, Sequence[Token]]:
    """The name and the range in `for k = range` or `for (k = range)`; else an empty range."""
    inner = header[2:-1] if header[1:] and header[1].kind == "(" else header[1:]
    is_plain = [token.kind for token in inner[:2]] == ["NAME", "="]
    return (inner[0].text, inner[2:]) if is_plain else ("", ())


def own_functions(found: Statements) -> tuple[dict[str, Unknown], set[str]]:
    """The script's own functions, and those of them that may change their caller's variables."""
    starts = [k for k, tokens in enumerate(found) if _keyword(tokens) == "function"]
    functions, words, closing = {}, {}, ends(found)
    for k, following in pairwise([*starts, len(found)]):
        name = signature(found[k])[0]
        cause = f"the script's own function {name} is not followed"
        functions[name] = Unknown(found[k][0].line, cause)
        body = found[k + 1 : closing.get(k, following)]
        words[name] = {token.text.strip("'\"") for tokens in body for token in tokens}
    meddling, new = set[str](), {"assignin", "evalin"}
    while new := {name for name in words.keys() - meddling if words[name] & new}:
        spend(len(words))
        meddling |= new
    return functions, meddling


def signature(tokens: Sequence[Token]) -> tuple[str, list[str]]:
    """The name and the arguments in the first line of a function."""
    kinds = [token.kind for token in tokens]
    start = kinds.index("=") if "=" in kinds else 0
    name, *arguments = [token.text for token in tokens[start:] if token.kind == "NAME"] or [""]
    return name, arguments


def _keyword(tokens: Sequence[Token]) -> str:
    return tokens[0].text if tokens[0].kind == "KEYWORD" else ""
