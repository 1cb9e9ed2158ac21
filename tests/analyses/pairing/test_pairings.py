from itertools import permutations

import numpy as np
import pytest

from drm.analyses.pairing.pairings import pair
from drm.plant import Plant
from drm.readers.loading import load
from drm.screens import rga, rga_number


def test_dynamics_overrule_the_steady_state_in_balestrino_and_landis_third_example():
    G = [["2.5exp(-5s)/((1+15s)(1+2s))", "1/(1+4s)"], ["1/(1+3s)", "-4exp(-5s)/(1+20s)"]]
    result = pair(Plant(G), 0.5, delay=6)
    assert result.best == {"y1": "u2", "y2": "u1"}
    assert result.to_frame().niederlinski.tolist() == pytest.approx([11, 1.1])
    assert result.reading()[1] == (
        "The criteria disagree: B is preferred by the steady-state RGA and the Niederlinski index; "
        "A is preferred by the RGA number and ROmA."
    )


def test_a_pairing_that_fails_the_sign_rules_is_no_rival():
    # The steady-state gains of the column of Ogunnaike, Lemaire, Morari and Ray.
    result = pair(Plant([[0.66, -0.61, -0.0049], [1.11, -2.36, -0.012], [-34.68, 46.2, 0.87]]))
    assert result.to_frame().admissible.tolist() == [True] + 5 * [False]
    assert "disagree" not in repr(result)
    assert "only A is admissible" in repr(result)
    assert "comes first by the Niederlinski index, but fails the sign rules" in repr(result)
    assert "index is only" not in repr(result)


def test_an_index_near_zero_is_told_even_if_no_relative_gain_is_large():
    # Each block has a relative gain of 5, and so an index of 1/5.
    result = pair(Plant(np.kron(np.eye(2), [[1, 0.8], [1, 1]])), time_limit=0)
    assert "Its Niederlinski index is only 0.04," in repr(result)
    assert "interact strongly" not in repr(result)


def test_a_tie_is_called_a_tie():
    result = pair(Plant([["exp(-s)/(1+s)", "1/(1+s)"], ["-1/(1+s)", "exp(-2s)/(1+s)"]]), 0)
    assert result.reading()[1] == "Pairing A is preferred by ROmA."
    assert "A and B tie on the steady-state RGA" in result.reading()[2]
    assert result.best == {"y1": "u2", "y2": "u1"}


def test_the_winners_are_those_of_all_permutations():
    G = np.random.default_rng(5).normal(size=(6, 6))
    frame = pair(Plant(G), time_limit=0).to_frame()
    orders = np.array(list(permutations(range(6))))
    paired = rga(G).real[range(6), orders]
    distances = np.abs(paired - 1).sum(axis=1)[(paired > 0).all(axis=1)]
    numbers = rga_number(G[:, orders].swapaxes(0, 1))
    assert frame.rga[frame.rga_rank == 1].item() == pytest.approx(distances.min())
    assert frame.rga_number.nsmallest(3).tolist() == pytest.approx(np.sort(numbers)[:3])


def test_a_hidden_diagonal_of_fifteen_loops_is_found():
    random = np.random.default_rng(0)
    order = random.permutation(15)
    result = pair(Plant(random.normal(size=(15, 15)) + 12 * np.eye(15)[order]), time_limit=0)
    assert result.best == {f"y{i + 1}": f"u{j + 1}" for i, j in enumerate(order)}
    assert "time limit" in repr(result)


def test_an_integrator_in_a_row_leaves_the_relative_gains_alone():
    result = pair(Plant([["1/s", "2/(s(s+1))"], [3, "4/(s+1)"]]), time_limit=0)
    assert result.rga[0, 0] == pytest.approx(-2, rel=1e-4)
    assert "integrates" in repr(result)


def test_a_spare_input_is_named():
    result = pair(Plant([[0.01, 1, 0.1], [0.02, 0.1, 1]]), time_limit=0)
    assert result.best == {"y1": "u2", "y2": "u3"}
    assert "pseudo-inverse: u1" in repr(result)


@pytest.mark.parametrize("G", [[[1, 2], [2, 4]], [[1, 2], [0, 0]]])
def test_a_singular_plant_gets_no_recommendation(G):
    result = pair(Plant(G))
    assert result.best is None
    assert "singular at steady state" in repr(result)


def test_measured_data_pair_like_their_model():
    omega = np.geomspace(1e-3, 1, 20)
    result = pair(Plant(load("wood_berry").response(omega)[0], omega=omega))
    assert result.rga[0, 0] == pytest.approx(2.0094, abs=1e-3)
    assert "no steady state" in repr(result)
