"""A plant under single loops or under an MPC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.closed_loop.controller.controller import Controller
from drm.closed_loop.loops.tuning import Feedforward, Settings, Tuning, decentralized
from drm.closed_loop.mpc.predictive import Mpc, Weight
from drm.closed_loop.stability import is_stable
from drm.errors import InputError
from drm.plant import Plant
from drm.plant.channels import names_of

Setting = Tuning | Weight


@dataclass(frozen=True)
class Tags:
    """A loop's tag names in a log. A log may lack the setpoint and mode unless they are named."""

    pv: str
    op: str
    sp: str | None = None
    mode: str | None = None
    op_scale: float = 1.0  # the input's units per logged unit
    op_limits: tuple[float, float] | None = None  # as logged


@dataclass(frozen=True)
class Loop:
    name: str
    output: str
    input: str  # empty under an MPC that has no input left for it
    noise: Plant  # 1×1: from this output's own white noise
    value: float | None  # the cost per time of its whole variance; None for an auxiliary loop
    tunings: Mapping[str, Setting]  # those of "actual", "best" and "worst" that are given
    tags: Tags


@dataclass(frozen=True)
class ControlSystem:
    """Main loops come first. Loop i has output i of `plant`, and without an MPC also input i."""

    name: str
    plant: Plant  # its disturbances are those that have noise
    loops: Sequence[Loop]
    files: tuple[Path, ...]  # read from: the loop file, then the plant's own
    whole: Plant  # with its disturbances, and the channels that are in no loop
    disturbance_noise: Sequence[Plant] = ()  # 1×1, for each disturbance of `plant`
    mpc: Mpc | None = None
    feedforward: Sequence[Feedforward] = ()

    @classmethod
    def of(
        cls,
        name: str,
        plant: Plant,
        loops: Sequence[Loop],
        file: Path,
        noise: Mapping[str, Plant],
        inputs: Sequence[str] = (),
    ) -> Self:
        """`inputs` are by default the loops' own. Any others stay still."""
        for kind in ("output", "input"):
            users: dict[str, str] = {}
            for loop in loops:
                channel = getattr(loop, kind)
                if channel and users.setdefault(channel, loop.name) != loop.name:
                    raise InputError(
                        f"loops.{loop.name}.{kind}: the loop {users[channel]} has {channel} already"
                    )
        if not loops:
            raise InputError("loops: there is no loop")
        if plant.frequencies is not None:
            raise InputError("plant: closed-loop stability needs a model, not measured data")
        ordered = sorted(loops, key=lambda loop: loop.value is None)
        outputs, paired = [loop.output for loop in ordered], [loop.input for loop in ordered]
        part = plant.select(outputs, inputs or paired, list(noise))
        return cls(name, part, ordered, (file, *plant.files), plant, list(noise.values()))

    def controller(self) -> Controller:
        """The loops as they are tuned now, from all outputs to all inputs of `whole`."""
        plant = self.whole
        if not self.mpc:
            return self.settings().controller(plant)
        outputs, inputs = names_of(plant.outputs), names_of(plant.inputs)
        y = [outputs.index(channel.name) for channel in self.plant.outputs]
        u = [inputs.index(channel.name) for channel in self.plant.inputs]
        spread = np.eye(len(inputs))[:, u], np.eye(len(outputs))[y]
        return self.mpc.controller(weights_of(self.actual()), spread)

    def settings(self) -> Settings:
        """Those of single loops, as they are tuned now."""
        pairs = [(loop.output, loop.input) for loop in self.loops]
        return Settings(dict(zip(pairs, tunings_of(self.actual()), strict=True)), self.feedforward)

    @property
    def is_tuned(self) -> bool:
        return all("actual" in loop.tunings for loop in self.loops)

    def actual(self) -> list[Setting]:
        for loop in self.loops:
            if "actual" not in loop.tunings:
                helps = "proposes one" if self.mpc else "can estimate it with --log"
                raise InputError(
                    f"loops.{loop.name}.actual: this key is missing. Give the present tuning; "
                    f"drm variability {helps}"
                )
        return [loop.tunings["actual"] for loop in self.loops]

    def feedback(self, settings: Sequence[Setting]) -> Controller:
        """The controller of `plant` with a setting for each loop."""
        if self.mpc:
            return self.mpc.controller(weights_of(settings))
        return decentralized(tunings_of(settings), self.plant.sample_time)

    def is_stable(self, settings: Sequence[Setting]) -> bool:
        if self.mpc:
            return self.mpc.is_stable(weights_of(settings))
        return is_stable(self.plant, self.feedback(settings))

    @property
    def main_loops(self) -> list[Loop]:
        return [loop for loop in self.loops if loop.value is not None]

    @property
    def values(self) -> RealArray:
        return np.array([loop.value for loop in self.main_loops], dtype=float)

    @property
    def notes(self) -> list[str]:
        """Notes on the plant and the noise, except on missing limits, which play no part here."""
        channels = self.plant.outputs + self.plant.inputs + self.plant.disturbances
        plant = self.plant.with_limits({channel.name: 1 for channel in channels})
        filters = [*(loop.noise for loop in self.loops), *self.disturbance_noise]
        return [*plant.notes, *(note for noise in filters for note in noise.notes)]

    def noise(self, s: ComplexArray) -> ComplexArray:
        """The transfer to the outputs from each one's white noise, then each disturbance's."""
        diagonal = np.hstack([loop.noise.at(s)[0][:, 0] for loop in self.loops])
        own = np.asarray(diagonal[..., None] * np.eye(len(self.loops)))
        if not self.disturbance_noise:
            return own
        filters = np.concatenate([noise.at(s)[0] for noise in self.disturbance_noise], axis=2)
        G, Gd = self.plant.at(s, scaled=False)
        noisy, inputs = names_of(self.plant.disturbances), names_of(self.plant.inputs)
        period = self.plant.sample_time
        for term in (term for term in self.feedforward if term.disturbance in noisy):
            F = term.expression(period).at(np.exp(s * period) if period else s)
            Gd[..., noisy.index(term.disturbance)] -= G[..., inputs.index(term.input)] * F[:, None]
        return np.concatenate([own, Gd * filters], axis=2)


def tunings_of(settings: Sequence[Setting]) -> list[Tuning]:
    return [setting for setting in settings if isinstance(setting, Tuning)]


def weights_of(settings: Sequence[Setting]) -> list[float]:
    return [setting.weight for setting in settings if isinstance(setting, Weight)]
