"""Which variables of a script hold models or once did, and what those were made from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from drm.plant.expression import tree
from drm.readers.script.constructors import CONNECTIONS, CONSTRUCTORS
from drm.readers.script.tokens import Token
from drm.readers.script.values import System, Unknown, Value, is_numeric

STATE_FEEDBACK, CHANGED_A, LOOP = "state feedback", "changed A", "control loop"
# The usual names of controllers and weights, which are never taken for the plant unasked.
NO_PLANT = re.compile(r"([ckw]|g_?c|(g_?)?pid?)(_?\d*|_\w+)|w[a-z]\d?|.*(contr|ctrl).*", re.I)
_TUNES = {"pid", "pidstd", "pidtune"}
_CONVERTS = {"tf", "zpk", "ss", "minreal", "c2d", "pade"}
_CLOSES_STATES = re.compile(r"\bA [-+] (B \*|\w+ \* C\b)")
_CHANGES_A = re.compile(r"\bA [-+] |[-+] A\b")
_TRACED = {"A", "Bd", "feedback"}
_PLANT_MATRICES = ("G", "Gd", "A", "B", "C")
_MAKES_MODELS = {*CONSTRUCTORS, *CONNECTIONS, "c2d", "d2c", "d2d", "pade", "balred", "modred"}
_MAKES_MODELS |= {"connect", "lft", "frd", "linearize", "tfest", "ssest", "procest", "n4sid"}


class History:
    def __init__(self, variables: Mapping[str, Value]) -> None:
        self._variables = variables
        # The variables that are, or may be, models and not just elements of one; in order.
        self.models: dict[str, None] = {}
        self.possible: set[str] = set()  # not followed, but made as models are
        self.sources: dict[str, set[str]] = {}  # of _TRACED, STATE_FEEDBACK, CHANGED_A and LOOP
        self.copies: set[str] = set()  # other forms of another variable, such as ss(P)
        # Where a model was lost, the line after which it still stood; or 0 if there is none.
        self.earlier: dict[str, int] = {}
        self.settled = 0  # the last line that gave a known value, outside any block
        self._held: dict[str, int] = {}  # the line that gave each its present model

    def record(self, tokens: Sequence[Token], names: Sequence[str], is_settled: bool) -> None:
        """Call this after each statement, with the variables that it set."""
        kinds = [token.kind for token in tokens]
        is_whole = "=" in kinds and (kinds[0] == "[" or kinds.index("=") == 1)
        read = tokens[kinds.index("=") + 1 :] if is_whole else tokens
        words = {token.text for token in read if token.kind == "NAME"}
        own = words & _TRACED
        text = " ".join(token.text for token in read) if "A" in words else ""
        if _CHANGES_A.search(text):
            own.add(STATE_FEEDBACK if _CLOSES_STATES.search(text) else CHANGED_A)
        if self._is_loop(read, words - {*names}):
            own.add(LOOP)
        sources = own.union(*(self.sources.get(word, ()) for word in words))
        for name in names:
            value = self._variables[name]
            is_adjusted = name in words and not own & {"feedback", STATE_FEEDBACK}
            if is_whole and (isinstance(value, Unknown) or not is_adjusted):
                self.lose([name], tokens[0].line)
            self.sources[name] = sources
            original = _converted(read) if is_whole else ""
            is_copy = isinstance(self._variables.get(original), System | Unknown)
            if is_copy and (original != name or name in self.copies):
                self.copies.add(name)
            else:
                self.copies.discard(name)
            if is_whole or not isinstance(value, Unknown):
                self.possible.discard(name)
            self._held.pop(name, None)
            if is_model(value) or (name in _PLANT_MATRICES and is_numeric(value) and value.any()):
                self._held[name] = tokens[0].line
            if isinstance(value, System):
                self.models[name] = None
            elif not isinstance(value, Unknown):
                self.models.pop(name, None)
            elif len(names) == 1:
                self._suspect(name, read, words)
        if is_settled and any(not isinstance(self._variables[name], Unknown) for name in names):
            self.settled = tokens[-1].line

    def lose(self, names: Iterable[str], line: int) -> None:
        for name in names:
            if (made := self._held.pop(name, None)) is not None:
                self.earlier[name] = self.settled if made <= self.settled < line else 0

    def _is_loop(self, read: Sequence[Token], words: set[str]) -> bool:
        """Whether the statement uses a controller, or is feedback(..., 1)."""
        ends = [token.text for token in (*read[:1], *read[-3:])]
        has_controller = any(w in self.models and NO_PLANT.fullmatch(w) for w in words)
        return has_controller or bool(words & _TUNES) or ends == ["feedback", ",", "1", ")"]

    def _suspect(self, name: str, read: Sequence[Token], words: set[str]) -> None:
        """Judge from its statement whether a value that was not followed is a model."""
        values = {word: self._variables.get(word) for word in words}
        if any(is_operator(v) or (v is None and w in CONSTRUCTORS) for w, v in values.items()):
            self.models[name] = None
        calls = {a.text for a, b in pairwise(read) if b.kind == "(" and a.text in words}
        has_model = any(isinstance(v, System) or w in self.possible for w, v in values.items())
        # k*G is a model, whereas step(G) need not be.
        if calls & _MAKES_MODELS or (has_model and all(values[w] is not None for w in calls)):
            self.possible.add(name)


def _converted(read: Sequence[Token]) -> str:
    """P, if the expression is no more than ss(P), c2d(P, Ts) or their like; otherwise empty."""
    kinds = [token.kind for token in read]
    if kinds[:3] != ["NAME", "(", "NAME"] or kinds[-1] != ")" or ")" in kinds[:-1]:
        return ""
    follows = (",", ")") if read[0].text in ("c2d", "pade") else (")",)
    return read[2].text if read[0].text in _CONVERTS and kinds[3] in follows else ""


def is_operator(value: Value) -> bool:
    """Whether it is just s or z."""
    is_single = isinstance(value, System) and isinstance(value.body, np.ndarray)
    return is_single and value.body.size == 1 and value.body[0, 0] == tree.VARIABLE


def is_model(value: Value) -> bool:
    return isinstance(value, System) and not is_operator(value)
