"""Which variables are angles. An angle has no dimension, yet `sind` must tell `30 deg` from `30`."""

from collections.abc import Callable, Collection, Iterable, Sequence

from backsolve.language.tree import COMPARISONS, Node, factors_of, leaves, literal, walk
from backsolve.primitives import builtins
from backsolve.primitives.defined import with_units

ALIKE = COMPARISONS | builtins.KEEP_DIMENSION | {"+", "neg"}
"""Operations whose arguments are all of one kind."""


def is_inverse_trigonometric(node: Node) -> bool:
    return builtins.IN_DEGREES.get(node.kind, node.kind) in builtins.INVERSE_TRIGONOMETRIC


_ALONG = ("at", "maximum", "minimum", "integral", "der")
"""They give an angle if they are taken of one."""
_NAMED = ("slot", "quantity", "function", "pi")


class Angles:
    """The power of angle in each variable, as far as it is known."""

    def __init__(
        self, powers: dict[str, float], cyclic: Collection[str], of_unit: Callable[[str], float]
    ) -> None:
        self.powers = powers
        self._cyclic, self._of_unit = cyclic, of_unit

    def power(self, node: Node, families: Sequence[str]) -> float | None:
        """None if the expression would fit either way, as a number or the result of `asind` does."""
        if node.kind == "slot":
            return self.powers.get(families[node.data])
        if node.kind == "quantity":
            return self._of_unit(node.data)
        if node.kind == "function":
            return float(unit.angle) if (unit := node.data.result_unit) else None
        if node.kind in _ALONG or node.kind in ("argmax", "argmin"):
            is_per_angle = node.kind == "der" and self.power(node.args[1], families) == 1
            return 0.0 if is_per_angle else self.power(node.args[node.kind.startswith("arg")], families)
        if node.kind in ("*", "/"):
            return self._product_power(node, families)
        if node.kind in ALIKE:
            known = [power for arg in node.args if (power := self.power(arg, families)) is not None]
            return next((power for power in known if power), 0.0 if len(known) == len(node.args) else None)
        if node.kind == "^" or node.kind in builtins.ROOTS:
            exponent = builtins.ROOTS.get(node.kind) or literal(node.args[1]) or 0
            base = self.power(node.args[0], families)
            return base and base * float(min(max(exponent, -99), 99))
        return None if node.kind in ("number", "pi", "inf") or is_inverse_trigonometric(node) else 0.0

    def _factor_power(self, factor: Node, families: Sequence[str]) -> float | None:
        """A factor made of pure numbers alone, as in n*(1 - slip), is no angle."""
        power = self.power(factor, families)
        if (
            power is None
            and factor.args
            and not any(
                is_inverse_trigonometric(node) or (node.kind in _NAMED and self.power(node, families) != 0)
                for node in walk(factor)
            )
        ):
            return 0.0
        return power

    def _product_power(self, node: Node, families: Sequence[str]) -> float | None:
        factors = [(factor, sign) for factor, sign in factors_of(node) if factor.kind != "number"]
        others = [(factor, sign) for factor, sign in factors if factor.kind != "pi"]
        powers = [self._factor_power(factor, families) for factor, _ in others]
        if None in powers or not others:
            return None
        total = sum(sign * (power or 0) for (_, sign), power in zip(others, powers, strict=True))
        if len(others) == len(factors):
            return total
        # With π the writer converts by hand: angle/(2π) counts turns, and 2π*f is an angular speed.
        per_cycle = any(
            factor.kind == "slot" and families[factor.data] in self._cyclic for factor, _ in others
        )
        return float(per_cycle and not total and (Node("pi"), 1) in factors)

    def infer(
        self, shapes: Sequence[tuple[Node, Sequence[str]]], inputs: Iterable[str], by_use: bool
    ) -> None:
        """With `by_use`, the argument of `sin` and the result of `asin` are angles too."""
        unsettled = [(shape, families) for shape, families in shapes if not self.powers.keys() >= {*families}]
        nodes = [(node, families) for shape, families in unsettled for node in walk(shape)]
        sums = [
            (node, families, {families[at] for at in leaves(node, "slot")})
            for node, families in nodes
            if node.kind in ALIKE and len(node.args) > 1
        ]
        for node, families in nodes:
            for arg, unit in with_units(node):
                if unit.angle == 1:
                    self._assign(arg, 1, families)
        self._spread(sums, zeros=False)
        for node, families in nodes if by_use else ():
            if node.kind in builtins.TRIGONOMETRIC:
                self._assign(node.args[0], 1, families)
            elif node.kind == "=" and any(arg.kind in builtins.INVERSE_TRIGONOMETRIC for arg in node.args):
                self._assign(node, 1, families)
        self._spread(sums, zeros=False)
        for family in inputs:
            self.powers.setdefault(family, 0.0)
        while self._spread(sums, zeros=False) or self._spread(sums, zeros=True):
            pass

    def _spread(self, sums: Sequence[tuple[Node, Sequence[str], set[str]]], zeros: bool) -> bool:
        at_start, before = len(self.powers), -1
        while before != len(self.powers):
            before = len(self.powers)
            for node, families, own in sums:
                if self.powers.keys() >= own:
                    continue
                powers = {self.power(arg, families) for arg in node.args}
                if 1 in powers or (zeros and node.kind == "=" and 0 in powers):
                    self._assign(node, float(1 in powers), families)
            if zeros:
                break
        return len(self.powers) > at_start

    def _assign(self, node: Node, power: float, families: Sequence[str]) -> None:
        if node.kind == "slot":
            self.powers.setdefault(families[node.data], power)
        elif node.kind in _ALONG:
            self._assign(node.args[0], power, families)
        elif node.kind in ALIKE:
            for arg in node.args:
                self._assign(arg, power, families)
        elif node.kind in ("*", "/"):
            factors = [(factor, sign) for factor, sign in factors_of(node) if factor.kind != "number"]
            unknown = [
                (factor, sign) for factor, sign in factors if self._factor_power(factor, families) is None
            ]
            rest = sum(sign * (self._factor_power(factor, families) or 0) for factor, sign in factors)
            if len(unknown) == 1 and unknown[0][1] == 1 and power - rest in (0, 1):
                self._assign(unknown[0][0], power - rest, families)
