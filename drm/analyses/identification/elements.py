"""The shapes that an element can take, and their responses in time and over frequency."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, RealArray

_FASTEST_ZERO = 1.5  # samples, as are the next two
_FASTEST_LAG = 0.5
_NO_DELAY = 0.02


class Shape(Enum):
    """Each has a dead time too, except the first: an element that the data do not tell from 0."""

    UNCLEAR = "unclear", 1, False, False
    INTEGRATOR = "integrator", 0, True, False
    LAG = "lag", 1, False, False
    LAGGED_INTEGRATOR = "integrator and lag", 1, True, False
    TWO_LAGS = "two lags", 2, False, False
    LEAD = "two lags and lead", 2, False, True

    def __init__(self, text: str, lags: int, integrates: bool, leads: bool) -> None:
        self.text, self.lags, self.integrates, self.leads = text, lags, integrates, leads


class Term(NamedTuple):
    """An element without its numerator, in which the output is linear."""

    shape: Shape
    lags: tuple[float, ...]  # the slowest first; inf stands for an integrator
    dead_time: float
    is_unsteady: bool = False  # whether its state at the start of each stretch is unknown

    @property
    def unknowns(self) -> int:
        return 0 if self.shape is Shape.UNCLEAR else 2 + self.shape.lags + self.shape.leads

    @property
    def fractions(self) -> RealArray:
        """Partial fractions over the lags: a row for the numerator 1, and with a lead one for s."""
        if len(self.lags) == 1:
            return np.ones((1, 1))
        slow, fast = self.lags
        if self.shape.integrates:
            return np.array([[1, -fast]])
        both = np.array([[slow, -fast], [-1, 1]]) / (slow - fast)
        return np.asarray(both[: 1 + self.shape.leads])

    def responses(self, period: float, u: RealArray, advance: float) -> RealArray:
        """A row per coefficient of the numerator, from rest. `advance` is in samples."""
        delay = self.dead_time / period - advance
        return np.asarray(self.fractions @ [lagged(period, u, lag, delay) for lag in self.lags])

    def free_responses(self, period: float, count: int) -> RealArray:
        """What an unknown start can add, once the dead time is over: each lag's decay."""
        time = np.maximum(period * np.arange(count) - self.dead_time, 0)
        return np.array([time if math.isinf(lag) else np.exp(-time / lag) for lag in self.lags])

    def at(self, omega: RealArray) -> ComplexArray:
        """As `responses`, over frequency."""
        s = 1j * omega
        parts = [1 / s if math.isinf(lag) else 1 / (lag * s + 1) for lag in self.lags]
        return np.asarray(self.fractions @ np.array(parts) * np.exp(-s * self.dead_time))


class Element(NamedTuple):
    """gain (lead s + 1) exp(−dead_time s), over the term's lags."""

    term: Term
    numerator: RealArray  # gain, and with a lead also gain × lead

    @property
    def gain(self) -> float:
        return float(self.numerator[0])

    @property
    def lead(self) -> float:
        """Negative for an inverse response."""
        return float(self.numerator[1] / self.gain) if self.term.shape.leads else 0.0

    @property
    def shape_text(self) -> str:
        return self.term.shape.text.replace("lead", "inverse response" if self.lead < 0 else "lead")

    def at(self, omega: RealArray) -> ComplexArray:
        return np.asarray(self.numerator @ self.term.at(omega))

    def resolved(self, period: float) -> "Element":
        """Without what only mimics how the signals moved between samples.

        A zero or a second lag that is so fast becomes dead time, which is then at least 0.
        """
        term, numerator, delay = self.term, self.numerator, self.term.dead_time
        if term.shape.leads and abs(self.lead) < _FASTEST_ZERO * period:
            term, numerator = term._replace(shape=Shape.TWO_LAGS), numerator[:1]
            delay -= self.lead
        if term.shape is Shape.TWO_LAGS and term.lags[1] < _FASTEST_LAG * period:
            delay += term.lags[1]
            term = term._replace(shape=Shape.LAG, lags=term.lags[:1])
        delay = delay if delay > _NO_DELAY * period else 0.0
        return Element(term._replace(dead_time=delay), numerator)

    def text(self, digits: int) -> str:
        def plain(value: float) -> str:
            return np.format_float_positional(value, digits, fractional=False, trim="-")

        top = [f"{self.gain:.{digits}g}"]
        top += [f"({plain(self.lead)}s + 1)"] * self.term.shape.leads
        top += [f"exp(-{plain(self.term.dead_time)}s)"] * bool(self.term.dead_time)
        bottom = ["s" if math.isinf(lag) else f"({plain(lag)}s + 1)" for lag in self.term.lags]
        return f"{' '.join(top)} / " + (bottom[0] if len(bottom) == 1 else f"({' '.join(bottom)})")

    def first_order(self, longest_lag: float) -> tuple[float, float, float]:
        """The k, τ and θ of a similar k exp(−θs)/(τs + 1), by Skogestad's half rule.

        An integrator becomes the longest lag, with the same slope.
        """
        slow, fast = (*self.term.lags, 0.0)[:2]
        delay = self.term.dead_time + max(-self.lead, 0)
        if self.term.shape.integrates:
            return self.gain * longest_lag, longest_lag, delay + fast
        return self.gain, max(slow + fast / 2 - max(self.lead, 0), fast), delay + fast / 2


def lagged(period: float, u: RealArray, lag: float, delay: float) -> RealArray:
    """The exact response to an input that is held. `delay` is in samples, and counts from −1."""
    from scipy.signal import lfilter

    whole, part = divmod(max(delay + 1, 0), 1)
    if math.isinf(lag):
        top, pole = [period * (1 - part), period * part], 1.0
    else:
        pole, newer = math.exp(-period / lag), math.exp(-(1 - part) * period / lag)
        top = [1 - newer, newer - pole]
    return shifted(lfilter(top, [1, -pole], u), int(whole))


def shifted(signals: RealArray, samples: int) -> RealArray:
    """Later by so many samples, along the last axis."""
    later = np.zeros(signals.shape)
    later[..., samples:] = signals[..., : max(signals.shape[-1] - samples, 0)]
    return later
