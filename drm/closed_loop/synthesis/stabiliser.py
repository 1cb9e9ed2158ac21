"""A first controller for an unstable or integrating plant: LQG on a Padé model."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from drm.closed_loop.synthesis.scaling import design_model, in_own_units
from drm.numerics.state_space import Realization
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics

_PADE_ORDERS = (4, 8)
_SPEEDS = (1.0, 0.3, 3.0, 0.1, 0.01, 10.0, 1e-3, 100.0)  # multiples of the target crossover


def stabilisers(plant: Plant, crossover: float) -> Iterator[Dynamics]:
    """Candidates, the most promising first. None is checked against the exact dead times."""
    from scipy.linalg import solve_continuous_are

    for order in _PADE_ORDERS if plant.delays().size else _PADE_ORDERS[:1]:
        A, B, C, D, _ = design_model(plant, order)
        for speed in _SPEEDS:
            with suppress(np.linalg.LinAlgError, ValueError):
                # Weights that give each output and each input a gain of about 1 at the crossover.
                gain = np.abs(
                    C @ np.linalg.solve((0.1 + 1j) * speed * crossover * np.eye(len(A)) - A, B)
                )
                floor = 1e-6 * gain.max()
                seen, moved = C / (gain.max(1, keepdims=True) + floor), B / (gain.max(0) + floor)
                F = B.T @ solve_continuous_are(A, B, seen.T @ seen, np.eye(B.shape[1]))
                L = solve_continuous_are(A.T, C.T, moved @ moved.T, np.eye(len(C))) @ C.T
                yield in_own_units(
                    Realization(A - B @ F - L @ (C - D @ F), L, F, 0 * D.T), plant, []
                )
