"""Cells in batches: against Clarabel, when the iteration lies, and with little memory."""

import pickle

import clarabel
import numpy as np
import pytest

import drm
from drm.bounds.exact import costs, frontier, search
from drm.bounds.exact.batch import BatchProgram
from drm.bounds.exact.cell import Cells
from drm.bounds.exact.program import CellProgram
from drm.bounds.exact.signals import Signals
from drm.bounds.exact.wedges import Wedges
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.clock import Deadline
from tests.reference import MATRICES, brackets, dense, matrices

HARD = "dense 5x5x5, needs branching"
NEVER = Deadline(np.inf)


@pytest.fixture
def splitting_only(monkeypatch):
    """As for a plant on which Clarabel is too slow."""
    monkeypatch.setattr(search, "_CHEAP_ROOT", 0)
    monkeypatch.setattr(costs, "_MAX_WORK", 0)


def divided(nd, real, order):
    cells = Cells.whole(nd, 0, real)
    for k in order:
        cells = cells.split(np.full(len(cells.phase), k), np.exp(1j * np.arange(nd)))[0]
    return cells


def test_each_direction_lies_in_exactly_one_cell():
    cells = divided(3, False, [1, 2, 1, 1, 2])
    phases = np.random.default_rng(0).random((500, 1, 3)) * [0, 1, 1]
    distance = np.abs((phases - cells.phase + 0.5) % 1 - 0.5)
    assert ((distance <= cells.half_width).all(-1).sum(-1) == 1).all()


def test_the_nearest_point_of_a_wedge():
    cells, rng = divided(3, False, [1, 1]), np.random.default_rng(0)
    p = (rng.normal(size=(8, 3, 2)) @ [2, 2j]).astype(np.complex64)
    nearest = Wedges(cells, np.ones(3), p.dtype).nearest(p)
    grid = (np.linspace(-8, 8, 321)[:, None] + 1j * np.linspace(-8, 8, 321)).ravel()
    for i, k in np.ndindex(8, 2):
        ends = np.exp(2j * np.pi * (cells.phase[i, k] + cells.half_width[i, k] * np.array([-1, 1])))
        inside = grid[((grid[:, None].conj() * ends).real >= 1).all(1)]
        assert (nearest[i, k].conj() * ends).real.min() > 1 - 1e-5
        assert abs(nearest[i, k] - p[i, k]) < np.abs(inside - p[i, k]).min() + 1e-5
    assert not nearest[:, 2].any()


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("measure", drm.Measure)
def test_a_batch_reaches_clarabels_bounds(measure, real):
    problem = Problem.checked(*dense(2, 5, 5, 5, real), measure)
    start, cells = quick_brackets(problem)[0], divided(5, real, [1, 3])
    program = CellProgram(problem, start.lower)
    best = np.array([program.bound(cell, 0.0, 1e-8, NEVER).upper for cell in cells])
    batch = BatchProgram(problem, start.lower, start.weights, 0.0)
    states = batch.cold(cells)
    for _ in range(12):
        outcome = batch.bound(cells, states, best, 1.001 * best, 50, NEVER)
        states = outcome.states
    # A low cell can get below Clarabel's bound, whose program lets the anchor's w be negative.
    assert (outcome.upper < 1.05 * best).all()
    assert outcome.upper.max() == pytest.approx(best.max(), rel=1e-3)


@pytest.mark.parametrize("measure", drm.Measure)
def test_a_plant_too_large_for_clarabel_still_closes(splitting_only, monkeypatch, measure):
    monkeypatch.delattr(clarabel, "DefaultSolver")
    b = drm.solve(*matrices(HARD), measure, time_limit=60)
    assert brackets(b, MATRICES[HARD]["exact"][measure])
    assert b.status == "converged"


@pytest.mark.parametrize("noise", [1e-2, 1, np.nan])
@pytest.mark.parametrize(("owner", "name"), [(Wedges, "nearest"), (Signals, "policy")])
@pytest.mark.parametrize("measure", drm.Measure)
def test_the_iteration_lies(splitting_only, monkeypatch, owner, name, noise, measure):
    honest = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: honest(*arguments) * (1 - noise / 2))
    b = drm.solve(*matrices(HARD), measure, time_limit=0.05)
    assert brackets(b, MATRICES[HARD]["exact"][measure])


def test_clarabel_takes_over_where_the_iteration_fails(monkeypatch):
    honest = Wedges.nearest
    monkeypatch.setattr(Wedges, "nearest", lambda *arguments: honest(*arguments) * np.nan)
    b = drm.solve(*matrices(HARD), time_limit=60)
    assert brackets(b, MATRICES[HARD]["exact"]["output_error"])
    assert b.status == "converged"


def test_cells_that_lose_their_warm_starts_still_close(monkeypatch):
    monkeypatch.setattr(frontier, "_STATE_BYTES", 0)
    G, Gd = dense(1, 6, 6, 6)
    b = drm.solve(G, Gd, time_limit=60)
    monkeypatch.setattr(search, "cone_cost", lambda *_: 0)
    monkeypatch.setattr("drm.bounds.exact.tree.cone_cost", lambda *_: 0)
    by_clarabel = drm.solve(G, Gd, time_limit=60)
    assert b.status == by_clarabel.status == "converged"
    assert max(b.lower, by_clarabel.lower) <= min(b.upper, by_clarabel.upper)


@pytest.mark.parametrize("real", [False, True])
def test_pauses_change_nothing_with_a_twin_or_without_clarabels_root(monkeypatch, real):
    monkeypatch.setattr(search, "_CHEAP_ROOT", 0)
    monkeypatch.setattr(frontier, "_STATE_BYTES", 0)
    G, Gd = dense(1, 6, 6, 6, real)
    problem = Problem.checked(G * np.exp(1j), Gd, "output_error")
    straight, paused = (
        search.Search(problem, quick_brackets(problem)[0], Options.checked()) for _ in range(2)
    )
    straight.advance(NEVER)
    while not paused.finished:
        paused.advance(NEVER, pause=0)
        paused = pickle.loads(pickle.dumps(paused))
    assert (paused.best.lower, paused.best.upper) == (straight.best.lower, straight.best.upper)


def test_ctrl_c_within_a_batch_loses_no_cell(splitting_only, monkeypatch):
    honest, calls = BatchProgram.bound, []

    def pressed_every_third_time(*arguments):
        calls.append(None)
        if len(calls) % 3 == 0:
            raise KeyboardInterrupt
        return honest(*arguments)

    problem = Problem.checked(*matrices(HARD), "output_error")
    straight, pressed = (
        search.Search(problem, quick_brackets(problem)[0], Options.checked()) for _ in range(2)
    )
    straight.advance(NEVER)
    monkeypatch.setattr(BatchProgram, "bound", pressed_every_third_time)
    while not pressed.finished:
        try:
            pressed.advance(NEVER)
        except KeyboardInterrupt:
            assert brackets(pressed.best, MATRICES[HARD]["exact"]["output_error"])
    assert len(calls) > 3
    assert pressed.best.upper == straight.best.upper


@pytest.mark.parametrize("scale", [1e-300, 1e-30, 1e30, 1e300])
@pytest.mark.parametrize("measure", drm.Measure)
@pytest.mark.filterwarnings("error")
def test_numbers_beyond_single_precision(splitting_only, scale, measure):
    G, Gd = dense(3, 1, 2, 2)
    for g, d in (scale, 1), (1, scale):
        a, b = np.abs(g * G).sum(), np.abs(d * Gd).sum()
        values = dict(
            zip(drm.Measure, [max(0, b - a), max(0, (b - 1) / a), (a + 1) / b], strict=True)
        )
        found = drm.solve(g * G, d * Gd, measure, screen=False, time_limit=0.05)
        assert found.lower <= values[measure] <= found.upper
