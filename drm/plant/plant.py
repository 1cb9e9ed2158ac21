"""The plant: a model with named, limited channels."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.messages import located, positive_number
from drm.notation import counted, listing
from drm.plant import remarks
from drm.plant.building.arguments import (
    Channels,
    add_dead_times,
    given_model,
    position_doubts,
    requests,
)
from drm.plant.building.matrices import state_space_model
from drm.plant.channels import (
    KINDS,
    Channel,
    find_channel,
    names_of,
    place_channels,
    renaming_notes,
)
from drm.plant.dynamics.base import POLE, Dynamics
from drm.plant.model_error import ModelError
from drm.plant.units import canonical_time_unit

_NYQUIST_ROUNDING = 1 + 1e-5  # π/T copied from a printout has six digits
# A change of dead time by part of a sample does not just delay the sampled model: its zeros move.
_GAINS_ONLY = (
    "Under an MPC, only the errors in gains are covered. Those in dead times are left out."
)


class Plant:
    """The linear plant y = G(s)u + Gd(s)d, with a limit on each output, input and disturbance.

    Parameters
    ----------
    G : matrix, shape (outputs, inputs)
        Numbers or expressions such as "4 exp(-s)/(5s+1)", or a system of python-control or SciPy.
        With `omega`, a measured response of the shape (frequencies, outputs, inputs).
    Gd : matrix, shape (outputs, disturbances), optional
        In the same forms. Without it, `disturbances` are the columns of G with those names, or
        else its last ones.
    outputs, inputs, disturbances : dict or list, optional
        Names to limits, in the model's own units; or a list of names, limits or `Channel`s.
        A limit that is not given is 1.
    dead_time, disturbance_dead_time : float or array_like, optional
        Added to G and to Gd: one number, or one per element, in the time unit.
    time_unit : str, optional
        "s" by default; "min", "h" and so on.
    sample_time : float, optional
        Makes the plant discrete, with expressions in z.
    omega : array_like, shape (frequencies,), optional
        The frequencies of a measured response, in radians per the time unit.
    name, source : str, optional
        Shown with the results.
    model_error : str or dict, optional
        How far the model may be off, as in `with_model_error`.

    Attributes
    ----------
    outputs, inputs, disturbances : tuple of Channel
    files : tuple of Path
        What it was read from: the plant file, then its model file.
    model_error : ModelError or None
        The stated errors, as arrays.

    Examples
    --------
    >>> drm.Plant([["4 exp(-s)/(5s+1)"]], [[2]], outputs={"level": 0.5}, time_unit="min")
    Plant: 1 output, 1 input, 1 disturbance; time in min
      outputs: level ±0.5
      inputs: u1 ±1
      disturbances: d1 ±1
    """

    name: str
    source: str
    time_unit: str
    outputs: tuple[Channel, ...]
    inputs: tuple[Channel, ...]
    disturbances: tuple[Channel, ...]
    files: tuple[Path, ...]
    model_error: ModelError | None = None
    _is_resampled = False  # a continuous plant as an MPC sees it

    def __init__(
        self,
        G: Any,
        Gd: Any = None,
        *,
        outputs: Channels = None,
        inputs: Channels = None,
        disturbances: Channels = None,
        dead_time: ArrayLike | None = None,
        disturbance_dead_time: ArrayLike | None = None,
        time_unit: str | None = None,
        sample_time: float | None = None,
        omega: ArrayLike | None = None,
        name: str = "Plant",
        source: str = "",
        model_error: str | Mapping[str, Any] | None = None,
    ) -> None:
        model = given_model(G, Gd, sample_time, omega)
        given = zip(KINDS, (outputs, inputs, disturbances), strict=True)
        listed = {kind: requests(channels, kind) for kind, channels in given}
        placed = place_channels(model, listed)
        self.outputs, self.inputs, self.disturbances = (
            tuple(entry.channel for entry in placed[kind]) for kind in KINDS
        )
        for channel in self.outputs + self.disturbances:
            if channel.rate:
                raise InputError(f"{channel.name} has a rate, which only an input can have")
        y, u, d = ([entry.position for entry in placed[kind]] for kind in KINDS)
        chosen = model.dynamics.take(y, u + d)
        self._set_dynamics(add_dead_times(chosen, len(u), dead_time, disturbance_dead_time))
        self.name, self.source, self.files = str(name), str(source), model.files
        with located("time_unit"):
            self.time_unit = canonical_time_unit(time_unit or model.time_unit or "s")
        doubts = model.doubts + position_doubts(model, inputs, disturbances)
        self._loading_notes = doubts + model.notes + renaming_notes(placed)
        self._without_limits = {
            entry.channel.name for kind in KINDS for entry in placed[kind] if not entry.has_limit
        }
        if model_error is not None:
            with located("model_error"):
                self.model_error = self.with_model_error(model_error).model_error
        remarks.warn(doubts)

    @classmethod
    def from_state_space(
        cls,
        A: Any,
        B: Any,
        C: Any,
        D: Any = None,
        *,
        Bd: Any = None,
        Dd: Any = None,
        E: Any = None,
        sample_time: float | None = None,
        **options: Any,
    ) -> Self:
        """The plant E x' = A x + B u + Bd d, y = C x + D u + Dd d.

        Parameters
        ----------
        A, E : array_like, shape (states, states)
            E is the identity by default.
        B, Bd : array_like, shapes (states, inputs) and (states, disturbances)
        C : array_like, shape (outputs, states)
        D, Dd : array_like, shapes (outputs, inputs) and (outputs, disturbances)
            Zero by default.
        sample_time : float, optional
            Makes x' the next sample of x.
        **options
            Those of `Plant`.

        Returns
        -------
        Plant

        Examples
        --------
        >>> drm.Plant.from_state_space([[-0.5]], [[1]], [[1]], Bd=[[2]]).poles()
        array([-0.5+0.j])
        """
        if sample_time is not None:
            sample_time = positive_number(sample_time, "sample_time")
        matrices = {"A": A, "B": B, "C": C, "D": D, "Bd": Bd, "Dd": Dd, "E": E}
        return cls(state_space_model(matrices, sample_time), **options)

    @property
    def omega_unit(self) -> str:
        """The unit of every frequency, such as "rad/min"."""
        return f"rad/{self.time_unit}"

    @property
    def sample_time(self) -> float | None:
        """In the time unit; None for a continuous plant."""
        return self._dynamics.sample_time

    @property
    def frequencies(self) -> RealArray | None:
        """The sorted frequencies of measured data; None for a model."""
        return self._dynamics.frequencies

    @property
    def max_frequency(self) -> float:
        """The Nyquist frequency of a discrete plant, otherwise inf."""
        return math.inf if self.sample_time is None else math.pi / self.sample_time

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences to show with any result."""
        names = [channel.name for channel in self.outputs + self.inputs + self.disturbances]
        scaling = remarks.scaling_notes(names, self._without_limits)
        stability = remarks.stability_notes(self._dynamics, self.omega_unit)
        return (
            *self._loading_notes,
            *scaling,
            *stability,
            *remarks.hidden_state_notes(self._dynamics, self._parts[0], self.omega_unit),
            *remarks.accuracy_notes(self._dynamics),
            *remarks.disturbance_notes(self._dynamics, len(self.inputs)),
        )

    def response(
        self, omega: ArrayLike, *, scaled: bool = True
    ) -> tuple[ComplexArray, ComplexArray]:
        """The frequency response.

        Parameters
        ----------
        omega : array_like, shape (points,)
            In radians per the time unit.
        scaled : bool
            Divide each signal by its limit. False gives the model's own units.

        Returns
        -------
        G : ndarray, shape (points, outputs, inputs)
        Gd : ndarray, shape (points, outputs, disturbances)
            An element is NaN where it has a pole.

        Examples
        --------
        >>> G, Gd = drm.Plant([["4/(5s+1)"]], [[2]], outputs=[0.5]).response([0, 0.2])
        >>> G[:, 0, 0]
        array([8.+0.j, 4.-4.j])
        """
        points = _vector(omega, "omega")
        if points.imag.any():
            raise InputError("omega must hold real numbers")
        frequencies = points.real
        if (highest := np.abs(frequencies).max(initial=0)) > self.max_frequency * _NYQUIST_ROUNDING:
            raise InputError(
                f"omega = {highest:g} {self.omega_unit} is above the Nyquist frequency, "
                f"{self.max_frequency:g} {self.omega_unit} at the sample time {self.sample_time:g}"
            )
        with np.errstate(all="ignore"):
            return self._split(self._dynamics.response(frequencies), frequencies == 0, scaled)

    def at(self, s: ArrayLike, *, scaled: bool = True) -> tuple[ComplexArray, ComplexArray]:
        """The transfer matrices at complex points.

        Parameters
        ----------
        s : array_like, shape (points,)
            Per the time unit. A discrete plant is taken at z = exp(sT).
        scaled : bool
            Divide each signal by its limit. False gives the model's own units.

        Returns
        -------
        G : ndarray, shape (points, outputs, inputs)
        Gd : ndarray, shape (points, outputs, disturbances)
            An element is NaN where it has a pole.

        Examples
        --------
        >>> drm.Plant([["4/(s+1)"]]).at([3])[0]
        array([[[1.+0.j]]])
        """
        points = _vector(s, "s")
        with np.errstate(all="ignore"):
            return self._split(self._dynamics.at(points), points.imag == 0, scaled)

    def poles(self) -> ComplexArray:
        """The poles of all elements, or the eigenvalues of a state-space model.

        Returns
        -------
        ndarray of complex
            In the s-plane, per the time unit. Of the endless poles of a recycle, only the slowest.

        Examples
        --------
        >>> drm.Plant([["4/(5s+1)"]]).poles()
        array([-0.2+0.j])
        """
        return self._dynamics.poles().copy()

    def zeros(self) -> ComplexArray:
        """The zeros of all elements; in state space, those of G and Gd if square and not large.

        Returns
        -------
        ndarray of complex
            In the s-plane, per the time unit.

        Examples
        --------
        >>> drm.Plant([["(1-2s)/(5s+1)"]]).zeros()
        array([0.5+0.j])
        """
        return np.concatenate([part.zeros() for part in self._parts])

    def delays(self) -> RealArray:
        """All distinct dead times, also those of the later terms of a sum.

        Returns
        -------
        ndarray
            Sorted, in the time unit.

        Examples
        --------
        >>> drm.Plant([["exp(-2s) - exp(-5s)"]]).delays()
        array([2., 5.])
        """
        times = np.unique(self._dynamics.delays())
        return times[times > 0]

    def dead_times(self) -> tuple[RealArray, RealArray]:
        """For each element, the time before its response starts.

        Returns
        -------
        ndarray, shape (outputs, inputs)
        ndarray, shape (outputs, disturbances)
            In the time unit.

        Examples
        --------
        >>> drm.load("wood_berry").dead_times()[0]
        array([[1., 3.],
               [7., 3.]])
        """
        times, nu = self._dynamics.dead_times().clip(min=0), len(self.inputs)
        return times[:, :nu].copy(), times[:, nu:].copy()

    def select(
        self,
        outputs: Iterable[str] | None = None,
        inputs: Iterable[str] | None = None,
        disturbances: Iterable[str] | None = None,
    ) -> Self:
        """A part of the plant.

        Parameters
        ----------
        outputs, inputs, disturbances : list of str, optional
            The names to keep, in their new order. By default all of that kind.

        Returns
        -------
        Plant

        Examples
        --------
        >>> len(drm.load("fcc").select(disturbances=["feed_flow"]).disturbances)
        1
        """
        part, chosen = copy.copy(self), []
        for kind, names in zip(KINDS, (outputs, inputs, disturbances), strict=True):
            channels = getattr(self, kind)
            chosen.append(_positions(names, channels, kind))
            setattr(part, kind, tuple(channels[k] for k in chosen[-1]))
        y, u, d = chosen
        part._set_dynamics(self._dynamics.take(y, u + [len(self.inputs) + k for k in d]))
        part.model_error = (self.model_error and self.model_error.take(y, u, d)) or None
        return part

    def with_limits(self, limits: Mapping[str, float]) -> Self:
        """The same model with other limits.

        Parameters
        ----------
        limits : dict
            Channel names to limits, in the model's own units.

        Returns
        -------
        Plant

        Examples
        --------
        >>> drm.load("wood_berry").with_limits({"reflux": 0.2}).inputs[0].limit
        0.2
        """
        channels = [*self.outputs, *self.inputs, *self.disturbances]
        names = [channel.name for channel in channels]
        changed = copy.copy(self)
        for name, limit in limits.items():
            k = find_channel(name, names, "channel")
            channels[k] = replace(channels[k], limit=limit)
            changed._without_limits = changed._without_limits - {names[k]}
        remaining = iter(channels)
        for kind in KINDS:
            setattr(changed, kind, tuple(next(remaining) for _ in getattr(self, kind)))
        return changed

    def with_rates(self, rates: Mapping[str, float | None]) -> Self:
        """The same model with other rate limits.

        Parameters
        ----------
        rates : dict
            Input names to how far each can move per time unit, in the model's own units. None
            removes a rate. `response` does not change.

        Returns
        -------
        Plant

        Examples
        --------
        >>> drm.load("wood_berry").with_rates({"steam": 0.01}).inputs[1].rate
        0.01
        """
        changed, inputs = copy.copy(self), list(self.inputs)
        for name, rate in rates.items():
            k = find_channel(name, names_of(inputs), "input")
            inputs[k] = replace(inputs[k], rate=rate)
        changed.inputs = tuple(inputs)
        return changed

    def with_model_error(self, size: str | Mapping[str, Any] | None = None, **keys: Any) -> Self:
        """The same model, with a statement of how far it may be off.

        Parameters
        ----------
        size : str or dict, optional
            A percentage such as "10%" sets the first four keys. A dict sets its own. Errors that
            are not named stay as they were, and with no argument at all they are removed.
        **keys
            `gain` and `dead_time` for each element of G on its own, and `disturbance_gain` and
            `disturbance_dead_time` for Gd: one value, or a matrix. `input_gain` and
            `input_dead_time` for whole columns of G: one value, or one per input. A gain's error
            is a percentage. A dead time's is a percentage of the element's own, or a number in the
            time unit; an input's is a number, and only adds.

        Returns
        -------
        Plant

        Examples
        --------
        >>> drm.Plant([["exp(-2s)/s"]]).with_model_error(gain="20%", input_dead_time=1)
        Plant: 1 output, 1 input, 0 disturbances; time in s
          outputs: y1 ±1
          inputs: u1 ±1
          model error: 20% in the gains; 1 s in the input dead times
        """
        changed, errors = copy.copy(self), None
        if size is not None or keys:
            errors = self.model_error or ModelError.share(
                np.hstack(self.dead_times()), len(self.inputs)
            )
            errors = errors.restated({} if size is None else size).restated(keys)
        if errors and self._is_resampled and errors.has_dead_times:
            errors = errors.gains_only()
            changed._loading_notes = tuple(dict.fromkeys([*self._loading_notes, _GAINS_ONLY]))
        changed.model_error = errors or None
        return changed

    def __repr__(self) -> str:
        sizes = ", ".join(counted(len(getattr(self, kind)), kind[:-1]) for kind in KINDS)
        sampling = f", sampled every {self.sample_time:g}" if self.sample_time else ""
        lines = [f"{self.name}: {sizes}; time in {self.time_unit}{sampling}"]
        for kind in KINDS:
            entries = [
                f"{c.name} ±{c.limit:g} {c.unit}".rstrip()
                + (f" at {c.rate:g}/{self.time_unit}" if c.rate else "")
                for c in getattr(self, kind)
            ]
            lines += [f"  {kind}: {listing(entries)}"] * bool(entries)
        if self.model_error:
            lines.append(f"  model error: {self.model_error.text(self.time_unit)}")
        return "\n".join(lines)

    @property
    def _scaling(self) -> RealArray:
        """The factor on each element that gives Dy⁻¹ [G Gd] diag(Du, Dd)."""
        columns = np.array([channel.limit for channel in self.inputs + self.disturbances])
        return np.asarray(columns / [[channel.limit] for channel in self.outputs])

    def _set_dynamics(self, dynamics: Dynamics) -> None:
        """G and Gd are also kept apart, so that the zeros of each are computed once."""
        (ny, columns), nu = dynamics.shape, len(self.inputs)
        self._dynamics = dynamics
        self._parts = [dynamics.take(range(ny), p) for p in (range(nu), range(nu, columns)) if p]

    def _split(
        self, values: ComplexArray, on_real_axis: Any, scaled: bool
    ) -> tuple[ComplexArray, ComplexArray]:
        if self._dynamics.is_real:
            values.imag[on_real_axis] = 0
        if scaled:
            values *= self._scaling
        values[~np.isfinite(values)] = POLE
        nu = len(self.inputs)
        return values[..., :nu].copy(), values[..., nu:].copy()


def checked_plant(plant: object) -> Plant:
    if not isinstance(plant, Plant):
        raise InputError(f"plant is a {type(plant).__name__}: use drm.load or drm.Plant first")
    return plant


def _vector(values: ArrayLike, name: str) -> ComplexArray:
    try:
        points = np.atleast_1d(np.asarray(values, dtype=complex))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers") from None
    if points.ndim != 1 or not np.isfinite(points).all():
        raise InputError(f"{name} must be a finite number or a flat list of them")
    return points


def _positions(names: Iterable[str] | None, channels: tuple[Channel, ...], kind: str) -> list[int]:
    if names is None:
        return list(range(len(channels)))
    known = [channel.name for channel in channels]
    wanted = [names] if isinstance(names, str) else names
    positions = [find_channel(name, known, kind[:-1]) for name in wanted]
    if twice := [known[k] for k in positions if positions.count(k) > 1]:
        raise InputError(f"{kind}: '{twice[0]}' is selected twice")
    if not positions and kind != "disturbances":
        raise InputError(f"{kind}: select at least one")
    return positions
