"""The one tree type, from parsed text down to compiled arithmetic."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache, partial
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple


class Node(NamedTuple):
    """An operator or function (`kind`) applied to `args`, or a leaf that carries `data`.

    Leaves: `number` (a Fraction), `name`, `symbol` (a choice) and `slot` (a position).
    `quantity` wraps a number and carries its unit text; `imaginary` wraps either;
    `element` and `call` carry a name;
    `for` holds (body, first, last) and carries its index name; `using` wraps a rule and carries its units;
    `named` is an argument written `P = value`; `function` carries a function that is not built in.
    """

    kind: str
    args: tuple["Node", ...] = ()
    data: Any = None


node_of: Callable[[tuple[str, tuple[Node, ...], Any]], Node] = partial(tuple.__new__, Node)
"""Twice as quick as calling the class, for where nodes are made by the thousand."""
COMPARISONS = frozenset({"<", "<=", ">", ">=", "=", "<>"})
LOGIC = frozenset({"and", "or", "not"})
_MOST_BITS = 20_000
_KIND, _ARGS = itemgetter(0), itemgetter(1)


def number(value: int | Fraction) -> Node:
    return Node("number", (), Fraction(value))


@lru_cache(maxsize=4096)
def slot(position: int) -> Node:
    return Node("slot", (), position)


@lru_cache(maxsize=4096)
def variable(key: str) -> Node:
    return Node("name", (), key)


def apply(kind: str, *args: Node) -> Node:
    return Node(kind, args)


ZERO, ONE, TWO = number(0), number(1), number(2)
PI = Node("pi")
UNDEFINED = Node("nan")


def add(*terms: Node) -> Node:
    kept = tuple(term for term in terms if term != ZERO)
    return Node("+", kept) if len(kept) > 1 else kept[0] if kept else ZERO


def multiply(*factors: Node) -> Node:
    return Node("*", factors) if len(factors) > 1 else factors[0] if factors else ONE


def negate(node: Node) -> Node:
    if node.kind == "number":
        return number(-node.data)
    return node.args[0] if node.kind == "neg" else Node("neg", (node,))


def subtract(left: Node, right: Node) -> Node:
    return add(left, negate(right))


def divide(top: Node, bottom: Node) -> Node:
    return Node("/", (top, bottom))


def walk(root: Node) -> Iterator[Node]:
    """Every node, parents first and left to right."""
    stack = [root]
    while stack:
        yield (node := stack.pop())
        if args := node.args:
            stack += args[::-1]


def _levels(root: Node) -> Iterator[list[Node]]:
    level = [root]
    while level:
        yield level
        level = list(chain.from_iterable(map(_ARGS, level)))


def kinds_in(root: Node) -> frozenset[str]:
    return frozenset(map(_KIND, chain.from_iterable(_levels(root))))


def depth(root: Node) -> int:
    return sum(1 for _ in _levels(root))


def leaves(root: Node, kind: str) -> list[Any]:
    """The data of each node of this kind, once, in order of appearance."""
    return list({node.data: None for node in walk(root) if node.kind == kind})


def replace_leaves(root: Node, kind: str, replacement: Callable[[Any], Node]) -> Node:
    own, args, data = root
    if own == kind:
        return replacement(data)
    return (
        node_of((own, tuple([replace_leaves(arg, kind, replacement) for arg in args]), data))
        if args
        else root
    )


def factors_of(node: Node, power: int = 1) -> Iterator[tuple[Node, int]]:
    """The factors of a product, each with 1, or with -1 if it divides. Signs are dropped."""
    if node.kind in ("*", "/", "neg"):
        for at, arg in enumerate(node.args):
            yield from factors_of(arg, -power if node.kind == "/" and at else power)
    else:
        yield node, power


def terms_of(node: Node, sign: int = 1) -> Iterator[tuple[Node, int]]:
    """The terms of a sum, each with its sign. In a comparison, those on the right count as subtracted."""
    if node.kind in ("+", "neg") or node.kind in COMPARISONS:
        for at, arg in enumerate(node.args):
            is_turned = node.kind == "neg" or (at == 1 and node.kind != "+")
            yield from terms_of(arg, -sign if is_turned else sign)
    else:
        yield node, sign


def literal(node: Node) -> Fraction | None:
    """The value of plain rational arithmetic such as `-1/3`, else None. Also None if it grows too long."""
    if node.kind == "number":
        value: Fraction = node.data
        return value
    if node.kind not in ("neg", "+", "*", "/") or (node.args and node.args[-1].kind == "slot"):
        return None
    values = []
    for arg in node.args:
        if (part := literal(arg)) is None:
            return None
        values.append(part)
    if node.kind == "neg":
        return -values[0]
    if node.kind == "/":
        return values[0] / values[1] if values[1] else None
    total = Fraction(node.kind == "*")
    for value in values:
        total = total * value if node.kind == "*" else total + value
        if total.numerator.bit_length() + total.denominator.bit_length() > _MOST_BITS:
            return None
    return total
