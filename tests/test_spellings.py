"""No result depends on how a plant is written, and a bracket that crosses is never given."""

import numpy as np
import pytest

import drm
from benchmarks.spellings import spelling_trial
from drm.analyses.design.impossibility import Ceiling
from drm.bounds import quick_bracket
from drm.proof import pieces


@pytest.mark.parametrize("seed", range(10))
def test_spellings_of_one_plant_agree(seed):
    rows = spelling_trial(seed)
    assert not any(row["contradicts"] for row in rows)
    assert sum(row["decided"] for row in rows) >= len(rows) / 2


def test_an_upper_bound_that_is_too_low_at_one_frequency_raises(monkeypatch, run):
    true_bound = quick_bracket.policy_bound
    monkeypatch.setattr(quick_bracket, "policy_bound", lambda *given: true_bound(*given) / 2)
    with pytest.raises(drm.ContradictionError):
        drm.solve([[2]], [[3]], "required_input")
    result = run("bounds", "mixer", "--omega", "0.3")
    assert result.exit_code == 1 and "bug in drm" in result.stderr and not result.stdout


def test_a_false_limit_raises(monkeypatch):
    monkeypatch.setattr(pieces, "limit_lower_bounds", lambda *_: np.full(3, 7.0))
    with pytest.raises(drm.ContradictionError):
        drm.sweep(drm.Plant([["2/(s+1)"]], [["0.5/(s+1)"]]), jobs=1)


def test_a_controller_that_beats_the_upper_end_raises(monkeypatch):
    monkeypatch.setattr(Ceiling, "from_kernels", lambda self, _: setattr(self, "peak", 5.0))
    with pytest.raises(drm.ContradictionError):
        drm.design(drm.Plant([["2/(s+1)"]], [["0.5/(s+1)"]]))


def test_rounding_in_an_element_that_is_zero_does_not_make_a_descriptor_model_improper():
    rows = spelling_trial(100_110)
    assert "descriptor" in [row["spelling"] for row in rows]
    assert all(row["decided"] and not row["contradicts"] for row in rows)
