import pytest

from drm.readers.script import budget
from drm.readers.script.following import Script
from tests.readers.script.examples import COLUMN


def test_too_much_work_is_refused(write, refusal, monkeypatch):
    monkeypatch.setattr(budget, "_MAX_STEPS", 10_000)
    assert "too much to compute" in refusal(write("G = ones(100);\n" * 20, "plant.m"))


def test_the_work_grows_as_the_length():
    def steps(copies):
        with budget.limited():
            Script().follow(COLUMN * copies)
            return budget._MAX_STEPS - budget._left.get()[0]

    assert steps(10) == pytest.approx(10 * steps(1), rel=0.05)
