"""A change to a plant: disturbances to measure, and one kind of limit to move."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from drm.analyses.fixes.fix import Kind
from drm.notation import listing
from drm.plant import Plant

_VERBS: dict[Kind, str] = {
    "input": "widen the range of",
    "rate": "raise the rate of",
    "disturbance": "reduce",
    "output": "loosen the limit on",
}


@dataclass(frozen=True)
class Change:
    measured: tuple[str, ...] = ()
    kind: Kind | None = None
    limits: Mapping[str, float] = field(default_factory=dict)  # new rates, if that is the kind

    @property
    def disturbances_word(self) -> str:
        return "reduced" if self.kind == "disturbance" else "expected"

    def applied(self, plant: Plant) -> Plant:
        return (plant.with_rates if self.kind == "rate" else plant.with_limits)(self.limits)

    def text(self, plant: Plant) -> str:
        """As an order, such as "measure feed and reduce ambient from 10 to 8 K"."""
        parts = [f"measure {listing(self.measured)} for feedforward"] if self.measured else []
        if self.kind:
            moves = []
            for channel in plant.outputs + plant.inputs + plant.disturbances:
                if (new := self.limits.get(channel.name)) is not None:
                    old, unit = channel.limit, channel.unit
                    if self.kind == "rate" and channel.rate:
                        old, unit = channel.rate, f"{unit} per {plant.time_unit}".lstrip()
                    moves.append(f"{channel.name} from {old:g} to {new:g} {unit}".rstrip())
            parts.append(f"{_VERBS[self.kind]} {listing(moves, len(moves))}")
        return ", and ".join(parts)
