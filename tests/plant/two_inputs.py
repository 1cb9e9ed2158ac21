"""A system whose two inputs are told apart by their gains, 1 and 2."""

import control


def system(*inputs):
    return control.ss(-1, [[1, 2]], 1, 0, **({"inputs": list(inputs)} if inputs else {}))


def at(plant, omega):
    return [part.item() for part in plant.response(omega)]
