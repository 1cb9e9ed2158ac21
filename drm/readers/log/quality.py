"""Signs that a historian compressed or averaged what it logged."""

import re
from collections.abc import Sequence

import numpy as np

from drm.arrays import RealArray
from drm.notation import listing
from drm.readers.log.export import Export
from drm.readers.log.samples import Samples

_AVERAGED = re.compile(r"(?<![a-z])(avg|averages?|averaged|mittelwert|moyenne)(?![a-z])", re.I)
_STRAIGHT_SHARE = 0.5  # noise that spans a few rounding steps leaves fewer samples on a line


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


def _is_compressed(values: RealArray) -> bool:
    """Whether most samples lie on straight lines, as deadbands and swinging doors leave them."""
    steps = np.diff(values)
    bends = np.abs(np.diff(steps))
    bends = bends[np.isfinite(bends)]
    if not bends.size or not bends.any():
        return False
    # A smooth signal bends a little everywhere, while a compressed one bends only at its corners.
    return bool((bends <= 0.02 * np.sqrt(np.mean(bends**2))).mean() > _STRAIGHT_SHARE)


def _has_blurred_steps(setpoint: RealArray) -> bool:
    """Whether steps have one value between their two levels, as logged averages do."""
    moves = np.sign(np.nan_to_num(np.diff(setpoint)))
    starts = np.flatnonzero((moves[:-3] == 0) & (moves[1:-2] != 0))
    in_two = (moves[starts + 2] == moves[starts + 1]) & (moves[starts + 3] == 0)
    return bool(in_two.sum() >= max(2, len(starts) / 2))
