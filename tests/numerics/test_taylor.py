"""Each operation contains its true result, for the worst functions that its operands allow.

With positive terms, x = 1 and errors of one sign, the triangle inequality is an equality. So each
part of an error is needed in full, and the test can also ask for a tight one.
"""

from itertools import product
from operator import add, matmul, mul, sub

import numpy as np
import pytest

from drm.numerics.rounding import EPS
from drm.numerics.taylor import TERMS, Taylor, neumann_bound
from tests.reference.precise import DISC, assert_contains, horner, members, mp, precise, solve

SIGNS = (1, -1)
ENDS = [mp.mpf(-1), mp.mpf(1)]
EYE = precise(np.eye(2))


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def positive(seed, count, error, shape=(2, 2), decay=0.3):
    rng = np.random.default_rng(seed)
    terms = [rng.uniform(0.5, 1, shape) * decay**n for n in range(count)]
    return Taylor(np.array(terms, dtype=complex), error * rng.uniform(0.5, 1, shape))


def turned(seed, count, error, shape=(2, 2), decay=0.3):
    """With a random phase in each term."""
    model = positive(seed, count, error, shape, decay)
    phases = np.random.default_rng(seed + 1000).random(model.terms.shape)
    return Taylor(model.terms * np.exp(2j * np.pi * phases), model.error)


def constant(value, error=0.0):
    terms = np.array([value], dtype=complex)
    return Taylor(terms, np.full(terms.shape[1:], error))


def applied(operation, *operands, phases=SIGNS):
    """x ↦ the operation on each choice of the operands' worst members."""
    each = [members(part, phases if part.error.any() else [0]) for part in operands]
    return lambda x: [operation(*values) for values in product(*(at(x) for at in each))]


@pytest.mark.parametrize("operation", [add, sub, mul, matmul])
class TestTwoOperands:
    @pytest.mark.parametrize("errors", [(0.1, 0), (0, 0.1), (2, 3)])
    @pytest.mark.parametrize("counts", [(1, 3), (TERMS, TERMS)])
    def test_the_worst_operands_use_up_the_error(self, operation, errors, counts):
        f, g = map(positive, (1, 2), counts, errors)
        assert_contains(operation(f, g), applied(operation, f, g), ENDS, within=1 + 1e-9)

    def test_complex_operands_throughout_the_disc(self, operation):
        f, g = turned(3, TERMS, 1e-3), turned(4, 4, 1e-3)
        truth = applied(operation, f, g, phases=(1, -1j))
        assert_contains(operation(f, g), truth, DISC, within=3)

    def test_rounding_is_counted(self, operation):
        f, g = turned(5, 3, 0), turned(6, 4, 0)
        assert_contains(operation(f, g), applied(operation, f, g), DISC, within=0, floor=50 * EPS)

    @pytest.mark.parametrize("errors", [(1, 1e-17), (1e-17, 1)])
    def test_the_errors_are_rounded_upwards(self, operation, errors):
        f, g = (constant([[1e-20]], error) for error in errors)
        assert_contains(operation(f, g), applied(operation, f, g), ENDS, within=1 + 1e-9)

    @pytest.mark.parametrize("error", [np.inf, np.nan])
    def test_nothing_follows_from_an_unknown_operand(self, operation, error):
        known, unknown = constant([[2.0]]), constant([[1.0]], error)
        for result in operation(known, unknown), operation(unknown, known):
            assert result.row_sums().tolist() == [np.inf]


@pytest.mark.parametrize("operation", [mul, matmul])
def test_the_powers_that_a_product_drops_join_its_error(operation):
    f, g = positive(1, TERMS, 0), positive(2, TERMS, 0)
    assert_contains(operation(f, g), applied(operation, f, g), within=1 + 1e-9)


def test_a_sum_that_cancels_keeps_the_rounding_of_its_parts():
    result = (constant([1.0]) + constant([1e-17])) - constant([1.0])
    assert result.terms[0] == 0
    assert_contains(result, lambda x: precise([1e-17]), ENDS, within=30)


def test_a_long_dot_product_that_cancels():
    # The small terms are lost against the 1s, even if the sum is taken in several strands.
    row = np.array([[1.0] * 32 + [EPS / 2] * 4096 + [-1.0] * 32])
    result = constant(row) @ constant(np.ones_like(row.T))
    assert_contains(result, lambda x: precise([[2048 * EPS]]), ENDS, within=0, floor=200)


@pytest.mark.parametrize("operation", [mul, matmul, lambda f, g: f.scaled(g.terms[0])])
def test_a_product_that_underflows_is_not_taken_for_zero(operation):
    tiny = constant([[1e-200]])
    assert mp.mpf(1e-200) ** 2 <= operation(tiny, tiny).error.item() < 1e-290
    assert operation(tiny, constant([[0.0]])).size.item() == 0


@pytest.mark.parametrize("error", [0, 0.1])
def test_scaled_by_a_factor_that_is_itself_rounded(error):
    f, factor = turned(1, 3, error), np.array([-1 / 3, 70j])
    off = [precise(factor) * (1 + sign * mp.mpf(2 * EPS)) for sign in SIGNS]
    truth = applied(lambda values: [values * each for each in off], f)
    assert_contains(f.scaled(factor), truth, within=1 + 1e-9 if error else 6)


@pytest.mark.parametrize("error", [0, 0.1])
def test_negated_plus_identity(error):
    f = turned(1, 3, error, decay=0.1)
    truth = applied(lambda values: EYE - values, f)
    assert_contains((-f).plus_identity(), truth, within=1, floor=5 * EPS)


@pytest.mark.parametrize("exponent", [-3, -1, 0, 1, 2, 5, 6])
def test_power(exponent):
    f = positive(1, 3, 1e-3, (2,), decay=0.1)
    truth = applied(lambda values: values**exponent, f)
    assert_contains(f.power(exponent), truth, within=1.001 if exponent >= 0 else 2)


@pytest.mark.parametrize(
    ("f", "within"),
    [
        (constant([2.0, -0.3j], 0.27), 1 + 1e-7),
        (constant([1.0], 1 - 1e-5), 1.001),
        (Taylor.exact([1.0], [-0.5]), 1.1),
        (turned(1, TERMS, 0.01, (3,), decay=0.2), 3),
    ],
    ids=["error", "nearly zero", "series", "complex"],
)
def test_reciprocal(f, within):
    truth = applied(lambda values: 1 / values, f, phases=(1, -1, 1j, -1j))
    assert_contains(f.reciprocal(), truth, DISC, within=within)


def test_the_rounding_of_a_reciprocal_is_counted():
    f = turned(1, 1, 0, (20,))
    truth = applied(lambda values: 1 / values, f)
    assert_contains(f.reciprocal(), truth, ENDS, within=0, floor=20 * EPS)


@pytest.mark.parametrize(
    "f",
    [
        constant([[0.0]]),
        constant([[1.0]], 1.0),
        constant([[1.0]], 3.0),
        constant([[np.nan]]),
        Taylor.exact([[1.0]], [[1.0]]),
        Taylor.exact([[1.0]], [[1.5j]]),
    ],
)
def test_what_may_be_zero_has_no_reciprocal_and_no_inverse(f):
    assert f.reciprocal().row_sums().tolist() == f.inverse().row_sums().tolist() == [np.inf]


# Its inverse is positive, and is largest where every entry is least.
M_MATRIX = np.array([[2.0, -1.0], [-0.5, 3.0]])
UNITS = np.array([[1, 1e9], [1e-9, 1]])


@pytest.mark.parametrize(
    ("F", "within", "floor"),
    [
        (constant(M_MATRIX, 0.4), 1.001, 0),
        (Taylor(constant(M_MATRIX * UNITS).terms, 0.4 * UNITS), 1.001, 0),
        (Taylor.exact(M_MATRIX, -0.4 * np.ones((2, 2))), 1.001, 0),
        (turned(2, TERMS, 1e-3, decay=0.05) + constant(M_MATRIX), 5, 0),
        (turned(3, 1, 0), 0, 200 * EPS),
        (constant([[1, 1 / 3], [3, 1 + 1e-9]]), 0, 1e-4),
    ],
    ids=["error", "badly scaled", "series", "complex", "rounding", "nearly singular"],
)
def test_inverse(F, within, floor):
    truth = applied(lambda values: solve(values, EYE), F)
    assert_contains(F.inverse(), truth, DISC, within=within, floor=floor)


def test_a_singular_matrix_spoils_only_its_own_inverse():
    sums = constant([np.ones((2, 2)), 2 * np.eye(2)]).inverse().row_sums()
    assert sums.tolist() == [[np.inf] * 2, [pytest.approx(0.5)] * 2]


@pytest.mark.parametrize("powers", [0, 2, [[0, 1], [TERMS, TERMS + 3]]])
@pytest.mark.parametrize("error", [0, 0.1])
def test_raised(powers, error):
    f = positive(1, TERMS, error)
    at, exponents = members(f, SIGNS), np.array(powers, dtype=object)

    def truth(x):
        return [values * np.array(x) ** exponents for values in at(x)]

    assert_contains(f.raised(powers), truth, within=1 + 1e-9)


@pytest.mark.parametrize("error", [0.0, 1.0])
def test_truncated_rounds_upwards(error):
    terms = np.array([0] * TERMS + [1e-17, 1e-34, 1e-34], dtype=complex)[:, None]
    truth = members(Taylor(terms, np.array([error])), [1])
    assert_contains(Taylor.truncated(terms, error), truth, ENDS, within=1 + 1e-9)


@pytest.mark.parametrize("power", [1, 2])
def test_divided(power):
    f = positive(1, 3, 0.01)
    assert_contains(f.raised(power).divided(power), members(f, SIGNS), DISC, within=1 + 1e-9)


@pytest.mark.parametrize("power", [1, 2, 4])
@pytest.mark.parametrize("first", [0.25, 1e-17])
def test_divided_when_the_first_term_only_stands_for_zero(power, first):
    # The Blaschke factor has the modulus 1 on the circle, so this member is as far off as any.
    def quotient(x):
        y = x**power
        return [(first + (y - first) / (1 - first * y)) / y]

    assert_contains(constant([first], 1.0).divided(power), quotient, DISC, within=1 + 1e-9)


@pytest.mark.parametrize("errors", [(0, 0), (0.1, 0), (0, 0.01), (0.1, 0.01)])
def test_substituted(errors):
    f, inner = positive(1, TERMS, errors[0]), positive(2, 3, errors[1]).scaled(0.6)
    outer, values = members(f, SIGNS), members(inner, SIGNS)

    def truth(x):
        return [value for y in values(x) for value in outer(y)]

    assert_contains(f.substituted(inner), truth, ENDS, within=1.001)


def test_substituted_rounds_upwards():
    f, inner = Taylor(np.array([[0j], [1e-20]]), np.ones(1)), constant([0.0], 1.0)
    truth = precise([1e-20]) + 1
    assert_contains(f.substituted(inner), lambda x: truth, ENDS, within=1 + 1e-9)


def test_joining_choosing_and_indexing_keep_each_entry_with_its_error():
    f, g, chosen = turned(1, 2, 0.1), turned(2, 4, 1e-3), np.array([[True, False], [False, True]])
    for rearranged, operation in [
        (Taylor.joined([f, g], -1), lambda a, b: np.hstack([a, b])),
        (Taylor.joined([f, g], -2), lambda a, b: np.vstack([a, b])),
        (Taylor.where(chosen, f, g), lambda a, b: np.where(chosen, a, b)),
        (g[..., 1], lambda a, b: b[..., 1]),
        (f[0], lambda a, b: a[0]),
    ]:
        assert_contains(rearranged, applied(operation, f, g), ENDS, within=1 + 1e-9)


@pytest.mark.parametrize("error", [0, 0.1])
@pytest.mark.parametrize("count", [1, 2, TERMS])
def test_the_sizes_are_reached_by_positive_terms(count, error):
    f = positive(count, count, error, (12, 3))
    (largest,) = members(f, [1])(mp.mpf(1))
    value, distance = f.as_constant()
    for true, bound in [
        (abs(largest), f.size),
        (abs(largest).sum(-1), f.row_sums()),
        (abs(largest - precise(value)), distance),
    ]:
        assert (true <= bound).all() and (bound <= true * (1 + 1e-13)).all()


@pytest.mark.parametrize("count", range(1, TERMS + 1))
def test_row_sums_and_means_of_complex_terms(count):
    f = turned(count, count, 0.01, (3, 2), decay=0.6)
    # Gauss's rule has positive weights, and the mean of the bounding polynomial is exact under it.
    nodes, weights = np.polynomial.legendre.leggauss(8)
    terms = precise(f.terms)
    sizes = np.array([abs(horner(terms, x)) + f.error for x in [*precise(nodes), *ENDS]])
    sums = sizes.sum(-1).max(0)
    means = precise(weights) @ sizes[:-2].max(-1) / sum(precise(weights))
    for true, bound in (sums, f.row_sums()), (means, f.mean_of_largest()):
        assert (true <= bound).all() and (bound <= true * 2).all()


def test_row_sums_cover_a_peak_between_the_ends():
    f = Taylor.exact([[1.0]], [[0.0]], [[-1.0]])
    assert 1 <= f.row_sums().item() <= 2 + 1e-9


def test_sums_and_means_of_errors_are_rounded_upwards():
    error = np.random.default_rng(0).random((100, 2))
    f = Taylor(np.zeros((TERMS, 100, 2), dtype=complex), error)
    assert (precise(error).sum(1) <= f.row_sums()).all()
    assert (error.max(1) <= f.mean_of_largest()).all()


@pytest.mark.parametrize("f", [constant([np.nan]), constant([1.0], np.nan), constant([np.inf])])
def test_an_unknown_constant_is_zero_within_infinity(f):
    assert [part.item() for part in f.as_constant()] == [0, np.inf]


@pytest.mark.parametrize("radius", [0, 0.5, 0.999])
@pytest.mark.parametrize("spread", [1, 1e8])
def test_neumann_bound(radius, spread):
    rng, units = np.random.default_rng(0), np.array([[1], [spread], [1 / spread]])
    E, V = rng.random((3, 3)), rng.random((3, 2)) * units
    E = E * radius / np.abs(np.linalg.eigvals(E)).max() * units / units.T
    true, bound = solve(precise(np.eye(3)) - precise(E), precise(V)), neumann_bound(E, V)
    assert (true <= bound).all() and (bound <= true * 1.002).all()


@pytest.mark.parametrize("entry", [0.5, 0.5 + EPS, 0.6, 5, np.inf, np.nan])
def test_neumann_bound_of_a_series_that_diverges(entry):
    assert np.isposinf(neumann_bound(np.full((2, 2), entry), np.ones((2, 1)))).all()
