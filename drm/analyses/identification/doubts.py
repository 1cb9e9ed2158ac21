"""The warnings of a fit. A good one has none."""

from collections.abc import Callable, Sequence
from itertools import permutations

from drm.analyses.identification import moves
from drm.analyses.identification.experiment import Signals, Stretch
from drm.analyses.identification.row import Estimate, Row
from drm.notation import listing

_ROUGH = 0.25  # an error of this share in a gain is too large to tune a loop on


def move_doubts(
    data: Sequence[Stretch], signals: Signals, rows: Sequence[Row], open_loop: bool
) -> list[str]:
    """Where the moves themselves may mislead."""
    found, tags = [], signals.causes
    for first, second in permutations(range(len(tags)), 2):
        if not (wait := moves.copy_delay(data, first, second)):
            continue
        # A cause has one element, so the second's response can be the first's only if that is late.
        pairs = [(row.estimates[first], row.estimates[second]) for row in rows]
        if any(
            not other.is_unclear if own.is_unclear else own.first_order[2] > wait / 2
            for own, other in pairs
        ):
            found.append(
                f"The moves of {tags[second]} nearly repeat those of {tags[first]}, so a response "
                "to one may be a late response to the other. Step them in different patterns."
            )
    unsure = [
        j for j, tag in enumerate(signals.inputs) if not (open_loop or tag in signals.setpoints)
    ]
    if kicked := [tags[j] for j in unsure if moves.has_kicks(data, j)]:
        found.append(
            f"There are spikes in {listing(kicked)}, as from derivative action. If an input moves "
            "much between samples, the lags and dead times can be off by more than their errors. "
            "Log it faster, or ramp the setpoint."
        )
    models = [(row.regression.output, row.regression.forced(row.fit.elements)) for row in rows]
    led = [tags[j] for j in unsure if any(moves.follows(data, j, *own) for own in models)]
    if led and not signals.setpoints:
        found.append(
            f"The moves of {listing(led)} follow the outputs, as under on/off control or a "
            "deadband. Feedback can bias the model by more than its errors: step in manual, at "
            "times that are fixed beforehand."
        )
    return found


def doubts(signals: Signals, estimates: Sequence[Sequence[Estimate]]) -> list[str]:
    named = {
        f"{output} ← {cause}": own
        for output, row in zip(signals.outputs, estimates, strict=True)
        for cause, own in zip(signals.causes, row, strict=True)
    }

    def those(is_chosen: Callable[[Estimate], bool]) -> str:
        return listing(name for name, own in named.items() if is_chosen(own))

    found = []
    for kind in dict.fromkeys(own.misfit for own in named.values() if own.misfit):
        unfit = listing(name for name, own in named.items() if own.misfit == kind)
        found.append(f"A linear model does not fit {unfit}: {kind}. The errors leave that out.")
    if unclear := those(lambda own: own.is_unclear):
        found.append(f"The data do not tell the gain of {unclear} from 0.")
    if slow := those(lambda own: own.uncertainty.may_integrate and not own.is_unclear):
        found.append(f"The log is too short to tell whether {slow} settles, or is an integrator.")
    if short := those(lambda own: not (own.settles or own.uncertainty.may_integrate)):
        found.append(f"The log is too short for {short} to settle, so the gain is extrapolated.")
    if shifts := those(lambda own: own.uncertainty.may_shift):
        found.append(
            f"The data fit {shifts} about as well with a quite different dead time. Take larger "
            "steps, at uneven intervals."
        )
    if rough := those(lambda own: own.uncertainty.gain > _ROUGH and not own.is_unclear):
        found.append(
            f"The data give {rough} only roughly: the gain may be off by more than {_ROUGH:.0%}. "
            "Repeat the test from a steady state, with larger or longer steps."
        )
    return found
