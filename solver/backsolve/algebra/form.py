"""The shape of a rule, over numbered slots. Rules of one shape share one Form and all it compiles."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from backsolve.algebra.inversion import Inverse, isolate
from backsolve.algebra.polynomial import polynomial_roots
from backsolve.algebra.tape import Tape
from backsolve.language.tree import (
    ONE,
    UNDEFINED,
    ZERO,
    Node,
    apply,
    divide,
    kinds_in,
    leaves,
    literal,
    number,
    replace_leaves,
    slot,
    subtract,
    terms_of,
    walk,
)
from backsolve.primitives.builtins import TRIGONOMETRIC
from backsolve.primitives.primitive import Cost


class RuleCase(NamedTuple):
    """An equation, and the condition under which it applies (None: always)."""

    guard: Node | None
    left: Node
    right: Node

    @property
    def equation(self) -> Node:
        return apply("=", self.left, self.right)

    def renumbered(self, positions: Sequence[int] | dict[int, int]) -> "RuleCase":
        guard, left, right = (
            part and replace_leaves(part, "slot", lambda old: slot(positions[old])) for part in self
        )
        assert left and right
        return RuleCase(guard, left, right)


class ClosedForm(NamedTuple):
    """A compiled inverse: the tape has one output for each branch."""

    tape: Tape
    periodic: bool
    signs_only: bool
    explicit: bool
    """The slot stands alone on one side, so the result needs no check."""


class Form:
    def __init__(self, cases: tuple[RuleCase, ...], arity: int, leaves_gaps: bool = False) -> None:
        self.cases = cases
        self.leaves_gaps = leaves_gaps
        """True of a rule with an `if` that lacks its `else`."""
        self.arity = arity
        self.guard_slots = frozenset(at for case in cases if case.guard for at in leaves(case.guard, "slot"))
        self.conditional = cases[0].guard is not None
        self._closed_forms: dict[tuple[int, bool], ClosedForm | None] = {}
        self._alone: dict[int, tuple[Form, tuple[int, ...]]] = {}

    def _by_case(self, nodes: Sequence[Node], otherwise: Node) -> Node:
        """The node of the first case that applies."""
        guards = [case.guard for case in self.cases]
        if len(guards) > 1 and not self.leaves_gaps:
            guards[-1] = None  # it applies whenever the others do not
        if self.conditional and self.cost:
            nodes = [
                _only_if(case.guard, node) if case.guard else node
                for case, node in zip(self.cases, nodes, strict=True)
            ]
        for guard, node in zip(reversed(guards), reversed(nodes), strict=True):
            otherwise = apply("select", guard, node, otherwise) if guard else node
        return otherwise

    @cached_property
    def calls(self) -> tuple[Node, ...]:
        """Those of functions that are not built in."""
        parts = (part for case in self.cases for part in case if part and "function" in kinds_in(part))
        return tuple(dict.fromkeys(node for part in parts for node in walk(part) if node.kind == "function"))

    @cached_property
    def cost(self) -> Cost:
        return max((node.data.primitive.cost for node in self.calls), default=Cost.SLIGHT)

    @cached_property
    def equation_slots(self) -> frozenset[int]:
        return frozenset(at for case in self.cases for at in leaves(case.equation, "slot"))

    @cached_property
    def asked_slots(self) -> frozenset[int]:
        """The slots that `known` asks about."""
        guards = (node for case in self.cases if case.guard for node in walk(case.guard))
        return frozenset(node.args[0].data for node in guards if node.kind == "known")

    @cached_property
    def subject(self) -> int | None:
        """The slot that the rule is written to define: alone on the left of every case, and not on the right."""
        left = self.cases[0].left
        if left.kind != "slot" or any(
            case.left != left or left.data in leaves(case.right, "slot") for case in self.cases
        ):
            return None
        return int(left.data)

    @cached_property
    def smooth(self) -> bool:
        return not self.conditional and all(primitive.is_smooth for primitive in self.residual.primitives)

    @cached_property
    def angle_slots(self) -> frozenset[int]:
        """Those that stand as a term of an angle."""
        angles = (node.args[0] for node in walk(self.residual_node) if node.kind in TRIGONOMETRIC)
        return frozenset(term.data for angle in angles for term, _ in terms_of(angle) if term.kind == "slot")

    @cached_property
    def periodic_slots(self) -> frozenset[int]:
        """Those that stand only as terms of an angle, as in sin(a - b)."""

        def others(node: Node) -> Iterator[int]:
            if node.kind == "slot":
                yield node.data
            is_circular = node.kind in TRIGONOMETRIC
            for part in (term for term, _ in terms_of(node.args[0])) if is_circular else node.args:
                yield from () if is_circular and part.kind == "slot" else others(part)

        return frozenset(range(self.arity)).difference(others(self.residual_node))

    @cached_property
    def residual_node(self) -> Node:
        return self._by_case([subtract(case.left, case.right) for case in self.cases], ZERO)

    @cached_property
    def residual(self) -> Tape:
        """Left minus right; zero where no case applies."""
        return Tape([self.residual_node], self.arity)

    @cached_property
    def balance(self) -> Tape:
        """The residual, and the largest term that it is judged against."""
        terms = [apply("max", _largest_term(case.left), _largest_term(case.right)) for case in self.cases]
        return Tape([self.residual_node, self._by_case(terms, ZERO)], self.arity)

    @cached_property
    def sides(self) -> Tape:
        lefts, rights = [case.left for case in self.cases], [case.right for case in self.cases]
        return Tape([self._by_case(lefts, UNDEFINED), self._by_case(rights, UNDEFINED)], self.arity)

    @cached_property
    def guards(self) -> Tape:
        return Tape([case.guard or ONE for case in self.cases], self.arity)

    def guards_given_up(self, unknown: frozenset[int]) -> Tape:
        """The guards once it is settled that `known` is false of these slots."""

        def settle(node: Node) -> Node:
            if node.kind == "known":
                return number(node.args[0].data not in unknown)
            return Node(node.kind, tuple(map(settle, node.args)), node.data)

        return Tape([settle(case.guard or ONE) for case in self.cases], self.arity)

    def alone(self, case: int) -> tuple["Form", tuple[int, ...]]:
        """One case without its guard, and the slots of this form that it uses."""
        if case not in self._alone:
            bare = self.cases[case]._replace(guard=None)
            used = tuple(leaves(bare.equation, "slot"))
            self._alone[case] = (
                Form((bare.renumbered({old: new for new, old in enumerate(used)}),), len(used)),
                used,
            )
        return self._alone[case]

    def closed_form(self, position: int, thorough: bool = True) -> ClosedForm | None:
        """The closed form for a slot, if there is one. Only a thorough search calls on sympy."""
        if (position, thorough) not in self._closed_forms:
            quick = self.closed_form(position, thorough=False) if thorough else None
            self._closed_forms[position, thorough] = quick or self._solve(slot(position), thorough)
        return self._closed_forms[position, thorough]

    def _solve(self, target: Node, thorough: bool) -> ClosedForm | None:
        in_guard = target.data in self.guard_slots
        if in_guard and len(self.cases) > 1:
            return None
        inverses: list[Inverse] = []
        for case in self.cases:
            inverse = isolate(case.left, case.right, target)
            if inverse is None and thorough and not self.conditional:
                inverse = polynomial_roots(subtract(case.left, case.right), target)
            if inverse is None and (len(self.cases) == 1 or target.data in leaves(case.equation, "slot")):
                return None
            inverses.append(inverse or Inverse((UNDEFINED,), signs_only=True))
        branches = [
            [inverse.branches[min(n, len(inverse.branches) - 1)] for inverse in inverses]
            for n in range(max(len(inverse.branches) for inverse in inverses))
        ]
        outputs = [nodes[0] if in_guard else self._by_case(nodes, UNDEFINED) for nodes in branches]
        return ClosedForm(
            Tape(outputs, self.arity),
            periodic=any(inverse.periodic for inverse in inverses),
            signs_only=all(inverse.signs_only or len(inverse.branches) == 1 for inverse in inverses),
            explicit=not in_guard
            and all(target in (case.left, case.right) for case in self.cases)
            and len(outputs) == 1
            and all(isolate(case.left, case.right, target) for case in self.cases),
        )

    def linear_in(self, positions: frozenset[int]) -> bool:
        return not positions & self.guard_slots and _degree(self.residual_node, positions) <= 1


def _only_if(guard: Node, node: Node) -> Node:
    """A tape works both arms of an `if`, but a costly function is not called with an argument that has no value."""
    args = tuple(_only_if(guard, arg) for arg in node.args)
    if node.kind == "function" and node.data.primitive.cost and args:
        args = (apply("select", guard, args[0], UNDEFINED), *args[1:])
    return node._replace(args=args)


def _largest_term(node: Node) -> Node:
    """The size of the largest term, were all brackets multiplied out."""
    if node.kind in ("+", "neg"):
        return Node("max", tuple(map(_largest_term, node.args)))
    if node.kind == "*":
        return Node("*", tuple(map(_largest_term, node.args)))
    if node.kind == "/":
        return divide(_largest_term(node.args[0]), apply("abs", node.args[1]))
    if node.kind in ("sin", "cos"):
        return apply("max", apply("abs", node), apply("min", ONE, apply("abs", node.args[0])))
    return apply("abs", node)


def _degree(node: Node, positions: frozenset[int]) -> int:
    """0 if free of the slots, 1 if linear in them, more otherwise."""
    if node.kind == "slot":
        return int(node.data in positions)
    degrees = [_degree(arg, positions) for arg in node.args]
    if node.kind in ("+", "neg", "select") or (node.kind == "^" and literal(node.args[1]) == 1):
        return max(degrees)
    if node.kind == "*":
        return sum(degrees)
    if node.kind == "/":
        return degrees[0] + 2 * degrees[1]
    return 2 * any(degrees)
