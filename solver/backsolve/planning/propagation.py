"""TK's direct solver: take any rule with one unknown, solve it, and repeat."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping

from backsolve.model.model import Relation, Variable
from backsolve.planning.plan import State, Step, by_rank

# A rule used as it is written is best conditioned, and has one answer.
_AS_WRITTEN, _INVERTED, _MAY_NOT_APPLY, _FALLBACK, _BRANCHING, _SEARCHED = range(6)


class Propagation:
    """Inside a block a step must give one value for every trial, so only closed forms with one branch serve.

    With `principal`, the first of several branches serves too.
    """

    def __init__(
        self, state: State, variables: Mapping[str, Variable], in_block: bool, principal: bool = False
    ) -> None:
        self._principal = principal
        self._variables, self._in_block, self._unusable = variables, in_block, state.unusable
        self.steps: list[Step] = []
        self.closed: list[Relation] = []
        """Relations left with no unknown, in the order in which that happened."""
        self.open: dict[Relation, int] = {}
        """The relations that have unknowns, each with how many."""
        self.users: dict[str, list[Relation]] = defaultdict(list)
        """For each unknown, the relations that hold it."""
        self._ready: list[tuple[int, int, int, Step]] = []
        known, users = state.known, self.users
        for relation in by_rank(state.pending):
            if missing := {*relation.keys} - known:
                self.open[relation] = len(missing)
                for key in missing:
                    users[key].append(relation)
        for relation in [relation for relation, count in self.open.items() if count == 1]:
            self._offer(relation)

    def assume(self, keys: Iterable[str]) -> None:
        """Take these as known, and follow up all that can then be found."""
        for key in keys:
            self._learn(key)
        while self._ready:
            *_, step = heapq.heappop(self._ready)
            if step.relation in self.open:
                del self.open[step.relation]
                if step.closed_form is None:
                    step = step._replace(closed_form=step.relation.form.closed_form(step.position))
                self.steps.append(step)
                self._learn(step.target)

    def _learn(self, key: str) -> None:
        for relation in self.users.pop(key, ()):
            if relation not in self.open:
                continue
            left = self.open[relation] = self.open[relation] - 1
            if left == 1:
                self._offer(relation)
            elif not left:
                del self.open[relation]
                self.closed.append(relation)

    def _offer(self, relation: Relation) -> None:
        if offer := self._step(relation, next(filter(self.users.__contains__, relation.keys))):
            heapq.heappush(self._ready, (offer[0], relation.rank, id(relation), offer[1]))

    def _step(self, relation: Relation, key: str) -> tuple[int, Step] | None:
        form, position = relation.form, relation.keys.index(key)
        if (
            position not in form.equation_slots
            or position in form.asked_slots
            or (relation, key) in self._unusable
        ):
            return None
        if (
            form.conditional
            and position != form.subject
            and position not in form.guard_slots
            and not self._in_block
        ):
            return None  # its condition can be decided first
        closed_form = form.closed_form(position, thorough=False)
        if self._variables[key].choices and not (closed_form and closed_form.explicit):
            return None
        step = Step(relation, position, closed_form)
        if closed_form is None:
            return None if self._in_block else (_SEARCHED, step)
        if len(closed_form.tape.outputs) > 1 and not (
            closed_form.signs_only and self._variables[key].never_negative
        ):
            return None if self._in_block and not self._principal else (_BRANCHING, step)
        if form.leaves_gaps and len(form.cases) == 1:
            return _FALLBACK if form.asked_slots else _MAY_NOT_APPLY, step
        return _AS_WRITTEN if position == form.subject else _INVERTED, step

    def reach(self, *keys: str) -> tuple[int, int]:
        """How many relations would close, and how many variables follow, if these were known."""
        found, queue = {*keys}, [*keys]
        left: dict[Relation, int] = {}
        ready: list[Relation] = []
        closed = 0
        while queue or ready:
            if not queue:
                relation = ready.pop()
                if left[relation] == 1:
                    last = next(
                        other for other in relation.keys if other in self.users and other not in found
                    )
                    if self._step(relation, last):
                        left[relation] = -1
                        found.add(last)
                        queue.append(last)
                continue
            for relation in self.users.get(queue.pop(), ()):
                if relation in self.open:
                    left[relation] = left.get(relation, self.open[relation]) - 1
                    closed += left[relation] == 0
                    if left[relation] == 1:
                        ready.append(relation)
        return closed, len(found)
