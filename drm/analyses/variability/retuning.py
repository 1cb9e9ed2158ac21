"""Each loop's three tunings, and the controllers with one loop retuned at a time."""

from collections.abc import Mapping, Sequence

from drm.closed_loop.controller.controller import Controller
from drm.closed_loop.loops.control_system import (
    ControlSystem,
    Loop,
    Setting,
    tunings_of,
    weights_of,
)
from drm.closed_loop.loops.tuning import Tuning, decentralized, imc_tuning, is_unstable
from drm.closed_loop.mpc.predictive import Weight
from drm.closed_loop.mpc.weights import actual_weights, retuned_weight
from drm.closed_loop.stability import is_stable
from drm.errors import InputError
from drm.messages import located
from drm.notation import listing
from drm.plant import Plant
from drm.plant.dynamics.instability import hidden_states
from drm.plant.parts import dynamics_of

KINDS = ("best", "worst")
Tunings = Sequence[Mapping[str, Setting]]  # for each loop, by kind
Retunings = Mapping[tuple[str, int], Controller]  # by the kind of tuning and the loop that gets it


def actual_settings(system: ControlSystem) -> list[Setting]:
    """As given; under an MPC, a missing weight follows from the open loop's rise time."""
    if not system.mpc or all("actual" in loop.tunings for loop in system.loops):
        return system.actual()
    inputs = [channel.name for channel in system.plant.inputs]
    given = [loop.tunings.get("actual") for loop in system.loops]
    missing = {i: loop for i, loop in enumerate(system.loops) if not given[i]}
    for loop in missing.values():
        if not loop.input:
            raise InputError(f"loops.{loop.name}.actual: give this weight; the loop has no input")
    with located(f"give `actual` for {listing(loop.name for loop in missing.values())}"):
        weights = actual_weights(
            system.mpc,
            [own.weight if isinstance(own, Weight) else None for own in given],
            {i: inputs.index(loop.input) for i, loop in missing.items()},
        )
    return [Weight(weight) for weight in weights]


def require_stable(system: ControlSystem, actual: Sequence[Setting]) -> None:
    if not system.is_stable(actual):
        advice = (
            "Check the weights, and that prediction_horizon reaches well past the dead times."
            if system.mpc
            else _culprits(system, tunings_of(actual))
        )
        raise InputError(
            f"the actual tunings make the closed loop unstable, so it has no variance. {advice}"
        )


def retune(system: ControlSystem, actual: Sequence[Setting]) -> tuple[Tunings, Retunings]:
    """Each loop's three tunings, and the retunings that are stable.

    A tuning is as given, or else by the IMC rule or from the rise time.
    """

    def derived(j: int, kind: str) -> Setting:
        if not system.mpc:
            return _by_imc(system, system.loops[j], tunings_of(actual)[j], kind)
        with located(f"loops.{system.loops[j].name}.{kind}: give this weight"):
            return Weight(retuned_weight(system.mpc, weights_of(actual), j, kind))

    tunings = [
        {"actual": actual[j]} | {kind: loop.tunings.get(kind) or derived(j, kind) for kind in KINDS}
        for j, loop in enumerate(system.loops)
    ]
    stable = {}
    for kind in KINDS:
        for j, loop in enumerate(system.loops):
            chosen = [own[kind if i == j else "actual"] for i, own in enumerate(tunings)]
            with located(f"loops.{loop.name}.{kind}"):
                if system.is_stable(chosen):
                    stable[kind, j] = system.feedback(chosen)
    return tunings, stable


def _by_imc(system: ControlSystem, loop: Loop, actual: Tuning, kind: str) -> Tuning:
    try:
        return imc_tuning(_element(system, loop), kind, actual)
    except InputError as error:
        raise InputError(
            f"loops.{loop.name}.{kind}: give this tuning. The IMC rule cannot, since {error}"
        ) from None


def _culprits(system: ControlSystem, actual: Sequence[Tuning]) -> str:
    if hidden := hidden_states(dynamics_of(system.plant))[0]:
        return f"{hidden[0].text(system.plant.omega_unit)}."
    names = listing(loop.name for loop in system.loops)
    if is_unstable(system.plant):
        return f"The plant is unstable by itself, and it is not stabilised by {names}."
    alone = [
        loop.name
        for loop, tuning in zip(system.loops, actual, strict=True)
        if not is_stable(_element(system, loop), decentralized([tuning], system.plant.sample_time))
    ]
    if alone:
        return f"Unstable even alone: {listing(alone)}. Check the sign and size of the gain."
    return f"Each of {names} is stable alone: detune them, or check the pairing."


def _element(system: ControlSystem, loop: Loop) -> Plant:
    return system.plant.select([loop.output], [loop.input], [])
