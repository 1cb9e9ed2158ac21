import signal

import pytest

from drm.bounds.exact.cone import ConeSolver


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
