"""Numbers as text. A printed bracket is rounded outward, so that it stays true."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def round_down(value: float, digits: int) -> float:
    return _rounded(value, digits, ROUND_FLOOR)


def round_up(value: float, digits: int) -> float:
    return _rounded(value, digits, ROUND_CEILING)


def format_bracket(lower: float, upper: float, digits: int = 6) -> str:
    return f"[{round_down(lower, digits):.{digits}g}, {round_up(upper, digits):.{digits}g}]"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _rounded(value: float, digits: int, direction: str) -> float:
    if not math.isfinite(value):
        return value
    return float(Context(prec=digits, rounding=direction).plus(Decimal(repr(float(value)))))
