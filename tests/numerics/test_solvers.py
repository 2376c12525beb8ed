"""Each numerical method alone, on plain functions whose roots are known."""

import math

import gmpy2
import mpmath
import numpy as np
import pytest
from scipy.sparse import csc_array, diags_array

from backsolve.numerics import bracketing, refining, scan, sparse_newton, starts, trust_region
from backsolve.numerics.acceptance import LOOSEST, is_accepted, loosest_for
from backsolve.numerics.bordering import Bordered
from backsolve.numerics.pivoting import pivoted_inverse
from backsolve.numerics.starts import Region
from backsolve.primitives.arithmetic import DOUBLES, PRECISE, calculating, precise


@pytest.fixture(autouse=True)
def _arithmetic():
    with calculating():
        yield


def region_of(size, guess=math.nan, lower=-math.inf, upper=math.inf):
    return Region(*(np.full(size, float(value)) for value in (guess, 1, lower, upper)))


class Small:
    """A System from a function of the unknowns. Its slopes are complex steps, or differences in 256 bits."""

    accuracy, loosest = 0.0, LOOSEST

    def __init__(self, function):
        self.function = function

    def residuals(self, points):
        values = np.stack(self.function(*points.T), axis=-1)
        return values, np.full(values.shape, 1e-16)

    def linearize(self, points):
        moved = (self.residuals(points + 1e-100j * move)[0] for move in np.eye(points.shape[1]))
        return self.residuals(points)[0], np.stack([one.imag * 1e100 for one in moved], axis=-1)

    def precise(self, point):
        values = np.array([*map(precise, self.function(*point))], object)
        return values, np.full(len(values), 10 * PRECISE.epsilon * min(max(abs(point)), 1), object)

    def precise_jacobian(self, point):
        with gmpy2.context(precision=1024):
            step = gmpy2.mpfr("1e-120")
            moves = np.eye(len(point), dtype=int).astype(object) * step
            rises = [
                np.subtract(self.function(*(point + one)), self.function(*(point - one))) for one in moves
            ]
            return np.array(rises, object).T / (2 * step)


class Large:
    def __init__(self, function, jacobian):
        self.function, self.jacobian = function, jacobian

    def residuals(self, point):
        epsilon = PRECISE.epsilon if point.dtype == object else DOUBLES.epsilon
        return self.function(point), np.full(len(point), 4 * epsilon * max(abs(point)))

    precise = residuals

    def plain_residuals(self, point):
        return self.function(point)

    def linearize(self, point):
        return self.function(point), csc_array(self.jacobian(point))


def second_differences(u):
    return np.append(u[1:], 0) - 2 * u + np.append(0, u[:-1])


def tridiagonal(middle):
    return diags_array([np.ones(len(middle) - 1), middle, np.ones(len(middle) - 1)], offsets=[-1, 0, 1])


@pytest.mark.parametrize(
    ("correction", "noise", "verdict"),
    [
        (1e-16, 1e-16, True),
        (1e-12, 1e-16, False),
        (0, 1e-3, False),
        (0, math.inf, False),
        (math.nan, 0, False),
    ],
)
def test_a_root_is_accepted_if_the_next_step_is_only_rounding(correction, noise, verdict):
    assert is_accepted(correction, noise, 1.0) == verdict
    assert is_accepted(np.array([correction]), np.array([noise]), 1.0).tolist() == [verdict]


def test_an_inexact_function_loosens_the_test_within_bounds():
    assert loosest_for(0) == LOOSEST < loosest_for(1e-7) < loosest_for(1) < 1


@pytest.mark.parametrize(("lower", "upper"), [(-math.inf, math.inf), (0, math.inf), (-7, -6.5), (2, 2)])
def test_starts_keep_within_the_limits_and_repeat(lower, upper):
    region = region_of(3, lower=lower, upper=upper)
    for points in (starts.scattered(region, 64, 1), starts.positive(region, 9, 1), starts.line(region, 9)):
        assert np.isfinite(points).all() and (points >= lower).all() and (points <= upper).all()
    np.testing.assert_array_equal(starts.scattered(region, 64, 1), starts.scattered(region, 64, 1))


def test_the_first_start_is_the_guess():
    assert starts.scattered(region_of(2, guess=-40), 8, 1)[0].tolist() == [-40, -40]


def scanned(function):
    def sample(points):
        return function(points), 1e-15 * abs(function(points))

    return scan.likely_roots(sample, starts.line(region_of(1), 60), 1.0, 7)


@pytest.mark.parametrize(
    ("function", "roots"),
    [
        (lambda x: (x + 3) * (x - 1e-9) * (x - 5e7), [-3, 1e-9, 5e7]),
        (lambda x: (x - 2.7) * (x - 2.7001), [2.7, 2.7001]),
        (lambda x: (x - math.e) ** 2, [math.e]),
        (lambda x: 1 / (x - 7.3) - 50, [7.32]),
        (lambda x: np.sqrt(x - 2.2), [2.2]),
    ],
    ids=["far apart", "close", "double", "beside a pole", "at the edge"],
)
def test_a_scan_proposes_every_root(function, roots):
    found = scanned(function)
    for root in roots:
        assert min(found, key=lambda point, root=root: abs(point - root)) == pytest.approx(
            root, rel=1e-6, abs=0
        )


def test_a_scan_leaves_out_a_pole():
    assert not [point for point in scanned(lambda x: 1 / (x - 7.3)) if abs(point) < 1e9]


def test_a_sign_is_kept_only_if_no_root_can_hide():
    x = np.linspace(-2, 2, 40)
    values = np.stack([x**2 + 9, -(x**2) - 9, x, x**2], axis=1)
    assert scan.kept_sign(values, np.full(values.shape, 1e-15), True, True).tolist() == [1, -1, 0, 0]


@pytest.mark.parametrize(
    ("function", "start", "root"),
    [
        (lambda x, y: (10 * (y - x**2), 1 - x), [-1.2, 1], [1, 1]),
        (lambda x, y: (1e4 * x * y - 1, np.exp(-x) + np.exp(-y) - 1.0001), [0, 1], [1.098159e-5, 9.106146]),
        (lambda x, y: (1e-14 * (x**3 - 8), 1e11 * (x * y - 6)), [1, 1], [2, 3]),
    ],
    ids=["Rosenbrock", "Powell's badly scaled", "rules of unlike sizes"],
)
def test_a_descent_solves_a_classic_problem(function, start, root):
    """The first two are from Moré, Garbow and Hillstrom, ACM TOMS 7 (1981)."""
    descent = trust_region.descend(Small(function), np.array([start], float), region_of(2), 200)
    assert descent.has_converged[0] and descent.points[0] == pytest.approx(root, rel=1e-6)


def test_descents_from_many_starts_find_each_root_within_the_limits():
    system, region = Small(lambda x, y: (x**2 + y**2 - 25, x * y - 12)), region_of(2, lower=0)
    descent = trust_region.descend(system, starts.scattered(region, 64, 2), region, 70)
    ends = region.distinct(descent.points[descent.has_converged])
    assert sorted(ends.round(6).tolist()) == [[3, 4], [4, 3]]


def test_a_descent_does_not_converge_where_there_is_no_root():
    system, region = Small(lambda x, y: (x**2 + y**2 - 1, x + y - 2)), region_of(2)
    assert not trust_region.descend(system, starts.scattered(region, 16, 2), region, 70).has_converged.any()


@pytest.mark.parametrize(
    ("function", "start", "root", "digits"),
    [
        (lambda x: [x * x - 2], 1.4, lambda: gmpy2.sqrt(precise(2)), 68),
        (lambda x: [(x - 3) ** 3], 3.001, lambda: 3, 20),
        (lambda x: [gmpy2.sign(x - 2) * gmpy2.sqrt(abs(x - 2))], 2.001, lambda: 2, 60),
    ],
    ids=["simple", "triple", "of infinite slope"],
)
def test_refining_gives_a_root_within_its_own_bound(function, start, root, digits):
    found = refining.refine(Small(function), [start], [1.0])
    assert abs(found.point[0] - root()) <= 10.0**-digits
    assert abs(found.point[0] - root()) <= 3 * found.errors[0] or len(found.columns) == 0


@pytest.mark.parametrize(
    ("function", "start"),
    [
        (lambda x: [1 / (x - 1)], 1 + 1e-9),
        (lambda x: [gmpy2.exp(-x)], 50),
        (lambda x: [x - 0.5 + gmpy2.floor(x + 1)], 1e-9),
        (lambda x: [x * x + 1e-20], 1e-9),
    ],
    ids=["pole", "asymptote", "jump", "near miss"],
)
def test_refining_refuses_what_only_looks_like_a_root(function, start):
    assert refining.refine(Small(function), [start], [1.0]) is None


@pytest.mark.parametrize(
    ("function", "isolated"),
    [(lambda x, y: [x + y - 2, (x - y) ** 2], True), (lambda x, y: [x * y - 1, x * x * y * y - 1], False)],
    ids=["a double root", "a curve of roots"],
)
def test_a_singular_root_may_or_may_not_be_isolated(function, isolated):
    root = refining.refine(system := Small(function), [1, 1], [1.0, 1.0])
    assert len(root.columns) == 1
    assert refining.is_isolated(system, root, [1.0, 1.0], smooth=True) == isolated


def pivoted(matrix):
    entries = np.array([[precise(entry) for entry in row] for row in matrix], object)
    ones = np.full(len(entries), precise(1), object)
    return entries, pivoted_inverse(entries, 0 * ones, ones, 1e-45)


def test_pivoting_inverts_a_matrix_that_doubles_cannot():
    hilbert, (rows, columns, inverse) = pivoted(
        [[1 / precise(i + j + 1) for j in range(16)] for i in range(16)]
    )
    assert len(rows) == 16 and abs(inverse @ hilbert[rows][:, columns] - np.eye(16)).max() < 1e-45


def test_pivoting_finds_the_rank():
    assert len(pivoted([[1, 2, 3], [4, 5, 6], [7, 8, 9]])[1].rows) == 2


@pytest.mark.parametrize("is_brief", [False, True])
def test_sparse_newton_solves_a_nonlinear_chain(is_brief):
    wanted = np.sin(np.linspace(0, math.pi, 402)[1:-1]) + 1
    load = second_differences(wanted) - wanted**3 / 100
    system = Large(
        lambda u: second_differences(u) - u**3 / 100 - load, lambda u: tridiagonal(-2 - 0.03 * u**2)
    )
    converged = sparse_newton.newton(system, np.zeros(400), region := region_of(400))
    point, errors = sparse_newton.refined(system, converged, region, is_brief)
    assert np.array(point, float) == pytest.approx(wanted, rel=1e-11) and errors.max() < 1e-10


def test_damping_brings_in_a_start_from_which_newton_diverges():
    system = Large(lambda u: np.arctan(u - 2), lambda u: diags_array(1 / (1 + (u - 2) ** 2)))
    assert sparse_newton.newton(system, np.full(5, 30.0), region_of(5)).point == pytest.approx(2)


def test_sparse_newton_tells_of_a_singular_system():
    with pytest.raises(sparse_newton.Singular):
        sparse_newton.newton(
            Large(lambda u: u.sum() - np.ones(2), lambda _: np.ones((2, 2))), np.ones(2), region_of(2)
        )


def test_bordering_proposes_the_eigenvalues_nearest_the_guess():
    def residuals(x):
        return np.append(second_differences(x[:-1]) + x[-1] * x[:-1] / 51**2, x[0] - 1)

    def jacobian(x):
        matrix = np.zeros((51, 51))
        matrix[:50, :50], matrix[:50, 50] = (
            tridiagonal(np.full(50, x[-1] / 51**2 - 2)).toarray(),
            x[:-1] / 51**2,
        )
        matrix[50, 0] = 1
        return matrix

    system, region = Large(residuals, jacobian), region_of(51)
    region.guess[-1] = 45
    _, first, second, *_ = Bordered(system, region, 50, np.arange(50)).starts()
    found = [sparse_newton.newton(system, start, region).point[-1] for start in (first, second)]
    assert found == pytest.approx([(102 * math.sin(mode * math.pi / 102)) ** 2 for mode in (2, 3)])


def test_a_walk_finds_the_root_beside_the_guess_in_few_calls():
    samples = bracketing.Samples(lambda x: x * math.exp(x) - 30, region_of(1, guess=2), 1e-12)
    assert list(samples.walked()) == [pytest.approx(float(mpmath.lambertw(30).real), rel=1e-11)]
    assert len(samples.values) <= 15


@pytest.mark.parametrize(
    ("function", "roots"),
    [
        (lambda x: (x - 0.02) * (x - 700) * (x + 5), [0.02, 700, -5]),
        (lambda x: math.sqrt(41 - x) - 0.5 if x <= 41 else math.nan, [40.75]),
        (lambda x: 1 / (x - 7.3), []),
        (lambda x: math.copysign(1, x - 7.3), []),
    ],
    ids=["three", "near the edge", "pole", "jump"],
)
def test_a_climb_gives_roots_and_nothing_else(function, roots):
    samples = bracketing.Samples(function, region := region_of(1), 1e-12)
    assert list(samples.climbed(bracketing.ladders(region, None, 4))) == pytest.approx(roots)


def test_two_roots_between_rungs_are_found_in_the_dip():
    samples = bracketing.Samples(lambda x: (x - 4) * (x - 4.1), region := region_of(1), 1e-12)
    assert not list(samples.climbed(bracketing.ladders(region, None, 4)))
    assert sorted(samples.dipped()) == pytest.approx([4, 4.1])
