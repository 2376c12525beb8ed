"""Arithmetic, rounding and logic. A condition is 1, 0, or NaN while something that it needs is unknown."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import gmpy2
import numpy as np

from backsolve.language.tree import ONE, Node, add, apply, divide, literal, multiply, negate, subtract
from backsolve.primitives.arithmetic import PRECISE, SAME, Arithmetic, Bounded, precise
from backsolve.primitives.primitive import (
    OVERFLOWS,
    Domain,
    Function,
    Primitive,
    Signature,
    for_both,
    undone_by,
)

ZERO_OVER_ZERO = "0/0"
DIVISION_BY_ZERO = "a division by zero"
_NEAR_WHOLE = 1e-6
"""However large a number is, it counts as whole only within this."""


def _plain(name: str, function: Function, *partials: Function | int, **more: Any) -> Primitive:
    """An operation that is spelled alike in every arithmetic."""
    return Primitive(name, function, function, partials, len(partials), **more)


def _others(args: Sequence[Node], at: int) -> list[Node]:
    return [*args[:at], *args[at + 1 :]]


def _unraised(y: Node, args: Sequence[Node], at: int) -> list[Node]:
    base, exponent = args
    if at:
        return [divide(apply("ln", y), apply("ln", base))]
    if (known := literal(exponent)) is None:
        return [size := apply("abs", apply("root", y, exponent)), negate(size)]
    if known.denominator == 1 and known % 2:
        return [apply("root", y, exponent)]
    principal = apply("^", y, divide(ONE, exponent))
    return [] if known == 0 else [principal, negate(principal)] if known.denominator == 1 else [principal]


def _power_fault(base: Any, exponent: Any) -> str:
    if base < 0 and exponent % 1:
        is_cube_root = bool(abs(3 * exponent - round(3 * exponent)) < SAME)
        return (
            "a fractional power of a negative number" + " (write cbrt(x) for a real cube root)" * is_cube_root
        )
    return DIVISION_BY_ZERO if base == 0 else str(OVERFLOWS.outside)


def _division_fault(top: Any, bottom: Any) -> str:
    return str(OVERFLOWS.outside) if bottom else DIVISION_BY_ZERO if top else ZERO_OVER_ZERO


def _unless_they_tie(m: Arithmetic, _: Function, result: Bounded, a: Bounded, b: Bounded) -> Bounded:
    both = a.error + b.error
    return Bounded(result.value, m.where(abs(a.value - b.value) <= both, both, result.error))


def _choosing(name: str, beats: Function) -> Primitive:
    return Primitive(
        name,
        *for_both(lambda m, a, b: m.where(beats(a, b) | (a != a), a, b)),
        (lambda m, v, a, b: m.where(v == a, 1.0, 0.0), lambda m, v, a, b: m.where(v == a, 0.0, 1.0)),
        arity=None,
        dimensions=Signature.ALIKE,
        is_smooth=False,
        is_exact=True,
        widened=_unless_they_tie,
    )


def _floor(m: Arithmetic, a: Any) -> Any:
    """0.3/0.1 falls just short of 3 in binary, and must still count as 3."""
    whole, below = (gmpy2.rint(a), gmpy2.rint_floor(a)) if m is PRECISE else (np.rint(a), np.floor(a))
    gap = abs(a - whole)
    return m.where((gap <= SAME * abs(a)) & (gap < _NEAR_WHOLE), whole, below)


def _turns(m: Arithmetic, a: Any) -> Any:
    return m.where(abs(a) < math.inf, (gmpy2 if m is PRECISE else np).rint(a), m.zero)


def _stepwise(name: str, function: Function, code: str, **more: Any) -> Primitive:
    return Primitive(name, *for_both(function), code=code, is_smooth=False, **more)


def _comparison(name: str, test: Function) -> Primitive:
    def compare(m: Arithmetic, a: Any, b: Any) -> Any:
        gap = a - b
        if m is PRECISE:
            return (m.one if test(gap, SAME * abs(b)) else m.zero) if gmpy2.is_finite(gap) else m.nan
        return m.where(abs(gap) < math.inf, m.where(test(gap, SAME * abs(b)), m.one, m.zero), m.nan)

    return Primitive(name, *for_both(compare), arity=2, dimensions=Signature.ALIKE)


def _logical(name: str, arity: int | None, function: Function) -> Primitive:
    return Primitive(name, *for_both(function), arity=arity, dimensions=Signature.ANY)


LN = Primitive(
    "ln",
    np.log,
    gmpy2.log,
    (lambda m, v, a: 1 / a,),
    domain=Domain("the logarithm of a number that is not positive", low=0),
    inverse=undone_by(lambda y: apply("exp", y)),
    dimensions=Signature.LOGARITHM,
    code="log",
    cancels=True,
)
SIGN = Primitive(
    "sgn",
    np.sign,
    lambda a: a if a != a else precise(gmpy2.sign(a)),
    dimensions=Signature.ANY,
    code="_sign",
    is_smooth=False,
)
ROUNDING = (
    _stepwise("floor", _floor, "_floor"),
    _stepwise("ceiling", lambda m, a: -_floor(m, -a), "_ceiling"),
    _stepwise("int", lambda m, a: SIGN(m, a) * _floor(m, abs(a)), "_truncate"),
    _stepwise("round", lambda m, a: SIGN(m, a) * _floor(m, abs(a) + 0.5), "_round"),
)
CALLED = (
    LN,
    SIGN,
    *ROUNDING,
    _choosing("min", operator.le),
    _choosing("max", operator.ge),
    _plain(
        "abs",
        abs,
        lambda m, v, a: m.where(a < 0, -1.0, 1.0),
        inverse=lambda y, *_: [y, negate(y)],
        dimensions=Signature.ALIKE,
        is_even=True,
        is_smooth=False,
        is_exact=True,
    ),
    # A tape spells it out with floor, so it needs no kernel.
    Primitive(
        "mod",
        operator.mod,
        arity=2,
        domain=OVERFLOWS,
        dimensions=Signature.ALIKE,
        code="_mod",
        is_smooth=False,
    ),
)
"""Those that a rule calls by name."""

OPERATORS = (
    _plain(
        "+",
        operator.add,
        *(1, 1),
        inverse=lambda y, args, at: [subtract(y, add(*_others(args, at)))],
        dimensions=Signature.ALIKE,
        cancels=True,
    ),
    _plain("-", operator.sub, 1, -1, cancels=True),
    _plain("neg", operator.neg, -1, inverse=undone_by(negate), dimensions=Signature.ALIKE, is_exact=True),
    _plain(
        "*",
        operator.mul,
        *(lambda m, v, a, b: b, lambda m, v, a, b: a),
        inverse=lambda y, args, at: [divide(y, multiply(*_others(args, at)))],
    ),
    _plain(
        "/",
        operator.truediv,
        *(lambda m, v, a, b: 1 / b, lambda m, v, a, b: -v / b),
        domain=Domain(_division_fault),
        inverse=lambda y, args, at: [divide(args[0], y) if at else multiply(y, args[1])],
    ),
    _plain("square", lambda a: a * a, lambda m, v, a: 2 * a),
    _plain("cube", lambda a: a * a * a, lambda m, v, a: 3 * a * a),
    _plain(
        "^",
        # IEEE makes NaN^0 and 1^NaN equal 1; the zero term keeps them undefined.
        lambda a, b: a**b + 0 * (a + b),
        lambda m, v, a, b: m.where(b == 0, 0.0, b * a ** (b - 1)),
        lambda m, v, a, b: m.where(a == 0, 0.0, v * LN(m, abs(a))),
        domain=Domain(_power_fault),
        inverse=_unraised,
        code="pow",
        is_even=True,
    ),
    Primitive(
        "root",
        *for_both(lambda m, a, n: SIGN(m, a) * abs(a) ** (1 / n) + 0 / n),
        (lambda m, v, a, n: abs(a) ** (1 / n - 1) / n, lambda m, v, a, n: -v * LN(m, abs(a)) / (n * n)),
        arity=2,
        domain=OVERFLOWS,
        code="_root",
    ),
    Primitive("turns", *for_both(_turns), code="round"),
    _comparison("<", lambda gap, slack: gap < -slack),
    _comparison("<=", lambda gap, slack: gap <= slack),
    _comparison(">", lambda gap, slack: gap > slack),
    _comparison(">=", lambda gap, slack: gap >= -slack),
    _comparison("=", lambda gap, slack: abs(gap) <= slack),
    _comparison("<>", lambda gap, slack: abs(gap) > slack),
    _logical("not", 1, lambda m, a: m.where(a == 0, m.one, m.where(a == 1, m.zero, m.nan))),
    _logical(
        "and",
        None,
        lambda m, a, b: m.where((a == 0) | (b == 0), m.zero, m.where((a == 1) & (b == 1), m.one, m.nan)),
    ),
    _logical(
        "or",
        None,
        lambda m, a, b: m.where((a == 1) | (b == 1), m.one, m.where((a == 0) & (b == 0), m.zero, m.nan)),
    ),
    _logical("known", 1, lambda m, a: 1 + 0 * a),
    Primitive(
        "select",
        *for_both(lambda m, test, a, b: m.where(test == test, m.where(test == 1, a, b), m.nan)),
        (
            0,
            lambda m, v, test, *_: m.where(test == 1, 1.0, 0.0),
            lambda m, v, test, *_: m.where(test == 1, 0.0, 1.0),
        ),
        arity=3,
        dimensions=Signature.ANY,
    ),
)
"""Those that are written as signs, or that only the engine writes."""
