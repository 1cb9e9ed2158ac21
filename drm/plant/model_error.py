"""How far the gains and dead times of a model may be off."""

import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from drm.arrays import RealArray
from drm.errors import InputError
from drm.messages import brief, located, suggestion
from drm.notation import listing

ELEMENT_KEYS = ("gain", "dead_time", "disturbance_gain", "disturbance_dead_time")
KEYS = (*ELEMENT_KEYS, "input_gain", "input_dead_time")
_LARGEST = 1e12
_AMOUNT = re.compile(r"\s*(?:±|\+/?-)?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")


@dataclass(frozen=True, eq=False)
class ModelError:
    """The first three are per element of [G Gd], and the others per input.

    An element is multiplied by 1 ± `gain`, and its dead time, which is `own_dead_time` in the
    model, changes by ± `dead_time` but stays at or above 0. Each column of G is also multiplied by
    1 ± `input_gain`, and delayed by 0 to `input_dead_time`.
    """

    own_dead_time: RealArray
    gain: RealArray
    dead_time: RealArray
    input_gain: RealArray
    input_dead_time: RealArray

    @classmethod
    def share(cls, dead_times: RealArray, inputs: int, share: float = 0.0) -> Self:
        """The same share of every element's gain and dead time."""
        gain = np.full(dead_times.shape, share)
        return cls(dead_times, gain, share * dead_times, np.zeros(inputs), np.zeros(inputs))

    def __bool__(self) -> bool:
        return any(self.part(key).any() for key in KEYS)

    @property
    def has_dead_times(self) -> bool:
        return bool(self.dead_time.any() or self.input_dead_time.any())

    def common_share(self) -> float | None:
        """The share, if it is one and the same in every element's gain and dead time."""
        share = float(self.gain.max())
        is_common = _are_equal(self.gain) and np.allclose(
            self.dead_time, share * self.own_dead_time
        )
        return share if is_common else None

    def gains_only(self) -> Self:
        return replace(self, dead_time=0 * self.dead_time, input_dead_time=0 * self.input_dead_time)

    def part(self, key: str) -> RealArray:
        """A view of the sizes that one of the `KEYS` sets."""
        if key.startswith("input_"):
            return np.asarray(getattr(self, key))
        return self._block(getattr(self, key.removeprefix("disturbance_")), key)

    def take(self, rows: Sequence[int], inputs: list[int], disturbances: list[int]) -> Self:
        block = np.ix_(rows, inputs + [len(self.input_gain) + k for k in disturbances])
        own, gain, time = (M[block] for M in (self.own_dead_time, self.gain, self.dead_time))
        return type(self)(own, gain, time, self.input_gain[inputs], self.input_dead_time[inputs])

    def restated(self, given: object) -> Self:
        """With the sizes that a user gives: one percentage for all elements, or a table by key."""
        changed = replace(self, **{name: M.copy() for name, M in vars(self).items()})
        if not isinstance(given, Mapping):
            share = _amount(given, "gain", 1.0)
            changed.gain[:], changed.dead_time[:] = share, share * self.own_dead_time
            return changed
        for key, value in given.items():
            if key not in KEYS:
                raise InputError(f"unknown key {brief(key)}. {suggestion(str(key), KEYS)}")
            sizes = changed.part(key)
            is_time = key in ELEMENT_KEYS and key.endswith("time")
            own = self._block(self.own_dead_time, key) if is_time else np.ones(sizes.shape)
            with located(key):
                sizes[:] = _amounts(value, key, own)
        return changed

    def text(self, time_unit: str) -> str:
        """As in "10% in the gains and dead times, and 1 min in the inputs' dead times"."""
        by_amount: dict[str, list[str]] = {}
        for key in KEYS:
            sizes, unit = self.part(key), f" {time_unit}"
            if not sizes.any():
                continue
            if key.endswith("gain"):
                sizes, unit = 100 * sizes, "%"
            elif key in ELEMENT_KEYS:
                own = self._block(self.own_dead_time, key)
                if not sizes[own == 0].any() and _are_equal(sizes[own > 0] / own[own > 0]):
                    sizes, unit = 100 * sizes[own > 0] / own[own > 0], "%"
            amount = f"{sizes.max():.4g}{unit}"
            amount = amount if _are_equal(sizes) else f"{sizes.min():.4g} to {amount}"
            by_amount.setdefault(amount, []).append(f"{key.replace('_', ' ')}s")
        return "; ".join(f"{amount} in the {listing(kinds)}" for amount, kinds in by_amount.items())

    def _block(self, matrix: RealArray, key: str) -> RealArray:
        nu = len(self.input_gain)
        return matrix[:, nu:] if key.startswith("disturbance_") else matrix[:, :nu]


def _are_equal(values: RealArray) -> bool:
    return bool(np.allclose(values, values.max(), rtol=1e-9, atol=0))


def _amounts(value: Any, key: str, own: RealArray) -> RealArray:
    """One amount for all, or one for each entry of `own`, which a percentage refers to."""
    try:
        cells = np.array(value, dtype=object)
    except ValueError:
        cells = np.empty(0, dtype=object)
    if not cells.ndim:
        _amount(cells.item(), key, 1.0)  # refuse a bad one also where there is no such element
        return np.reshape([_amount(cells.item(), key, whole) for whole in own.flat], own.shape)
    if cells.ndim == 1 and cells.size == own.size and max(own.shape) == own.size:
        cells = cells.reshape(own.shape)
    if cells.shape != own.shape:
        each = "input" if own.ndim == 1 else "element"
        raise InputError(f"give one value, or one per {each}: {'×'.join(map(str, own.shape))}")
    sizes = np.empty(own.shape)
    for index, cell in np.ndenumerate(cells):
        words = ("row", "column") if own.ndim == 2 else ("entry",)
        with located(", ".join(f"{word} {k + 1}" for word, k in zip(words, index, strict=True))):
            sizes[index] = _amount(cell, key, float(own[index]))
    return sizes


def _amount(cell: object, key: str, whole: float) -> float:
    is_number = isinstance(cell, numbers.Real) and not isinstance(cell, bool)
    typed = _AMOUNT.fullmatch(str(cell)) if is_number or isinstance(cell, str) else None
    if not typed or not np.isfinite(size := float(typed[1])):
        forms = {"gain": 'a percentage, as in "10%"', "input_dead_time": "a number, in time_unit"}
        form = forms.get("gain" if key.endswith("gain") else key)
        form = form or 'a percentage, as in "10%", or a number in time_unit'
        raise InputError(f"{brief(cell)} is not an error's size: give {form}")
    if size < 0:
        raise InputError(f"{brief(cell)} is negative: give the size of the error, without a sign")
    if size > _LARGEST:
        raise InputError(f"{brief(cell)} is too large: the limit is {_LARGEST:g}")
    if typed[2] and key == "input_dead_time":
        raise InputError(
            "an input has no dead time to take a share of: give a number, in time_unit"
        )
    if size and not typed[2] and key.endswith("gain"):
        raise InputError(
            f'{brief(cell)} needs its % sign: write "{size:g}%"'
            + f' or "{100 * size:g}%", whichever is meant' * (size <= 1)
        )
    return size * whole / 100 if typed[2] else size
