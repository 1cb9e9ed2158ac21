"""No policy, however poor, gives a bound below t*, for any plant that the models allow."""

import numpy as np
import pytest

from drm.bounds.vocabulary import Measure
from drm.numerics.taylor import Taylor
from drm.proof.certificate import COLUMNS, open_loop_bounds, policy_bounds
from tests.reference.precise import LINE, horner, measures_of_one_output, members, precise, solve

ERROR, INPUT, DISTURBANCE = (
    COLUMNS.index(measure)
    for measure in (Measure.OUTPUT_ERROR, Measure.REQUIRED_INPUT, Measure.ACCEPTABLE_DISTURBANCE)
)


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def model(*terms, error=0.0):
    """Of one piece."""
    exact = Taylor.exact(*terms)[None]
    return Taylor(exact.terms, exact.error + error)


def worst(G, Gd, limits):
    """t* of a plant whose outputs share no input: the weakest G, and the strongest Gd."""
    found, terms = [], [precise(part.terms[:, 0]) for part in (G, Gd)]
    for x in LINE:
        g = np.maximum(abs(horner(terms[0], x)) - G.error[0], 0)
        gd = abs(horner(terms[1], x)) + Gd.error[0]
        found += [measures_of_one_output(*row) for row in zip(g, gd, limits, strict=True)]
    return np.max(found, axis=0)


@pytest.mark.parametrize("size", [0.2, 2])
def test_doing_nothing(size):
    Gd = model([[size, size * 1j], [0.1, 0]], [[0.1, 0.1j], [0, 0.3]], error=0.01)
    true = worst(model(np.zeros((2, 1))), Gd, [1, 1])
    (bounds,) = open_loop_bounds(Gd)
    assert (true <= bounds).all() and (bounds <= true * (1 + 1e-12)).all()


@pytest.mark.parametrize(("g", "gd"), [(2, 5), (5, 3), (0.25, 0.75), (0.3, 40)])
@pytest.mark.parametrize("error", [0, 1e-3])
def test_the_best_policy_gives_nearly_t_star(g, gd, error):
    G, Gd = model([[g * 1j]], error=error), model([[gd]], error=error)
    true = worst(G, Gd, [1])
    aims = {
        ERROR: (min(gd / g, 1 - 1e-12), true[ERROR]),
        INPUT: (true[INPUT], 1),
        DISTURBANCE: (true[DISTURBANCE], true[DISTURBANCE]),
    }
    for column, (u, y) in aims.items():
        (bounds,) = policy_bounds(G, Gd, model([[1j * float(u)]]), float(y))
        assert (true <= bounds).all()
        assert bounds[column] <= true[column] * (1 + 1e-5) + 1e-12


@pytest.mark.parametrize("vanishing", [None, [True, False], [True, True]])
@pytest.mark.parametrize("seed", range(6))
def test_any_policy_gives_upper_bounds(seed, vanishing):
    rng = np.random.default_rng(seed)

    def normal(*shape):
        return rng.normal(size=(*shape, 2)) @ [1, 1j]

    g, gd = np.diag(2 + rng.random(2)), normal(2, 2) * (0.5 + seed % 3)
    G = model(g, 0.1 * np.diag(normal(2)), error=0.05 * np.eye(2))
    Gd = model(gd, 0.1 * normal(2, 2), error=0.05)
    held = np.array(vanishing or [False, False])
    true = worst(G, Gd, (~held).astype(int).tolist())
    for share in 0, 0.3, 0.7, 1, 1.5:
        K = model(-share * np.linalg.solve(g, gd), 0.02 * normal(2, 2))
        for limit in 0.5, 1:
            (bounds,) = policy_bounds(G, Gd, K, limit, vanishing and held)
            assert (true <= bounds).all() and np.isfinite(bounds[[INPUT, DISTURBANCE]]).all()


def test_an_input_beyond_its_limit_is_clipped_at_a_cost():
    # Two outputs and one input, so nothing can be mended through an inverse.
    (bounds,) = policy_bounds(model([[2], [2]]), model([[5], [5]]), model([[-2.5]]), 1)
    assert 3 <= bounds[ERROR] <= 3 + 1e-11


def test_holding_one_output_at_zero_moves_the_other():
    # y₁ = 0 needs u = −d/2, which leaves y₂ = 3 d.
    G, Gd, held = model([[2], [-4]]), model([[1], [1]]), np.array([True, False])
    (bounds,) = policy_bounds(G, Gd, model([[0]]), 1, held)
    assert bounds[INPUT] == np.inf
    assert 3 <= bounds[ERROR] <= 3.0001 and 3 <= bounds[DISTURBANCE] <= 3.0001


def test_the_input_that_holds_coupled_outputs_at_zero():
    G, Gd = model([[2, -1], [-0.5, 3]], error=0.2), model([[1, 2], [3, 0.5]], error=0.1)
    (weakest,), (strongest,) = members(G[0], [-1])(0), members(Gd[0], [1])(0)
    true = abs(solve(weakest, strongest)).sum(1).max()
    (bounds,) = policy_bounds(G, Gd, model(np.zeros((2, 2))), 1, np.array([True, True]))
    assert true <= bounds[INPUT] <= true * (1 + 1e-5) and bounds[ERROR] == np.inf


@pytest.mark.parametrize("G", [model([[0]]), model([[1]], error=1), model([[1]], [[-1]])])
def test_a_gain_that_may_be_zero_holds_nothing(G):
    Gd, K = model([[2]]), model([[-2]])
    assert policy_bounds(G, Gd, K, 1)[0, INPUT] == np.inf
    assert np.isposinf(policy_bounds(G, Gd, K, 1, np.array([True]))).all()


@pytest.mark.parametrize("unknown", [model([[np.nan]]), model([[1]], error=np.inf)])
def test_what_is_unknown_proves_nothing(unknown):
    known = model([[2]])
    assert np.isposinf(policy_bounds(known, unknown, known, 1)).all()
    assert np.isposinf(policy_bounds(unknown, known, known, 1)).all()
    assert open_loop_bounds(unknown)[0].tolist() == [np.inf] * 3
