"""When propagation stalls: choose variables to treat as known, and collect the rules that then must hold."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, filterfalse, islice

import numpy as np

from backsolve.language.names import is_part, natural_order, part_keys, whole_of
from backsolve.model.model import Relation, Variable
from backsolve.planning.dulmage_mendelsohn import Incidence, first_block
from backsolve.planning.plan import Block, State, Step, by_rank
from backsolve.planning.propagation import Propagation

MOST_TEARS = 30
"""Past this a block is solved untorn, with sparse algebra."""
MOST_TORN_UNKNOWNS = 300
_FEW_TEARS = 4


class Tearing:
    def __init__(self, state: State, variables: Mapping[str, Variable], principal: bool = False) -> None:
        self._state, self._variables = state, variables
        self._flow = Propagation(state, variables, in_block=True, principal=principal)
        self._defined = {relation.subject for relation in self._flow.open}
        self.tears: list[str] = []

    @property
    def open_keys(self) -> list[str]:
        return sorted(
            (key for key in self._flow.users if not self._variables[key].choices), key=natural_order
        )

    def tear(self, keys: Sequence[str]) -> None:
        self.tears += keys
        self._flow.assume(keys)

    def tear_best(self, avoid: Collection[str] = ()) -> bool:
        """Tear the variable that gets furthest, preferring one that no rule defines."""

        def merit(key: str) -> tuple[bool, bool, bool, int]:
            torn = self._with_twin(key)
            closed, found = self._flow.reach(*torn) if fewest <= len(torn) + 1 else (0, len(torn))
            return key not in avoid, closed > 0, key not in self._defined, found

        if not (keys := self.open_keys):
            return False
        # While every rule lacks several variables, as in a dense system, no tear gets anywhere.
        fewest = min(self._flow.open.values(), default=0)
        self.tear(self._with_twin(max(keys, key=merit)))
        return True

    def _with_twin(self, key: str) -> list[str]:
        """A complex variable is torn whole. Working one part from the other divides by parts, which are often zero."""
        parts = part_keys(whole_of(key)) if is_part(key) else (key,)
        return [part for part in parts if part in self._flow.users]

    def _residuals(self) -> list[Relation]:
        # A rule that asks whether x is known cannot be what makes it known.
        return [
            relation
            for relation in self._flow.closed
            if all(relation.keys[at] in self._state.known for at in relation.form.asked_slots)
            and any(relation.keys[at] not in self._state.known for at in relation.form.equation_slots)
        ]

    def smallest_block(self) -> Block | None:
        """The first set of tears, if any, that has as many residuals as members."""
        reliance = {key: frozenset([at]) for at, key in enumerate(self.tears)}

        def tears_under(relation: Relation) -> frozenset[int]:
            return frozenset().union(*(reliance.get(key, ()) for key in relation.keys))

        for step in self._flow.steps:
            reliance[step.target] = tears_under(step.relation)
        rows = {relation: under for relation in self._residuals() if (under := tears_under(relation))}
        if not (columns := first_block(Incidence.of(list(rows.values()), len(self.tears))).tolist()):
            return None
        residuals = tuple(relation for relation, under in rows.items() if under.issubset(columns))
        return Block(tuple(self.tears[at] for at in columns), _needed(self._flow.steps, residuals), residuals)

    def whole_block(self, avoid: Collection[str] = (), most: float = math.inf) -> Block:
        """Tear until every unknown is covered, or there are too many tears."""
        while len(self.tears) <= most and self.tear_best(avoid):
            pass
        return Block(tuple(self.tears), tuple(self._flow.steps), tuple(self._residuals()))


def _needed(steps: Sequence[Step], residuals: Iterable[Relation]) -> tuple[Step, ...]:
    wanted = {key for relation in residuals for key in relation.keys}
    kept = []
    for step in reversed(steps):
        if step.target in wanted:
            wanted.update(step.relation.keys)
            kept.append(step)
    return tuple(reversed(kept))


def _unknowns_in(relations: Iterable[Relation], state: State) -> set[str]:
    return set[str]().union(*(relation.keys for relation in relations)) - state.known


def next_block(state: State, variables: Mapping[str, Variable], preferred: Collection[str]) -> Block | None:
    """`preferred` are the user's guessed and freed variables: with them torn, the rules run as written."""
    some = islice(state.pending, 2 * MOST_TORN_UNKNOWNS)
    if not preferred and len(_unknowns_in(some, state)) > MOST_TORN_UNKNOWNS:
        return _untorn_block(state, variables)
    unknowns = _unknowns_in(state.pending, state)
    if not unknowns:
        return None
    chosen = sorted(
        (key for key in unknowns.intersection(preferred) if not variables[key].choices), key=natural_order
    )
    tearing = None
    if 0 < len(chosen) <= MOST_TEARS:
        tearing = Tearing(state, variables)
        tearing.tear(chosen)
        if block := tearing.smallest_block():
            return block
    if len(unknowns) > MOST_TORN_UNKNOWNS or len(chosen) > MOST_TEARS:
        return _untorn_block(state, variables)
    tearing = tearing or Tearing(state, variables)
    while len(tearing.tears) < MOST_TEARS:
        if not tearing.tear_best():
            return None
        if block := tearing.smallest_block():
            return block
    return _untorn_block(state, variables)


def _untorn_block(state: State, variables: Mapping[str, Variable]) -> Block | None:
    choices = {key for key, variable in variables.items() if variable.choices} - state.known
    relations = [
        one for one in by_rank(state.pending) if not one.form.asked_slots and choices.isdisjoint(one.keys)
    ]
    keys = list(chain.from_iterable(each := [one.keys for one in relations]))
    unknowns = list(filterfalse(state.known.__contains__, dict.fromkeys(keys)))
    column_of = dict.fromkeys(state.known, -1) | dict(zip(unknowns, range(len(unknowns)), strict=True))
    columns = np.fromiter(map(column_of.__getitem__, keys), int, len(keys))
    rows = np.repeat(np.arange(len(relations)), list(map(len, each)))[columns >= 0]
    columns = columns[columns >= 0]
    if not len(chosen := first_block(Incidence(rows, columns, len(unknowns)))):
        return None
    outside = np.bincount(rows, ~np.isin(columns, chosen))
    inside = np.flatnonzero((outside == 0) & (np.bincount(rows) > 0))
    return Block(
        tuple(map(unknowns.__getitem__, chosen.tolist())),
        (),
        tuple(map(relations.__getitem__, inside.tolist())),
    )


def untorn(block: Block) -> Block:
    return Block(block.unknowns, (), block.relations) if block.steps else block


def _inside(block: Block, state: State) -> State:
    """The state in which only this block is left to solve."""
    return State(frozenset(block.inputs), frozenset(block.relations), state.unusable)


def by_principal_values(block: Block, state: State, variables: Mapping[str, Variable]) -> Block | None:
    """A block torn at just a few unknowns, if that can be done by taking one branch of each inverse, as atan does."""
    if len(block.unknowns) > MOST_TORN_UNKNOWNS:
        return None
    inside = _inside(block, state)
    other = Tearing(inside, variables, principal=True).whole_block(most=_FEW_TEARS)
    branches = any(step.closed_form and len(step.closed_form.tape.outputs) > 1 for step in other.steps)
    return other if branches and _is_same(other, block) and other.depth <= MOST_TEARS else None


def at_states(
    block: Block, state: State, variables: Mapping[str, Variable], states: Collection[str]
) -> Iterator[Block]:
    """The same unknowns, torn at these where that can be done: at as few as serve, and then at all of them.

    Such tears can be started within a function's range, and the more there are, the fewer calls leave it.
    """
    inside = _inside(block, state)
    for most in (False, True) if len(block.unknowns) <= MOST_TORN_UNKNOWNS else ():
        tearing = Tearing(inside, variables, principal=True)
        if most:
            tearing.tear([key for key in block.unknowns if key in states])
        other = tearing.whole_block({*block.unknowns}.difference(states), MOST_TEARS)
        if _is_same(other, block):
            yield other


def _is_same(other: Block, block: Block) -> bool:
    return len(other.tears) <= min(len(other.residuals), MOST_TEARS) and {*other.unknowns} == {
        *block.unknowns
    }


def retorn(block: Block, state: State, variables: Mapping[str, Variable]) -> Iterator[Block]:
    """The same unknowns with as few tears as can be found, and then with different ones."""
    inside = _inside(block, state)
    avoid: set[str] = set()
    for _ in range(3 if len(block.unknowns) <= MOST_TORN_UNKNOWNS else 0):
        other = Tearing(inside, variables).whole_block(avoid, MOST_TEARS)
        avoid.update(other.tears)
        if _is_same(other, block):
            yield other
