"""Which variables follow a coordinate, and which rule gives each: a matching of greatest weight."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from backsolve.diagnostics import SheetError
from backsolve.execution.checks import imbalance
from backsolve.execution.context import Values, arguments, given
from backsolve.model.model import Model, Relation, Variable
from backsolve.planning.plan import State
from backsolve.planning.propagation import Propagation
from backsolve.primitives.arithmetic import PRECISE

_MUST, _AS_WRITTEN, _DEFINED, _PLAIN = 1e6, 3000, 2000, 1000
"""The weights of a variable: it must vary; this rule defines it; another rule does; none does."""
_DIFFERENTIAL_WITH_NO_CONDITIONS = 1500
"""With no `at`, a rule with `der` more likely fixes a point, as der(V, x) = 0 does, than makes another unknown vary."""
_MOST_RULES = 3000


class Knowledge(NamedTuple):
    """What the sheet says of its variables, for one coordinate."""

    coordinate: str
    fixed: frozenset[str]
    """The inputs, the freed and guessed variables, and the results of operators that cannot vary."""
    must_vary: frozenset[str]
    bases: Mapping[str, tuple[str, int]]
    """For each derivative, the variable that it is taken of, and its order."""
    likely_constant: frozenset[str]
    """Those that stand in a condition, or in an end of a range."""
    directed: Collection[Relation]
    """Rules that can give only their subject."""
    has_conditions: bool
    sample: Mapping[str, Any]
    """Values for the coordinate and for what is fixed, at which nothing special should hold."""


def propagated(
    relations: Iterable[Relation],
    known: Iterable[str],
    variables: Mapping[str, Variable],
    is_usable: Callable[[Relation, str], bool],
) -> dict[str, Relation]:
    """In order, what follows from rules with one unknown. Where rules repeat each other, the planner's choice is taken."""
    pending = frozenset(relations)
    unusable = frozenset((one, key) for one in pending for key in one.keys if not is_usable(one, key))
    flow = Propagation(State(frozenset(known), pending, unusable), variables, in_block=True)
    found: dict[str, Relation] = {}
    flow.assume(())
    while True:
        found |= {step.target: step.relation for step in flow.steps}
        searched = (
            (key, one)
            for one, count in flow.open.items()
            if count == 1 and not one.form.leaves_gaps
            for key in filter(flow.users.__contains__, one.keys)
            if (one, key) not in unusable and one.keys.index(key) in one.form.equation_slots
        )
        if not (pair := next(searched, None)):
            return found
        found[pair[0]] = pair[1]
        flow.assume(pair[:1])


class Following:
    def __init__(self, relations: Sequence[Relation], knowledge: Knowledge, model: Model) -> None:
        self._knowledge, self.coordinate, self._model = knowledge, knowledge.coordinate, model
        released: set[str] = set()
        self.surplus: list[Relation] = []
        while True:
            self._match(relations, released)
            self.surplus = [one for one in self.surplus if not self._is_identity(one)]
            # An input that a rule defines from what varies is its value at one point only.
            more = {one.subject for one in self.surplus if one.subject and one.subject in self.constants}
            if more <= released:
                break
            released |= more
            self.__dict__.pop("_sample", None)

    @cached_property
    def _sample(self) -> Values:
        """All that can be worked in closed form from some likely values."""
        values = {
            key: given(value) for key, value in self._knowledge.sample.items() if key not in self._direct
        }
        for key, relation in self._direct.items():
            closed_form = relation.form.closed_form(relation.keys.index(key), thorough=False)
            if (
                closed_form
                and not relation.form.cost
                and relation not in self._knowledge.directed
                and values.keys() >= {*relation.keys} - {key}
            ):
                values[key] = closed_form.tape.bounded(PRECISE, arguments(relation.keys, values))[0]
        return values

    def _is_identity(self, relation: Relation) -> bool:
        """True of a rule that only repeats others, or that has no value to tell by."""
        is_worked = self._sample.keys() >= {*relation.keys} and not relation.form.cost
        return is_worked and not imbalance(relation, self._sample) > 10 * self._model.tolerance

    def base(self, key: str) -> str:
        return self._knowledge.bases.get(key, (key,))[0]

    def _match(self, relations: Sequence[Relation], released: set[str]) -> None:
        knowledge = self._knowledge
        seeds = {self.coordinate, *knowledge.must_vary}
        never = {*seeds, *released, *knowledge.bases}
        plain = [one for one in relations if knowledge.bases.keys().isdisjoint(one.keys)]
        fixed, variables = knowledge.fixed - never, self._model.variables

        def is_usable(relation: Relation, key: str) -> bool:
            return key == relation.subject if relation in knowledge.directed else key not in never

        def is_usable_along(relation: Relation, key: str) -> bool:
            is_defined = key == relation.subject and not self.constants >= {*relation.keys} - {key}
            return is_defined if key in never else is_usable(relation, key)

        self._direct = propagated(plain, fixed, variables, is_usable)
        self.constants = {*fixed, *self._direct}
        along = propagated(plain, {*self.constants, self.coordinate}, variables, is_usable_along)
        self._direct |= along
        known = {*self.constants, self.coordinate, *along}
        rows = [one for one in self._reached(relations, seeds) if not known >= {*map(self.base, one.keys)}]
        if len(rows) > _MOST_RULES:
            raise SheetError(
                f"over {_MOST_RULES:,} rules hang on this coordinate. Use fewer.", rows[0].source
            )
        defined = {one.subject for one in rows}
        self._weights = {
            one: {key: weight for key, weight in self._weighed(one, defined, released) if key not in known}
            for one in rows
        }
        self._matched = _matched(self._weights)
        self.given_by = along | self._matched
        self.varying = set(seeds)
        while more := {
            key
            for key, relation in self.given_by.items()
            if key not in self.varying and not self.varying.isdisjoint(map(self.base, relation.keys))
        }:
            self.varying |= more
        used = set(self.given_by.values())
        self.surplus = [
            one
            for one in relations
            if one not in used and not self.varying.isdisjoint(map(self.base, one.keys))
        ]

    def _reached(self, relations: Sequence[Relation], seeds: set[str]) -> list[Relation]:
        users = defaultdict(list)
        for relation in relations:
            for key in relation.keys:
                if key not in self.constants:
                    users[self.base(key)].append(relation)
        found, waiting = set[Relation](), list(seeds)
        while waiting:
            for relation in users.pop(waiting.pop(), ()):
                found.add(relation)
                waiting += map(self.base, relation.keys)
        return [relation for relation in relations if relation in found]

    def _weighed(
        self, relation: Relation, defined: Collection[str | None], released: set[str]
    ) -> Iterator[tuple[str, float]]:
        knowledge, form = self._knowledge, relation.form
        is_differential = not knowledge.bases.keys().isdisjoint(relation.keys)
        penalty = (
            is_differential * (1 if knowledge.has_conditions else _DIFFERENTIAL_WITH_NO_CONDITIONS)
            + 2 * form.leaves_gaps
        )
        for at in sorted(form.equation_slots):
            key, is_subject = self.base(relation.keys[at]), at == form.subject
            if (
                key in self.constants
                or key == self.coordinate
                or (relation in knowledge.directed and not is_subject)
            ):
                continue
            # Of two rules for one variable, the one that merely gives its value here is left over.
            bonus = 10 * (not self.constants >= {*relation.keys} - {key}) - penalty
            if key in knowledge.must_vary or key in released:
                yield key, _MUST + is_subject + bonus
            elif is_subject or key in defined:
                yield key, (_AS_WRITTEN if is_subject else _DEFINED) + bonus
            elif key not in knowledge.likely_constant:
                yield key, _PLAIN + bonus

    def rivals(self, needed: Collection[str]) -> tuple[str, str] | None:
        """A variable that was taken to vary and one that was taken as constant, if it could as well be the other way."""
        users = defaultdict(list)
        for key, relation in self._matched.items():
            for other in self._weights[relation]:
                users[other].append(key)

        def is_plain(key: str) -> bool:
            return any(0 < weights.get(key, 0) < _DEFINED - 100 for weights in self._weights.values())

        for free in sorted(key for key in users if key not in self.given_by and is_plain(key)):
            seen, waiting = set(), [free]
            while waiting:
                for key in users[waiting.pop()]:
                    if (
                        key in needed
                        and key in self.varying
                        and key not in self._knowledge.must_vary
                        and is_plain(key)
                    ):
                        return key, free
                    if key not in seen:
                        seen.add(key)
                        waiting.append(key)
        return None


def _matched(weights: Mapping[Relation, Mapping[str, float]]) -> dict[str, Relation]:
    from scipy.optimize import linear_sum_assignment

    rows, keys = list(weights), sorted({key for own in weights.values() for key in own})
    matrix, column = np.zeros((len(rows), len(keys))), {key: at for at, key in enumerate(keys)}
    for row, own in zip(matrix, weights.values(), strict=True):
        row[[column[key] for key in own]] = [max(weight, 0) for weight in own.values()]
    pairs = zip(*linear_sum_assignment(matrix, maximize=True), strict=True)
    return {keys[at]: rows[row] for row, at in pairs if matrix[row, at] > 0}
