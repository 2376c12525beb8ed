"""A model's operators, and its rules as trees over names, which are easier to rewrite than slots."""

from collections.abc import Sequence
from typing import NamedTuple

from backsolve.algebra.form import Form, RuleCase
from backsolve.diagnostics import Source
from backsolve.language.tree import Node, apply, leaves, replace_leaves, slot, variable
from backsolve.model.model import Relation, Written
from backsolve.model.operators import OPERATORS

OPERAND = ".of"
"""Ends the key of a variable for what is inside an operator."""


class Operation(NamedTuple):
    """`key` = `kind`(`body` along `coordinate`, at or between `ends`)."""

    key: str
    kind: str
    body: Node
    coordinate: str
    ends: tuple[Node, ...]
    guard: Node | None
    rule: Relation


def names_in(*trees: Node | None) -> list[str]:
    return list(dict.fromkeys(name for tree in trees if tree for name in leaves(tree, "name")))


def named_cases(relation: Relation) -> list[RuleCase]:
    def named(part: Node) -> Node:
        return replace_leaves(part, "slot", lambda at: variable(relation.keys[at]))

    return [
        RuleCase(guard and named(guard), named(left), named(right))
        for guard, left, right in relation.form.cases
    ]


def operation_of(relation: Relation) -> Operation | None:
    if (kind := relation.form.cases[0].right.kind) not in OPERATORS:
        return None
    guard, left, right = named_cases(relation)[0]
    body, *places = right.args
    if kind == "der":
        return Operation(left.data, kind, body, places[0].data, (), None, relation)
    [coordinate] = names_in(places[0].args[0])
    return Operation(
        left.data, kind, body, coordinate, tuple(place.args[1] for place in places), guard, relation
    )


def relation_of(cases: Sequence[RuleCase], source: Source, rank: int, leaves_gaps: bool = False) -> Relation:
    """From trees over names."""
    keys = tuple(names_in(*(part for case in cases for part in case)))
    places = {key: slot(at) for at, key in enumerate(keys)}

    def slotted(part: Node) -> Node:
        return replace_leaves(part, "name", places.__getitem__)

    own = tuple(
        RuleCase(guard and slotted(guard), slotted(left), slotted(right)) for guard, left, right in cases
    )
    shape = None
    for case in reversed(own):
        shape = (
            apply("if", case.guard, case.equation, *([shape] if shape else []))
            if case.guard
            else case.equation
        )
    assert shape
    return Relation(Form(own, len(keys), leaves_gaps), keys, source, rank, written=Written(shape, {}, None))


def definition(key: str, value: Node, like: Relation, guard: Node | None = None) -> Relation:
    return relation_of([RuleCase(guard, variable(key), value)], like.source, like.rank, guard is not None)
