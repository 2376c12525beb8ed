"""Statements with complex values to statements in reals: one for the real part, and one for the imaginary."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

from backsolve.diagnostics import SheetError, Source
from backsolve.files.values import Amount
from backsolve.language.names import LOCAL, family_of, part_keys
from backsolve.language.printing import expression_text
from backsolve.language.tree import (
    COMPARISONS,
    ZERO,
    Node,
    apply,
    leaves,
    literal,
    replace_leaves,
    variable,
    walk,
)
from backsolve.model import complex_arithmetic as pairs
from backsolve.model.complex_arithmetic import Arithmetic, Pair
from backsolve.model.complex_values import not_declared
from backsolve.model.givens import Givens
from backsolve.model.model import ComplexRules, Whole
from backsolve.model.operators import OPERATORS
from backsolve.model.statements import Tree, abstracted

FUNCTIONS = {"re": 1, "im": 1, "arg": 1, "conj": 1, "polar": 2}
"""With the number of arguments. A sheet's own function of the same name wins."""
_TO_REAL = ("re", "im", "arg", "abs", "known")
_BRANCHED = ("sqrt", "ln", "log10", "log2")
_LONGEST_COPIED = 60
"""Nodes in an operand."""


class _Part(NamedTuple):
    real: Node
    whole: Node
    """The same cases, as they were written."""


def _is_function_local(key: str) -> bool:
    return LOCAL in key and "." in key.partition(LOCAL)[0]


def _equations(statement: Node) -> Iterator[Node]:
    if statement.kind == "=":
        yield statement
    for arm in statement.args[1:] if statement.kind == "if" else ():
        yield from _equations(arm)


def _bare(node: Node) -> Iterator[Node]:
    """The nodes that no function makes real."""
    if node.kind not in _TO_REAL:
        yield node
        for arg in node.args:
            yield from _bare(arg)


class Splitter:
    def __init__(self, givens: Givens, spellings: dict[str, str]) -> None:
        self._givens, self._spellings = givens, spellings
        self._families = set(givens.complex)
        self.is_needed = bool(givens.complex)
        """The expander sets it too, when it meets a literal or one of the functions."""
        self.found = ComplexRules({}, {})
        self._arithmetic = Arithmetic(self._shared)
        self._tree = Tree(ZERO, Source("", 0, ""))
        self._guards: tuple[Node, ...] = ()
        self._tag, self._term = "", ZERO
        self._names: dict[tuple[Pair, tuple[Node, ...]], Pair] = {}
        self._side: list[Tree] = []

    def split(self, side: Sequence[Tree], own: Sequence[Tree], tag: str) -> list[Tree]:
        """The statements of one rule. `side` are those that its calls brought with them."""
        self._tag, self._names, self._side = tag, {}, []
        self._find_complex_locals([one for tree in side for one in _equations(tree.statement)])
        found = []
        for tree in (*side, *own):
            self._tree = tree
            parts = self._statement(tree.statement, ())
            for at, part in enumerate(parts):
                if part and part.real != part.whole:
                    self.found.wholes[abstracted(part.real)] = Whole(part.whole, at if parts[1] else None)
            found += [tree._replace(statement=part.real) for part in parts if part]
        return [*self._side, *found]

    def expression(self, node: Node, source: Source, taker: str) -> Node:
        """A real value that stands in no statement, so that its parts can have no names."""
        self._tag, self._tree = "", Tree(node, source)
        return self._real(node, taker) if self.is_needed else node

    def _find_complex_locals(self, equations: Sequence[Node]) -> None:
        """A function's local is complex if it is equated with a complex value, or is all that such a rule can give."""
        defined = {side.data for one in equations for side in one.args if side.kind == "name"}
        count = -1
        while count != len(self._families):
            count = len(self._families)
            for equation in filter(self.is_complex, equations):
                alone = [side.data for side in equation.args if side.kind == "name"]
                loose = {node.data for node in _bare(equation) if node.kind == "name"} - defined
                loose = set(filter(_is_function_local, loose))
                keys = [*filter(_is_function_local, alone), *(loose if len(loose) == 1 else ())]
                self._families.update(map(family_of, keys))

    def is_complex(self, node: Node) -> bool:
        return any(
            part.kind in ("imaginary", "polar")
            or (part.kind == "name" and family_of(part.data) in self._families)
            for part in _bare(node)
        )

    def _statement(self, node: Node, guards: tuple[Node, ...]) -> Sequence[_Part | None]:
        self._guards = guards
        if node.kind == "=":
            return [part and _Part(part, node) for part in self._equation(node)]
        test = self._condition(node.args[0])
        tests = (test, apply("not", test))
        arms = [self._statement(arm, (*guards, one)) for one, arm in zip(tests, node.args[1:], strict=False)]

        def joined(part: int) -> _Part | None:
            if not (kept := [inner for arm in arms if (inner := arm[part])]):
                return None
            both = zip((test, node.args[0]), *kept, strict=True)
            return _Part(
                *(apply("if", one if arms[0][part] else apply("not", one), *rest) for one, *rest in both)
            )

        return joined(0), joined(1)

    def _equation(self, node: Node) -> tuple[Node | None, Node | None]:
        if not self.is_complex(node):
            return apply("=", *(self._value(side, False).re for side in node.args)), None
        left, right = (self._value(side, True) for side in node.args)
        real, imaginary = (
            None if one == other and not leaves(one, "name") else apply("=", one, other)
            for one, other in zip(left, right, strict=True)
        )
        alone = [side.data for side in node.args if side.kind == "name" and not self.is_complex(side)]
        if imaginary and alone and LOCAL in alone[0] and not _is_function_local(alone[0]):
            self._real(next(filter(self.is_complex, node.args)), "this")
        if imaginary and not leaves(imaginary, "name"):
            names = [self._text(variable(family_of(key))) for key in alone or leaves(node, "name")]
            if names:
                raise not_declared(
                    names[0], self._tree.source, self._givens.is_given("j") or "j" in self._spellings
                )
        if imaginary and alone and LOCAL not in alone[0]:
            self.found.taken_real.setdefault(self._tree.source, []).append(alone[0])
        return real, imaginary

    def _condition(self, node: Node) -> Node:
        if node.kind == "known":
            parts = self._value(node.args[0], False)
            return node if parts.is_real else Node("and", tuple(apply("known", part) for part in parts))
        if node.kind not in COMPARISONS:
            return node._replace(args=tuple(map(self._condition, node.args)))
        if node.kind in ("=", "<>") and self.is_complex(node):
            sides = zip(*(self._value(side, True) for side in node.args), strict=True)
            return Node("and" if node.kind == "=" else "or", tuple(Node(node.kind, two) for two in sides))
        return node._replace(args=tuple(self._real(side, f"`{node.kind}`") for side in node.args))

    def _real(self, node: Node, taker: str) -> Node:
        if not (value := self._value(node, False)).is_real:
            text = self._text(node)
            raise SheetError(
                f"{taker} takes a real value, but `{text}` is complex. Write abs({text}), re({text}) or im({text}).",
                self._tree.source,
            )
        return value.re

    def _text(self, node: Node) -> str:
        def spelled(key: str) -> Node:
            return variable(self._spellings.get(family := family_of(key), family) + key.removeprefix(family))

        return expression_text(replace_leaves(node, "name", spelled))

    def _value(self, node: Node, may_branch: bool) -> Pair:
        """With `may_branch`, a root or logarithm of a negative number has its complex value."""
        kind = node.kind
        if kind == "name" and family_of(node.data) in self._families:
            return Pair(*map(variable, part_keys(node.data)))
        if not node.args or kind == "quantity":
            return Pair(node)
        if kind == "imaginary":
            return Pair(ZERO, node.args[0])
        if kind in FUNCTIONS or kind == "abs":
            return self._own_function(node)
        if kind not in ("+", "neg", "*", "/", "^") and kind not in self._arithmetic.functions:
            return Pair(node._replace(args=tuple(self._argument(node, arg) for arg in node.args)))
        args = [self._value(arg, may_branch) for arg in node.args]
        if all(arg.is_real for arg in args) and not (may_branch and self._branches(node)):
            return Pair(node._replace(args=tuple(arg.re for arg in args)))
        self._term, work = node, self._arithmetic
        match kind:
            case "+":
                return pairs.total(*args)
            case "neg":
                return pairs.opposite(*args)
            case "*":
                return reduce(work.product, args)
            case "/":
                return work.quotient(*args)
            case "^":
                if args[0].is_real and self._is_never_negative(node.args[0]):
                    return work.exp(work.product(args[1], Pair(apply("ln", args[0].re))))
                return work.power(*args)
        return work.functions[kind](*args)

    def _argument(self, call: Node, arg: Node) -> Node:
        if call.kind in OPERATORS and arg.kind == "=":
            return arg._replace(args=tuple(self._real(side, "a coordinate") for side in arg.args))
        return self._real(arg, str(call.data.name) if call.kind == "function" else call.kind)

    def _own_function(self, node: Node) -> Pair:
        if node.kind == "polar":
            length, direction = (self._real(arg, "polar") for arg in node.args)
            if abs(turn := float(literal(direction) or 0)) > math.tau:
                raise SheetError(
                    f"polar takes a bare angle in radians, as sin does. Write {turn:g}[deg].",
                    self._tree.source,
                )
            self._term = node
            return self._arithmetic.polar(length, direction)
        z = self._value(arg := node.args[0], node.kind != "abs" or self.is_complex(arg))
        if z.is_real and node.kind != "abs" and not self._givens.complex and not self.is_complex(arg):
            names = [self._text(variable(family_of(key))) for key in leaves(arg, "name")] or ["Z"]
            raise SheetError(
                f"{node.kind} is for complex values, and this sheet declares none. "
                f"Add `complex: [{names[0]}]`; or, to multiply, put * before the bracket.",
                self._tree.source,
            )
        if node.kind == "conj":
            return pairs.conjugate(z)
        return Pair({"re": z.re, "im": z.im, "abs": pairs.size(z), "arg": pairs.angle(z)}[node.kind])

    def _branches(self, node: Node) -> bool:
        if node.kind == "^":
            exponent = literal(node.args[1])
            is_branched = exponent is None or exponent.denominator > 1
        else:
            is_branched = node.kind in _BRANCHED
        return is_branched and not self._is_never_negative(node.args[0])

    def _is_never_negative(self, node: Node) -> bool:
        if node.kind == "name":
            least = self._givens.declaration(node.data).min
            return isinstance(least, Amount) and least.parts[0][0] >= 0
        if (value := literal(node)) is not None:
            return value >= 0
        if node.kind in ("pi", "abs") or self.is_complex(node):
            return node.kind in ("pi", "abs")
        is_even = node.kind == "^" and (power := literal(node.args[1])) is not None and power % 2 == 0
        if is_even or node.kind in ("exp", "cosh"):
            return True
        args = node.args[:1] if node.kind == "^" else node.args
        return node.kind in ("+", "*", "/", "^", "sqrt", "quantity") and all(
            map(self._is_never_negative, args)
        )

    def _shared(self, value: Pair) -> Pair:
        is_short = next(islice(walk(Node("+", value)), _LONGEST_COPIED, None), None) is None
        if is_short or not self._tag:
            return value
        if (value, self._guards) not in self._names:
            key = f"term{LOCAL}{self._tag}.{len(self._names)}"
            self._spellings[key] = f"a part of {self._text(self._term)}"
            keys = (key, "") if value.is_real else part_keys(key)
            named = Pair(
                *(ZERO if part == ZERO else variable(one) for part, one in zip(value, keys, strict=True))
            )
            self._names[value, self._guards] = named
            for name, part in zip(named, value, strict=True):
                if part != ZERO:
                    rule = apply("=", name, part)
                    rule = apply("if", Node("and", self._guards), rule) if self._guards else rule
                    self.found.wholes[abstracted(rule)] = Whole(self._tree.statement, None, is_term=True)
                    self._side.append(self._tree._replace(statement=rule))
        return self._names[value, self._guards]


def is_bare_constant(node: Node) -> bool:
    """As 3 + 4j is."""
    kinds = {part.kind for part in walk(node)}
    return "imaginary" in kinds and kinds <= {"imaginary", "number", "+", "neg", "*", "/"}


def tag_of(statement: Node) -> str:
    """Terms are named after their rule, so that the order of rules changes nothing."""
    return hashlib.sha256(expression_text(statement).encode(errors="replace")).hexdigest()[:12]
