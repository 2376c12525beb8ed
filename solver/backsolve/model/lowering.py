"""A statement with units, degrees and choices to guarded equations in plain SI arithmetic."""

from collections.abc import Iterator, Sequence

from backsolve.algebra.form import RuleCase
from backsolve.diagnostics import SheetError
from backsolve.language.tree import (
    COMPARISONS,
    ONE,
    PI,
    Node,
    add,
    apply,
    divide,
    factors_of,
    leaves,
    literal,
    multiply,
    number,
    terms_of,
    walk,
)
from backsolve.model.marks import Pattern
from backsolve.model.unit_book import UnitBook
from backsolve.primitives import builtins
from backsolve.primitives.defined import call
from backsolve.primitives.lookup import Lookup
from backsolve.units.angles import ALIKE, is_inverse_trigonometric
from backsolve.units.unit import Unit

DEGREE = divide(PI, number(180))
_TRIGONOMETRIC = builtins.TRIGONOMETRIC | builtins.IN_DEGREES.keys()
_FREE_OF_UNITS = {"slot", "number", "if", *builtins.PRIMITIVES} - builtins.IN_DEGREES.keys()
_ROUND_ANGLES = (number(90), number(180), number(360))
_MOST_RADIANS = 7
"""A larger number that stands for an angle is in degrees, beyond doubt."""


class ByHand(SheetError):
    """A rule that works in degrees by hand."""


def number_in(unit: Unit, value: Node) -> Node:
    """The number that a value in SI units comes to in this unit."""
    value = add(value, number(-unit.offset))
    value = value if unit.factor == 1 else divide(value, number(unit.factor))
    return multiply(number(10), apply("log10", value)) if unit.is_level else value


def value_of(unit: Unit, count: Node) -> Node:
    """The inverse of `number_in`."""
    count = apply("^", number(10), divide(count, number(10))) if unit.is_level else count
    return add(count if unit.factor == 1 else multiply(count, number(unit.factor)), number(unit.offset))


class Lowering:
    def __init__(self, pattern: Pattern, book: UnitBook, symbols: Sequence[str]) -> None:
        self._pattern, self._book, self._symbols = pattern, book, symbols
        levels = book.dimensions.level_shapes
        self._shape = levels.get(pattern, pattern.shape) if levels else pattern.shape
        angles = [at for at, family in enumerate(pattern.families) if book.angles.powers.get(family) == 1]
        self._degree_slots = {
            at
            for at in angles
            if not (unit := book.meant(pattern.families[at], pattern.source)).dimension and unit.factor != 1
        }
        self._is_as_written = (
            self._shape is pattern.shape
            and pattern.using is None
            and pattern.kinds <= _FREE_OF_UNITS
            and not any(map(book.angles.powers.get, pattern.families))
        )
        self.plain_angles: dict[Node, bool] = {}
        """Pure numbers that stand for an angle and could be in either unit. True of those read as degrees."""

    @property
    def entered(self) -> dict[int, Unit]:
        """The slots that enter as a number in some unit."""
        levels = () if self._is_as_written else (node for node in walk(self._shape) if node.kind == "level")
        return {node.args[0].data: node.data for node in levels if node.args[0].kind == "slot"}

    def cases(self) -> tuple[RuleCase, ...]:
        return tuple(self._cases(self._shape, ()))

    def _cases(self, node: Node, guards: tuple[Node, ...]) -> Iterator[RuleCase]:
        if node.kind == "=":
            guard = Node("and", guards) if len(guards) > 1 else guards[0] if guards else None
            left, right = self._lowered(node).args
            # A variable that stands alone goes on doing so, which makes the rule its definition.
            subject = node.args[0].args[0] if node.args[0].kind == "level" else node.args[0]
            if subject.kind == "slot" and subject != left and (unit := self.entered.get(subject.data)):
                left, right = subject, value_of(unit, right)
            yield RuleCase(guard, left, right)
            return
        test = self._lowered(node.args[0])
        for guard, arm in zip((test, apply("not", test)), node.args[1:], strict=False):
            yield from self._cases(arm, (*guards, guard))

    def _unit(self, quantity: Node) -> Unit:
        return self._book.literal_unit(quantity.data, self._pattern.source)

    def _power(self, node: Node) -> float | None:
        return self._book.angles.power(node, self._pattern.families)

    def _lowered(self, node: Node, as_angle: bool = False, in_degrees: bool = False) -> Node:
        """With `as_angle` the result is to be in radians, whatever it would be on its own."""
        kind = node.kind
        if kind == "symbol":
            return number(self._symbols.index(node.data) + 1)
        if not node.args or self._is_as_written:
            return node
        if kind == "quantity":
            return number(self._unit(node).to_si(node.args[0].data))
        if kind == "level":
            return number_in(node.data, self._lowered(node.args[0]))
        if kind == "neg" and node.args[0].kind == "quantity":
            # -40[degC] is a cold day, not the negative of 313.15 K.
            quantity = node.args[0]
            return self._lowered(quantity._replace(args=(number(-quantity.args[0].data),)))
        if kind in ALIKE:
            return self._alike(node, as_angle and kind not in COMPARISONS, in_degrees)
        if kind in ("*", "/"):
            return self._product(node, as_angle, in_degrees)
        if kind == "function":
            return self._called(node)
        plain = builtins.IN_DEGREES.get(kind)
        if plain in builtins.TRIGONOMETRIC:
            if self._power(node.args[0]) == 1 or self._mixes_angle(node.args[0]):
                return apply(plain, self._lowered(node.args[0], as_angle=True, in_degrees=True))
            return apply(plain, multiply(self._lowered(node.args[0]), DEGREE))
        if (
            kind in builtins.TRIGONOMETRIC
            and self._degree_slots
            and literal(node.args[0]) is None
            and self._reads_as_degrees(node.args[0])
        ):
            return apply(kind, multiply(self._lowered(node.args[0]), DEGREE))
        if kind in builtins.ROUNDING and self._is_in_degrees(node.args[0]):
            raise ByHand(
                f"this would round to whole radians. For degrees write {kind}(x/1[deg])*1[deg].",
                self._pattern.source,
            )
        result = Node(plain or kind, tuple(map(self._lowered, node.args)))
        return divide(result, DEGREE) if plain and not as_angle else result

    def _called(self, node: Node) -> Node:
        function, args = node.data.with_symbols(self._symbols), []
        for arg, unit in zip(node.args, function.argument_units, strict=True):
            if unit and self._power(arg) == 1 and not unit.angle:
                message = (
                    f"the table {function.name} is given an angle, but its x values have no unit. Add `x_unit: deg`."
                    if isinstance(function, Lookup)
                    else f"{function.name} is given an angle for an argument in {unit.text or 'no unit'}. "
                    "State that argument's unit with deg or rad in it."
                )
                raise SheetError(message, self._pattern.source)
            args.append(self._lowered(arg, bool(unit) and unit.angle == 1))
        return call(function, *args)

    def _is_in_degrees(self, node: Node) -> bool:
        return (
            self._power(node) == 1
            and bool(slots := leaves(node, "slot"))
            and self._degree_slots.issuperset(slots)
        )

    def _mixes_angle(self, node: Node) -> bool:
        return (
            node.kind in ("*", "/")
            and sum(sign * (self._power(factor) or 0) for factor, sign in factors_of(node)) == 1
            and PI not in dict(factors_of(node))
        )

    def _alike(self, node: Node, as_angle: bool, in_degrees: bool) -> Node:
        as_angle = as_angle or (self._book.in_use and any(self._power(arg) == 1 for arg in node.args))
        args = []
        for arg in node.args:
            if node.kind == "+" and arg.kind == "neg" and arg.args[0].kind == "quantity":
                args.append(apply("neg", self._lowered(arg.args[0])))
            elif as_angle and (in_degrees or self._degree_slots) and self._reads_as_degrees(arg):
                args.append(multiply(self._lowered(arg), DEGREE))
                if not in_degrees and (size := literal(arg)) and abs(size) < _MOST_RADIANS:
                    self.plain_angles[arg] = True
            else:
                args.append(self._lowered(arg, as_angle, in_degrees))
                if as_angle and self._degree_slots and self._is_scaled_number(arg):
                    self.plain_angles[arg] = False
        if node.kind in COMPARISONS:
            for at, side in enumerate(node.args):
                if (scale := self._scale_in(side)) and scale[1] == 1 and self._weight(node.args[1 - at]):
                    args[at] = add(args[at], number(self._unit(scale[0]).offset))
        return Node(node.kind, tuple(args))

    def _scale_in(self, node: Node) -> tuple[Node, int] | None:
        """The 1[degC] that turns a temperature into its Celsius number, or back."""
        factors = factors_of(node) if node.kind in ("*", "/") else ()
        ones = (item for item in factors if item[0].kind == "quantity" and item[0].args[0] == ONE)
        return next((item for item in ones if self._unit(item[0]).offset), None)

    def _weight(self, node: Node) -> int:
        """1 for a reading, and 0 for a difference."""
        return sum(
            sign
            for term, sign in terms_of(node)
            if (term.kind == "slot" and self._book.passes_for_reading(self._pattern.families[term.data]))
            or (term.kind == "quantity" and self._unit(term).offset)
        )

    def _on_scale(self, node: Node, scale: Node, sign: int) -> Node:
        unit, sides = self._unit(scale), ([ONE], [ONE])
        for factor, own in factors_of(node):
            value = number(unit.factor) if factor == scale else self._lowered(factor)
            zero = self._weight(factor) * unit.offset if own == -sign == 1 and factor != scale else 0
            sides[own < 0].append(add(value, number(-zero)))
        signs = sum(part.kind == "neg" for part in _product_nodes(node))
        return multiply(number((-1) ** signs), divide(multiply(*sides[0]), multiply(*sides[1])))

    def _reads_as_degrees(self, term: Node) -> bool:
        if literal(term) is not None:
            return bool(literal(term))
        factors = [factor for factor, _ in factors_of(term)]
        plain = (
            PI not in factors and not self._power(term) and not any(map(is_inverse_trigonometric, walk(term)))
        )
        return plain and any(factor in _ROUND_ANGLES for factor in factors)

    def _is_scaled_number(self, term: Node) -> bool:
        """As 23.45*sind(x) is. A ratio of lengths, such as s/r, is an angle by rights."""
        factors = [factor for factor, _ in factors_of(term)]
        families = [
            self._pattern.families[at]
            for factor in factors
            if factor.kind not in _TRIGONOMETRIC
            for at in leaves(factor, "slot")
        ]
        return (
            len(factors) > 1
            and any(factor.kind == "number" and factor.data not in (1, 2, 3, 4, 0.5) for factor in factors)
            and self._power(term) == 0
            and not any(
                node == PI or node.kind == "quantity" or is_inverse_trigonometric(node) for node in walk(term)
            )
            and not any(map(self._book.dimensions.of, families))
        )

    def _product(self, node: Node, as_angle: bool, in_degrees: bool) -> Node:
        if not self._book.in_use:
            return Node(node.kind, tuple(map(self._lowered, node.args)))
        if scale := self._scale_in(node):
            return self._on_scale(node, *scale)
        factors = list(factors_of(node))
        to_radians = (PI, 1) in factors and (number(180), -1) in factors
        to_degrees = (PI, -1) in factors and (number(180), 1) in factors
        degrees = {
            sign for factor, sign in factors if factor.kind == "slot" and factor.data in self._degree_slots
        }
        if (to_radians and degrees) or (to_degrees and as_angle and self._degree_slots):
            raise ByHand(
                "this converts between degrees and radians by hand, but a variable in deg converts itself. Remove the factor of π/180.",
                self._pattern.source,
            )
        if whole := next(
            (item for item in factors if item[0] in _ROUND_ANGLES and degrees == {-item[1]}), None
        ):
            raise ByHand(
                f"an angle in deg stands against a plain {whole[0].data} here. Write {whole[0].data}[deg].",
                self._pattern.source,
            )
        signs = [-1 if node.kind == "/" and at else 1 for at in range(len(node.args))]
        powers = [self._power(arg) for arg in node.args]
        missing = as_angle - sum(sign * (power or 0) for sign, power in zip(signs, powers, strict=True))
        return Node(
            node.kind,
            tuple(
                self._lowered(
                    arg,
                    power == 1 or (power is None and missing == sign and not self._is_ratio(arg)),
                    in_degrees,
                )
                for arg, sign, power in zip(node.args, signs, powers, strict=True)
            ),
        )

    def _is_ratio(self, factor: Node) -> bool:
        """As (1 + ν) is: beside a pure number, the 1 is no angle."""
        return factor.kind == "+" and any(self._power(term) == 0 for term in factor.args)


def _product_nodes(node: Node) -> Iterator[Node]:
    if node.kind in ("*", "/", "neg"):
        yield node
        for arg in node.args:
            yield from _product_nodes(arg)
