"""Following a script from top to bottom, without running it.

Whatever a statement may change, and drm cannot follow, becomes Unknown, with its line.
"""

from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from drm.errors import InputError
from drm.plant.expression import tree
from drm.plant.expression.grammar import Syntax, kind
from drm.plant.size_limits import MAX_NESTING, MAX_SCRIPT_CHARACTERS, check_count
from drm.readers.script import effects
from drm.readers.script.budget import spend
from drm.readers.script.constructors import CONSTRUCTORS
from drm.readers.script.evaluation import Evaluator
from drm.readers.script.functions import FUNCTIONS
from drm.readers.script.syntax import parse
from drm.readers.script.tokens import CLOSERS, OPENERS, Token, statements
from drm.readers.script.values import DependsOnUnknown, System, Unknown, Value

_LOOPS = {"for", "parfor", "while", "do"}
_CLEAR_ALL = ("all", "variables", "-all", "classes")


class Script:
    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        # The variables that are, or may be, models and not just elements of one; in order.
        self.models: dict[str, None] = {}
        self.line = 0
        self._evaluator = Evaluator(self._variable)
        self._blocks: list[Token] = []
        self._own_functions: dict[str, Unknown] = {}
        self._globals: set[str] = set()
        self._unseen: Unknown | None = None  # what may have made variables of any name
        self._left: Unknown | None = None  # a return that may have been taken

    def follow(self, text: str) -> None:
        check_count(len(text), MAX_SCRIPT_CHARACTERS, "characters in the script")
        found = list(statements(text))
        is_function = bool(found) and found[0][0][:2] == ("KEYWORD", "function")
        for tokens in found[is_function:]:
            if tokens[0][:2] == ("KEYWORD", "function"):
                name = _signature(tokens)[0]
                cause = f"the script's own function {name} is not followed"
                self._own_functions[name] = Unknown(tokens[0].line, cause)
        if is_function:
            cause = "the arguments of a function are not known"
            self._forget(_signature(found[0])[1], Unknown(found[0][0].line, cause))
        for tokens in found[is_function:]:
            self.line = tokens[0].line
            spend(10 * len(tokens))
            if tokens[0].kind == "KEYWORD" and not self._keyword(tokens, is_function):
                break
            if not any(block.text == "function" for block in self._blocks):
                self._statement(tokens, is_function)

    def value(self, tokens: Sequence[Token]) -> Value:
        """The value of an expression, with the variables as they are now."""
        return self._attempt(lambda: self._evaluator.value(_expression(parse(tokens))))

    def _keyword(self, tokens: Sequence[Token], in_function: bool) -> bool:
        """False if nothing below can run."""
        word = tokens[0].text
        if word == "classdef":
            raise InputError("this defines a class, and is no script")
        if word in CLOSERS and not (self._blocks or in_function):
            raise InputError(f"line {self.line}: this '{word}' closes nothing")
        if word in OPENERS:
            self._blocks.append(tokens[0])
            check_count(len(self._blocks), MAX_NESTING, "levels of branches and loops")
        elif word in CLOSERS or (word == "return" and not self._blocks):
            if not self._blocks:
                return False
            self._blocks.pop()
        elif word == "return" and all(block.text != "function" for block in self._blocks):
            self._left = self._left or Unknown(self.line, "the script may return here")
        return True

    def _statement(self, tokens: Sequence[Token], in_function: bool) -> None:
        first = tokens[0]
        culprit = effects.may_change_anything(tokens, self.variables.keys())
        if in_function and not culprit:  # a nested function shares the variables
            culprit = next((t.text for t in tokens if t.text in self._own_functions), None)
        if culprit:
            self._forget_all(f"'{culprit}' may change any variable")
        names = effects.assigned_names(tokens)
        if self._globals and (call := self._unknown_call(tokens, names)):
            cause = f"'{call}' may change a global variable"
            self._forget(self._globals & self.variables.keys(), Unknown(self.line, cause))
        is_command = not names and first.text not in self.variables
        if is_command and first.text in effects.CLEARING:
            self._clear(tokens)
            return
        declares = first.text in effects.DECLARING
        in_place = effects.changed_in_place(tokens) if declares or not names else []
        if not declares:
            in_place = [name for name in in_place if name in self.variables]
        names += in_place
        if first.text == "global":
            self._globals.update(names)
        if not names:
            return
        if any(self._is_model_word(token) for token in tokens):
            self.models |= dict.fromkeys(names[:1] if len(names) == 1 else ())
        if doubt := self._doubt():
            self._forget(names, doubt)
        elif declares and in_place:
            self._forget(names, Unknown(self.line, f"{first.text} is not followed"))
        else:
            self._assign(tokens, names, bool(in_place))

    def _assign(self, tokens: Sequence[Token], names: list[str], in_place: bool) -> None:
        syntax = self._attempt(lambda: parse(tokens))
        if isinstance(syntax, Unknown):
            self._forget(names, syntax)
            return
        if in_place and [token.kind for token in tokens[1:4]] == ["(", "NAME", ","]:
            target, source = None, syntax
        elif kind(syntax) == "assignment":
            target, source = syntax.children
        else:
            self._forget(names, Unknown(self.line, "this statement is not followed"))
            return
        root, *steps = target.children if target and kind(target) == "chain" else (target,)
        if root is not None and kind(root) != "name":
            self._forget(names, Unknown(self.line, "a call with several outputs is not followed"))
            return
        name = names[0] if root is None else str(root)
        new = self._attempt(lambda: self._evaluator.value(source))
        if steps:
            old = self._variable(name)
            new = self._attempt(lambda: self._evaluator.assigned(old, steps, new))
        self.variables[name] = new
        if isinstance(new, System):
            if kind(source) == "matrix" or (steps and kind(steps[0]) == "call"):
                for token in tokens:  # these are its elements
                    self.models.pop(token.text, None)
            self.models[name] = None
        elif not isinstance(new, Unknown):
            self.models.pop(name, None)

    def _attempt(self, work: Callable[[], Value]) -> Value:
        try:
            with np.errstate(all="ignore"):
                return work()
        except DependsOnUnknown as error:
            return error.unknown
        except InputError as error:
            return Unknown(self.line, str(error))
        except ZeroDivisionError:
            return Unknown(self.line, "this divides by zero")
        except (ValueError, TypeError, OverflowError, RecursionError):  # from NumPy, on odd shapes
            return Unknown(self.line, "its numbers or sizes do not fit what it does")

    def _variable(self, name: str) -> Value | None:
        if name in self.variables:
            return self.variables[name]
        return self._own_functions.get(name) or (None if name in FUNCTIONS else self._unseen)

    def _unknown_call(self, tokens: Sequence[Token], assigned: Sequence[str]) -> str | None:
        names = (token.text for token in tokens if token.kind == "NAME")
        others = (name for name in names if name not in self.variables and name not in assigned)
        return next((name for name in others if name not in FUNCTIONS), None)

    def _is_model_word(self, token: Token) -> bool:
        """Whether the word makes a model, as tf and s do."""
        if token.kind != "NAME":
            return False
        value = self.variables.get(token.text)
        return token.text in CONSTRUCTORS if value is None else is_operator(value)

    def _doubt(self) -> Unknown | None:
        """Why a statement here may not run exactly once."""
        if not self._blocks:
            return self._left
        block = self._blocks[0]
        noun = "loop" if block.text in _LOOPS else "branch"
        return Unknown(self.line, f"it is inside the {noun} that starts at line {block.line}")

    def _clear(self, tokens: Sequence[Token]) -> None:
        texts = (token for token in tokens[1:] if token.kind in ("WORDS", "STRING"))
        words = [word for token in texts for word in effects.words_of(token)]
        is_plain = all(token.kind in ("WORDS", "STRING", "(", ")", ",") for token in tokens[1:])
        if is_plain and (not words or words[0] in _CLEAR_ALL):
            names = list(self.variables)
            self._unseen = self._unseen if self._doubt() else None
        elif is_plain and (words[0] == "-except" or not any(w.startswith("-") for w in words)):
            spend(len(words) * len(self.variables))
            listed = {name for name in self.variables if any(fnmatchcase(name, w) for w in words)}
            names = list(self.variables.keys() - listed if words[0] == "-except" else listed)
        else:
            self._forget_all("it is not known what this clears")
            return
        if doubt := self._doubt():
            self._forget(names, doubt)
            return
        for name in names:
            del self.variables[name]

    def _forget_all(self, cause: str) -> None:
        self._unseen = Unknown(self.line, cause)
        self._forget(list(self.variables), self._unseen)

    def _forget(self, names: Iterable[str], unknown: Unknown) -> None:
        for name in names:
            spend(1)
            self.variables[name] = unknown


def is_operator(value: Value) -> bool:
    """Whether it is just s or z."""
    is_single = isinstance(value, System) and isinstance(value.body, np.ndarray)
    return is_single and value.body.size == 1 and value.body[0, 0] == tree.VARIABLE


def _expression(syntax: Syntax) -> Syntax:
    if kind(syntax) == "assignment":
        raise InputError("an assignment has no value")
    return syntax


def _signature(tokens: Sequence[Token]) -> tuple[str, list[str]]:
    """The name and the arguments in the first line of a function."""
    kinds = [token.kind for token in tokens]
    start = kinds.index("=") if "=" in kinds else 0
    name, *arguments = [token.text for token in tokens[start:] if token.kind == "NAME"] or [""]
    return name, arguments
