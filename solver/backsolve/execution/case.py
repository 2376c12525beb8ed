"""One pass through a case: follow the plan, and plan again wherever the values call for it."""

import math
from collections import ChainMap
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from backsolve.algebra.faults import Undefined, why_undefined
from backsolve.algebra.tape import Tape
from backsolve.execution.checks import holds_exactly, imbalance, same_root, within_limits
from backsolve.execution.context import Context, Limit, Values, active_cases, arguments, given
from backsolve.execution.drift import Drift, has_grown
from backsolve.execution.findings import (
    Broken,
    Candidate,
    Conflict,
    Decided,
    Found,
    NoRoot,
    NoValue,
    Outcome,
    Redundant,
    Search,
)
from backsolve.model.model import Relation
from backsolve.planning.plan import Block, State, Step
from backsolve.planning.planner import Planner
from backsolve.planning.tearing import MOST_TORN_UNKNOWNS
from backsolve.primitives.arithmetic import PRECISE, is_finite
from backsolve.primitives.defined import RIGHT_DIGITS

_MOST_REMEMBERED = 1000
"""In a larger model, to remember the formulas would cost more than it saves."""

Picks = Mapping[tuple[str, ...], int]
"""Which root to take, where it is not the preferred one."""


def plain_angle(lower: float, upper: float) -> float:
    """With no guess, a periodic function is solved between its limits, or else near 0."""
    return float(middle if math.isfinite(middle := (lower + upper) / 2) else min(max(0.0, lower), upper))


def _reference(step: Step, context: Context, values: Values) -> float:
    """The value that the roots of a periodic function are sought near."""
    region = context.region([step.target], values)
    if not math.isnan(region.guess[0]):
        return float(region.centre[0])
    return plain_angle(region.lower[0], region.upper[0])


def _beyond_a_sine(step: Step, values: Values) -> NoValue | None:
    """No search is needed to see that sin(x) = 2 has no root, and it would look into every dip."""
    if not (step.closed_form and step.closed_form.periodic) or step.relation.form.conditional:
        return None
    why = why_undefined(
        step.closed_form.tape, arguments(step.relation.keys, ChainMap({step.target: given(0)}, values))
    )
    is_beyond = why and why.instruction and why.instruction.kind in ("asin", "acos")
    return NoValue(step.relation, step.target, why) if why and is_beyond else None


def _without_value(step: Step, values: Values) -> Values | None:
    """The point that an inverse function gave, if the rule has no value there, as at saturation with P and T."""
    assert step.closed_form
    keys = step.relation.keys
    own = {step.target: step.closed_form.tape.bounded(PRECISE, arguments(keys, values))[0]}
    is_met = is_finite(own[step.target].value) and math.isnan(imbalance(step.relation, ChainMap(own, values)))
    return own if is_met else None


def _follows_a_choice(block: Block, outcome: Outcome) -> bool:
    chosen = {key for found in outcome.found if len(found.roots) > 1 for key in found.keys}
    return bool(chosen) and not chosen.isdisjoint(outcome.ancestors(block.inputs))


class Case:
    """Without `search`, blocks are not solved and nothing is checked: that shows which inputs are missing."""

    _drift: Drift
    """That of the run in progress."""

    def __init__(
        self, context: Context, inputs: Values, search: bool = True, drifts: Mapping[str, Any] | None = None
    ) -> None:
        """`drifts` are those of inputs that an earlier pass gave."""
        self.context, self.inputs, self._search, self._drifts = context, inputs, search, drifts or {}
        self.planner = Planner(context.model, context.freed)
        self.searches: dict[Hashable, Search] = {}
        self.may_hurry = True
        """A brief search will do at first: after a choice of roots, as another may solve at once; and if it is large."""
        self.hurried = False
        context.note_sizes(inputs)

    def run(self, picks: Picks) -> Outcome:
        outcome = Outcome(
            dict(self.inputs), self.planner.start(frozenset(self.inputs)), drifts=dict(self._drifts)
        )
        self._drift = Drift(outcome)
        while True:
            stage = self.planner.stage(outcome.state)
            failed = next(
                (at for at, step in enumerate(stage.steps) if not self._take(step, outcome, picks)), None
            )
            if failed is not None:
                done = stage.steps[:failed]
                outcome.state = outcome.state.after(
                    tuple(step.target for step in done),
                    tuple(step.relation for step in stage.steps[: failed + 1]),
                )
                continue
            outcome.state = stage.end
            if not (
                self._decide(stage.undecided, outcome)
                or self._solve_block(outcome, picks)
                or self._settle_linear(outcome)
                or self._give_up(stage.undecided, outcome)
            ):
                break
        # A variable that one rule failed to give may have come from another; the check then judges the first.
        outcome.events = [
            event
            for event in outcome.events
            if not (isinstance(event, NoValue) and event.key in outcome.values)
            and not (isinstance(event, NoRoot) and all(key in outcome.values for key in event.block.unknowns))
        ]
        if self._search:
            self._check(outcome)
        return outcome

    def _take(self, step: Step, outcome: Outcome, picks: Picks) -> bool:
        relation, values = step.relation, outcome.values
        if step.closed_form and step.closed_form.explicit and (found := self._evaluated(step, values)):
            self._note(found, outcome)
            return True
        search = self._closed_form(step, values) if step.closed_form else Search()
        if not search.roots and not search.rejected:
            if relation.form.conditional and self._decide([relation], outcome):
                return False
            if step.closed_form and step.closed_form.explicit:
                why = why_undefined(step.closed_form.tape, arguments(relation.keys, values))
                outcome.events.append(
                    NoValue(relation, step.target, why or Undefined("a condition that has no value"))
                )
                return False
            beyond = _beyond_a_sine(step, values)
            search = Search(beyond=beyond) if beyond else self._searched(self.planner.single(step), outcome)
            if not search.roots and step.closed_form and relation.form.cost:
                search = replace(search, undefined=_without_value(step, values))
            step = step._replace(closed_form=None)
        if search.roots:
            self._adopt(search, (step.target,), (relation,), step, outcome, picks)
        elif search.redundant:
            outcome.events.append(Redundant(search.redundant, self.planner.single(step)))
        else:
            outcome.events.append(NoRoot(self.planner.single(step), search))
        return bool(search.roots)

    def _evaluated(self, step: Step, values: Values) -> Found | None:
        """A formula that has a value within its limits. From case to case, most have the same inputs."""
        relation, model = step.relation, self.context.model
        keys = relation.keys
        if limits := self._search and self.context.own_limits.get(keys[step.position]):
            keys += tuple(key for limit in limits for key in limit.formula.keys)
        if len(model.relations) > _MOST_REMEMBERED:
            return self._evaluate(step, limits or (), values)
        grounds = relation, step.position, self._search, *map(values.get, keys)
        found: Found | None = model.caches.formulas.get(grounds)
        return found or model.caches.formulas.put(grounds, self._evaluate(step, limits or (), values))

    def _evaluate(self, step: Step, limits: Sequence[Limit], values: Values) -> Found | None:
        relation, target = step.relation, step.target
        assert step.closed_form
        [item] = step.closed_form.tape.bounded(PRECISE, arguments(relation.keys, values))
        own = {target: item}
        if not is_finite(item.value) or (limits and any(self.context.broken(limits, ChainMap(own, values)))):
            return None
        return Found((target,), (relation,), step, [Candidate(own, None, 0, (relation,))], 0)

    def _closed_form(self, step: Step, values: Values) -> Search:
        relation, closed_form, key = step.relation, step.closed_form, step.target
        assert closed_form
        inputs = arguments(relation.keys, values)
        has_branches = len(closed_form.tape.outputs) > 1
        context = self.context.continuing(self.planner.single(step), values) if has_branches else self.context
        if closed_form.periodic:
            inputs[step.position] = given(_reference(step, context, values))
        roots: list[Candidate] = []
        for branch, item in enumerate(closed_form.tape.bounded(PRECISE, inputs)):
            own = {key: item}
            is_new = is_finite(item.value) and not any(same_root(own, other.values) for other in roots)
            if is_new and (closed_form.explicit or holds_exactly(relation, ChainMap(own, values))):
                roots.append(Candidate(own, None, branch, (relation,)))
        if len(roots) > 1 and not (closed_form.periodic and math.isnan(context.guess(key, values))):
            roots.sort(key=lambda root: context.preference([key], ChainMap(root.values, values)))
        return within_limits(roots, context, values) if self._search else Search(roots)

    def _searched(self, block: Block, outcome: Outcome) -> Search:
        limited = (key for limit in self.context.limits_on(block.unknowns) for key in limit.keys)
        inputs = tuple(
            (key, outcome.values[key].value) for key in (*block.inputs, *limited) if key in outcome.values
        )
        is_large = len(block.unknowns) > MOST_TORN_UNKNOWNS
        brief = self.may_hurry and (is_large or (len(block.tears) > 1 and _follows_a_choice(block, outcome)))
        self.hurried |= brief
        if (key := (block, inputs, brief)) not in self.searches:
            self.searches[key] = self._search_once(block, inputs, brief, outcome)
        return self.searches[key]

    def _search_once(self, block: Block, inputs: Hashable, brief: bool, outcome: Outcome) -> Search:
        """Cases that differ only in what a block does not rest on, as rows of a list often do, share its search."""
        from backsolve.execution.block_search import BlockSearch

        context, kept = self.context.continuing(block, outcome.values), self.context.model.caches.searches
        search = BlockSearch(block, outcome.state, self.planner, context, outcome.values, brief)
        if len(block.unknowns) > MOST_TORN_UNKNOWNS:
            return search.run(self._search)
        hints = tuple(
            (repr(context.guess(key, outcome.values)), context.typical(key)) for key in block.unknowns
        )
        errors = tuple(outcome.values[key].error for key in block.inputs)
        key = block, inputs, errors, hints, context.freed, outcome.state.unusable, self._search, brief
        return kept.once(key, lambda: search.run(self._search))

    def _adopt(
        self,
        search: Search,
        keys: tuple[str, ...],
        relations: tuple[Relation, ...],
        step: Step | None,
        outcome: Outcome,
        picks: Picks,
    ) -> None:
        pick = picks.get(keys, 0)
        found = Found(keys, relations, step, search.roots, pick if pick < len(search.roots) else 0)
        self._note(found, outcome)

    def _note(self, found: Found, outcome: Outcome) -> None:
        outcome.values.update(values := found.root.values)
        outcome.events.append(found)
        # Beside the error of an inexact function, rounding is nothing, and its slopes are dear.
        if self._search and self.context.model.right_digits == RIGHT_DIGITS and has_grown(values):
            self._drift.tighten()

    def _solve_block(self, outcome: Outcome, picks: Picks) -> bool:
        state = outcome.state
        if not state.pending or not (block := self.planner.block(state)):
            return False
        search = self._searched(block, outcome)
        if search.degenerate:
            outcome.state = State(state.known, state.pending, state.unusable | {search.degenerate})
        elif search.redundant:
            outcome.events.append(Redundant(search.redundant, block))
            outcome.state = state.after((), search.redundant)
        elif search.roots:
            self._adopt(search, block.unknowns, block.relations, None, outcome, picks)
            outcome.state = state.after(block.unknowns, block.relations)
        else:
            outcome.events.append(NoRoot(block, search))
            # Nothing that rests on these unknowns can be found either, so it is not tried.
            stuck = set(block.unknowns)
            outcome.state = state.after(
                (), tuple(relation for relation in state.pending if not stuck.isdisjoint(relation.keys))
            )
        return True

    def _settle_linear(self, outcome: Outcome) -> bool:
        for block in self.planner.linear_parts(outcome.state):
            from backsolve.execution.linear_part import settled_part

            if root := settled_part(
                block, outcome.values, [self.context.typical(key) for key in block.tears]
            ):
                self._adopt(Search([root]), tuple(root.values), block.relations, None, outcome, {})
                outcome.state = outcome.state.after(tuple(root.values), ())
                return True
        return False

    def _decide(self, relations: Iterable[Relation], outcome: Outcome) -> bool:
        """Puts the cases that apply in the place of each relation whose conditions can now be evaluated."""
        decided = False
        for relation in relations:
            truths = self._truths(relation, outcome.values)
            if all(truth == truth for truth in truths):
                self._replace(relation, relation.form.guards, truths, outcome)
                decided = True
        return decided

    def _truths(self, relation: Relation, values: Values) -> list[Any]:
        """Most conditions are asked again and again before anything that they need is found."""
        needed = map(values.get, map(relation.keys.__getitem__, relation.form.guard_slots))
        return self.context.model.caches.formulas.once(
            (relation, *needed), lambda: active_cases(relation, values)
        )

    def _give_up(self, relations: Iterable[Relation], outcome: Outcome) -> bool:
        """When nothing else can be found, `known` of an unknown is false. One rule at a time, as it may give more."""
        for relation in relations:
            unknown = frozenset(
                at for at in relation.form.asked_slots if relation.keys[at] not in outcome.values
            )
            if unknown:
                guards = relation.form.guards_given_up(unknown)
                truths = [
                    item.value for item in guards.bounded(PRECISE, arguments(relation.keys, outcome.values))
                ]
                # A rule with no case left to apply waits, in case a fallback elsewhere supplies what it asks for.
                if all(truth == truth for truth in truths) and 1 in truths:
                    self._replace(relation, guards, truths, outcome)
                    return True
        return False

    def _replace(self, relation: Relation, guards: Tape, truths: list[float], outcome: Outcome) -> None:
        cases = tuple(at for at, truth in enumerate(truths) if truth == 1)
        parts = tuple(self.planner.alone(relation, case) for case in cases)
        outcome.events.append(Decided(relation, guards, cases, parts))
        outcome.state = outcome.state._replace(
            pending=outcome.state.pending.difference([relation]).union(parts)
        )

    def _check(self, outcome: Outcome) -> None:
        values, model = outcome.values, self.context.model
        outcome.events += map(Broken, self.context.broken(self.context.limits, values))
        exact = {
            relation
            for found in outcome.found
            for relation in found.root.exact
            # Of joined rules only the first that applies was solved, so any others need checking.
            if not relation.members or self._truths(relation, values).count(1) == 1
        }
        decided = {event.relation: event.parts for event in outcome.events if isinstance(event, Decided)}
        for whole in model.relations:
            for relation in () if whole in exact else decided.get(whole, whole.members or (whole,)):
                complete = all(key in values for key in relation.keys)
                if relation in exact or not (complete or relation.form.conditional):
                    continue
                residual_size = imbalance(relation, values)
                if not math.isnan(residual_size):
                    outcome.checked.append(relation)
                    outcome.events += [Conflict(relation)] if residual_size > model.tolerance else []
                elif complete:
                    why = why_undefined(relation.form.residual, arguments(relation.keys, values))
                    outcome.events.append(
                        NoValue(relation, None, why or Undefined("a condition that has no value"))
                    )
