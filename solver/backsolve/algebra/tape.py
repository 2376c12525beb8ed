"""An expression as a list of instructions, and the interpreter that runs them.

No text is ever turned into code. One pass can carry values alone, values with exact
derivatives (forward mode), or values with a first-order bound on their rounding error.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import Any

from backsolve.algebra.instructions import Instruction, Writer
from backsolve.language.tree import COMPARISONS, ZERO, Node
from backsolve.primitives.arithmetic import DOUBLES, PRECISE, SAME, Arithmetic, Bounded
from backsolve.primitives.builtins import PRIMITIVES
from backsolve.primitives.primitive import Primitive

_PLUS, _MINUS, _TIMES, _OVER, _SQUARE, _SELECT = map(PRIMITIVES.__getitem__, "+ - * / square select".split())
_INFINITY = PRECISE.number(math.inf)
_VALUE, _ERROR = itemgetter(0), itemgetter(1)
_new = tuple.__new__
"""Makes a named tuple in a third of the time that calling its class takes."""
_ONLY_ROUNDING = 1e-9
"""A result within its error, and this small beside its operands, is zero. A larger error has lost it."""
_OVERSTATED = 1e-3
"""The error may be larger by the inverse of this, if the result is not: a balance of fluid properties closes so."""
_EXACT = 1e-60
"""Terms that cancel this closely share their error, however large: both rest on one root."""


_Step = tuple[Any, Any, tuple[int, ...]]
"""A primitive, its kernel and its arguments; or the error of a number, the number, and no arguments."""


class Tape:
    """Computes `outputs` from `arity` slots. Equal subexpressions are computed once.

    The four operations of arithmetic are most of all the work, so each pass writes them out.
    """

    def __init__(self, outputs: Sequence[Node], arity: int) -> None:
        self.arity, writer = arity, Writer(arity)
        self.outputs, self._code = list(map(writer.emit, outputs)), writer.code
        self._programs: dict[Arithmetic, tuple[list[Any], list[Any], list[tuple[int, ...]]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"arity": self.arity, "outputs": self.outputs, "_code": self._code, "_programs": {}}

    @classmethod
    def chained(
        cls, inputs: Sequence[str], steps: Iterable[tuple[str, "Tape", Sequence[str]]], outputs: Sequence[str]
    ) -> "Tape":
        """One tape for several steps. Each has a name for its first output, its tape, and the names in its slots."""
        tape, writer = cls((), len(inputs)), Writer(len(inputs))
        place = {name: at for at, name in enumerate(inputs)}
        for target, part, names in steps:
            moved = [place[name] if name in place else writer.emit(ZERO) for name in names]
            for kind, args, data in part.instructions:
                moved.append(writer.put(kind, tuple(moved[arg] for arg in args), data))
            place[target] = moved[part.outputs[0]]
        tape.outputs, tape._code = [place[name] for name in outputs], writer.code
        return tape

    @cached_property
    def instructions(self) -> list[Instruction]:
        return list(map(Instruction, *self._code))

    @cached_property
    def primitives(self) -> frozenset[Primitive]:
        kinds = {(kind, data) for kind, args, data in zip(*self._code, strict=True) if args}
        return frozenset(Instruction(kind, (), data).primitive for kind, data in kinds)

    def _program(self, arithmetic: Arithmetic) -> Iterator[_Step]:
        if (program := self._programs.get(arithmetic)) is None:
            heads, functions, _ = program = [], [], self._code[1]
            for kind, args, data in zip(*self._code, strict=True):
                if args:
                    heads.append(primitive := data.primitive if data else PRIMITIVES[kind])
                    functions.append(primitive.within(arithmetic))
                else:
                    functions.append(value := arithmetic.number(data))
                    heads.append(None if _is_a_double(data) else abs(value) * arithmetic.epsilon)
            self._programs[arithmetic] = program
        return zip(*program)  # noqa: B905

    def registers(self, arithmetic: Arithmetic, inputs: Sequence[Any]) -> list[Any]:
        values = list(inputs)
        for _, function, args in self._program(arithmetic):
            if len(args) == 2:
                values.append(function(values[args[0]], values[args[1]]))
            else:
                values.append(function(*map(values.__getitem__, args)) if args else function)
        return values

    def with_fixed(self, count: int, fixed: Sequence[Any]) -> Callable[[Sequence[Any]], list[Any]]:
        """The registers in doubles, from the first `count` inputs alone. What rests only on the others is worked once."""
        start, moves = (
            self.registers(DOUBLES, [DOUBLES.nan] * count + list(fixed)),
            self.moved_by(range(count)),
        )
        steps = [
            (at, function, args[0], args[1] if len(args) == 2 else None, args if len(args) > 2 else None)
            for at, (_, function, args) in enumerate(self._program(DOUBLES), self.arity)
            if moves[at]
        ]

        def registers(inputs: Sequence[Any]) -> list[Any]:
            values = start.copy()
            values[:count] = inputs
            for at, function, first, second, several in steps:
                if second is not None:
                    values[at] = function(values[first], values[second])
                else:
                    values[at] = (
                        function(*[values[arg] for arg in several]) if several else function(values[first])
                    )
            return values

        return registers

    def moved_by(self, inputs: Collection[int]) -> list[bool]:
        """For each register, whether it depends on any of these."""
        moves = [at in inputs for at in range(self.arity)]
        for item in self.instructions:
            moves.append(any(map(moves.__getitem__, item.args)))
        return moves

    def values(self, arithmetic: Arithmetic, inputs: Sequence[Any]) -> list[Any]:
        values = self.registers(arithmetic, inputs)
        return [values[at] for at in self.outputs]

    def tangents(
        self, arithmetic: Arithmetic, inputs: Sequence[Any], seeds: Sequence[Any]
    ) -> list[tuple[Any, Any]]:
        """Each output with its derivative along `seeds`. None stands for a derivative of zero."""
        values, slopes = list(inputs), list(seeds)
        for primitive, function, args in self._program(arithmetic):
            if not args:
                value, slope = function, None
            elif primitive is _TIMES or primitive is _PLUS or primitive is _MINUS:
                first, second = args
                value, slope, other = function(values[first], values[second]), slopes[first], slopes[second]
                if primitive is _TIMES:
                    slope = None if slope is None else slope * values[second]
                    other = None if other is None else other * values[first]
                if other is not None and primitive is _MINUS:
                    slope = -other if slope is None else slope - other
                elif other is not None:
                    slope = other if slope is None else slope + other
            elif primitive is _OVER:
                first, second = args
                value, slope, other = function(values[first], values[second]), slopes[first], slopes[second]
                if other is not None:
                    slope = -value * other if slope is None else slope - value * other
                slope = None if slope is None else slope / values[second]
            else:
                value = function(*(operands := [values[at] for at in args]))
                slope = _slope(arithmetic, primitive, value, operands, [slopes[at] for at in args])
            values.append(value)
            slopes.append(slope)
        return [(values[at], slopes[at]) for at in self.outputs]

    def gradient(self, arithmetic: Arithmetic, inputs: Sequence[Any], wanted: Any) -> tuple[Any, list[Any]]:
        """The first output and its derivative by each wanted slot, in one pass backwards. The others get 0."""
        values, program, matters = (
            self.registers(arithmetic, inputs),
            list(self._program(arithmetic)),
            list(wanted),
        )
        for _, _, args in program:
            is_pair = len(args) == 2
            matters.append(
                matters[args[0]] or matters[args[1]] if is_pair else any(map(matters.__getitem__, args))
            )
        adjoints: list[Any] = [None] * len(values)
        adjoints[self.outputs[0]] = 1.0 if matters[self.outputs[0]] else None
        branches, at = _SELECT in self.primitives, len(values)
        for primitive, _, args in reversed(program):
            if (adjoint := adjoints[at := at - 1]) is None:
                continue
            for place, partial in enumerate(primitive.partials):
                if not (matters[arg := args[place]] and partial):
                    continue
                if primitive is _TIMES:
                    partial = values[args[1 - place]]
                elif type(partial) is not int:
                    partial = partial(arithmetic, values[at], *map(values.__getitem__, args))
                term = adjoint if primitive is _PLUS else adjoint * partial
                # A branch that is not taken may have no value.
                term = arithmetic.where(adjoint == 0, 0.0, term) if branches else term
                adjoints[arg] = term if adjoints[arg] is None else adjoints[arg] + term
        return values[self.outputs[0]], [
            0.0 if adjoint is None else adjoint for adjoint in adjoints[: self.arity]
        ]

    def bounded(self, arithmetic: Arithmetic, inputs: Sequence[tuple[Any, Any]]) -> list[Bounded]:
        values, errors = self.bounded_registers(arithmetic, inputs)
        return [_new(Bounded, (values[at], 0.0 if errors[at] is None else errors[at])) for at in self.outputs]

    def bounded_registers(
        self, arithmetic: Arithmetic, inputs: Sequence[tuple[Any, Any]]
    ) -> tuple[list[Any], list[Any]]:
        values, errors = list(map(_VALUE, inputs)), list(map(_ERROR, inputs))
        is_precise, epsilon = arithmetic is PRECISE, arithmetic.epsilon
        for primitive, function, args in self._program(arithmetic):
            if not args:
                value, error = function, primitive
            elif primitive is _TIMES or primitive is _PLUS or primitive is _MINUS or primitive is _SQUARE:
                first, second = args[0], args[-1]
                left, right = values[first], values[second]
                left_error, right_error = errors[first], errors[second]
                value = left * left if primitive is _SQUARE else function(left, right)
                error = (size := abs(value)) * epsilon
                if primitive is _TIMES or primitive is _SQUARE:
                    if left_error is not None:
                        left_error = left_error * (
                            abs(right) if right_error is None else abs(right) + right_error
                        )
                    if right_error is not None:
                        right_error = right_error * abs(left)
                if left_error is not None:
                    error = error + left_error
                if right_error is not None:
                    error = error + right_error
                if is_precise and not error < size < _INFINITY:
                    value = _settled(primitive, value, error, left)
            elif primitive is _OVER:
                first, second = args
                value, divisor = function(values[first], values[second]), abs(values[second])
                carried, right_error = errors[first], errors[second]
                error = (size := abs(value)) * epsilon
                if right_error is not None:
                    carried = size * right_error if carried is None else carried + size * right_error
                if carried is not None:
                    error = error + carried / divisor
                if is_precise:
                    value = value if size < _INFINITY else PRECISE.nan
                elif right_error is not None:
                    error = arithmetic.where(divisor < 2 * right_error, math.inf, error)
            elif primitive is _SELECT:
                test, yes, no = args
                value = function(values[test], values[yes], values[no])
                error = _selected(arithmetic, values[test], errors[yes], errors[no])
            elif is_precise and not (primitive.partials or primitive.bounded):
                value, error = function(*map(values.__getitem__, args)), None
            else:
                operands, theirs = list(map(values.__getitem__, args)), list(map(errors.__getitem__, args))
                value, error = _bounded(arithmetic, primitive, function, operands, theirs)
            values.append(value)
            errors.append(error)
        return values, errors


def _slope(
    arithmetic: Arithmetic, primitive: Primitive, value: Any, operands: list[Any], slopes: list[Any]
) -> Any:
    if primitive is _SELECT:
        return _selected(arithmetic, operands[0], slopes[1], slopes[2])
    total = None
    for term, partial in zip(slopes, primitive.partials, strict=False):
        if term is not None:
            term = term * (partial if isinstance(partial, int) else partial(arithmetic, value, *operands))
            total = term if total is None else total + term
    return total


def _bounded(
    arithmetic: Arithmetic, primitive: Primitive, function: Any, operands: list[Any], errors: list[Any]
) -> tuple[Any, Any]:
    if primitive.bounded:
        return primitive.bounded(arithmetic, _paired(operands, errors))
    value, is_precise = function(*operands), arithmetic is PRECISE
    if not primitive.partials:
        is_decision = primitive.name in COMPARISONS or not primitive.is_smooth
        if is_decision and (known := [error for error in errors if error is not None]):
            value = _unless_in_doubt(primitive, value, operands, sum(known[1:], known[0]))
        return value, None
    epsilon = arithmetic.epsilon
    if primitive.accuracy and not (is_precise and primitive.precise):
        # The kernel sees its arguments as doubles.
        epsilon = primitive.accuracy
        errors = [
            abs(one) * DOUBLES.epsilon + (0.0 if error is None else error)
            for one, error in zip(operands, errors, strict=True)
        ]
    error = 0.0 if primitive.is_exact else abs(value) * epsilon
    for term, partial in zip(errors, primitive.partials, strict=True):
        if term is None or (is_precise and not term):
            continue
        if not isinstance(partial, int):
            slope = abs(partial(arithmetic, value, *operands))
            # Where the slope is infinite, as for a root at 0, first order says nothing.
            term = (
                term ** min(primitive.degree, 0.5) if is_precise and not slope < _INFINITY else slope * term
            )
        error = error + term
    if primitive.widened:
        value, error = primitive.widened(arithmetic, function, *_paired([value, *operands], [error, *errors]))
    return _settled(primitive, value, error, 1) if is_precise else value, error


def _paired(values: list[Any], errors: list[Any]) -> list[Bounded]:
    return [
        _new(Bounded, (value, 0.0 if errors[at] is None else errors[at])) for at, value in enumerate(values)
    ]


def _selected(arithmetic: Arithmetic, test: Any, yes: Any, no: Any) -> Any:
    if yes is None and no is None:
        return None
    if arithmetic is PRECISE:
        return yes if test == 1 else no
    return arithmetic.where(test == 1, 0.0 if yes is None else yes, 0.0 if no is None else no)


def _unless_in_doubt(primitive: Primitive, value: Any, operands: list[Any], error: Any) -> Any:
    """A decision that rounding could have turned is no decision."""
    if primitive.name in COMPARISONS:
        unsure = abs(abs(operands[0] - operands[1]) - SAME * abs(operands[1])) < error
    else:
        unsure = primitive.kernel(operands[0] - error) != primitive.kernel(operands[0] + error)
    return DOUBLES.where(unsure, math.nan, value)


def _is_a_double(number: Any) -> bool:
    if not isinstance(number, Fraction):
        return bool(float(number) == number)
    ratio = number.as_integer_ratio()
    return ratio[1].bit_count() == 1 and float(number).as_integer_ratio() == ratio


def _settled(primitive: Primitive, value: Any, error: Any, scale: Any) -> Any:
    """Makes zero of what is only rounding, so that `a - a` divides and compares as zero does."""
    if abs(value) <= error:
        is_rounding = abs(value) < _ONLY_ROUNDING * abs(scale) > _OVERSTATED * error
        if primitive.cancels and (is_rounding or abs(value) < _EXACT * abs(scale)):
            return PRECISE.number(0)
        if primitive.has_poles:
            return PRECISE.number(math.nan)
    # An infinity must not come back as a number, as it would in 1/(1/0).
    return value if abs(value) < _INFINITY else PRECISE.number(math.nan)
