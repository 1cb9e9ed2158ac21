"""Following a script from top to bottom, without running it.

Whatever a statement may change, and drm cannot follow, becomes Unknown, with its line.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from drm.errors import InputError
from drm.plant.expression.grammar import Syntax, kind
from drm.plant.size_limits import MAX_SCRIPT_CHARACTERS, check_count
from drm.readers.script import blocks, budget, effects
from drm.readers.script.blocks import Statements
from drm.readers.script.budget import spend
from drm.readers.script.effects import Target
from drm.readers.script.evaluation import Evaluator
from drm.readers.script.functions import FUNCTIONS
from drm.readers.script.history import History
from drm.readers.script.indexing import with_field
from drm.readers.script.syntax import parse
from drm.readers.script.tokens import CLOSERS, OPENERS, Token, statements
from drm.readers.script.values import DependsOnUnknown, System, Unknown, Value, is_numeric

_CLEAR_ALL = ("all", "variables", "-all", "classes")
_OFTEN_VARIABLES = ("eps", "i", "j")  # built in, but a loaded file may well hold its own
_MAX_LOOP_STEPS = 10_000  # statements, in all passes of a loop and of the loops inside it
_LOOP_WORK = 5_000_000  # loops have their own budget, so that a simulation cannot use up the rest


class Script:
    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        self.history = History(self.variables)
        self.passed_over: dict[str, int] = {}  # calls of unknown effect, each with its first line
        self.line = 0
        self.last_line: int | None = None
        self._evaluator = Evaluator(self._variable)
        self._blocks: list[tuple[str, str]] = []  # the keyword, and why it is not followed
        self._own_functions: dict[str, Unknown] = {}
        self._meddling: set[str] = set()  # own functions that may change any variable
        self._globals: set[str] = set()
        self._unseen: Unknown | None = None  # what may have made variables of any name
        self._left: Unknown | None = None  # a return that may have been taken
        self._is_function = False
        self._loop_work: list[float] = [_LOOP_WORK]
        self._loop_steps: int | None = None  # those left, while a loop is being followed

    def follow(self, text: str, last_line: int | None = None) -> None:
        check_count(len(text), MAX_SCRIPT_CHARACTERS, "characters in the script")
        found = list(statements(text))
        if found and found[0][0][:2] == ("KEYWORD", "function"):
            self._is_function, header = True, found.pop(0)
            unknown = Unknown(header[0].line, "the arguments of a function are not known")
            self._forget(blocks.signature(header)[1], unknown)
        self._own_functions, self._meddling = blocks.own_functions(found)
        self.last_line = last_line
        self._run([tokens for tokens in found if last_line is None or tokens[0].line <= last_line])

    def value(self, tokens: Sequence[Token]) -> Value:
        """The value of an expression, with the variables as they are now."""
        return self._attempt(lambda: self._evaluator.value(_expression(parse(tokens))))

    def _run(self, found: Statements) -> None:
        ends, k = blocks.ends(found), 0
        while k < len(found):
            tokens, obstacle = found[k], ""
            self.line = tokens[0].line
            spend(10 * len(tokens))
            if tokens[0][:2] == ("KEYWORD", "for") and k in ends and not self._doubt():
                obstacle = self._loop(tokens, found[k + 1 : ends[k]])
                if not obstacle:
                    if self._loop_steps is None:
                        self.history.settled = found[ends[k]][0].line
                    k = ends[k] + 1
                    continue
            if tokens[0].kind == "KEYWORD" and not self._keyword(tokens[0].text, obstacle):
                break
            if all(word != "function" for word, _ in self._blocks):
                self._statement(effects.spelt_out(tokens))
            k += 1

    def _loop(self, header: Sequence[Token], body: Statements) -> str:
        """Follow every pass, or else say why not. Whatever the loop sets is then forgotten."""
        name, range_tokens = blocks.loop_range(header)
        values = self.value(range_tokens)
        if not is_numeric(values) or not len(values):
            return ", whose range is not a known row of numbers"
        if jumps := {tokens[0].text for tokens in body} & {"break", "continue", "return"}:
            return f", which has a {min(jumps)}"
        is_outermost, depth = self._loop_steps is None, len(self._blocks)
        left = _MAX_LOOP_STEPS if self._loop_steps is None else self._loop_steps
        self._loop_steps = left - values.shape[1] * max(len(body), 1)
        try:
            if self._loop_steps < 0:
                raise budget.Exhausted
            with budget.limited(self._loop_work):
                self._forget([name], Unknown(self.line, "this loop has no pass"))
                for column in values.T:
                    spend(10)
                    self.variables[name] = column[:, None]
                    self._run(body)
        except budget.Exhausted:
            if not is_outermost:
                raise
            self.line, self._blocks[depth:] = header[0].line, []
            return f", which takes more than {_MAX_LOOP_STEPS:,} steps or too much work"
        finally:
            self._loop_steps = None if is_outermost else self._loop_steps
        return ""

    def _keyword(self, word: str, obstacle: str) -> bool:
        """False if nothing below can run."""
        if word == "classdef":
            raise InputError("this defines a class, and is no script")
        if word in CLOSERS and not (self._blocks or self._is_function):
            raise InputError(f"line {self.line}: this '{word}' closes nothing")
        if word in OPENERS:
            noun = "loop" if word in blocks.LOOPS else "branch"
            cause = f"it is inside the {noun} that starts at line {self.line}{obstacle}"
            self._blocks.append((word, cause))
        elif word in CLOSERS or (word == "return" and not self._blocks):
            if not self._blocks:
                return False
            self._blocks.pop()
        elif word == "return" and all(opener != "function" for opener, _ in self._blocks):
            self._left = self._left or Unknown(self.line, "the script may return here")
        return True

    def _statement(self, tokens: Sequence[Token]) -> None:
        first, targets = tokens[0], effects.assigned(tokens)
        names = [target[0] for target in targets]
        culprit = effects.may_change_anything(tokens, self.variables.keys(), self._meddling)
        if self._is_function and not culprit:  # a nested function shares the variables
            culprit = next((t.text for t in tokens if t.text in self._own_functions), None)
        if culprit:
            self._forget_all(f"'{culprit}' may change any variable")
            self._meddling.update(names if any(token.kind == "@" for token in tokens) else ())
        if self._globals and (call := self._unknown_call(tokens, names)):
            cause = f"'{call}' may change a global variable"
            self._forget(self._globals & self.variables.keys(), Unknown(self.line, cause))
        is_command = not names and first.kind == "NAME" and first.text not in self.variables
        if is_command and first.text in effects.CLEARING:
            self._clear(tokens)
            return
        declares = first.text in effects.DECLARING
        in_place = effects.changed_in_place(tokens) if declares or not names else []
        if not declares:
            in_place = [name for name in in_place if name in self.variables]
        targets += [(name,) for name in in_place]
        if first.text == "global":
            self._globals.update(in_place)
        if not targets:
            is_known = first.text in effects.HARMLESS_CALLS or first.text in self._own_functions
            if is_command and self.variables and not (culprit or is_known):
                self.passed_over.setdefault(first.text, self.line)
        elif doubt := self._doubt():
            self._lose(targets, doubt)
        elif declares and in_place:
            self._lose(targets, Unknown(self.line, f"{first.text} is not followed"))
        else:
            self._assign(tokens, targets, bool(in_place))
        if not (targets and isinstance(self.variables[targets[0][0]], System)):
            doubtful = self.variables.keys() & effects.named_arguments(tokens)
            self._forget(doubtful, Unknown(self.line, "name=value is an assignment in Octave"))
        is_settled = self._loop_steps is None and not self._blocks
        self.history.record(tokens, [target[0] for target in targets], is_settled)

    def _assign(self, tokens: Sequence[Token], targets: list[Target], in_place: bool) -> None:
        syntax = self._attempt(lambda: parse(tokens))
        if isinstance(syntax, Unknown):
            self._lose(targets, syntax)
            return
        if in_place and [token.kind for token in tokens[1:4]] == ["(", "NAME", ","]:
            target, source = None, syntax
        elif kind(syntax) == "assignment":
            target, source = syntax.children
        else:
            self._lose(targets, Unknown(self.line, "this statement is not followed"))
            return
        root, *steps = target.children if target and kind(target) == "chain" else (target,)
        if root is not None and kind(root) != "name":
            self._lose(targets, Unknown(self.line, "a call with several outputs is not followed"))
            return
        name = targets[0][0] if root is None else str(root)
        new = self._attempt(lambda: self._evaluator.value(source))
        if steps:
            old = self.variables.get(name)
            if old is None and self._unseen:
                cause = f"it sets only a part of {name}, and line {self._unseen.line} may have made"
                old = Unknown(self.line, f"{cause} the rest: give all of {name} a value first")
            new = self._attempt(lambda: self._evaluator.assigned(old, steps, new))
        if isinstance(new, Unknown):
            self._lose(targets, new)
            return
        self.variables[name] = new
        is_matrix = kind(source) == "matrix" or (bool(steps) and kind(steps[0]) == "call")
        for token in tokens if isinstance(new, System) and is_matrix else ():
            self.history.models.pop(token.text, None)  # these are its elements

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
        if name in self._own_functions or not self._unseen:
            return self._own_functions.get(name)
        if name in FUNCTIONS and name not in _OFTEN_VARIABLES:
            return None
        cause = f"'{name[:40]}' is not defined here, and may come from line {self._unseen.line}"
        return Unknown(self.line, cause)

    def _unknown_call(self, tokens: Sequence[Token], assigned: Sequence[str]) -> str | None:
        names = (token.text for token in tokens if token.kind == "NAME")
        others = (name for name in names if name not in self.variables and name not in assigned)
        return next((name for name in others if name not in FUNCTIONS), None)

    def _doubt(self) -> Unknown | None:
        """Why a statement here may not run exactly once."""
        return Unknown(self.line, self._blocks[0][1]) if self._blocks else self._left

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
        self.history.lose(names, self.line)
        for name in names:
            del self.variables[name]

    def _forget_all(self, cause: str) -> None:
        self._unseen = Unknown(self.line, cause)
        self._forget(list(self.variables), self._unseen)

    def _forget(self, names: Collection[str], unknown: Unknown) -> None:
        self.history.lose(names, self.line)
        self._lose([(name,) for name in names], unknown)

    def _lose(self, targets: Iterable[Target], unknown: Unknown) -> None:
        for name, *fields in targets:
            old = self.variables.get(name, self._unseen)
            self.variables[name] = _with_unknown(old, fields, unknown)


def _with_unknown(value: Value, fields: Sequence[str], unknown: Unknown) -> Value:
    """A struct keeps its other fields."""
    spend(1)
    if not fields or not isinstance(value, dict | None):
        return unknown
    inner = _with_unknown((value or {}).get(fields[0]), fields[1:], unknown)
    return with_field(value, fields[0], inner)


def _expression(syntax: Syntax) -> Syntax:
    if kind(syntax) == "assignment":
        raise InputError("an assignment has no value")
    return syntax
