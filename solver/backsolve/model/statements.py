"""Rules on their way from as written to scalar statements."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from backsolve.diagnostics import Source
from backsolve.language.names import family_of
from backsolve.language.tree import Node, replace_leaves, slot
from backsolve.model.marks import Pattern

COPY = "~"
"""In the name of a procedure's local, it comes before the number of a copy."""


class Statement(NamedTuple):
    """One shape over slots, and the variables that fill the slots in each use of it."""

    shape: Node
    uses: list[tuple[str, ...]]
    source: Source
    using: str | None = None
    is_swept: bool = False
    """Each slot holds elements of one array, or one variable, in all the uses."""

    def patterns(self) -> list[tuple[Pattern, list[tuple[str, ...]]]]:
        """Each with its uses."""
        found = defaultdict(list, {tuple(map(family_of, self.uses[0])): self.uses} if self.is_swept else {})
        for keys in () if self.is_swept else self.uses:
            found[tuple(map(family_of, keys))].append(keys)
        return [
            (Pattern.of(self.shape, names, self.source, self.using), uses) for names, uses in found.items()
        ]


class Tree(NamedTuple):
    statement: Node
    source: Source
    using: str | None = None

    def pattern(self) -> tuple[Pattern, tuple[str, ...]]:
        """With the variables in its slots."""
        shape, keys = abstracted(self.statement)
        return Pattern.of(shape, tuple(map(family_of, keys)), self.source), keys


@dataclass(frozen=True)
class Scope:
    source: Source
    bound: Mapping[str, Node] = field(default_factory=dict)
    indices: frozenset[str] = frozenset()
    guards: tuple[Node, ...] = ()
    calls: tuple[str, ...] = ()
    local_suffix: str = ""
    using: str | None = None
    is_procedure: bool = False


class Expanding(Protocol):
    """What writing out a special kind of call needs of the expander."""

    spellings: dict[str, str]

    def value(self, node: Node, scope: Scope) -> Node: ...
    def real(self, tree: Node, source: Source, taker: str) -> Node: ...
    def condition(self, node: Node, scope: Scope) -> Node: ...
    def name(self, name: str, scope: Scope) -> Node: ...
    def shape(self, node: Node, scope: Scope) -> tuple[int, ...] | None: ...
    def spread(self, node: Node, scope: Scope) -> list[Node]: ...
    def results(self, call: Node, scope: Scope) -> list[tuple[Node, Node]]: ...
    def inside(self, call: Node, scope: Scope) -> Scope: ...
    def set_aside(self, tree: Tree, scope: Scope) -> None: ...
    def take_side(self) -> list[Tree]: ...


def abstracted(tree: Node) -> tuple[Node, tuple[str, ...]]:
    slots: dict[str, Node] = {}
    shape = replace_leaves(
        tree, "name", lambda key: slots.get(key) or slots.setdefault(key, slot(len(slots)))
    )
    return shape, tuple(slots)
