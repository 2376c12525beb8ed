"""The kinds of number that rules run on: NumPy's floats, in arrays, and single 256-bit floats.

All follow IEEE rules, so an undefined result is NaN or infinite and never an exception.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from operator import truediv
from typing import Any, NamedTuple

import gmpy2
import numpy as np

_BITS = 256
_MOST_EXPONENT = 16384
"""So that no huge argument stalls a sine."""
_times_one = partial(gmpy2.context(precision=_BITS, emax=_MOST_EXPONENT).mul, gmpy2.mpfr(1, _BITS))
_QUICK = frozenset((float, int, np.float64, gmpy2.mpfr))
"""A product with one of these takes a tenth of the time that gmpy2's constructor does."""
SAME = 1e-12
"""In conditions and limits, values this close (relatively) are equal."""
SMALLEST = 3e-308
"""Below this, doubles lose digits."""
TINY = 1e-17
"""Beside 1, even 256 bits keep next to nothing of the fourth power of this."""


class Bounded(NamedTuple):
    """A value and how far rounding may have moved it."""

    value: Any
    error: Any


class Arithmetic:
    def __init__(
        self, number: Callable[[Any], Any], where: Callable[[Any, Any, Any], Any], epsilon: Any
    ) -> None:
        self.number, self.where, self.epsilon = number, where, epsilon
        self.zero, self.one, self.nan = map(number, (0, 1, math.nan))

    def bounded(self, item: Bounded) -> Bounded:
        """A 256-bit value, rounded to this arithmetic."""
        value = self.number(item.value)
        return Bounded(
            value, abs(value) * self.epsilon + (item.error if self is PRECISE else float(item.error))
        )


def precise(value: Any) -> Any:
    return _times_one(value) if type(value) in _QUICK else gmpy2.mpfr(value, _BITS)


def all_bounded(values: Iterable[Any], errors: Iterable[Any]) -> Iterator[Bounded]:
    """As Bounded(precise(value), error) for each, in a third of the time."""
    return map(partial(tuple.__new__, Bounded), zip(map(_times_one, values), errors, strict=True))


def exact(value: Any) -> Fraction:
    top, bottom = value.as_integer_ratio()
    return Fraction(int(top), int(bottom))


def is_finite(value: Any) -> bool:
    """True if a double can hold the value."""
    return math.isfinite(float(value))


@contextmanager
def calculating() -> Iterator[None]:
    """The setting for all evaluation."""
    with gmpy2.context(precision=_BITS, emax=_MOST_EXPONENT), np.errstate(all="ignore"):
        yield


def underflows(work: Callable[[], object]) -> bool:
    """True if 256-bit work made zero of a number that is not, as it does of exp(-1e10)."""
    context = gmpy2.get_context()
    context.underflow = False
    work()
    return bool(context.underflow)


def _where(test: Any, yes: Any, no: Any) -> Any:
    if isinstance(test, np.bool_ | bool):
        return np.float64(found) if type(found := yes if test else no) is float else found
    return np.where(test, yes, no)


def _extended(value: Any) -> Any:
    head = float(value)
    return np.longdouble(head) + (float(precise(value) - head) if math.isfinite(head) else 0.0)


def _double(value: Any) -> Any:
    return np.float64(truediv(*value.as_integer_ratio()) if type(value) is Fraction else value)


DOUBLES = Arithmetic(_double, _where, 2.0**-53)
EXTENDED = Arithmetic(_extended, _where, float(np.finfo(np.longdouble).eps) / 2)
"""Three digits more than doubles on x86, at a hundredth of the cost of 256 bits. On some machines it is no better."""
PRECISE = Arithmetic(precise, lambda test, yes, no: yes if test else no, precise(2.0 ** (2 - _BITS)))

with calculating():
    PI_VALUE = exact(gmpy2.const_pi())
