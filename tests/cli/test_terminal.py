"""Signals, code pages, missing streams and other people's Matplotlib settings."""

import io
import logging
import os
import signal
import subprocess
import sys

import pytest

import drm
from drm.bounds.exact.cone import ConeSolver
from drm.bounds.milp import highs
from drm.cli.terminal import say
from tests.reference import matrices


@pytest.mark.parametrize("ctrl_c", [signal.default_int_handler, signal.SIG_IGN])
def test_sigterm_ends_like_ctrl_c(run, monkeypatch, tmp_path, ctrl_c):
    solve = ConeSolver.solve

    def terminated(*arguments):
        signal.raise_signal(signal.SIGTERM)
        return solve(*arguments)

    monkeypatch.setattr(ConeSolver, "solve", terminated)
    before = signal.signal(signal.SIGINT, ctrl_c)
    try:
        result = run("bounds", "fcc", "--jobs", 1, "-o", "fcc.csv")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.exit_code, (tmp_path / "fcc.csv").exists()) == (130, True)


def test_matplotlib_settings_of_another_program(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True")
    code = "import drm; drm.sweep(drm.load('fcc'), [1]).save('a.png')"
    settings = {"MPLBACKEND": "not_installed", "PATH": "", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | settings, check=True
    )
    assert (tmp_path / "a.png").exists()


def test_a_code_page_without_the_symbols(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="")
    monkeypatch.setattr(sys, "stdout", stream)
    say("größe ← u₁ at ω ≤ 2 ± 1")
    assert stream.buffer.getvalue().decode("cp1252") == "größe <- u1 at omega <= 2 ± 1\n"


def test_without_streams(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    say("nobody reads this")
    assert drm.solve([[1.0]], [[2.0, 1j]], method="kkt", screen=False).status == "converged"


def test_ctrl_c_in_a_milp_is_silent(monkeypatch, caplog):
    solve = highs.Highs.solve

    def pressed_at_once(self, *arguments, **options):
        self._solver_model.cbMipInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
        return solve(self, *arguments, **options)

    monkeypatch.setattr(highs.Highs, "solve", pressed_at_once)
    with caplog.at_level(logging.WARNING), pytest.raises(KeyboardInterrupt):
        drm.solve(*matrices("dense 3x3x3"), method="kkt_plain")
    assert "unhandled" not in caplog.text
