"""`drm roma`."""

from typing import Annotated

import numpy as np

from drm import screens
from drm.arrays import RealArray
from drm.cli import results
from drm.cli.parameters import argument
from drm.errors import InputError
from drm.notation import listing
from drm.output.summary import Summary
from drm.output.text import matrix_table
from drm.screens.pairings import cheapest_pairings

Open = Annotated[
    str, argument("OPEN", "Relay frequencies with the other loops open: a row per output.")
]
Closed = Annotated[str, argument("CLOSED", "The same with the other outputs under control.")]


def roma(open_loop: Open, closed_loop: Closed) -> None:
    """Which input should control which output, from relay tests on the plant and no model.

    Example: drm roma "0.3553 0.192; 0.2567 0.2688" "0.4012 1.582; 0.4095 0.3185"
    """
    array = screens.roma(_matrix("OPEN", open_loop), _matrix("CLOSED", closed_loop))
    outputs, inputs = ([f"{letter}{k + 1}" for k in range(len(array))] for letter in "yu")
    best = next(cheapest_pairings(np.where(array > 0, np.abs(array - 1), np.inf)), None)
    advice = "No pairing has only positive elements."
    if best is not None:
        loops = listing(f"{y} ← {inputs[j]}" for y, j in zip(outputs, best, strict=True))
        advice = f"Pair {loops}: by these relay tests, those loops seem to interact least."
    results.print_summary(Summary([advice, matrix_table("ROmA", outputs, inputs, array, 3)]))


def _matrix(name: str, text: str) -> RealArray:
    rows = [row.replace(",", " ").split() for row in text.strip(" []").split(";") if row.strip()]
    try:
        return np.array(rows, dtype=float)
    except ValueError:
        raise InputError(
            f'{name} is "{text}": write rows of one length, as in "1 2; 3 4"'
        ) from None
