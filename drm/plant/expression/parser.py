"""The meaning of a syntax tree. What could be read in two ways is refused."""

import itertools
import math
import re

from drm.errors import InputError
from drm.plant.expression import pasting, tree
from drm.plant.expression.expression import Expression
from drm.plant.expression.grammar import Syntax, kind, refusal, syntax_tree
from drm.plant.expression.size import check_size
from drm.plant.expression.tree import Delay, Node, Polynomial
from drm.plant.size_limits import MAX_EXPONENT

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ˢ˙", "0123456789+-s.")
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?!\d)")
_LOST_DELAY = re.compile(r"([\d.,]+)e[-−–](\d+\.\d+)\s*s", re.IGNORECASE)
_MINUS_ONE = Polynomial((-1.0,))


def parse_expression(text: str, *, discrete: bool = False) -> Expression:
    """Read a transfer function in s, or in z if it is `discrete`."""
    text = pasting.with_backslashes(text)
    syntax = syntax_tree(text)
    doubts = pasting.check_tens(text)
    reader = _Reader(text, "z" if discrete else "s")
    node = reader.read(syntax)
    if tree.least_delay(node) < -1e-12 * max(tree.delays(node) | {0.0}):
        raise refusal(text, 0, "dividing by a dead time gives a time advance")
    doubts += reader.notes + pasting.improper_doubts(text, node, discrete)
    return Expression(node, tuple(doubts))


class _Reader:
    def __init__(self, text: str, variable: str) -> None:
        self.text = text
        self.variable = variable
        self.notes: list[str] = []

    def read(self, syntax: Syntax) -> Node:
        try:
            node: Node = getattr(self, f"_{kind(syntax)}")(syntax)
            if not tree.is_finite(node):
                raise OverflowError
        except OverflowError:
            raise self._refuse(syntax, "this number is too large") from None
        except ZeroDivisionError:
            raise self._refuse(syntax, "this divides by zero") from None
        return node

    def _sum(self, syntax: Syntax) -> Node:
        first, *rest = syntax.children
        terms = [self.read(first)]
        for sign, term in zip(rest[::2], rest[1::2], strict=True):
            terms.append(_signed(self.read(term), [sign]))
        spans = [_span(term) for term in syntax.children[::2]]
        self.notes += pasting.check_shifts(self.text, spans, terms)
        node = tree.total(terms)
        self._check_size(syntax, node)
        return node

    def _term(self, syntax: Syntax) -> Node:
        chains = syntax.children[::2]
        factors: list[tuple[Node, int]] = []
        for operator, chain in zip(["*", *syntax.children[1::2]], chains, strict=True):
            signs = [child for child in chain.children if kind(child) == "sign"]
            pieces = chain.children[len(signs) :]
            first, *rest = (self.read(piece) for piece in pieces)
            self._check_neighbours(pieces)
            # In 1/(s+1) exp(-s) the dead time multiplies, since dividing by it is not causal.
            if operator == "/" and not all(isinstance(node, Delay) for node in rest):
                raise self._ambiguous_division(syntax, pieces)
            factors.append((_signed(first, signs), -1 if operator == "/" else 1))
            factors += [(node, 1) for node in rest]
        return self._product(syntax, factors)

    def _power(self, syntax: Syntax) -> Node:
        base, *exponents = syntax.children
        if not exponents:
            return self.read(base)
        # a^b^c is a^(b^c).
        if kind(exponents[-1]) == "superscript":
            power: Node = Polynomial((float(exponents[-1].translate(_SUPERSCRIPTS)),))
        else:
            *signs, atom = exponents[-1].children
            power = _signed(self.read(atom), signs)
        for exponent in reversed(exponents[:-1]):
            *signs, atom = exponent.children
            power = _signed(self._raised(atom, power, exponents[-1]), signs)
        return self._raised(base, power, exponents[0])

    def _raised(self, base: Syntax, exponent: Node, place: Syntax) -> Node:
        if kind(base) == "e":
            return self._exponential(base, exponent)
        power = tree.constant_value(exponent)
        if power is None:
            raise self._refuse(place, "an exponent must be a number, except after e")
        if abs(power) > MAX_EXPONENT:
            reason = f"the exponent is {power.real:g}; the limit is {MAX_EXPONENT}"
            raise self._refuse(place, reason)
        node = self.read(base)
        if power.real.is_integer():
            return self._product(place, [(node, int(power.real))])
        value = tree.constant_value(node)
        if value is None or value.real < 0:
            raise self._refuse(place, "only a positive number can have a root or fractional power")
        return Polynomial((value.real**power.real,))

    def _exponential(self, place: Syntax, argument: Node) -> Node:
        if not isinstance(argument, Polynomial) or len(argument.coefficients) > 2:
            raise self._refuse(place, "exp takes a number times s, as in exp(-3s)")
        *_, slope, offset = (0.0, *(value.real for value in argument.coefficients))
        if slope and self.variable == "z":
            raise self._refuse(place, "write a discrete dead time as a power, as in z^-3")
        if slope > 0:
            raise self._refuse(place, "this is a time advance: has a minus sign been lost?")
        if not slope and offset:
            return Polynomial((math.exp(offset),))
        delay = Delay(abs(slope))
        return tree.product([(Polynomial((math.exp(offset),)), 1), (delay, 1)]) if offset else delay

    def _call(self, syntax: Syntax) -> Node:
        function, group = syntax.children
        if function.lower() == "sqrt":
            return self._raised(group, Polynomial((0.5,)), syntax)
        return self._exponential(syntax, self.read(group))

    def _delay(self, token: Syntax) -> Node:
        exponent = re.sub(r"^e\s*(\^|\*\*)?|\s", "", token.lower()).translate(_SUPERSCRIPTS)[:-1]
        if "*" in exponent:
            number = exponent.rstrip("*")
            reason = f"this is ambiguous: write e^({number}*s) or e^({number})*s"
            raise self._refuse(token, reason)
        self._check_variable(token, "s")
        digits = exponent if exponent.strip("+-") else exponent + "1"
        return self._exponential(token, Polynomial((self._float(token, digits), 0.0)))

    def _group(self, syntax: Syntax) -> Node:
        return self.read(syntax.children[0])

    def _fraction(self, syntax: Syntax) -> Node:
        above, below = syntax.children
        return self._product(syntax, [(self.read(above), 1), (self.read(below), -1)])

    def _number(self, token: Syntax) -> Node:
        return Polynomial((self._float(token, token),))

    def _variable(self, token: Syntax) -> Node:
        self._check_variable(token, "s" if token in "sS" else "z")  # q is the shift operator
        return tree.VARIABLE

    def _e(self, _token: Syntax) -> Node:
        return Polynomial((math.e,))

    def _pi(self, _token: Syntax) -> Node:
        return Polynomial((math.pi,))

    def _float(self, place: Syntax, digits: str) -> float:
        # 1,500 is ambiguous, unless another number in the text, such as 0,5, has a decimal comma.
        if _THOUSANDS.search(digits) and not re.search(r"\d,\d", _THOUSANDS.sub("", self.text)):
            readings = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
            raise self._refuse(place, f"'{digits}' is ambiguous: write {readings}")
        try:
            return float(digits.replace(",", "."))
        except ValueError:
            raise self._refuse(place, f"'{digits}' is not a number") from None

    def _product(self, place: Syntax, factors: list[tuple[Node, int]]) -> Node:
        self._check_size(place, tree.Product(tuple(factors)))
        return tree.product(factors)

    def _check_size(self, place: Syntax, node: Node) -> None:
        try:
            check_size(node)
        except InputError as error:
            raise self._refuse(place, str(error)) from None

    def _check_variable(self, place: Syntax, name: str) -> None:
        if name != self.variable:
            reasons = {
                "z": "z or q needs a sample_time; a continuous model uses s",
                "s": "a model with a sample_time uses z, not s",
            }
            raise self._refuse(place, reasons[name])

    def _check_neighbours(self, pieces: list[Syntax]) -> None:
        for left, right in itertools.pairwise(pieces):
            if lost := _LOST_DELAY.match(self.text, _span(left)[0]):
                reason = (
                    f"this looks like a dead time whose ^ was lost: write {lost[1]}e^-{lost[2]}s"
                )
                raise self._refuse(left, reason)
            if re.match(r"[\d.]", self._typed(right)):  # s2 is often s², pasted
                raise self._refuse(right, "an operator is missing before this number: * or ^?")
            lost = re.fullmatch(r"([\d.,]+)e[-−–](\d+)", self._typed(left), re.IGNORECASE)
            if lost and self._typed(right) in "sS":
                value = float(f"{lost[1].replace(',', '.')}e-{lost[2]}")
                self.notes.append(
                    f"'{self._typed(left, right)}' is read as {value:g}*s. If it is a dead time "
                    f"whose ^ was lost, write {lost[1]}e^-{lost[2]}s."
                )

    def _ambiguous_division(self, term: Syntax, pieces: list[Syntax]) -> InputError:
        before = self.text[_span(term)[0] : _span(pieces[0])[0]]
        below = f"{before}({self._typed(pieces[0], pieces[-1])})"
        beside = f"{before}{self._typed(pieces[0])}*{self._typed(pieces[1], pieces[-1])}"
        return self._refuse(pieces[1], f"this division is ambiguous: write {below} or {beside}")

    def _typed(self, *pieces: Syntax) -> str:
        return self.text[_span(pieces[0])[0] : _span(pieces[-1])[1]]

    def _refuse(self, place: Syntax, reason: str) -> InputError:
        return refusal(self.text, _span(place)[0], reason)


def _span(syntax: Syntax) -> tuple[int, int]:
    place: Syntax = syntax if isinstance(syntax, str) else syntax.meta
    return place.start_pos, place.end_pos


def _signed(node: Node, signs: list[str]) -> Node:
    if sum(sign == "-" for sign in signs) % 2 == 0:
        return node
    if isinstance(node, Polynomial):
        return tree.polynomial(-value for value in node.coefficients)
    return tree.product([(_MINUS_ONE, 1), (node, 1)])
