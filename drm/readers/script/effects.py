"""What a statement can change, judged from its tokens alone, since it may not be followed."""

from collections.abc import Sequence, Set
from itertools import pairwise

from drm.plant.size_limits import MAX_NESTING
from drm.readers.script.tokens import Token

Target = tuple[str, ...]  # a variable, and then any fields that lead to the part that changes

_UPDATING = {f"{sign}=" for sign in ("+", "-", "*", "/", "\\", "^", ".*", "./", ".\\", ".^")}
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
# Nor do these, whatever their arguments.
HARMLESS_CALLS = _HARMLESS | IN_PLACE
HARMLESS_CALLS |= set(
    """
    addpath annotation assert bar bodemag bodeplot cd class colormap contour ctrb damp dcgain det
    disp display eig error exportgraphics fclose feedback fplot fprintf freqresp get histogram
    impulse initial inv isstable line linkaxes loglog lsim margin mesh minreal nichols norm nyquist
    obsv patch pkg plot plot3 pole print printf printsys puts pzmap pzplot rank rlocus roots save
    saveas savefig scatter semilogx semilogy sgtitle sigma size sprintf ss stairs stem step stepinfo
    stepplot subtitle surf svd text tf tiledlayout title tzero xlabel xlim xline xticks ylabel ylim
    yline yticks yyaxis zero zlabel zpk
    """.split()  # noqa: SIM905
)


def assigned(tokens: Sequence[Token]) -> list[Target]:
    """What stands left of any =, and what Octave's ++ and -- change."""
    targets: list[Target] = []
    starts = _bracket_starts(tokens)
    for k, token in enumerate(tokens):
        if token.kind in _UPDATING or (token.kind == "=" and not _is_named_argument(tokens, k)):
            # After an unknown operator, such as |=, the target is at the start.
            targets += [_target(tokens, j) for j in _roots(tokens, starts, k - 1) or [0]]
    if any(token.kind == "UNCLEAR" and token.text in ("++", "--") for token in tokens):
        targets += [(token.text,) for token in tokens if token.kind == "NAME"]
    return targets


def named_arguments(tokens: Sequence[Token]) -> list[str]:
    """Each x in f(x=1). To MATLAB that names an argument, but Octave assigns to x."""
    signs = (k for k in range(len(tokens) - 1) if _is_named_argument(tokens, k))
    return [tokens[k - 1].text for k in signs if tokens[k - 1].text != tokens[k + 1].text]


def spelt_out(tokens: Sequence[Token]) -> Sequence[Token]:
    """Octave's x += y as x = x + (y). Any other statement stays as it is."""
    for k, token in enumerate(tokens):
        if token.kind in _UPDATING:
            equals, sign, left, right = (
                Token(t, t, token.line) for t in ("=", token.kind[:-1], *"()")
            )
            return [*tokens[:k], equals, *tokens[:k], sign, left, *tokens[k + 1 :], right]
    return tokens


def changed_in_place(tokens: Sequence[Token]) -> list[str]:
    """The variables that a statement such as set(G, ...), G.set(...) or `syms s` changes."""
    first, *rest = tokens
    if first.text in DECLARING | IN_PLACE:
        words = [
            word for t in rest if t.kind in ("NAME", "WORDS", "STRING") for word in words_of(t)
        ]
        return words if first.text in DECLARING else words[:1]
    return [first.text] * any(a.kind == "." and b.text in IN_PLACE for a, b in pairwise(rest))


def may_change_anything(tokens: Sequence[Token], variables: Set[str], own: Set[str]) -> str | None:
    """The name of a call that may change any variable. `own` are the script's own such calls."""
    running = {name for name in _RUNS_CODE if name not in variables}
    running -= {target[0] for target in assigned(tokens)}
    if any(token.text in ("feval", "builtin") for token in tokens):  # these call by name
        named = {token.text.strip("'\"") for token in tokens} & (_RUNS_CODE | _LOADS)
        if named:
            return min(named)
    for before, token in zip((None, *tokens), tokens, strict=False):
        is_field = before is not None and before.kind == "."
        if token.kind == "NAME" and (token.text in running or token.text in own) and not is_field:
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


def _is_named_argument(tokens: Sequence[Token], k: int) -> bool:
    kinds = [token.kind for token in tokens[max(k - 3, 0) : k + 1]]
    return kinds[1:] == [",", "NAME", "="] or kinds == ["NAME", "(", "NAME", "="]


def _roots(tokens: Sequence[Token], starts: dict[int, int], last: int) -> list[int]:
    """Walk back over indices and fields to the variable, or to those in [a, b] = ..."""
    k = last
    while k >= 0:
        if tokens[k].kind == "]":
            inside = range(starts[k] + 1, k)
            return [j for j in inside if tokens[j].kind == "NAME" and tokens[j - 1].kind in "[,"]
        if tokens[k].kind == "NAME" and (k == 0 or tokens[k - 1].kind != "."):
            return [k]
        if tokens[k].kind not in ("NAME", ".", *_OPENING):
            break
        k = starts.get(k, k) - 1
    return []


def _target(tokens: Sequence[Token], root: int) -> Target:
    k = root
    while [t.kind for t in tokens[k + 1 : k + 3]] == [".", "NAME"] and k - root < MAX_NESTING:
        k += 2
    return tuple(token.text for token in tokens[root : k + 1 : 2])
