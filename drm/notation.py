"""Numbers and lists as text. A printed bracket is rounded outward, so that it stays true."""

import math
from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

Rounding = Callable[[float, int], float]
_ALL_DIGITS = 12


def round_down(value: float, digits: int) -> float:
    return _rounded(value, digits, ROUND_FLOOR)


def round_up(value: float, digits: int) -> float:
    return _rounded(value, digits, ROUND_CEILING)


def round_nearest(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def format_bracket(lower: float, upper: float, digits: int = 6) -> str:
    return f"[{round_down(lower, digits):.{digits}g}, {round_up(upper, digits):.{digits}g}]"


def rounded_beside_one(value: float, digits: int, rounding: Rounding) -> float:
    """Rounded, with more digits only where fewer would hide on which side of 1 the value is."""
    while digits < _ALL_DIGITS and rounding(value, digits) == 1 != value:
        digits += 1
    return rounding(value, digits)


def short_number(value: float, rounding: Rounding, digits: int = 3) -> str:
    return f"{rounded_beside_one(value, digits, rounding):.12g}"


def supported_digits(lower: float, upper: float, most: int = 3) -> int:
    """Enough to show the bracket's width, up to `most`. Two if its ends are over a tenth apart."""
    return next((n for n in range(2, most) if upper > (1 + 10.0 ** (1 - n)) * lower), most)


def short_bracket(lower: float, upper: float, most: int = 3) -> str:
    """A bracket for a reader, with no more digits than it supports."""
    digits = supported_digits(lower, upper, most)
    return f"[{short_number(lower, round_down, digits)}, {short_number(upper, round_up, digits)}]"


def root_text(root: complex) -> str:
    """A pole or a zero, with its conjugate unless it is real up to rounding."""
    pair = f" ± {abs(root.imag):.3g}j" if abs(root.imag) > 1e-6 * abs(root) else ""
    return f"{root.real:.3g}{pair}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(names: Iterable[str], most: int = 12) -> str:
    """'a, b and c', cut short after `most` names."""
    items = list(names)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _rounded(value: float, digits: int, direction: str) -> float:
    if not math.isfinite(value):
        return value
    return float(Context(prec=digits, rounding=direction).plus(Decimal(repr(float(value)))))
