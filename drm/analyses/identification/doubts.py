"""The warnings of a fit. A good one has none."""

from collections.abc import Callable, Sequence

from drm.analyses.identification.experiment import Signals
from drm.analyses.identification.row import Estimate
from drm.notation import listing

_ROUGH = 0.25  # an error of this share in a gain is too large to tune a loop on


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
    if rough := those(lambda own: own.uncertainty.gain > _ROUGH and not own.is_unclear):
        found.append(
            f"The data give {rough} only roughly: the gain may be off by more than {_ROUGH:.0%}. "
            "Repeat the test from a steady state, with larger or longer steps."
        )
    return found
