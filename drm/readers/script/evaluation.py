"""The value of an expression, and of an assignment to a part of a variable."""

import inspect
import math
from collections.abc import Callable, Sequence

import numpy as np

from drm.errors import InputError
from drm.plant.expression.grammar import Syntax, kind
from drm.readers.script import indexing, operators, properties
from drm.readers.script.budget import spend
from drm.readers.script.functions import FUNCTIONS
from drm.readers.script.values import DoubleQuoted, System, Value, boxed, known
from drm.readers.variables import is_cell


class Evaluator:
    def __init__(self, variable: Callable[[str], Value | None]) -> None:
        """`variable` gives None for a name that is free to mean a function."""
        self._variable = variable
        self._ends: list[Callable[[], int]] = []  # what `end` means in each open index

    def value(self, syntax: Syntax) -> Value:
        spend(2)
        return known(getattr(self, f"_{kind(syntax)}")(syntax))

    def assigned(self, old: Value | None, steps: Sequence[Syntax], new: Value) -> Value:
        """`old`, with `new` at the end of these indices and fields."""
        if not steps:
            return new
        step, *rest = steps
        if kind(step) == "field":
            name = str(step.children[0])
            if isinstance(known(old), System) and properties.is_only_shown(name):
                return old
            is_new = old is None or (isinstance(old, dict) and name not in old)
            inner = indexing.field(old, name) if rest and not is_new else None
            return indexing.with_field(old, name, self.assigned(inner, rest, new))
        indices = self._arguments(step, np.zeros((0, 0)) if old is None else known(old))
        if kind(step) == "content":
            inner = indexing.content(old, indices) if rest else None
            return indexing.with_part(old, indices, boxed(self.assigned(inner, rest, new)))
        if rest and not isinstance(old, System):
            raise InputError("an array of structs is not followed")
        inner = indexing.part(old, indices) if rest else None
        return indexing.with_part(old, indices, self.assigned(inner, rest, new))

    def _number(self, token: Syntax) -> Value:
        text = token.lower().replace("d", "e")
        return np.array([[float(text[:-1]) * 1j if text[-1] in "ij" else float(text)]])

    def _string(self, token: Syntax) -> Value:
        text = token[1:-1].replace(token[0] * 2, token[0])
        return DoubleQuoted(text) if token[0] == '"' else text

    def _name(self, token: Syntax) -> Value:
        if token == "end" and self._ends:
            return np.array([[float(self._ends[-1]())]])
        value = self._variable(str(token))
        return self._call(str(token), None) if value is None else value

    def _group(self, syntax: Syntax) -> Value:
        return self.value(syntax.children[0])

    def _range(self, syntax: Syntax) -> Value:
        return operators.colon(*map(self.value, syntax.children))

    def _sum(self, syntax: Syntax) -> Value:
        first, *rest = syntax.children
        value = self.value(first)
        for operator, operand in zip(rest[::2], rest[1::2], strict=True):
            value = operators.binary(str(operator), value, self.value(operand))
        return value

    _product = _sum

    def _signed(self, syntax: Syntax) -> Value:
        return self._with_signs(syntax.children)

    def _power(self, syntax: Syntax) -> Value:
        base, *steps = syntax.children
        value = self.value(base)
        for step in steps:
            if kind(step) == "transpose":
                value = operators.transposed(str(step), value)
                continue
            operator, *exponent = step.children
            if len(exponent) > 1 and step is not steps[-1]:  # MATLAB and Octave differ
                raise InputError("a^-b^c can be read in two ways: add brackets")
            value = operators.binary(str(operator), value, self._with_signs(exponent))
        return value

    def _chain(self, syntax: Syntax) -> Value:
        first, *steps = syntax.children
        is_name = kind(first) == "name"
        if is_name and kind(steps[0]) == "call" and self._variable(str(first)) is None:
            value = self._call(str(first), steps.pop(0))
        elif is_name or kind(steps[0]) != "call":
            value = self.value(first)
        else:
            raise InputError("a * is missing before a bracket")
        for step in steps:
            if kind(step) == "field":
                value = indexing.field(value, str(step.children[0]))
            else:
                pick = indexing.part if kind(step) == "call" else indexing.content
                value = pick(value, self._arguments(step, value))
        return value

    def _matrix(self, syntax: Syntax) -> Value:
        rows = [list(map(self.value, row.children)) for row in syntax.children]
        return operators.concatenated([operators.concatenated(row, 1) for row in rows], 0)

    def _cell(self, syntax: Syntax) -> Value:
        rows = [[boxed(self.value(entry)) for entry in row.children] for row in syntax.children]
        cell = operators.concatenated([operators.concatenated(row, 1) for row in rows], 0)
        return cell if is_cell(cell) else cell.astype(object)

    def _everything(self, _syntax: Syntax) -> Value:
        return slice(None)

    def _with_signs(self, pieces: Sequence[Syntax]) -> Value:
        value = self.value(pieces[-1])
        return operators.negated(value) if list(pieces[:-1]).count("-") % 2 else value

    def _call(self, name: str, call: Syntax | None) -> Value:
        if name not in FUNCTIONS:
            raise InputError(f"'{name[:40]}' is no variable here, nor a function that drm follows")
        arguments = [] if call is None else self._arguments(call, None)
        spend(20)
        try:
            inspect.signature(FUNCTIONS[name]).bind(*arguments)
        except TypeError:
            raise InputError(f"{name} is not followed with these arguments") from None
        return FUNCTIONS[name](*arguments)

    def _arguments(self, call: Syntax, indexed: Value | None) -> list[Value]:
        values: list[Value] = []
        count = len(call.children)

        def end() -> int:
            shape = indexing.shape_of(indexed)
            return math.prod(shape) if count == 1 else (*shape, 1)[min(len(values), 2)]

        depth = len(self._ends)
        self._ends += [end] * (indexed is not None)
        try:
            for argument in call.children:
                if kind(argument) == "named":
                    values += [str(argument.children[0]), self.value(argument.children[1])]
                else:
                    values.append(self.value(argument))
        finally:
            del self._ends[depth:]
        return values
