"""Signs that a historian compressed or averaged what it logged."""

import re
from collections.abc import Sequence

import numpy as np

from drm.arrays import RealArray
from drm.notation import listing
from drm.readers.log.export import Export
from drm.readers.log.samples import Samples

_AVERAGED = re.compile(r"(?<![a-z])(avg|averages?|averaged|mittelwert|moyenne)(?![a-z])", re.I)
_SPIKE = 8.0  # times the usual move between samples, which is about eight standard deviations
_STRAIGHT_SHARE = 0.5  # noise that spans a few rounding steps leaves fewer samples on a line
_SMOOTH_SHARE = 0.7  # a corner between two samples makes two bends, which is a share of 0.5


def quality_notes(
    export: Export, samples: Samples, measured: Sequence[str], setpoints: Sequence[str]
) -> list[str]:
    notes = []
    if compressed := [tag for tag in measured if _is_compressed(samples.values[tag])]:
        notes.append(
            f"Most samples of {listing(compressed, 4)} lie on straight lines, as after compression "
            "or coarse rounding. That biases the result: export raw values."
        )
    blurred = [tag for tag in setpoints if _has_blurred_steps(samples.values[tag])]
    word = _AVERAGED.search(export.preamble)
    if blurred or word:
        sign = f"it says '{word[0]}'" if word else f"the steps of {blurred[0]} take two samples"
        notes.append(
            f"The log seems to hold averages, since {sign}. That biases the result: export raw "
            "values."
        )
    return notes


def despiked(values: RealArray, with_rounding: bool = True) -> RealArray:
    """With the median of the nearest five for any one or two samples that stand far off."""
    if np.isfinite(np.diff(values)).sum() < 5:
        return values
    near = np.lib.stride_tricks.sliding_window_view(np.pad(values, 2, "reflect"), 5)
    middle, moves = np.median(near, axis=1), np.abs(np.diff(values))
    slope = np.median(np.abs(near - middle[:, None]), axis=1)
    rounding = moves[moves > 0].min(initial=np.inf) / 2 if with_rounding else 0.0
    usual = np.maximum(slope, max(np.median(moves[np.isfinite(moves)]), rounding))
    return np.where(np.abs(values - middle) > _SPIKE * usual, middle, values)


def _is_compressed(values: RealArray) -> bool:
    """Whether most samples lie on straight lines, as deadbands and swinging doors leave them."""
    bends = np.diff(despiked(values), 2)
    bends = bends[np.isfinite(bends)]
    if not bends.size or not bends.any():
        return False
    sides = np.sign(bends) * (np.abs(bends) > 0.02 * np.sqrt(np.mean(bends**2)))
    # A smooth response keeps bending one way, while a compressed one bends only at its corners.
    is_smooth = (sides[1:] * sides[:-1] > 0).sum() > _SMOOTH_SHARE * np.count_nonzero(sides)
    return bool((sides == 0).mean() > _STRAIGHT_SHARE and not is_smooth)


def _has_blurred_steps(setpoint: RealArray) -> bool:
    """Whether steps have one value between their two levels, as logged averages do."""
    moves = np.sign(np.nan_to_num(np.diff(setpoint)))
    starts = np.flatnonzero((moves[:-3] == 0) & (moves[1:-2] != 0))
    in_two = (moves[starts + 2] == moves[starts + 1]) & (moves[starts + 3] == 0)
    return bool(in_two.sum() >= max(2, len(starts) / 2))
