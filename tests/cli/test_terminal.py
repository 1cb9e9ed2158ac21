"""Narrow terminals, code pages and missing streams."""

import io
import sys

import drm
from drm.cli import terminal
from drm.cli.terminal import say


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


def test_a_narrow_terminal_breaks_no_number(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_PIPE_WIDTH", 40)
    terminal.print_table(["", *"abcdefgh"], [["level", *["-3.8e+04"] * 8]])
    printed = capsys.readouterr().out
    assert (printed.count("-3.8e+04"), printed.count("level")) == (8, 3)
