"""The steps that solved one row, run on many rows.

A row is accepted only if all that held for the solved row holds for it too, with room for
rounding. Whatever is in doubt is left to the full solver.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from functools import cached_property, reduce
from operator import and_
from typing import Any, NamedTuple

import numpy as np

from backsolve.diagnostics import Diagnostic
from backsolve.execution.context import Values, precise_values
from backsolve.execution.findings import Decided, Found, NoRoot, NoValue, Redundant, is_serious, keys_at_fault
from backsolve.execution.solution import Solution
from backsolve.execution.torn_system import TornSystem
from backsolve.explaining.diagnose import diagnose
from backsolve.lists.batch import Batch
from backsolve.lists.continuation import Continuation
from backsolve.lists.guards import behind, guards_of
from backsolve.lists.rivals import choices_of
from backsolve.lists.scanning import fails_alike
from backsolve.planning.tearing import MOST_TEARS
from backsolve.primitives.arithmetic import DOUBLES, SAME, Arithmetic, Bounded

Follow = Callable[[Continuation, Mapping[str, Any]], list[Any]]
"""From a block and its inputs, its tears in every row."""


class Left(NamedTuple):
    """The places of the rows that a replay did not finish."""

    places: np.ndarray
    is_sound: np.ndarray
    """True of one that is only short of digits."""


class Worked(NamedTuple):
    left: Left
    shown: dict[str, Any]
    tracked: dict[str, Any]


class Replayed(NamedTuple):
    accepted: Any
    is_sharp: Any
    """False of a row in which rounding may have left a shown value too few digits."""
    shown: dict[str, Any]
    """In shown units."""
    tracked: dict[str, Any]

    @property
    def worked(self) -> Worked:
        places = np.flatnonzero(~(self.accepted & self.is_sharp))
        return Worked(Left(places, self.accepted[places]), self.shown, self.tracked)


class Trace:
    """`shown` are the variables whose values are wanted. Others are skipped where they cannot fail a row."""

    def __init__(
        self,
        solution: Solution,
        listed: Collection[str],
        shown: Collection[str],
        row: int,
        *,
        is_one_pass: bool,
        are_cases: bool,
        may_presume: bool = False,
    ) -> None:
        self.solution, self.row = solution, row
        outcome = solution.outcome
        self.failed = not solution.is_sound
        self.varying = varying = outcome.descendants(tuple(listed))
        self.shown = (
            []
            if self.failed
            else [key for key in shown if key in varying and key not in listed and key in solution.values]
        )
        self._diagnostics: list[Diagnostic] | None = None
        self._constants: dict[Arithmetic, Values] = {}
        self._fault = next(filter(is_serious, solution.faults), None)
        # Unrelated rows each choose their own root, so one row's choice says nothing of the next.
        choosing = [found for found in outcome.found if are_cases and _tracked(found)]
        choices = choices_of(solution, varying, choosing) if choosing and not self.failed else []
        self._choices = [one for one in choices if not (may_presume and one.can_only_be_presumed)]
        self.presumes = len(self._choices) < len(choices)
        """True if another row may have a root that it would prefer, and is not tested for one."""
        guessed = [key for choice in self._choices for key in choice.guesses]
        self._guards = guards_of(solution, varying, [*shown, *guessed], self._fault)
        events = self._guards.events
        founds = [event for event in events if isinstance(event, Found)]
        searched = [found for found in founds if found.root.block]
        self._blocks = {
            found.keys: Continuation(found.root, outcome.values, solution.context)
            for found in searched
            if Continuation.is_possible(found.root)
        }
        self._branches = {found.keys: self._branch(found) for found in founds if found.closed_form}
        self._fixed = sorted(
            (
                (self._guards.keys | {*(keys_at_fault(self._fault) if self._fault else ())})
                & outcome.values.keys()
            )
            - varying
            | {found.keys[0] for found in founds if found.closed_form and found.closed_form.periodic}
        )
        self.tracked = [key for found in founds for key in _tracked(found)]
        """The variables that tell one branch of roots from another."""
        self.decisions = [(event.relation, event.cases) for event in events if isinstance(event, Decided)]
        self.is_direct = not searched
        self.is_at_fold = (
            None in self._branches.values()
            or any(one.is_at_fold for one in self._blocks.values())
            or any(len(found.root.exact) < len(found.keys) for found in searched)
        )
        """Two branches meet in its row, so that row does not tell which to go on with."""
        if self.failed:
            self.can_replay = not (self.tracked or not self._fault or self._has_other_ways())
        else:
            is_whole = len(solution.values) == len(outcome.values) and not any(
                isinstance(event, NoValue) for event in events
            )
            self.can_replay = is_whole and len(self._blocks) == len(searched) and not self.is_at_fold
        self.can_replay &= is_one_pass and not solution.notes and not solution.row_search
        self.can_replay = self.can_replay and all(choice.holds_in_own_row() for choice in self._choices)

    def _has_other_ways(self) -> bool:
        """Whether the same fault would not settle another row, as it has other limits or could take another root."""
        assert self._fault
        outcome = self.solution.outcome
        causes = outcome.ancestors(keys_at_fault(self._fault))
        limits = self.solution.context.limits_on(
            self._fault.block.unknowns if isinstance(self._fault, NoRoot) else ()
        )
        return any(
            key in self.varying for limit in limits for key in limit.keys if key in outcome.values
        ) or any(len(found.roots) > 1 and not causes.isdisjoint(found.keys) for found in outcome.found)

    def diagnostics(self, wanted: Collection[str]) -> list[Diagnostic]:
        """Those of the row that the trace was found on."""
        if self._diagnostics is None:
            self._diagnostics = diagnose(self.solution, wanted)
        return self._diagnostics

    def _branch(self, found: Found) -> int | None:
        """The branch of a closed form to take. None at a double root, which does not tell."""
        assert found.closed_form
        if len(found.closed_form.tape.outputs) == 1:
            return 0
        seed = self.solution.outcome.values
        root = seed[found.keys[0]].value
        # A periodic function is solved near the root itself, which renumbers its branches.
        gaps = [
            abs(option - root)
            for option in precise_values(found.closed_form.tape, found.relations[0].keys, seed)
        ]
        nearest = sorted((gap, at) for at, gap in enumerate(gaps) if not math.isnan(gap))
        is_double = (
            len(nearest) > 1 and nearest[1][0] <= SAME * abs(root) and not found.relations[0].form.conditional
        )
        return None if is_double else nearest[0][1] if nearest else found.root.branch

    def constants(self, arithmetic: Arithmetic = DOUBLES) -> Values:
        if arithmetic not in self._constants:
            self._constants[arithmetic] = {
                key: arithmetic.bounded(self.solution.outcome.values[key]) for key in self._fixed
            }
        return self._constants[arithmetic]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_constants": {}}

    @cached_property
    def identity(self) -> Hashable | None:
        """Equal for traces that differ only in their constants. None if the rows cannot go through a kernel."""
        steps: list[Hashable] = []
        for event in self._guards.events:
            if isinstance(event, Decided):
                steps.append((event.guards, event.relation, event.cases))
            elif isinstance(event, Found) and event.closed_form:
                steps.append((event.step, self._branches[event.keys]))
            elif isinstance(event, Found) and len(self._blocks[event.keys].root) == 1:
                steps.append(self._blocks[event.keys].identity)
            else:
                return None
        signs = (
            tuple(np.sign(float(self.solution.values[key].value)) for key in self._guards.warning_keys)
            if not self.failed
            else ()
        )
        return (
            None
            if self.failed or self._choices or self.solution.context.model.functions
            else (*steps, *self._guards[1:], signs, *self._fixed, "", *self.shown)
        )

    def run(self, listed: Values, count: int, starts: Mapping[str, Any], in_order: bool) -> Replayed:
        """`starts` hold the tears: those of the row before the first if `in_order`, else an estimate for each row."""

        def follow(block: Continuation, inputs: Mapping[str, Any]) -> list[Any]:
            start = [starts.get(key, seed) for key, seed in block.root.items()]
            if in_order:
                return block.advance(inputs, start, count)
            return block.newton(inputs, [np.broadcast_to(column, count) for column in start])

        replayed = self.worked(batch := Batch(self.constants() | listed), follow)
        accepted = np.ones(count, bool) & replayed.accepted
        if self._fault and not self.varying.isdisjoint(keys_at_fault(self._fault)):
            accepted &= fails_alike(self._fault, batch, count, self.solution)
        for choice in self._choices:
            if len(rows := np.flatnonzero(accepted)):
                accepted[rows] = choice.holds(batch, rows)
        return replayed._replace(accepted=accepted)

    def advanced(self, listed: Values, count: int, starts: Mapping[str, Any]) -> dict[str, Any]:
        """Starts for the tracked values in rows that are in order, with nothing tested."""
        batch = Batch(self.constants() | listed)
        for found in (
            event for event in behind(self._guards.events, self.tracked) if isinstance(event, Found)
        ):
            if block := self._blocks.get(found.keys):
                inputs = {key: batch.values[key].value for key in block.block.inputs}
                tears = block.advance(
                    inputs, [starts.get(key, seed) for key, seed in block.root.items()], count, roughly=True
                )
                is_last = self.tracked[-1] in block.root
                batch.values |= (
                    {key: Bounded(tear, 0.0) for key, tear in zip(block.root, tears, strict=True)}
                    if is_last
                    else batch.with_tears(block.block, tears).values
                )
            elif found.step:
                batch.take(found.step, self._branches[found.keys] or 0)
        return {key: batch.values[key].value for key in self.tracked}

    def worked(self, batch: Batch, follow: Follow) -> Replayed:
        return self.replayed(reduce(and_, self._tests(batch, follow), True), batch)

    def sharpened(self, listed: Values, arithmetic: Arithmetic) -> Batch:
        """Rows of a direct trace that are accepted already, with only the shown values worked again."""
        batch = Batch(self.constants(arithmetic) | listed, arithmetic)
        for found in behind(self._guards.events, [*self.shown, *self.tracked]):
            assert isinstance(found, Found) and found.step
            batch.take(found.step, self._branches[found.keys] or 0)
        return batch

    def replayed(self, accepted: Any, batch: Batch) -> Replayed:
        model = self.solution.context.model
        return Replayed(
            accepted,
            reduce(and_, (batch.has_digits(key, model.right_digits) for key in self.shown), True),
            {key: model.variables[key].unit.doubles_from_si(batch.values[key].value) for key in self.shown},
            {key: batch.values[key].value for key in self.tracked if not self.failed},
        )

    def _tests(self, batch: Batch, follow: Follow) -> Iterator[Any]:
        """Takes the steps, and gives the outcome of each test on the way."""
        guards = self._guards
        for event in guards.events:
            if isinstance(event, Decided):
                truths = batch.evaluate(event.guards, event.relation.keys)
                yield from (truth.value == (case in event.cases) for case, truth in enumerate(truths))
            elif isinstance(event, Redundant):
                yield self._says_nothing(event, batch)
            elif isinstance(event, Found) and (block := self._blocks.get(event.keys)):
                yield block.accepted(
                    batch, follow(block, {key: batch.values[key].value for key in block.block.inputs})
                )
            elif isinstance(event, Found) and event.step:
                batch.take(event.step, self._branches[event.keys] or 0)
                yield batch.is_sound(event.step)
        yield from (
            batch.excess(relation, self.solution.context.model.tolerance)[1] <= 0
            for relation in guards.checks
        )
        yield from (batch.cases_applying(relation) == 1 for relation in guards.piecewise)
        yield from (batch.keeps(limit) for limit in guards.limits)
        for key in guards.warning_keys:
            (value, error), seed = batch.values[key], self.solution.values[key].value
            yield value > error if seed > 0 else value < -error if seed else value == 0

    def _says_nothing(self, event: Redundant, batch: Batch) -> Any:
        """Rules that said nothing in the solved row must say nothing in these, or more could be found."""
        if len(event.block.tears) > MOST_TEARS:
            return False
        probes = TornSystem(event.block, self.solution.context, self.solution.outcome.values).probes[:4]
        trials = (batch.with_tears(event.block, point) for point in probes)
        residuals = (trial.residual(relation) for trial in trials for relation in event.relations)
        return reduce(and_, (~(abs(residual) > 100 * error) for residual, error in residuals))


def _tracked(found: Found) -> tuple[str, ...]:
    if found.root.block:
        return found.root.block.tears
    return found.keys if found.closed_form and len(found.closed_form.tape.outputs) > 1 else ()
