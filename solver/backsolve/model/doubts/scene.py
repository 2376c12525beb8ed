"""One rule as its writer saw it: the units of its variables, its terms, and edits to its text."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property

from backsolve.diagnostics import SheetError
from backsolve.language.names import LOCAL, key_of
from backsolve.language.parser import parse_rule, without_comment
from backsolve.language.printing import expression_text
from backsolve.language.tree import COMPARISONS, ONE, PI, ZERO, Node, apply, leaves, literal, terms_of, walk
from backsolve.model.doubts.doubt import Doubt, Edit, Reading, RuleEdit, UnitEdit
from backsolve.model.marks import Pattern, bare_name
from backsolve.model.unit_book import UnitBook
from backsolve.primitives import builtins
from backsolve.units.composing import coherent
from backsolve.units.customary import PRESSURE
from backsolve.units.parsing import as_difference, standard_unit
from backsolve.units.unit import PLAIN, Dimension, Unit
from backsolve.units.using import Quantity, entering, read_using

Monomial = list[tuple[Node, float]]
"""Variables, numbers and functions, each with its power."""
Units = dict[int, Unit]
"""By slot."""


def monomial(node: Node, power: float = 1.0) -> Monomial:
    """A sum inside it stands as its first term, or as nothing if it holds a bare number."""
    if node.kind in ("*", "/", "neg", "abs"):
        powers = (-power if node.kind == "/" and at else power for at in range(len(node.args)))
        return [item for arg, own in zip(node.args, powers, strict=True) for item in monomial(arg, own)]
    if node.kind in builtins.ROOTS:
        return monomial(node.args[0], power * builtins.ROOTS[node.kind])
    if node.kind == "^" and (exponent := literal(node.args[1])) is not None and abs(exponent) < 100:
        return monomial(node.args[0], power * float(exponent))
    if node.kind in ("+", "min", "max"):
        return [] if any(map(literal, node.args)) else monomial(node.args[0], power)
    return [(node, power)]


def quantity(size: Node, unit: str) -> Node:
    return Node("quantity", (size,), unit)


class Scene:
    def __init__(
        self, pattern: Pattern, book: UnitBook, defined: Collection[str] = (), shared: Collection[str] = ()
    ) -> None:
        """`defined` are the variables that some other rule gives, and `shared` all that another holds."""
        self.pattern, self.book, self._defined, self._shared = pattern, book, defined, shared
        self.shape, self.families, self.source = pattern.shape, pattern.families, pattern.source
        self.slots = [at for at, family in enumerate(self.families) if family != LOCAL]

    def name(self, at: int) -> str:
        return self.book.spellings.get(self.families[at], self.families[at]).rpartition(".")[2]

    def names(self, slots: Collection[int]) -> str:
        return " and ".join(dict.fromkeys(map(self.name, slots)))

    def text(self, node: Node) -> str:
        return expression_text(node, [self.name(at) for at in range(len(self.families))])

    def dimension(self, at: int) -> Dimension:
        return self.book.dimensions.of(self.families[at])

    def is_stated(self, at: int) -> bool:
        return self.families[at] in self.book.stated

    def is_bare(self, at: int) -> bool:
        """True of an input with no unit that only this rule holds, as a coefficient from a handbook is."""
        family = self.families[at]
        return family in self.book.inputs and family not in self._shared and not self.is_stated(at)

    @cached_property
    def own(self) -> Units:
        """The units that the writer had in mind."""
        book, found = self.book, {}
        for at in self.slots:
            family = self.families[at]
            unit = book.meant(family, self.source)
            unit = as_difference(unit) if book.is_reading(family) is False else unit
            found[at] = unit if unit.factors else PLAIN
        return found

    @cached_property
    def in_si(self) -> Units:
        """The units in which the rule is worked as it stands."""
        found = {at: coherent(unit.dimension, unit.angle) for at, unit in self.own.items()}
        if any(unit.offset and unit.dimension == PRESSURE for unit in self.own.values()):
            found |= {at: standard_unit("Paa") for at, unit in found.items() if unit.dimension == PRESSURE}
        return found | {at: unit for at, unit in self.own.items() if unit.is_level or unit.is_gain}

    @property
    def subject(self) -> int | None:
        left = self.shape.args[0]
        return int(left.data) if self.shape.kind == "=" and left.kind == "slot" else None

    @cached_property
    def sums(self) -> list[tuple[Node, list[tuple[Node, int]]]]:
        """Each whole sum or comparison, with its terms."""
        found = []
        stack = [self.shape]
        while stack:
            node = stack.pop()
            if node.kind == "+" or node.kind in COMPARISONS:
                # In T > -40[degC] the sign belongs to the number.
                signed = {side.args[0] for side in node.args if side.kind == "neg" and node.kind != "+"}
                terms = [
                    (term, -sign if term.kind == "quantity" and term in signed else sign)
                    for term, sign in terms_of(node)
                    if term != ZERO
                ]
                found.append((node, terms))
                stack += [term for term, _ in terms]
                continue
            if node.kind in ("min", "max"):
                found.append((node, [(arg, 1) for arg in node.args if arg != ZERO]))
            stack += node.args
        return found

    @cached_property
    def ratios(self) -> list[Monomial]:
        """What must be a pure number: each term over the first of its sum, and the argument of a function."""
        found = [
            monomial(term) + monomial(terms[0][0], -1) for _, terms in self.sums for term, _ in terms[1:]
        ]
        plain = builtins.TRIGONOMETRIC | {"exp", "tanh"}
        found += [monomial(node.args[0]) for node in walk(self.shape) if node.kind in plain]
        return [ratio for ratio in found if not any(map(self.is_explicit, dict(ratio)))]

    def is_explicit(self, node: Node) -> bool:
        """True of 100[1] and 1[rad], by which a writer says that a rule means just what it says."""
        if node.kind != "quantity":
            return False
        unit = self.book.literal_unit(node.data, self.source)
        return not unit.dimension and (not unit.factors or (bool(unit.angle) and node.args[0] == ONE))

    def doubt(
        self, code: str, cause: str, slots: Collection[int], other: Reading, taken: Reading | None
    ) -> Doubt:
        return Doubt(code, cause, tuple(self.families[at] for at in slots), self.source, other, taken)

    @cached_property
    def _tree(self) -> Node | None:
        if any(LOCAL in family and "." not in family and family != LOCAL for family in self.families):
            return None
        try:
            return parse_rule(self.source)
        except SheetError:
            return None

    @property
    def is_rule(self) -> bool:
        """False of a limit, a check or an objective."""
        return self._tree is not None

    def with_using(self, units: Mapping[int, Unit]) -> tuple[Edit, ...]:
        if not self._tree or not (listed := self._list_for(units)):
            return ()
        text = without_comment(self.source.text)
        text = expression_text(self._tree.args[0]) if self._tree.kind == "using" else text
        return (RuleEdit(self.source, f"{text} using [{listed}]"),)

    def with_entry(self, name: str, unit: str) -> tuple[Edit, ...]:
        """For a rule that has `using` already."""
        assert self._tree
        others = (
            entry.strip()
            for entry in self._tree.data.split(",")
            if entry.partition("=")[0].strip() != name or "=" not in entry
        )
        return (
            RuleEdit(
                self.source,
                expression_text(self._tree._replace(data=", ".join([*others, f"{name} = {unit}"]))),
            ),
        )

    def declaring(self, at: int) -> Edit:
        return UnitEdit(self.families[at], self.name(at), None, self.book.shown(self.families[at]).text)

    def _list_for(self, units: Mapping[int, Unit]) -> str:
        """The shortest list that makes each variable enter in its unit."""
        needed = {at: unit for at, unit in units.items() if unit.factors}
        named = {at for at in needed if not self.is_stated(at) and self.families[at] not in self._defined}
        # What only this rule gives a dimension to will be a pure number.
        units = {
            at: unit
            for at, unit in units.items()
            if at in needed
            or self.is_stated(at)
            or not self.dimension(at)
            or self.families[at] in self._defined
        }
        for _ in range(2):
            listed = ", ".join(dict.fromkeys(unit.text for at, unit in needed.items() if at not in named))
            named |= {at for at in units if listed and not self._enters(at, listed, units[at])}
        entries = (
            f"{self.name(at)} = {unit.text or 1}" if at in named else unit.text for at, unit in units.items()
        )
        numbers = (text for text in leaves(self.shape, "quantity") if self._is_new(text, units))
        return ", ".join(dict.fromkeys(filter(None, [*entries, *numbers])))

    def _is_new(self, text: str, units: Mapping[int, Unit]) -> bool:
        dimension = self.book.literal_unit(text, self.source).dimension
        return bool(dimension) and all(unit.dimension != dimension for unit in units.values())

    def _enters(self, at: int, listed: str, wanted: Unit) -> bool:
        family = self.families[at]
        own = Quantity(self.own[at], self.is_stated(at), self.book.passes_for_reading(family))
        found = read_using(listed, self.source).candidates(own)
        unit = entering(own, found[0].unit if found else None) if len(found) < 2 else None
        expected = entering(own._replace(is_reading=own.is_reading or bool(wanted.offset)), wanted) or wanted
        return unit is not None and (unit.factor, unit.offset) == (expected.factor, expected.offset)

    def replacing(self, targets: Collection[Node], change: Callable[[Node, Node], Node]) -> tuple[Edit, ...]:
        """`change` is given a part as it was typed, and the target that it stands for."""

        def visit(node: Node) -> Node:
            if target := next((target for target in targets if self._stands_for(node, target)), None):
                return change(node, target)
            if node.kind in ("element", "quantity") or (
                node.kind == "call" and node.data in ("given", "known")
            ):
                return node
            kept = (
                range(1, 3)
                if node.kind == "for"
                else (1,)
                if node.kind == "^" and literal(node.args[1])
                else ()
            )
            return node._replace(
                args=tuple(arg if at in kept else visit(arg) for at, arg in enumerate(node.args))
            )

        if not self._tree or (changed := visit(self._tree)) == self._tree:
            return ()
        return (RuleEdit(self.source, expression_text(changed)),)

    def in_unit(self, targets: Collection[Node], unit: str) -> tuple[Edit, ...]:
        """5 becomes 5[mm], 5[K] too, and x becomes x*1[mm]."""

        def change(typed: Node, _: Node) -> Node:
            if typed.kind == "quantity":
                return typed._replace(data=unit)
            return quantity(typed, unit) if typed.kind == "number" else apply("*", typed, quantity(ONE, unit))

        return self.replacing(targets, change)

    def _stands_for(self, typed: Node, node: Node) -> bool:
        if node.kind == "slot":
            family = self.families[node.data]
            if family == LOCAL:
                return typed.kind == "name" and typed.data in leaves(self._tree or ZERO, "for")
            return typed.kind in ("name", "element") and key_of(typed.data) == bare_name(family)
        if node == PI:
            return typed.kind in ("name", "call") and key_of(typed.data).lower() == "pi"
        name = typed.data.lower() if typed.kind == "call" else typed.kind
        is_same = builtins.SYNONYMS.get(name, name) == node.kind or (typed.kind, node.kind) == (
            "call",
            "function",
        )
        return (
            is_same
            and (typed.kind == "call" or typed.data == node.data)
            and len(typed.args) == len(node.args)
            and all(map(self._stands_for, typed.args, node.args))
        )

    def slots_in(self, ratio: Monomial) -> Iterator[tuple[int, float]]:
        return ((node.data, power) for node, power in ratio if node.kind == "slot" and node.data in self.own)
