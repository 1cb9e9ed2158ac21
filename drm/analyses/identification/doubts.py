"""The warnings of a fit. A good one has none."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

from drm.analyses.identification import moves
from drm.analyses.identification.experiment import Signals
from drm.analyses.identification.row import Estimate, Row
from drm.notation import listing

_ROUGH = 0.25  # an error of this share in a gain is too large to tune a loop on


def move_doubts(signals: Signals, rows: Sequence[Row], open_loop: bool) -> Iterator[str]:
    """Where the moves themselves may mislead."""
    data, tags = rows[0].regression.data, signals.causes
    for j, k in permutations(range(len(tags)), 2):
        # A cause has one element, so it can take another's response only if its own is late or 0.
        wait, pairs = moves.copy_delay(data, j, k), [(r.estimates[j], r.estimates[k]) for r in rows]
        if wait < math.inf and any(
            not b.is_unclear if a.is_unclear else a.first_order[2] > wait / 2 for a, b in pairs
        ):
            yield (
                f"The moves of {tags[k]} nearly repeat those of {tags[j]}, so a response to one "
                "may be a late response to the other. Step them in different patterns."
            )
    models = [row.regression.modelled(row.fit.form, row.fit.elements) for row in rows]
    for j, tag in enumerate(() if open_loop else signals.inputs):
        if tag not in signals.setpoints and moves.has_kicks(data, j):
            yield (
                f"{tag} has spikes, as from derivative action. If it moves much between samples, "
                "the model can be off by more than its errors. Log it faster, or ramp the setpoint."
            )
        if not signals.setpoints and any(moves.follows(data, j, *own) for own in enumerate(models)):
            yield (
                f"The moves of {tag} seem to follow the outputs, as under on/off control or a "
                "deadband. Such feedback can bias the model by more than its errors."
            )


def doubts(signals: Signals, estimates: Sequence[Sequence[Estimate]]) -> Iterator[str]:
    named = {
        f"{output} ← {cause}": own
        for output, row in zip(signals.outputs, estimates, strict=True)
        for cause, own in zip(signals.causes, row, strict=True)
    }

    def those(is_chosen: Callable[[Estimate], bool]) -> str:
        return listing(name for name, own in named.items() if is_chosen(own))

    for kind in dict.fromkeys(own.misfit for own in named.values() if own.misfit):
        unfit = listing(name for name, own in named.items() if own.misfit == kind)
        yield f"A linear model does not fit {unfit}: {kind}. The errors leave that out."
    if richer := those(lambda own: own.uncertainty.has_more and not own.misfit):
        yield f"No shape fits {richer} closely: it may oscillate, or have more lags."
    if unclear := those(lambda own: own.is_unclear):
        yield f"The data do not tell the gain of {unclear} from 0."
    if slow := those(lambda own: own.uncertainty.may_integrate and not own.is_unclear):
        yield f"The log is too short to tell whether {slow} settles, or is an integrator."
    if short := those(lambda own: not (own.settles or own.uncertainty.may_integrate)):
        yield f"The log is too short for {short} to settle, so the gain is extrapolated."
    if shifts := those(lambda own: own.uncertainty.may_shift and not own.is_unclear):
        yield f"A quite different dead time fits {shifts} about as well. Step at uneven intervals."
    if rough := those(lambda own: own.uncertainty.gain > _ROUGH and not own.is_unclear):
        yield (
            f"The data give {rough} only roughly: the gain may be off by more than {_ROUGH:.0%}. "
            "Repeat the test from a steady state, with larger or longer steps."
        )
