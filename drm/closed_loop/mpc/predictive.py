"""The law of an unconstrained MPC whose model is the plant.

It minimises Σ|q∘(r − y)|² over P samples plus Σ|λ∘Δu|² over M moves, and assumes that the present
difference between the measurement and the model persists.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drm.arrays import RealArray
from drm.closed_loop.controller.controller import Controller
from drm.numerics.state_space import Realization
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.model import Model

_INSIDE = 1 - 1e-9  # a pole nearer to the unit circle is an integrator that rounding has moved
_AT_ONE = 1e-7  # how far rounding may move a spare input's pole from z = 1. Empirical


@dataclass(frozen=True)
class Weight:
    """The tuning of a loop under MPC: q, the weight on its output's error."""

    weight: float


@dataclass(frozen=True)
class Mpc:
    model: Realization  # stable and sampled, without feedthrough
    sample_time: float
    prediction_horizon: int
    control_horizon: int
    move_weights: RealArray  # λ, for each input

    def controller(
        self, weights: Sequence[float], spread: tuple[RealArray, RealArray] | None = None
    ) -> Controller:
        """u = −C y, whose states are the model's and the last u.

        `spread` holds matrices left and right of C, which place it among a larger plant's channels.
        """
        A, B, C = self._with_last_input
        on_error, on_state = self._gains(weights)
        # Δu = −Kₑ y − F x, where F x is the change that the model still expects, weighted by K.
        feedback = on_state - on_error @ C
        last = np.eye(len(A))[-B.shape[1] :]
        left, right = spread or (np.eye(B.shape[1]), np.eye(len(C)))
        law = Realization(
            A - B @ feedback,
            B @ on_error @ right,
            left @ (last - feedback),
            left @ on_error @ right,
        )
        return Controller(Model(StateSpace(law, self.sample_time)), sample_time=self.sample_time)

    def is_stable(self, weights: Sequence[float]) -> bool:
        """The model is exact, so the loop's poles are the plant's and those of state feedback."""
        A, B, _ = self._with_last_input
        on_error, on_state = self._gains(weights)
        poles = np.linalg.eigvals(A - B @ on_state)
        # Each input beyond the number of outputs leaves a pole at z = 1, which no signal excites.
        spare = max(on_error.shape[0] - on_error.shape[1], 0)
        outside = poles[np.abs(poles) >= _INSIDE]
        return bool(len(outside) <= spare and np.allclose(outside, 1, rtol=0, atol=_AT_ONE))

    def setpoint_response(self, weights: Sequence[float], output: int, count: int) -> RealArray:
        """That output at the samples 0 to `count`, after a unit step in its setpoint."""
        A, B, C = self._with_last_input
        on_error, on_state = self._gains(weights)
        return step_samples(A - B @ on_state, B @ on_error[:, output], C[output], count)

    @cached_property
    def _with_last_input(self) -> tuple[RealArray, RealArray, RealArray]:
        """The model from the moves Δu, with the state [x; last u]."""
        A, B, C, D, _ = self.model
        unit = np.eye(B.shape[1])
        return np.block([[A, B], [0 * B.T, unit]]), np.vstack([B, unit]), np.hstack([C, D])

    @cached_property
    def _predictions(self) -> tuple[RealArray, RealArray]:
        """The outputs at 1 … P samples ahead are `free` x + `forced` [Δu₀ … Δu_(M−1)]."""
        A, B, C = self._with_last_input
        free = [C]
        for _ in range(self.prediction_horizon):
            free.append(free[-1] @ A)
        steps = [0 * C @ B, *(row @ B for row in free[:-1])]  # the step response S₀ … S_P
        forced = [
            [steps[max(p - m, 0)] for m in range(self.control_horizon)]
            for p in range(1, len(steps))
        ]
        return np.vstack(free[1:]), np.block(forced)

    def _gains(self, weights: Sequence[float]) -> tuple[RealArray, RealArray]:
        """The first move is Kₑ (r − d) − F x, for a disturbance d at the outputs."""
        (free, forced), nu = self._predictions, len(self.move_weights)
        weighted = forced.T * np.tile(weights, self.prediction_horizon) ** 2
        hessian = weighted @ forced + np.diag(np.tile(self.move_weights, self.control_horizon) ** 2)
        K = np.linalg.solve(hessian, weighted)[:nu]
        return K.reshape(nu, self.prediction_horizon, -1).sum(axis=1), K @ free


def step_samples(A: RealArray, b: RealArray, c: RealArray, count: int) -> RealArray:
    """c x at the samples 0 to `count`, where x⁺ = A x + b starts from rest."""
    state, found = np.zeros(len(A)), np.zeros(count + 1)
    for k in range(1, count + 1):
        state = A @ state + b
        found[k] = c @ state
    return found
