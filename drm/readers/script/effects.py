"""What a statement can change, judged from its tokens alone, since it may not be followed."""

from collections.abc import Sequence, Set

from drm.readers.script.tokens import Token

_ASSIGNING = {"=", "+=", "-=", "*=", "/=", "^="}
_OPENING = {")": "(", "]": "[", "}": "{"}
_RUNS_CODE = {"eval", "evalc", "evalin", "assignin", "run", "source", "keyboard"}
_LOADS = {"load", "uiload", "uiopen", "uiimport", "open"}
# Called without an output, these change their first argument.
IN_PLACE = {"set", "setmpcsignals"}
DECLARING = {"global", "persistent", "syms"}
CLEARING = {"clear", "clearvars"}
# A name on its own may be another script, which can change anything. These are known not to be.
_HARMLESS = set(
    """
    axes axis beep bode box cla clc clf close colorbar commandwindow diary drawnow echo figure
    format gca gcf grid hold home legend more ngrid pause pwd rng sgrid shg simulink subplot tic
    toc warning who whos zgrid zoom nexttile rotate3d datacursormode rltool sisotool ltiview ans
    """.split()  # noqa: SIM905
)


def assigned_names(tokens: Sequence[Token]) -> list[str]:
    """The variables left of any =, and those that Octave's ++ and -- change."""
    names: list[str] = []
    starts = _bracket_starts(tokens)
    for k, token in enumerate(tokens):
        if token.kind in _ASSIGNING:
            names += _targets(tokens, starts, k - 1)
    if any(token.kind == "UNCLEAR" and token.text in ("++", "--") for token in tokens):
        names += [token.text for token in tokens if token.kind == "NAME"]
    return names


def changed_in_place(tokens: Sequence[Token]) -> list[str]:
    """The variables that a statement such as set(G, ...), G.set(...) or `syms s` changes."""
    first, *rest = tokens
    if first.text in DECLARING | IN_PLACE:
        words = [
            word for t in rest if t.kind in ("NAME", "WORDS", "STRING") for word in words_of(t)
        ]
        return words if first.text in DECLARING else words[:1]
    return (
        [first.text] if len(rest) > 1 and rest[0].kind == "." and rest[1].text in IN_PLACE else []
    )


def may_change_anything(tokens: Sequence[Token], variables: Set[str]) -> str | None:
    """The name of a call that may change any variable. The `variables` are not calls."""
    running = {name for name in _RUNS_CODE if name not in variables} - {*assigned_names(tokens)}
    for before, token in zip((None, *tokens), tokens, strict=False):
        is_field = before is not None and before.kind == "."
        if token.kind == "NAME" and token.text in running and not is_field:
            return token.text
    first, kinds = tokens[0], [token.kind for token in tokens[1:]]
    if first.kind != "NAME" or first.text in variables or "=" in kinds[:1]:
        return None
    is_alone = kinds in ([], ["(", ")"]) and first.text not in _HARMLESS | CLEARING
    return first.text if is_alone or first.text in _LOADS else None


def words_of(token: Token) -> list[str]:
    return [word.strip("'\"") for word in token.text.split()]


def _bracket_starts(tokens: Sequence[Token]) -> dict[int, int]:
    starts, opened = {}, []
    for k, token in enumerate(tokens):
        if token.kind in _OPENING.values():
            opened.append(k)
        elif token.kind in _OPENING:
            starts[k] = opened.pop()
    return starts


def _targets(tokens: Sequence[Token], starts: dict[int, int], last: int) -> list[str]:
    """Walk back over indices and fields to the variable, or to the list in [a, b] = ..."""
    k = last
    while k >= 0:
        if tokens[k].kind == "]":
            inside = range(starts[k] + 1, k)
            return [
                tokens[j].text
                for j in inside
                if tokens[j].kind == "NAME" and tokens[j - 1].kind in ("[", ",")
            ]
        if tokens[k].kind == "NAME" and (k == 0 or tokens[k - 1].kind != "."):
            return [tokens[k].text]
        if tokens[k].kind not in ("NAME", ".", *_OPENING):
            break
        k = starts.get(k, k) - 1
    return []
