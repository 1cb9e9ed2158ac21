"""MATLAB's spelling in a plant file. Whatever drm's own spelling can read keeps that meaning."""

import re
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import located
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression import parse_expression
from drm.plant.model import Model
from drm.plant.size_limits import MAX_NESTING

# Only text that shows one of these is tried as MATLAB's, so that a slip such as 1,500 or
# z-2/(z-0.5) is still refused.
_MARKS = re.compile(
    r";|\.[*/^]|^\s*\w+\s*=|\b(?!exp|sqrt|pi)[a-z]{2,20}\s*\(|^\s*\[.*(\s|\D,|,\D|,\d+,).*\]\s*$",
    re.DOTALL,
)


def respelt(value: Any, name: str, sample_time: float | None) -> tuple[Any, tuple[str, ...]]:
    """`value`, with MATLAB's expressions in it turned into models or numbers; and any doubts."""
    doubts: list[str] = []

    def visit(item: Any, place: str, depth: int) -> Any:
        inside = set(map(type, item)) if isinstance(item, list) else set()
        if inside & {list, str} and depth < MAX_NESTING:
            noun = "row" if list in inside else "column"
            return [visit(x, f"{place}, {noun} {k + 1}", depth + 1) for k, x in enumerate(item)]
        if not isinstance(item, str) or not _MARKS.search(item[:2000] + item[2000:][-100:]):
            return item
        if _is_own(item, sample_time):
            doubts.extend(_several_in_matlab(item, place))
            return item
        from drm.readers.script.reading import typed_value

        try:
            with located(place):
                result = typed_value(item, sample_time)
                return _element(result, sample_time) if depth else result
        except InputError:
            if not _is_own(plain := item.rstrip().removesuffix(";"), sample_time):
                raise
        doubts.extend(_several_in_matlab(plain, place))
        return plain

    return visit(value, name, 0), tuple(doubts)


def _is_own(text: str, sample_time: float | None) -> bool:
    try:
        parse_expression(text, discrete=sample_time is not None)
    except InputError:
        return False
    return True


def _several_in_matlab(text: str, place: str) -> list[str]:
    from drm.readers.script.tokens import statements

    try:
        kinds = [token.kind for tokens in statements(text) for token in tokens]
    except InputError:
        return []
    depths = np.cumsum([(kind in tuple("([{")) - (kind in tuple(")]}")) for kind in kinds])
    is_list = kinds[:1] == ["["] and depths[:-1].all()
    if not is_list or not any(
        k in (",", ";") and d == 1 for k, d in zip(kinds[2:-2], depths[2:], strict=False)
    ):
        return []
    return [
        f"{place}: this is read as one element, although MATLAB would read several. "
        "To get those, put a comma and a space between them."
    ]


def _element(result: Any, sample_time: float | None) -> Any:
    if not isinstance(result, Model) and result.size == 1:
        return result.item()
    dynamics = getattr(result, "dynamics", None)
    if not isinstance(dynamics, TransferMatrix) or dynamics.shape != (1, 1):
        raise InputError("an entry of a list must be one number or one transfer function")
    if dynamics.sample_time and not sample_time:
        raise InputError("this is discrete, so the plant file needs its sample_time")
    return dynamics.rows[0][0]
