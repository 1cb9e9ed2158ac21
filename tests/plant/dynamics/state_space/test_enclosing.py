"""C(sE − A)⁻¹B + D on each kind of patch, against a solution with 60 digits."""

import numpy as np
import pytest

from drm import Plant
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.plant.dynamics.state_space import enclosing
from drm.plant.enclosing import enclose
from tests.reference.precise import assert_encloses, exp, precise, solve

PERIOD = 0.02
CONTINUOUS = [
    "plain",
    "chain",
    "stiff",
    "integrating",
    "double",
    "descriptor",
    "algebraic",
    "mixed",
]
KINDS = [*CONTINUOUS, "discrete", "discrete integrating"]
ORDER_AT_ZERO = {"integrating": -1, "double": -2, "discrete integrating": -1}


def model(kind):
    """The arguments of `Plant.from_state_space`. No pole but an integrator is near the axis."""
    rng = np.random.default_rng(KINDS.index(kind))
    A = 0.3 * rng.normal(size=(3, 3)) - np.diag([1, 1.5, 2])
    given = {"B": rng.normal(size=(3, 2)), "C": rng.normal(size=(1, 3)), "D": [[0, 0.7]]}
    if "integrating" in kind:
        A[:, 0] = 0
    match kind:
        case "chain":  # it has no modal form
            A = np.eye(3, k=-1) - np.eye(3)
        case "stiff":
            A *= np.array([[1], [1], [1e6]])
        case "double":
            A[:, :2] = [[0, 1], [0, 0], [0, 0]]
        case "descriptor":
            given["E"] = np.eye(3) + 0.2 * rng.normal(size=(3, 3))
        case "algebraic":
            given["E"] = np.diag([1, 0, 2])
        case "mixed":  # no row of E is zero, but it is singular
            given["E"] = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
        case "discrete" | "discrete integrating":
            A, given["sample_time"] = np.eye(3) + PERIOD * A, PERIOD
    return given | {"A": A}


def check(given, patch, **tightness):
    A, B, C = (precise(given[name]) for name in "ABC")
    D, E = precise(given.get("D", 0)), precise(given.get("E", np.eye(len(A))))

    def true(s):
        x = exp(s * PERIOD) if "sample_time" in given else s
        return C @ solve(E * x - A, B) + D

    found = enclose(Plant.from_state_space(**given), patch, scaled=False)
    assert_encloses(found, true, **tightness)
    return found


@pytest.mark.parametrize("kind", KINDS)
class TestEachKind:
    def test_on_segments(self, kind):
        patch = Segments(np.array([0.3j, 0.1 + 2j, 150j]), np.array([0.06j, 0.3 + 0.3j, 10j]))
        check(model(kind), patch, within=200, floor=1e-12)

    def test_on_a_segment_so_short_that_only_rounding_is_left(self, kind):
        check(model(kind), Segments(np.array([0.7j]), np.array([1e-9j])), within=0, floor=1e-11)

    def test_around_zero(self, kind):
        found = check(model(kind), Neighbourhood.of_frequency(0, 0.1), within=30, floor=1e-10)
        assert (found.orders == ORDER_AT_ZERO.get(kind, 0)).all()

    def test_patches_too_wide_for_a_series_claim_nothing_false(self, kind):
        for patch in Segments(np.array([2j]), np.array([1.9j])), Neighbourhood.of_frequency(0, 0.9):
            check(model(kind), patch, within=None)


@pytest.mark.parametrize("kind", CONTINUOUS)
def test_at_infinity(kind):
    start = 1e7 if kind == "stiff" else 10.0
    found = check(model(kind), Tail(start), within=100, floor=1e-12)
    assert found.orders.tolist() == [[0 if kind in ("algebraic", "mixed") else 1, 0]]


def test_a_tail_that_holds_a_pole_is_unknown():
    found = enclose(Plant.from_state_space([[2]], [[1]], [[1]]), Tail(1.9))
    assert not np.isfinite(found.undelayed.error).any()


def test_a_descriptor_model_that_differentiates_has_no_bound_at_infinity():
    plant = Plant.from_state_space(np.eye(2), [[0], [1]], [[1, 0]], E=np.eye(2, k=1))
    assert enclose(plant, Tail(10.0)).values().row_sums().item() == np.inf


def test_a_discrete_pole_next_to_one_magnifies_the_rounding_of_z():
    given = {"A": [[1 - 1e-9]], "B": [[1e-9]], "C": [[1]], "sample_time": PERIOD}
    check(given, Segments(np.array([3e-7j]), np.array([1e-9j])), within=0, floor=1e-5)


@pytest.mark.parametrize("radius", [1e-6, 0.3])
def test_around_an_undamped_pole(radius):
    given = {"A": [[0, 1], [-4, 0]], "B": [[0], [1]], "C": [[3, 1]], "D": [[0.5]]}
    found = check(given, Neighbourhood.of_frequency(2.0, radius), within=3, floor=1e-11)
    assert found.orders.item() == -1


def test_a_pole_that_rounding_could_hide_is_not_ruled_out():
    given = {"A": np.diag([-1, 0]), "B": [[1, 1, 1], [0, 1, 1e-30]], "C": [[1, 1]]}
    found = check(given, Neighbourhood.of_frequency(0, 1e-3), within=0, floor=1e-12)
    assert found.orders[0].tolist() == [0, -1, -1]
    residue, error = abs(found.undelayed.terms[0, 0, 0, 2]), found.undelayed.error[0, 0, 2]
    assert residue == 0 and 1e-30 / 1e-3 <= error < 1e-9


def test_segments_that_are_enclosed_in_several_chunks(monkeypatch):
    monkeypatch.setattr(enclosing, "_CHUNK_ENTRIES", 2)
    low = np.array([0.1, 1, 5])
    check({"A": [[-1]], "B": [[1]], "C": [[2]]}, Segments.on_axis(low, 2 * low), within=3)
