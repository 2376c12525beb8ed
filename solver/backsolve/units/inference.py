"""Dimensions inferred through rules, by solving the linear equations that their exponents obey."""

from collections.abc import Callable, Sequence

from backsolve.diagnostics import SheetError, Source
from backsolve.language.printing import expression_text
from backsolve.language.tree import ZERO, Node, literal
from backsolve.primitives import builtins
from backsolve.primitives.primitive import Primitive, Signature
from backsolve.units.customary import describe
from backsolve.units.unit import Dimension, Unit, dimension_of

Powers = dict[str, float]
"""A product of powers of base dimensions (`[length]`) and of dimensions not yet known (any other key)."""


def combine(*terms: tuple[Powers, float]) -> Powers:
    total: Powers = {}
    for powers, exponent in terms:
        for symbol, power in powers.items():
            total[symbol] = total.get(symbol, 0.0) + power * exponent
    return {symbol: power for symbol, power in total.items() if abs(power) > 1e-7}


class Dimensions:
    """What is known so far of the dimension of each variable."""

    def __init__(self) -> None:
        self._bound: dict[str, Powers] = {}
        self._serial = [0]
        """Shared with its copies."""

    def copy(self) -> "Dimensions":
        other = Dimensions()
        other._bound, other._serial = dict(self._bound), self._serial
        return other

    def fresh(self) -> Powers:
        self._serial[0] += 1
        return {f"?{self._serial[0]}": 1.0}

    def resolve(self, powers: Powers) -> Powers:
        while not self._bound.keys().isdisjoint(powers):
            powers = combine(
                *((self._bound.get(symbol, {symbol: 1.0}), power) for symbol, power in powers.items())
            )
        return powers

    def unify(self, left: Powers, right: Powers) -> bool:
        """Record that the two are equal; False if they cannot be."""
        if left == right:
            return True
        for symbol in [symbol for symbol in (*left, *right) if symbol in self._bound]:
            self._bound[symbol] = self.resolve(self._bound[symbol])  # keeps chains of bindings short
        ratio = self.resolve(combine((left, 1), (right, -1)))
        pivot = next((symbol for symbol in ratio if symbol[0] != "["), None)
        if pivot is None:
            return not ratio
        exponent = ratio.pop(pivot)
        self._bound[pivot] = combine((ratio, -1 / exponent))
        return True

    def settled(self, powers: Powers) -> Dimension | None:
        powers = self.resolve(powers)
        return dimension_of(powers) if all(symbol[0] == "[" for symbol in powers) else None

    def completed(self, families: Sequence[str]) -> dict[str, Dimension]:
        """With what nothing settles taken as a pure number, in this order."""
        trial, found = self.copy(), {}
        for family in families:
            trial.unify({family: 1.0}, {})
            found[family] = trial.settled({family: 1.0}) or ()
        return found


class Clash(SheetError):
    """A rule whose dimensions do not fit. The message has no remedy yet."""

    def __init__(self, message: str, source: Source, node: Node | None = None) -> None:
        super().__init__(message, source)
        self.node = node


class RuleDimensions:
    """Adds to `dimensions` all that one rule implies, or raises a Clash."""

    def __init__(
        self,
        dimensions: Dimensions,
        families: Sequence[str],
        names: Sequence[str],
        source: Source,
        readings: Callable[[str], tuple[Unit, ...]],
    ) -> None:
        self._dimensions, self._families, self._names = dimensions, families, names
        self._source, self._readings = source, readings
        self.doubtful: list[tuple[Node, Powers]] = []
        """Logarithms and variable powers, each with the dimension that had better be none."""
        self.ambiguous: dict[str, Powers] = {}
        """The dimension that each unit such as `lb` turns out to need."""

    def visit(self, node: Node) -> Powers:
        kind = node.kind
        if kind == "slot":
            return {self._families[node.data]: 1.0}
        if node == ZERO or kind == "inf":
            return self._dimensions.fresh()
        if kind == "quantity":
            units = self._readings(node.data)
            if len(units) == 1:
                return dict(units[0].dimension)
            return self.ambiguous.setdefault(node.data, self._dimensions.fresh())
        args = [self.visit(arg) for arg in node.args]
        if kind == "*":
            return combine(*((powers, 1) for powers in args))
        if kind == "/":
            return combine((args[0], 1), (args[1], -1))
        if kind == "^":
            return self._power(node, args[0], args[1])
        if kind == "level":
            self._require(node.args[0], node.args[0], args[0], node.data.dimension)
            return {}
        if kind in ("at", "maximum", "minimum", "argmax", "argmin"):
            return args[kind.startswith("arg")]
        if kind in ("integral", "der"):
            return combine((args[0], 1), (args[1], 1 if kind == "integral" else -1))
        if kind == "function":
            for arg, powers, unit in zip(node.args, args, node.data.argument_units, strict=True):
                if unit:
                    self._require(node, arg, powers, unit.dimension)
            return dict(unit.dimension) if (unit := node.data.result_unit) else self._dimensions.fresh()
        primitive = builtins.PRIMITIVES.get(builtins.IN_DEGREES.get(kind, kind))
        return self._through(primitive, node, args) if primitive else {}

    def _through(self, primitive: Primitive, node: Node, args: list[Powers]) -> Powers:
        rule = primitive.dimensions
        if rule is Signature.ALIKE or (rule is Signature.TO_ANGLE and len(args) > 1):
            for other, powers in zip(node.args[1:], args[1:], strict=True):
                if not self._dimensions.unify(args[0], powers):
                    raise self._clash(node, (node.args[0], args[0]), (other, powers))
            return args[0] if rule is Signature.ALIKE else {}
        if rule is Signature.POWER:
            return combine((args[0], primitive.degree))
        if rule is Signature.LOGARITHM:
            self.doubtful.append((node, args[0]))
        elif rule is not Signature.ANY:
            for arg, powers in zip(node.args, args, strict=True):
                self._require(node, arg, powers, ())
        return {}

    def _power(self, node: Node, base: Powers, exponent: Powers) -> Powers:
        if (value := literal(node.args[1])) is not None and abs(value) < 1e6:
            return combine((base, float(value)))
        self._require(node, node.args[1], exponent, ())
        if not base:
            return {}
        result = self._dimensions.fresh()
        self.doubtful += [(node, base), (node, result)]
        return result

    def text(self, node: Node) -> str:
        return expression_text(node.args[0] if node.kind == "neg" else node, self._names)

    def _described(self, powers: Powers) -> str:
        dimension = self._dimensions.settled(powers)
        return "another dimension" if dimension is None else describe(dimension)

    def _require(self, node: Node, arg: Node, powers: Powers, wanted: Dimension) -> None:
        if not self._dimensions.unify(powers, dict(wanted)):
            raise Clash(
                f"`{self.text(node)}` needs {describe(wanted)}, but `{self.text(arg)}` is {self._described(powers)}.",
                self._source,
                node,
            )

    def _clash(self, node: Node, *sides: tuple[Node, Powers]) -> Clash:
        verb = {"+": "adds", "=": "equates"}.get(node.kind, "compares")
        first, second = (f"`{self.text(side)}` is {self._described(powers)}" for side, powers in sides)
        return Clash(f"this rule {verb} unlike dimensions: {first}, but {second}.", self._source, node)
