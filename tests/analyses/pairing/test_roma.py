import numpy as np
import pytest
from numpy.testing import assert_allclose

from drm.errors import InputError
from drm.loops import roma
from drm.plant import Plant
from drm.readers.loading import load

EXAMPLE_2 = [["exp(-s)/(1+s)", "1/(1+s)"], ["-1/(1+s)", "exp(-2s)/(1+s)"]]
EXAMPLE_3 = [["2.5exp(-5s)/((1+15s)(1+2s))", "1/(1+4s)"], ["1/(1+3s)", "-4exp(-5s)/(1+20s)"]]


@pytest.mark.parametrize(
    ("delay", "expected"), [(4, 1.1133), (5, 1.31), (6, 1.399), (7, 1.489), (8, 1.582)]
)
def test_wood_berry(delay, expected):
    assert roma(load("wood_berry"), delay).matrix[0, 0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("G", "delay", "expected", "closed"),
    [
        (EXAMPLE_2, 3, -0.0461, [[2.101, 0.5196], [0.5196, 1.471]]),
        (EXAMPLE_3, 6, -0.0012, [[1.823, 0.09454], [0.4133, 3.143]]),
    ],
)
def test_the_examples_of_balestrino_and_landi(G, delay, expected, closed):
    found = roma(Plant(G), delay)
    assert found.matrix[0, 0] == pytest.approx(expected, abs=2e-4)
    assert_allclose(found.closed_omega, closed, rtol=3e-3)


@pytest.mark.parametrize(
    ("g", "half_period"),
    [
        ("-3exp(-2s)/(5s+1)", 5 * np.log(2 * np.exp(3 / 5) - 1)),
        ("exp(-2s)/s", 2 * 3),
        ("exp(-2s)", 3),
    ],
)
def test_relay_frequencies_have_their_closed_form(g, half_period):
    assert roma(Plant([[g]]), 1).open_omega[0, 0] == pytest.approx(np.pi / half_period, rel=2e-3)


@pytest.mark.parametrize(("G", "advance"), [(EXAMPLE_2, 2), (EXAMPLE_3, 5)])
def test_the_delay_must_exceed_every_advance(G, advance):
    found = roma(Plant(G))
    assert found.delay > advance
    assert found.matrix[0, 1] == pytest.approx(1, abs=0.05)
    with pytest.raises(InputError, match=f"must exceed {advance}"):
        roma(Plant(G), advance)


def test_a_long_chain_of_lags_oscillates_near_its_phase_crossover():
    found = roma(Plant([["1/(s+1)^40"]]), 0.01)
    assert found.open_omega[0, 0] == pytest.approx(np.tan(np.pi / 40), rel=0.02)


def test_a_triangular_plant_gives_the_identity():
    found = roma(Plant([["1/(s+1)^5", "exp(-s)/(s+1)"], [0, "2/(3s+1)"]]))
    assert_allclose(found.matrix, np.eye(2))


@pytest.mark.parametrize(
    ("plant", "reason"),
    [
        (Plant([["1/s^2"]]), "never settles on y1 ← u1 with the other loops open"),
        (
            Plant([["1/(s+1)", "1/(s+2)"], ["1/(s+3)", "(1-s)/(s+1)^2"]]),
            "y1 ← u1 with the other loops under perfect control is unstable",
        ),
        (Plant([["1/(s+1)", "2/(s+1)"], ["2/(s+1)", "4/(s+1)"]]), "G is singular"),
        (Plant([[1, 2], [3, 4]]), "singular matrix"),
        (Plant([[1, 2]]), "square"),
        (Plant([["1/z"]], sample_time=1), "continuous time"),
        (Plant(np.ones((2, 1, 1)), omega=[1, 2]), "measured data"),
    ],
)
def test_a_failure_gives_its_reason_and_no_number(plant, reason):
    found = roma(plant)
    assert reason in found.failure
    assert np.isnan(found.matrix).all()
