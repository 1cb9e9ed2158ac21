"""From a script's value to a model."""

from drm.errors import InputError
from drm.numerics.state_space import Realization
from drm.plant.building.matrices import state_space_model
from drm.plant.dynamics.composite import delayed
from drm.plant.dynamics.time_base import agreeing, own_sample_time
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression import Expression, pasting, tree
from drm.plant.model import Model
from drm.readers.groups import disturbance_columns
from drm.readers.script import elements, systems
from drm.readers.script.values import Value


def to_model(value: Value, sample_time: float | None) -> Model:
    """`sample_time` is what a plant file says, if anything."""
    system = systems.as_system(value)
    stated = (sample_time or 0.0) if system.sample_time is None else system.sample_time
    step = own_sample_time(stated, sample_time)
    doubts: list[str] = []
    if isinstance(system.body, Realization):
        dynamics = state_space_model(system.body._asdict(), step).dynamics
        if system.lags is not None:
            dynamics = delayed(dynamics, system.lags * (step or 1))
    else:
        for node in system.body.flat:
            if tree.least_delay(node) < -1e-12 * max(tree.delays(node) | {0.0}):
                raise InputError("dividing by a dead time gives a time advance")
        nodes = systems.each(elements.in_powers_of_z, system.body) if step else system.body
        doubts = [
            text for node in nodes.flat for text in pasting.improper_doubts("", node, bool(step))
        ]
        dynamics = TransferMatrix(systems.each(Expression, nodes).tolist(), step)
    groups: dict[str, list[int]] = {}
    for column, port in enumerate(system.inputs):
        for name in port.groups:
            groups.setdefault(name, []).append(column)
    return Model(
        agreeing(dynamics, sample_time),
        row_labels=tuple(port.label for port in system.outputs),
        column_labels=tuple(port.label for port in system.inputs),
        disturbances=disturbance_columns(groups, system.shape[1]),
        time_unit=system.time_unit,
        doubts=tuple(doubts[:1]),
    )
