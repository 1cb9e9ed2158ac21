"""Why a point is as bad as it is, in the plant's own names."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from drm.arrays import RealArray
from drm.bounds.bracket import Bounds
from drm.bounds.problem import Problem, reported
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.errors import InputError
from drm.grid.places import at_frequency, is_near_steady
from drm.notation import round_nearest, short_number
from drm.plant import Plant
from drm.plant.channels import Channel, names_of
from drm.plant.rates import has_rates, limited_response, rate_use

_SECONDS = 1.0
# A slope below this share of the largest is the solver's noise, and is shown as 0.
_NEGLIGIBLE = 1e-3
_PROVEN = 1.01  # the case shown is called the worst if the upper bound is within 1% of it
_NAMED = 5


@dataclass(frozen=True)
class Explanation:
    """Each slope is the change of the measure per relative change of that channel's limit.

    A slope of −0.06 for an input means that 10% more range lowers the measure by about 0.006.
    `phases` are those of the worst disturbance, in degrees from the strongest. With `one_sided`,
    several worst cases tie, and a change that helps against one may do nothing against another.
    Where `value` is infinite, the slopes only show which channels take part. For a plant with
    rates, `binding` says which of an input's two limits its slope is for.
    """

    measure: Measure
    omega: float
    omega_unit: str
    value: float
    outputs: dict[str, float]
    inputs: dict[str, float]
    disturbances: dict[str, float]
    phases: dict[str, float]
    one_sided: bool
    proven_worst: bool
    binding: Mapping[str, str] = field(default_factory=dict)  # per input: "range" or "rate"
    _where: str = field(default="", repr=False)  # the frequency, in words

    def __str__(self) -> str:
        return "\n".join([self.heading, *(f"  {name}: {text}" for name, text in self.parts)])

    @property
    def heading(self) -> str:
        place = f"The {self.measure.label} {self._where or f'at {self.omega:g} {self.omega_unit}'}"
        if not any(self.disturbances.values()):
            return f"{place} is {self.value:g}: no limit was found to bind."
        if math.isinf(self.value):
            return f"{place} is infinite: no input, however large, can hold these outputs."
        value = short_number(self.value, round_nearest)
        return f"{place} is {value}. What sets it (+2 means that 1% more of that limit adds 0.02):"

    @property
    def parts(self) -> list[tuple[str, str]]:
        """Labelled lines that go under the heading."""
        if not any(self.disturbances.values()):
            return []
        parts = [
            ("Driven by", self._listed(self.disturbances, with_phase=True)),
            ("Outputs that bind", self._listed(self.outputs)),
            ("Inputs that saturate", self._listed(self.inputs)),
        ]
        if self.one_sided:
            parts.append(("Tie", "the slopes are one-sided, and one change alone may not help"))
        if not self.proven_worst:
            parts.append(("Caution", "this is the worst case found; a worse one is not ruled out"))
        return parts

    def _listed(self, slopes: dict[str, float], with_phase: bool = False) -> str:
        names = sorted((name for name in slopes if slopes[name]), key=lambda n: -abs(slopes[n]))
        items = [
            name
            + (f" {slopes[name]:+.3g}" if math.isfinite(self.value) else "")
            + (f" (phase {round(self.phases[name])}°)" if with_phase else "")
            + (f" (its {self.binding[name]})" if name in self.binding else "")
            for name in names[:_NAMED]
        ]
        more = f", and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        return ", ".join(items) + more or "none"


def binding_limits(plant: Plant, omega: float) -> dict[str, str]:
    if not has_rates(plant):
        return {}
    use = rate_use(plant, np.array([omega]))[0]
    words = np.where(np.isclose(use, 1), "range and rate", np.where(use > 1, "rate", "range"))
    return dict(zip(names_of(plant.inputs), words.tolist(), strict=True))


def explain(plant: Plant, omega: float, bounds: Bounds) -> Explanation:
    from drm.bounds.slopes import slopes  # SciPy is slow to import

    if bounds.weights is None:
        raise InputError(f"omega {omega:g} has no worst case to explain: it is {bounds.status}")
    G, Gd = limited_response(plant, [omega])
    found = slopes(Problem(G[0], Gd[0], bounds.measure), bounds.weights, Deadline(_SECONDS))
    values = np.where(abs(found.values) > _NEGLIGIBLE * abs(found.values).max(), found.values, 0)
    value = found.t
    if bounds.measure.larger_is_better:  # d(1/t) = −dt/t²
        value = 1 / found.t if found.t else math.inf
        values = -(values * value) * value if found.t else values
    _, t_upper = reported(bounds.measure, bounds.lower, bounds.upper)
    ny, nu = len(plant.outputs), len(plant.inputs)
    y, u, d = np.split(values + 0.0, [ny, ny + nu])
    phases = np.angle(found.disturbance / found.disturbance[np.abs(d).argmax()], deg=True)
    phases[phases < -179.5] += 360

    def named(channels: Sequence[Channel], numbers: RealArray) -> dict[str, float]:
        return dict(zip(names_of(channels), numbers.tolist(), strict=True))

    return Explanation(
        bounds.measure,
        omega,
        plant.omega_unit,
        value,
        named(plant.outputs, y),
        named(plant.inputs, u),
        named(plant.disturbances, d),
        named(plant.disturbances, phases),
        found.one_sided,
        proven_worst=t_upper <= _PROVEN * found.t + 1e-6,
        binding=binding_limits(plant, omega),
        _where="at a sample " * is_near_steady(plant, omega) + at_frequency(plant, omega),
    )
