"""Which variables of a script hold models or once did, and what those were made from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from drm.plant.expression import tree
from drm.readers.script.constructors import CONNECTIONS, CONSTRUCTORS
from drm.readers.script.tokens import Token
from drm.readers.script.values import System, Unknown, Value, is_numeric

STATE_FEEDBACK, CHANGED_A = "state feedback", "changed A"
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
        self.sources: dict[str, set[str]] = {}  # those of _TRACED, STATE_FEEDBACK and CHANGED_A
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
        sources = own.union(*(self.sources.get(word, ()) for word in words))
        for name in names:
            value = self._variables[name]
            is_adjusted = name in words and not own & {"feedback", STATE_FEEDBACK}
            if is_whole and (isinstance(value, Unknown) or not is_adjusted):
                self.lose([name], tokens[0].line)
            self.sources[name] = sources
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


def is_operator(value: Value) -> bool:
    """Whether it is just s or z."""
    is_single = isinstance(value, System) and isinstance(value.body, np.ndarray)
    return is_single and value.body.size == 1 and value.body[0, 0] == tree.VARIABLE


def is_model(value: Value) -> bool:
    return isinstance(value, System) and not is_operator(value)
