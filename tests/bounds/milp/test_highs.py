import logging
import signal
from dataclasses import replace

import pytest
from pyomo.contrib.solver.solvers.highs import Highs

import drm
from drm.bounds.milp import highs
from tests.bounds.hard_case import HARD
from tests.reference import MATRICES, brackets, matrices


def test_ctrl_c_inside_highs_is_not_swallowed(monkeypatch):
    solve, ends = highs.Highs.solve, []

    def pressed_at_once(self, *arguments, **options):
        self._solver_model.cbMipInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
        try:
            return solve(self, *arguments, **options)
        finally:
            ends.append(self._solver_model.getModelStatus().name)

    monkeypatch.setattr(highs.Highs, "solve", pressed_at_once)
    with pytest.raises(KeyboardInterrupt):
        drm.solve(*matrices("dense 3x3x3"), method="kkt_plain")
    assert ends == ["kInterrupt"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("name", "measure"), [(HARD, "output_error"), ("singular, acceptable", "required_input")]
)
def test_highs_fails(monkeypatch, name, measure):
    def fail(*_, **__):
        raise RuntimeError

    monkeypatch.setattr(Highs, "solve", fail)
    b = drm.solve(*matrices(name), measure, "kkt", screen=False)
    assert brackets(b, MATRICES[name]["exact"][measure])
    assert b.status == "solver_error"


def test_a_false_dual_bound_is_caught(monkeypatch):
    honest = highs.maximise_tau

    def halve(*arguments, **options):
        outcome = honest(*arguments, **options)
        return replace(outcome, bound=outcome.bound / 2)

    monkeypatch.setattr(highs, "maximise_tau", halve)
    b = drm.solve(*matrices("wide"), method="dual", sides=8)
    assert brackets(b, MATRICES["wide"]["exact"]["output_error"])
    assert b.status == "solver_error"


def test_ctrl_c_in_a_milp_is_silent(monkeypatch, caplog):
    solve = highs.Highs.solve

    def pressed_at_once(self, *arguments, **options):
        self._solver_model.cbMipInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
        return solve(self, *arguments, **options)

    monkeypatch.setattr(highs.Highs, "solve", pressed_at_once)
    with caplog.at_level(logging.WARNING), pytest.raises(KeyboardInterrupt):
        drm.solve(*matrices("dense 3x3x3"), method="kkt_plain")
    assert "unhandled" not in caplog.text
