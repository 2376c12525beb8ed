"""A recording that is made shorter accepts the same rows, and gives them the same values and bounds."""

import random
from fractions import Fraction

import numpy as np
import pytest

from backsolve.algebra import native
from backsolve.algebra.optimizing import optimized
from backsolve.algebra.recording import Recording
from backsolve.algebra.tape import Tape
from backsolve.language.tree import UNDEFINED, Node, apply, number, slot
from backsolve.primitives.arithmetic import DOUBLES, Bounded, calculating

pytest.importorskip("llvmlite")

ROWS = 400


def value(draw, depth):
    if not depth:
        return draw.choice([slot(0), slot(0), slot(1), slot(2), number(Fraction(draw.randint(-20, 30), 10))])
    kind = draw.choice(
        ["+", "+", "*", "*", "/", "max", "neg", "abs", "sqrt", "ln", "exp", "select", "select"]
    )
    if kind == "select":
        otherwise = draw.choice([value(draw, depth - 1), number(0), UNDEFINED])
        return apply(kind, condition(draw, depth - 1), value(draw, depth - 1), otherwise)
    return Node(kind, tuple(value(draw, depth - 1) for _ in range(1 + (kind in ("+", "*", "/", "max")))))


def condition(draw, depth):
    kind = draw.choice(["<", "<=", ">", ">=", "<>", "=", *["and", "or", "not"] * depth])
    part = condition if kind in ("and", "or", "not") else value
    return Node(kind, tuple(part(draw, max(depth - 1, 0)) for _ in range(2 - (kind == "not"))))


def worked(tape, inputs):
    """Which rows pass the kinds of test that a list makes; and a value with its bound."""
    first, second, test = tape.bounded(DOUBLES, inputs)
    return np.isfinite(first.value) & np.isfinite(second.value) & (test.value == 1), *first


def test_random_tapes_accept_the_same_rows_with_the_same_bounds():
    compared = 0
    for seed in range(60):
        draw = random.Random(seed)
        tape = Tape([apply("+", slot(0), value(draw, 3)), value(draw, 3), condition(draw, 2)], 3)
        x = np.append(np.random.default_rng(seed).uniform(-3, 3, ROWS), [0, 1, 1.5, np.inf, np.nan])
        scalars = np.array([1.5, 1e-16, draw.uniform(-2, 2), 0.0])
        recording = Recording()
        column = recording.put("column", data=0)
        symbols = [recording.put(("scalar", "error")[at % 2], data=at) for at in range(4)]
        with calculating():
            (passes, *recorded), (expected, values, errors) = (
                worked(
                    tape, [Bounded(own, abs(own) * DOUBLES.epsilon), Bounded(*rest[:2]), Bounded(*rest[2:])]
                )
                for own, rest in ((column, symbols), (x, scalars))
            )
        accepted, outputs = optimized(
            recording.symbol(passes, as_mask=True), [*map(recording.symbol, recorded)]
        )
        found, bounds, refused = native.Kernel(accepted.recording, [*outputs, accepted], 1)([x], scalars)
        # At the edges machine code may refuse more, as its ln(0) is no number at all.
        assert {*refused} >= {*np.flatnonzero(~expected)} >= {*refused[refused < ROWS]}, seed
        expected[refused] = False
        assert not np.any(abs(found[expected] - values[expected]) > 4 * errors[expected])
        np.testing.assert_allclose(bounds[expected], errors[expected], rtol=1e-6, err_msg=str(seed))
        compared += expected.any()
    assert compared > 15


def test_tests_that_contradict_each_other_accept_nothing():
    x = Recording().put("column", data=0)
    accepted, outputs = optimized((x < 1) & (x < 2) & ~(x < 1), [x])
    _, refused = native.Kernel(accepted.recording, [*outputs, accepted], 1)(
        [np.linspace(0, 3, ROWS)], np.empty(0)
    )
    assert len(refused) == ROWS


def test_rows_that_threads_share_come_back_in_order(monkeypatch):
    monkeypatch.setattr(native, "_LEAST_SHARE", 1000)
    monkeypatch.setattr(native, "_cores", lambda: 4)
    column, x = Recording().put("column", data=0), np.random.default_rng(0).uniform(-1, 1, 10_007)
    doubled, refused = native.Kernel(column.recording, [2 * column, column < 0.9], 1)([x], np.empty(0))
    np.testing.assert_array_equal(doubled, 2 * x)
    np.testing.assert_array_equal(refused, np.flatnonzero(x >= 0.9))
