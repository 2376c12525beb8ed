"""What happened in a solve, as data. `explaining` turns it into words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from backsolve.algebra.faults import Undefined
from backsolve.algebra.form import ClosedForm
from backsolve.algebra.tape import Tape
from backsolve.execution.context import Limit, Values
from backsolve.model.model import Relation
from backsolve.planning.plan import Block, State, Step
from backsolve.primitives.arithmetic import Bounded
from backsolve.primitives.operators import DIVISION_BY_ZERO, ZERO_OVER_ZERO


class Candidate(NamedTuple):
    """One root of a step or a block."""

    values: Values
    block: Block | None = None
    """The torn system that found it, if it was searched for."""
    branch: int = 0
    exact: tuple[Relation, ...] = ()
    """The relations that it was solved from, which need no further check."""
    in_range: Values | None = None
    """A point in a whole range of other solutions, if the search met one."""
    undefined: Values | None = None
    """A point that would have been preferred, if the rules had a value there."""


class Rejected(NamedTuple):
    """A root that lies outside a limit."""

    limit: Limit
    values: Mapping[str, Bounded]


@dataclass
class Search:
    """What came of trying to solve a step or a block. At most one of the first three is filled."""

    roots: list[Candidate] = field(default_factory=list)
    redundant: tuple[Relation, ...] = ()
    degenerate: tuple[Relation, str] | None = None
    rejected: Rejected | None = None
    closest: Values | None = None
    undefined: Values | None = None
    """A point that would be a root, if the rules had a value there."""
    tried: Sequence[float] = ()
    """The values of a lone tear at which a costly block was worked."""
    beyond: "NoValue | None" = None
    """The inverse whose domain shows that there is no root."""


class Found(NamedTuple):
    keys: tuple[str, ...]
    relations: tuple[Relation, ...]
    step: Step | None
    roots: list[Candidate]
    pick: int

    @property
    def root(self) -> Candidate:
        return self.roots[self.pick]

    @property
    def closed_form(self) -> ClosedForm | None:
        """The closed form that gave it, if no search did."""
        return self.step.closed_form if self.step else None


class Decided(NamedTuple):
    relation: Relation
    guards: Tape
    cases: tuple[int, ...]
    parts: tuple[Relation, ...]


class Redundant(NamedTuple):
    """Relations that add nothing to the rest of their block."""

    relations: tuple[Relation, ...]
    block: Block


class NoRoot(NamedTuple):
    block: Block
    search: Search


class NoValue(NamedTuple):
    """A relation that cannot be evaluated; `key` is the variable that it should have given, if any."""

    relation: Relation
    key: str | None
    why: Undefined

    @property
    def is_harmless(self) -> bool:
        """It contradicts nothing: the variable is merely infinite or indeterminate."""
        return self.why.cause == ZERO_OVER_ZERO or (
            self.key is not None and self.why.cause == DIVISION_BY_ZERO
        )


class Conflict(NamedTuple):
    relation: Relation


class Broken(NamedTuple):
    limit: Limit


Fault = NoRoot | NoValue | Conflict | Broken
Event = Found | Decided | Redundant | Fault


def is_serious(fault: Fault) -> bool:
    return not (isinstance(fault, NoValue) and fault.is_harmless)


def keys_at_fault(fault: Fault) -> tuple[str, ...]:
    if isinstance(fault, NoRoot):
        return (*fault.block.unknowns, *fault.block.inputs)
    if isinstance(fault, Broken):
        return fault.limit.keys
    return fault.relation.keys


@dataclass
class Outcome:
    values: Values
    state: State
    events: list[Event] = field(default_factory=list)
    checked: list[Relation] = field(default_factory=list)
    """The surplus relations that were evaluated."""
    drifts: dict[str, Any] = field(default_factory=dict)
    """A likely rounding error, with its sign, for each value that has had its bound cut."""

    @property
    def found(self) -> list[Found]:
        return [event for event in self.events if type(event) is Found]

    @property
    def faults(self) -> list[Fault]:
        return [event for event in self.events if type(event) is not Found and isinstance(event, Fault)]

    def ancestors(self, keys: tuple[str, ...]) -> set[str]:
        """These variables, and all that they were found from."""
        wanted = set(keys)
        for found in reversed(self.found):
            if not wanted.isdisjoint(found.keys):
                wanted.update(key for relation in found.relations for key in relation.keys)
        return wanted

    def descendants(self, keys: tuple[str, ...]) -> set[str]:
        reached = set(keys)
        for found in self.found:
            for relation in found.relations:
                if not reached.isdisjoint(relation.keys):
                    reached.update(found.keys)
                    break
        return reached
