"""Values, derivatives and error bounds of random expressions, against sympy."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from backsolve.algebra.native import Kernel
from backsolve.algebra.recording import Recording
from backsolve.algebra.tape import Tape
from backsolve.language.tree import Node, number, slot
from backsolve.primitives.arithmetic import DOUBLES, PRECISE, Bounded, calculating, precise

X, Y = sympy.symbols("x y", real=True)
UNARY = {name: getattr(sympy, name) for name in "sin cos tan exp sqrt atan sinh cosh tanh asinh".split()}
UNARY |= {"ln": sympy.log, "neg": lambda a: -a, "log10": lambda a: sympy.log(a, 10)}
BINARY = {"+": sympy.Add, "*": sympy.Mul, "/": lambda a, b: a / b, "^": sympy.Pow, "atan2": sympy.atan2}


def expression(draw, depth):
    """The same expression as a tree and in sympy."""
    if not depth:
        value = Fraction(draw.randint(1, 30), 10)
        return draw.choice([(slot(0), X), (slot(1), Y), (number(value), sympy.Rational(value))])
    kind = draw.choice([*UNARY, *BINARY, *BINARY, *BINARY])
    trees, others = zip(*(expression(draw, depth - 1) for _ in range(1 + (kind in BINARY))), strict=True)
    return Node(kind, trees), (UNARY | BINARY)[kind](*others)


def defined_cases(count):
    draw = random.Random(4)
    while count:
        point = [draw.uniform(0.2, 2), draw.uniform(0.2, 2)]
        try:
            tree, other = expression(draw, draw.randint(1, 3))
        except TypeError:  # sympy refuses the angle of a complex point
            continue
        tape = Tape([tree], 2)
        with calculating():
            if not np.all(np.abs(tape.registers(DOUBLES, list(np.array(point)))) < 1e6):
                continue
        count -= 1
        yield tape, other, point


def test_values_slopes_and_bounds_agree_with_sympy():
    for tape, other, point in defined_cases(120):
        at = {X: sympy.Rational(point[0]), Y: sympy.Rational(point[1])}
        value, slope = other.evalf(60, subs=at), other.diff(X).evalf(60, subs=at)
        with calculating():
            ours, our_slope = tape.tangents(PRECISE, list(map(precise, point)), [precise(1), None])[0]
            double, error = tape.bounded(DOUBLES, [Bounded(np.float64(x), 0.0) for x in point])[0]
        assert abs(sympy.Float(str(ours), 70) - value) <= 1e-50 * (1 + abs(value))
        assert float(our_slope or 0) == pytest.approx(float(slope), rel=1e-12, abs=1e-30)
        assert abs(sympy.Rational(float(double)) - value) <= 4 * error + 1e-50


def test_machine_code_gives_the_values_and_bounds_of_numpy():
    for tape, _, point in defined_cases(40):
        columns = [np.linspace(x, 1.001 * x, 99) for x in point]
        recording = Recording()
        symbols = [recording.put("column", data=at) for at in (0, 1)]
        with calculating():
            (recorded,), (own,) = (
                tape.bounded(DOUBLES, [Bounded(x, x * 1e-16) for x in xs]) for xs in (symbols, columns)
            )
        value, error = Kernel(recording, list(map(recording.symbol, recorded)), 2)(columns, np.empty(0))
        assert np.all(abs(value - own.value) <= 4 * np.asarray(own.error))
        np.testing.assert_allclose(error, own.error, rtol=1e-6)


def test_the_compiled_logarithm_is_within_one_unit_in_the_last_place():
    draw = np.random.default_rng(0)
    x = np.concatenate(
        [10 ** draw.uniform(-300, 300, 5000), draw.uniform(0.5, 2, 5000), 1 + draw.normal(0, 1e-9, 99)]
    )
    recording = Recording()
    logarithm = Kernel(recording, [np.log(recording.put("column", data=0))], 1)
    exact = np.array([float(mpmath.log(mpmath.mpf(value))) for value in x])
    assert np.all(abs(logarithm([x], np.empty(0))[0] - exact) <= abs(np.spacing(exact)))
    assert np.isnan(
        logarithm([np.tile([0, -1, np.inf, -np.inf, np.nan, -0.0, -1e300, -1e-320], 8)], np.empty(0))[0]
    ).all()


def test_the_compiled_exponential_is_within_one_unit_in_the_last_place():
    draw = np.random.default_rng(0)
    x = np.concatenate([draw.uniform(-745, 709.7, 5000), draw.uniform(-2, 2, 5000), draw.normal(0, 1e-9, 99)])
    recording = Recording()
    exponential = Kernel(recording, [np.exp(recording.put("column", data=0))], 1)
    exact = np.array([float(mpmath.exp(mpmath.mpf(value))) for value in x])
    assert np.all(abs(exponential([x], np.empty(0))[0] - exact) <= np.spacing(exact))
    edges = np.tile([0, 710, 1e300, np.inf, -746, -1e300, -np.inf, np.nan], 8)
    np.testing.assert_array_equal(
        exponential([edges], np.empty(0))[0][:8], [1, np.inf, np.inf, np.inf, 0, 0, 0, np.nan]
    )


def test_an_undefined_part_leaves_the_whole_undefined():
    nothing = Node("/", (number(1), slot(0)))
    for tree in (Node("/", (number(1), nothing)), Node("^", (nothing, number(0)))):
        with calculating():
            assert math.isnan(Tape([tree], 1).bounded(PRECISE, [Bounded(precise(0), 0.0)])[0].value)
