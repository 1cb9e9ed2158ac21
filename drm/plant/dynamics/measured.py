"""A response that is known only at its own frequencies."""

from collections.abc import Sequence

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.numerics.patches import Patch
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.size_limits import MAX_FREQUENCIES, check_count

_SAME = 1e-5  # a frequency copied from a printout has six digits


class Measured(Dynamics):
    frequencies: RealArray

    def __init__(
        self, omega: RealArray, values: ComplexArray, sample_time: float | None = None
    ) -> None:
        """`values` has one matrix per frequency."""
        check_count(omega.size, MAX_FREQUENCIES, "frequencies")
        if values.ndim != 3 or values.shape[0] != omega.size or values.size == 0:
            raise InputError(
                f"the response has the shape {values.shape}, but it needs one matrix for each "
                f"of the {omega.size} frequencies: (frequencies, rows, columns)"
            )
        if (bad := omega[~(np.isfinite(omega) & (omega >= 0))]).size:
            raise InputError(f"a frequency is {bad[0]:g}: it must be finite and not negative")
        if (bad := omega[~np.isfinite(values).all(axis=(1, 2))]).size:
            raise InputError(f"the response at the frequency {bad[0]:g} is NaN or infinite")
        self.frequencies, first, group = np.unique(omega, return_index=True, return_inverse=True)
        self._values = values[first]
        if (bad := omega[(values != self._values[group]).any(axis=(1, 2))]).size:
            raise InputError(f"the frequency {bad[0]:g} appears twice, with different responses")
        self.frequencies.flags.writeable = False
        self.shape = (values.shape[1], values.shape[2])
        self.sample_time = sample_time
        # A phase of 180° at ω = 0 leaves an imaginary part of 1e-16.
        self.is_real = bool((np.abs(self._values[0].imag) <= 1e-15 * np.abs(self._values[0])).all())

    def at(self, s: ComplexArray) -> ComplexArray:
        raise InputError("a measured response is known only at its own frequencies: use a model")

    def enclose(self, patch: Patch) -> Enclosure:
        return Enclosure.unknown(patch, self.shape)

    def response(self, omega: RealArray) -> ComplexArray:
        own = self.frequencies
        nearest = np.searchsorted((own[:-1] + own[1:]) / 2, omega)
        if (off := np.flatnonzero(np.abs(own[nearest] - omega) > _SAME * omega)).size:
            raise InputError(
                f"omega = {omega[off[0]]:g} is not among the {own.size} measured frequencies, "
                f"{own[0]:g} to {own[-1]:g}; the nearest is {own[nearest[off[0]]]:.8g}. "
                "Data are never interpolated or extrapolated"
            )
        return self._values[nearest]

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Dynamics:
        values = self._values[:, list(rows)][:, :, list(columns)]
        return Measured(self.frequencies, values, self.sample_time)
