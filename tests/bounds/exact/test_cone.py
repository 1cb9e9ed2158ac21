from dataclasses import replace

import clarabel
import numpy as np
import pytest

import drm
from drm.bounds.exact.cone import ConeSolver
from tests.bounds.hard_case import HARD, says_if_wide
from tests.reference import MATRICES, brackets, matrices


class Panic(BaseException):
    """As Rust code raises."""


@pytest.mark.parametrize("error", [RuntimeError, Panic])
@pytest.mark.parametrize("measure", drm.Measure)
def test_clarabel_fails(monkeypatch, error, measure):
    def fail(*_):
        raise error

    monkeypatch.setattr(clarabel, "DefaultSolver", fail)
    b = drm.solve(*matrices(HARD), measure)
    assert brackets(b, MATRICES[HARD]["exact"][measure])
    assert b.status == "solver_error"


@pytest.mark.parametrize("noise", [1e-2, 1, np.nan])
@pytest.mark.parametrize("measure", drm.Measure)
def test_clarabel_lies(monkeypatch, noise, measure):
    honest, rng = ConeSolver.solve, np.random.default_rng(0)

    def lie(*arguments):
        found = honest(*arguments)
        spoilt = {
            name: values * (1 - noise * rng.random(values.shape))
            for name in ("weights", "inputs", "wall_forces")
            for values in [getattr(found, name)]
        }
        return replace(found, value=found.value / 2, **spoilt)

    monkeypatch.setattr(ConeSolver, "solve", lie)
    b = drm.solve(*matrices(HARD), measure, time_limit=0.3)
    assert brackets(b, MATRICES[HARD]["exact"][measure])
    assert says_if_wide(b)
