"""The parts of a plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, filterfalse
from operator import attrgetter
from typing import NamedTuple

from backsolve.algebra.form import ClosedForm
from backsolve.algebra.tape import Tape
from backsolve.model.model import Relation
from backsolve.primitives.primitive import Cost

_RUN = 8
"""Steps. A tape holds all its intermediate values at once, which for many rows must not be too many."""


def by_rank(relations: Iterable[Relation]) -> list[Relation]:
    """Only the cases of one conditional rule share a rank."""
    found = sorted(relations, key=attrgetter("rank"))
    is_settled = len(set(map(attrgetter("rank"), found))) == len(found)
    return found if is_settled else sorted(found, key=attrgetter("rank", "keys"))


class Step(NamedTuple):
    """One relation solved for one of its slots: in closed form, or by a search if `solution` is None."""

    relation: Relation
    position: int
    closed_form: ClosedForm | None

    @property
    def target(self) -> str:
        return self.relation.keys[self.position]


class Run(NamedTuple):
    """Some steps as one tape."""

    tape: Tape
    inputs: tuple[str, ...]
    targets: tuple[str, ...]


def _run_of(steps: Sequence[Step]) -> Run:
    targets = tuple(step.target for step in steps)
    inputs = tuple(dict.fromkeys(key for step in steps for key in step.relation.keys if key not in targets))
    parts = [(step.target, step.closed_form.tape, step.relation.keys) for step in steps if step.closed_form]
    return Run(Tape.chained(inputs, parts, targets), inputs, targets)


@dataclass(frozen=True, eq=False)
class Block:
    """Unknowns that must be found together."""

    tears: tuple[str, ...]
    steps: tuple[Step, ...]  # the rest of the block, given the tears
    residuals: tuple[Relation, ...]  # may outnumber the tears: TK models repeat themselves

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        return (*self.tears, *(step.target for step in self.steps))

    @cached_property
    def relations(self) -> tuple[Relation, ...]:
        return (*(step.relation for step in self.steps), *self.residuals)

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        """The steps, each by its first branch. Most are so short that to start one costs more than its arithmetic."""
        return tuple(_run_of(self.steps[at : at + _RUN]) for at in range(0, len(self.steps), _RUN))

    @cached_property
    def cost(self) -> Cost:
        return max(
            (form.cost for form in {relation.form for relation in self.relations}), default=Cost.SLIGHT
        )

    @cached_property
    def accuracy(self) -> float:
        """That of its least accurate function. 0 if all can be worked in 256 bits."""
        calls = (node for relation in self.relations for node in relation.form.calls) if self.cost else ()
        return max((one.accuracy for node in calls if (one := node.data.primitive).cost), default=0.0)

    @cached_property
    def depth(self) -> int:
        """The longest chain of steps."""
        depths = dict.fromkeys(self.tears, 0)
        for step in self.steps:
            depths[step.target] = 1 + max(depths.get(key, 0) for key in step.relation.keys)
        return max(depths.values())

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        keys = chain.from_iterable(map(attrgetter("keys"), self.relations))
        return tuple(dict.fromkeys(filterfalse(set(self.unknowns).__contains__, keys)))

    @cached_property
    def angles(self) -> frozenset[str]:
        """The tears to which a whole turn makes no difference."""
        uses = (
            (key, at in relation.form.periodic_slots)
            for relation in self.relations
            for at, key in enumerate(relation.keys)
        )
        return frozenset(self.tears).difference(key for key, is_periodic in uses if not is_periodic)


class State(NamedTuple):
    """All that planning depends on. It holds no values, so what is planned from it can be reused."""

    known: frozenset[str]
    pending: frozenset[Relation]
    unusable: frozenset[tuple[Relation, str]] = frozenset()
    """Inversions that proved degenerate inside a block."""

    def after(self, found: tuple[str, ...], spent: tuple[Relation, ...]) -> "State":
        return State(self.known.union(found), self.pending.difference(spent), self.unusable)
