"""Each enclosure contains the densely sampled response, and shrinks with its patch."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drm import Plant
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.plant.enclosing import enclose

X = np.linspace(-1, 1, 60)  # without 0, where a pole may be


def state_space(seed, kind):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 7)
    A, B, C = rng.normal(size=(n, n)), rng.normal(size=(n, 2)), rng.normal(size=(2, n))
    options = {
        "D": rng.normal(size=(2, 2)) * (seed % 2),
        "dead_time": rng.random((2, 2)) * (seed % 3),
    }
    if kind == "descriptor":
        options["E"] = np.eye(n) + 0.3 * rng.normal(size=(n, n))
    if "integrating" in kind:
        A[:, 0] = 0
    if kind == "chain":  # no modal form
        A = np.eye(n, k=-1) - np.eye(n)
    if "discrete" in kind:
        A, options["sample_time"] = np.eye(n) + 0.1 * A, 0.02
    return Plant.from_state_space(A, B, C, **options)


def expressions(seed, kind):
    a, b, c = (10 ** np.random.default_rng(seed).uniform(-1, 1, 3)).round(3)
    if kind == "in s":
        return Plant(
            [
                [f"(1 - {a}s) exp(-{b}s)/({c}s+1)^3", f"exp(-s)/({a}s+1)/(1 - 0.9 exp(-{c}s))", 0],
                [f"(1 - exp(-{a}s))/s", f"{b}/(s^2+0.01s+{c}) + {a} exp(-2s)/s^2", f"{a}s + 1"],
            ]
        )
    p, q = np.exp(-0.02 * a), np.exp(-0.02 * b)
    row = [
        f"z^-7/(z-{p})^2",
        f"(1+{c}z^-1)/(1 - {p + q}z^-1 + {p * q}z^-2)",
        f"1/(z^2 - {1 + p}z + {p})",
    ]
    return Plant([row], sample_time=0.02)


KINDS = {
    **dict.fromkeys(["in s", "in z"], expressions),
    **dict.fromkeys(
        ["plain", "chain", "descriptor", "integrating", "discrete", "discrete integrating"],
        state_space,
    ),
}


def check(plant, patch, s):
    """The largest error of the enclosure, relative to the largest response."""
    found = enclose(plant, patch)
    with np.errstate(all="ignore"):
        model = found.model()
    true = plant.at(s)[0] / X[:, None, None] ** found.orders
    modelled = np.polynomial.polynomial.polyval(X, model.terms[:, 0]).transpose(2, 0, 1)
    # The sampled response has rounding errors of its own.
    assert not (
        np.abs(true - modelled)
        > model.error[0] + (1e-8 if plant.sample_time else 1e-10) * np.abs(true)
    ).any()
    return model.error.max() / np.abs(true).max()


@pytest.mark.parametrize("kind", KINDS)
@given(st.integers(0, 10**6), st.floats(-2, 2), st.floats(-2, 0), st.sampled_from([1j, 1 + 1j, 1]))
def test_on_segments(kind, seed, log_omega, log_width, direction):
    plant, centre = KINDS[kind](seed, kind), 10**log_omega * (0.01 * (seed % 2) + 1j)
    for shrink in 1, 1e-3:
        step = 0.9 * shrink * abs(centre) * 10**log_width * direction
        error = check(plant, Segments(np.array([centre]), np.array([step])), centre + step * X)
    assert error < 1e-2


@pytest.mark.parametrize("kind", KINDS)
@given(st.integers(0, 10**6))
def test_around_zero(kind, seed):
    plant = KINDS[kind](seed, kind)
    for radius in 1, 0.1, 1e-4:
        error = check(plant, Neighbourhood.of_frequency(0, radius), 1j * radius * X)
    assert error < 1e-3


@pytest.mark.parametrize("kind", ["in s", "plain", "chain", "descriptor", "integrating"])
@given(st.integers(0, 10**6))
def test_at_infinity(kind, seed):
    plant = KINDS[kind](seed, kind)
    for start in 1, 10, 1e4:
        error = check(plant, Tail(start), 1j * start / X)
    assert error < 20


@pytest.mark.parametrize(
    "plant",
    [Plant([["(s+3)/(s^2+2)"]]), Plant.from_state_space([[0, 1], [-2, 0]], [[0], [1]], [[3, 1]])],
)
def test_around_an_undamped_pole(plant):
    patch = Neighbourhood.of_frequency(2**0.5, 1e-3)
    assert enclose(plant, patch).orders.tolist() == [[-1]]
    assert check(plant, patch, 1j * (2**0.5 + 1e-3 * X)) < 1e-9


def test_a_pole_that_rounding_could_hide_is_not_ruled_out():
    plant = Plant.from_state_space(np.diag([-1, 0]), [[1, 1, 1], [0, 1, 1e-30]], [[1, 1]])
    found = enclose(plant, Neighbourhood.of_frequency(0, 1e-3))
    assert found.orders[0].tolist() == [0, -1, -1]
    residue, error = abs(found.undelayed.terms[0, 0, 0, 2]), found.undelayed.error[0, 0, 2]
    assert residue == 0 and 1e-30 / 1e-3 <= error < 1e-9
