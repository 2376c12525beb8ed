"""Expression trees flattened to instructions."""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, NamedTuple

from backsolve.language.tree import Node, literal
from backsolve.primitives.arithmetic import PI_VALUE
from backsolve.primitives.builtins import PRIMITIVES
from backsolve.primitives.primitive import Primitive

_CONSTANTS = {"pi": PI_VALUE, "nan": math.nan}
_SMALL_POWERS = {Fraction(2): "square", Fraction(3): "cube", Fraction(1, 2): "sqrt"}
_CHAINED = frozenset(("+", "*", "min", "max", "and", "or"))
_LARGEST = 10**308


class Instruction(NamedTuple):
    kind: str
    args: tuple[int, ...]
    data: Any = None
    """A number, or the sheet's own function."""

    @property
    def primitive(self) -> Primitive:
        return self.data.primitive if self.data else PRIMITIVES[self.kind]


Code = tuple[list[str], list[tuple[int, ...]], list[Any]]
"""Instructions field by field, as a tuple for each would burden the garbage collector."""


class Writer:
    """Instructions in order, each just once."""

    def __init__(self, arity: int) -> None:
        self._arity = arity
        self._registers: dict[Hashable, int] = {}
        self.code: Code = [], [], []

    def put(self, kind: str, args: tuple[int, ...], data: Any = None) -> int:
        # A fraction is slow to hash.
        key = data.as_integer_ratio() if type(data) is Fraction else (kind, args, data)
        if (register := self._registers.get(key)) is None:
            register = self._registers[key] = self._arity + len(self._registers)
            self.code[0].append(kind)
            self.code[1].append(args)
            self.code[2].append(data)
        return register

    def emit(self, node: Node) -> int:
        kind, args, data = node
        put = self.put
        if kind == "slot":
            return data  # type: ignore[no-any-return]
        if kind in _CONSTANTS:
            return put("number", (), _CONSTANTS[kind])
        if (value := literal(node)) is not None and _fits_a_double(value):
            return put("number", (), value)
        first = self.emit(args[0])
        if kind in _CHAINED:
            for arg in args[1:]:
                if kind == "+" and arg.kind == "neg":
                    first = put("-", (first, self.emit(arg.args[0])))
                else:
                    first = put(kind, (first, self.emit(arg)))
            return first
        if kind == "mod":
            divisor = self.emit(args[1])
            return put("-", (first, put("*", (divisor, put("floor", (put("/", (first, divisor)),))))))
        if kind == "^" and (exponent := literal(args[1])) in _SMALL_POWERS:
            return put(_SMALL_POWERS[exponent], (first,))
        return put(kind, (first, *map(self.emit, args[1:])), data)


def _fits_a_double(number: Fraction) -> bool:
    top, bottom = number.as_integer_ratio()
    return abs(top) < _LARGEST or abs(top) < _LARGEST * bottom
