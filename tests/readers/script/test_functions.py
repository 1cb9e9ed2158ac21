"""Functions in which MATLAB differs from NumPy's defaults."""

import pytest

import drm


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("round([0.5 1.5 2.5 -2.5 2.4])", [[1, 2, 3, -3, 2]]),
        ("reshape(1:6, 2, 3)", [[1, 3, 5], [2, 4, 6]]),
        ("reshape([1 2 3; 4 5 6], [3 2])", [[1, 5], [4, 3], [2, 6]]),
    ],
)
def test_halves_round_away_from_zero_and_matrices_go_by_columns(write, text, expected):
    assert drm.load(write(f"G = {text}", "plant.m")).response(0)[0][0].tolist() == expected
