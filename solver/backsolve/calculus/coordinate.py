"""One coordinate of a model: its derivatives, what follows it, and its operators as functions."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from backsolve.algebra.differentiation import derivative
from backsolve.algebra.form import RuleCase
from backsolve.calculus import conditions
from backsolve.calculus.conditions import Candidate
from backsolve.calculus.differential import Condition, Equations
from backsolve.calculus.draft import Draft
from backsolve.calculus.following import Following, Knowledge, propagated
from backsolve.calculus.functions import Along
from backsolve.calculus.offsets import assigned
from backsolve.calculus.stepping import Rules
from backsolve.calculus.terms import Operation, definition, named_cases, names_in, relation_of
from backsolve.diagnostics import Diagnostic, SheetError
from backsolve.execution.context import limits_of
from backsolve.language.names import family_of
from backsolve.language.tree import ONE, ZERO, Node, negate, variable
from backsolve.model.model import Relation
from backsolve.model.operators import INFINITY
from backsolve.primitives.defined import call


class Coordinate:
    def __init__(self, draft: Draft, key: str, foreign: Sequence[Relation]) -> None:
        """`foreign` stand for the operators of other coordinates that are still to be resolved."""
        self._draft, self.key, self._name = draft, key, draft.variables[key].name
        own = [one for one in draft.operations if one.coordinate == key]
        self.operations = [one for one in own if one.kind != "der"]
        self._chains = draft.chains[key]
        self._bases = {
            name: (chain[0], order)
            for chain in self._chains.values()
            for order, name in enumerate(chain)
            if order
        }
        self._standing_in = {draft.standing_in(one, ()): one for one in self.operations}
        results = {one.key for one in self.operations}
        beside = (name for one in draft.relations if not results.isdisjoint(one.keys) for name in one.keys)
        declared = (name for name in draft.variables if draft.givens.declaration(family_of(name)).over == key)
        self._must_vary = frozenset((*self._chains, *declared))
        knowledge = Knowledge(
            key,
            draft.fixed,
            self._must_vary,
            self._bases,
            frozenset((*beside, *(name for one in self.operations for name in names_in(*one.ends)))),
            self._standing_in,
            any(one.kind == "at" for one in self.operations),
            draft.sample(key),
        )
        self._following = following = Following(
            [*draft.relations, *draft.bodies, *self._standing_in, *foreign], knowledge, draft.model()
        )
        self._assigned = assigned(
            {name: one for name, one in following.given_by.items() if name in following.varying}, self._bases
        )
        self._differentiated: list[Relation] = []
        self._given_by: dict[str, Relation] = {}
        self._rates: dict[str, str] = {}
        self._resolved: dict[str, Relation | None] = {}
        self._equations: dict[str, tuple[Equations, list[Node], list[str]]] = {}
        self._anchors: set[str] = set()

    def reads(self, keys: Iterable[str]) -> tuple[list[str], list[Relation]]:
        """The constants and the rules that these variables rest on, as far as the matching shows."""
        following, seen = self._following, dict[str, None]()
        waiting = list(map(following.base, keys))
        while waiting:
            if (key := waiting.pop()) not in seen:
                seen[key] = None
                waiting += (
                    map(following.base, self._assigned[key].relation.keys) if key in self._assigned else ()
                )
        return [key for key in seen if key not in following.varying], [
            self._assigned[key].relation for key in seen if key in self._assigned
        ]

    def resolve(self) -> None:
        """Adds to the draft the rules that take the place of this coordinate's operators."""
        draft = self._draft
        self._differentiate()
        self._given_by |= {
            one.subject: one for one in draft.bodies if one.subject and one.subject not in self._given_by
        }
        self._refuse_doubt()
        for states in self._groups():
            self._pose(states)
        for operation in self.operations:
            if operation.key not in self._anchors:
                draft.relations.append(self._function(operation))
        draft.relations += self._differentiated
        draft.along[self.key] = frozenset({self.key, *self._bases, *self._following.varying})

    def _derivative(self, key: str, order: int) -> str:
        chain = self._chains.setdefault(key, [key])
        while len(chain) <= order:
            chain.append(self._draft.new_derivative(key, self.key, len(chain)))
            self._bases[chain[-1]] = key, len(chain) - 1
        return chain[order]

    def _rate_of(self, name: str) -> Node:
        key, order = self._bases.get(name, (name, 0))
        return (
            ONE
            if name == self.key
            else variable(self._derivative(key, order + 1))
            if key in self._following.varying
            else ZERO
        )

    def _differentiate(self) -> None:
        for key, (relation, _, order) in self._assigned.items():
            self._rates |= {self._derivative(key, at): self._derivative(key, at + 1) for at in range(order)}
            self._given_by[self._derivative(key, order) if order else key] = relation
        for key, (relation, times, order) in self._assigned.items():
            if times:
                self._refuse_higher_index(self._derivative(key, order), relation)
            for at in range(1, times + 1):
                cases = [
                    RuleCase(guard, derivative(left, self._rate_of), derivative(right, self._rate_of))
                    for guard, left, right in named_cases(relation)
                ]
                relation = relation_of(cases, relation.source, relation.rank, relation.form.leaves_gaps)
                self._given_by[self._derivative(key, order + at)] = relation
                self._differentiated.append(relation)

    def _refuse_higher_index(self, key: str, relation: Relation) -> None:
        """A rule can be differentiated if it gives its variable in one way only, or has nothing to do with the states."""
        if relation in self._standing_in:
            self._refuse_circle(self._standing_in[relation])
        is_plain = relation.subject == key or relation.form.linear_in(frozenset([relation.keys.index(key)]))
        if not is_plain and self._behind(relation.keys)[1]:
            name = self._draft.variables[key].name
            raise SheetError(
                f"this rule ties together variables that have differential equations, which makes a system of higher index. "
                f"Use fewer variables, such as an angle in place of x and y; or write it as {name} = ….",
                relation.source,
            )

    def _refuse_circle(self, operation: Operation) -> None:
        raise SheetError(
            f"{self._draft.variables[operation.key].name} changes with {self._name}, so it cannot be differentiated or stand in a "
            f"differential equation. Give it a rule with der and a starting value instead.",
            operation.rule.source,
        )

    def _refuse_either(self, one: str, other: str, relation: Relation, lead: str) -> None:
        first, second = (self._draft.variables[key].name for key in (one, other))
        raise SheetError(
            f"either {first} or {second} could be what varies with {self._name} here. {lead} "
            f"`variables`, give the one that varies `over: {self._name}`.",
            relation.source,
        )

    def _refuse_doubt(self) -> None:
        wanted = [*self._chains, *(self._draft.body_of(one) for one in self.operations)]
        needed = {self._following.base(key) for one in self.reads(wanted)[1] for key in one.keys}
        if pair := self._following.rivals(needed):
            self._refuse_either(
                *pair, self._following.given_by[pair[0]], "Give the constant one a value; or, under"
            )
        for key, (relation, *_) in self._assigned.items() if self.key in self._draft.given else ():
            # F = k*x, with F and x given, may be there to find the constant k.
            is_idle = key not in needed and key not in self._must_vary and key not in wanted
            if (
                is_idle
                and (given := relation.subject) in self._draft.given
                and given in self.reads(wanted)[0]
            ):
                self._refuse_either(given, key, relation, "Under")
        for key in (key for key in self._chains if key not in self._assigned and key != self.key):
            raise SheetError(
                f"no rule is left to tell how {self._draft.variables[key].name} changes with {self._name}. Add one.",
                next(one.rule.source for one in self._draft.operations if one.coordinate == self.key),
            )

    def _behind(self, keys: Iterable[str]) -> tuple[list[Relation], list[str], list[str]]:
        """The rules, the states and the constants that give these variables at one point."""
        seen: dict[str, None] = {}
        waiting, relations = list(keys)[::-1], dict[Relation, None]()
        while waiting:
            if (key := waiting.pop()) not in seen and key != self.key:
                seen[key] = None
                if relation := self._given_by.get(key):
                    relations[relation] = None
                    waiting += relation.keys
        return (
            list(relations),
            [key for key in seen if key in self._rates],
            [key for key in seen if key not in self._given_by and key not in self._rates],
        )

    def _upstream(self, states: Collection[str]) -> set[str]:
        found, waiting = set(states), list(states)
        while waiting:
            waiting += (more := set(self._behind([self._rates[waiting.pop()]])[1]) - found)
            found |= more
        return found

    def _groups(self) -> list[list[str]]:
        """The states that must be solved together."""
        import networkx as nx

        graph = nx.Graph()
        for state, rate in self._rates.items():
            nx.add_star(graph, [state, *self._behind([rate])[1]])
        for operation in self.operations if self._rates else ():
            nx.add_path(graph, self._behind([self._draft.body_of(operation)])[1])
        return [
            [state for state in self._rates if state in group] for group in nx.connected_components(graph)
        ]

    def _rules(self, outputs: Sequence[str], states: Sequence[str], may_check: bool = True) -> Rules:
        checks = self._checks(outputs, states) if may_check else []
        relations, _, constants = self._behind([*outputs, *(key for one in checks for key in one.keys)])
        relations = [
            self._function(self._standing_in[one]) if one in self._standing_in else one for one in relations
        ]
        given = {*self._given_by, *self._rates, self.key}
        constants = list(
            dict.fromkeys([*constants, *(key for one in relations for key in one.keys if key not in given)])
        )
        return Rules(
            self._draft.model(),
            relations,
            [self.key, *states],
            constants,
            outputs,
            checks,
            self._draft.guesses,
        )

    def _checks(self, outputs: Sequence[str], states: Sequence[str]) -> list[Relation]:
        """The surplus rules that bear on these values, but for the rule or link that places the coordinate."""
        constants, following = {*self._behind(outputs)[2]}, self._following
        found = [
            one
            for one in following.surplus
            if not constants.isdisjoint(one.keys)
            and one not in self._standing_in
            and not (one.is_link and one.subject == self.key)
            and {*(behind := self._behind(one.keys))[1]} <= {*states}
            and {*behind[2]} <= constants | following.constants
        ]
        return found if self.key in self._draft.given or len(found) > 1 else []

    def _pose(self, states: list[str]) -> None:
        draft, rates = self._draft, [self._rates[state] for state in states]
        for relation in self._behind(rates)[0]:
            if relation in self._standing_in:
                self._refuse_circle(self._standing_in[relation])
        candidates = [
            Candidate(one, value, one.ends[0], frozenset(own))
            for one in self.operations
            if one.kind == "at" and one.key not in draft.of_checks and one.key not in self._following.varying
            if (own := self._behind([value := draft.body_of(one)])[1]) and own[0] in states
        ]
        held = conditions.chosen(candidates, states, self._upstream, self._known, self._users)
        keys = [
            one.operation.key if one.operation else draft.new_start(one.value, self.key, one.point)
            for one in held
        ]
        moving = self._rules(rates, states)
        parts = [
            Condition(
                self._rules([one.value], states, False),
                states.index(one.value) if one.value in states else None,
                [states.index(state) for state in one.states],
            )
            for one in held
        ]
        constants = list(
            dict.fromkeys(key for rules in (moving, *(one.rules for one in parts)) for key in rules.constants)
        )
        posed = (
            Equations(moving, parts, constants, self._start(held, states)),
            [*(one.point for one in held), *map(variable, (*keys, *constants))],
            states,
        )
        self._anchors.update(keys)
        self._equations |= dict.fromkeys(states, posed)
        draft.anchors |= {one.operation.key: tuple(keys) for one in candidates if one.operation}
        like = self._assigned[self._following.base(states[0])].relation
        if lacking := [key for key, one in zip(keys, held, strict=True) if not one.operation]:
            draft.lacking |= dict.fromkeys(lacking, self._too_few(states, lacking, like))
        for state in states:
            like = self._assigned[self._following.base(state)].relation
            typed = Node(
                "call", (draft.typed(state), Node("named", (variable(self._name),), self._name)), "at"
            )
            draft.relations.append(
                definition(state, self._call("at", typed, state, [variable(self.key)]), like)
            )

    def _start(self, held: Sequence[Candidate], states: Sequence[str]) -> Rules | None:
        """The rules turned round, to give the states from what is held, as a temperature gives an enthalpy."""
        values = [one.value for one in held]
        relations, _, constants = self._behind(values)
        if {*values} <= {*states} or len({*values}) < len(values) or {*relations} & self._standing_in.keys():
            return None
        try:
            draft = self._draft
            return Rules(draft.model(), relations, [self.key, *values], constants, states, (), draft.guesses)
        except SheetError:
            return None

    @cached_property
    def _known(self) -> set[str]:
        draft, varying = self._draft, {*self._following.varying, *self._bases}
        fixed = draft.fixed - varying
        plain = (one for one in draft.relations if not one.form.conditional)
        return {*fixed, *propagated(plain, fixed, draft.variables, lambda _, key: key not in varying)}

    @cached_property
    def _users(self) -> dict[str, list[Relation]]:
        users = defaultdict(list)
        for relation in self._draft.relations:
            for key in relation.keys:
                users[key].append(relation)
        return users

    def _too_few(self, states: Sequence[str], lacking: Sequence[str], like: Relation) -> Diagnostic:
        names = [self._draft.variables[key].name for key in states]
        example = " and ".join(f"{self._draft.variables[key].name} = VALUE" for key in lacking[:3])
        message = (
            f"too few conditions to find {', '.join(names[:8])}: {len(states)} needed, and {len(states) - len(lacking)} given\n"
            f"    {like.source.quote}\n  Add {'a rule' if len(lacking) == 1 else 'rules'} such as {example}."
        )
        return Diagnostic("warning", "too_few_conditions", message, tuple(names), (like.source,))

    def _function(self, operation: Operation) -> Relation:
        if operation.key not in self._resolved:
            self._resolved[operation.key] = None
            draft = self._draft
            value = self._call(
                operation.kind,
                draft.calls[operation.key],
                draft.body_of(operation),
                operation.ends,
                operation,
            )
            self._resolved[operation.key] = definition(operation.key, value, operation.rule, operation.guard)
        if not (relation := self._resolved[operation.key]):
            self._refuse_circle(operation)
        assert relation
        return relation

    def _watched(self, body: str, states: Sequence[str], constants: Collection[str]) -> Rules | None:
        """What has limits among all that an operator rests on, and the warnings that need nothing more."""
        variables, used = self._draft.variables, [body, *(self._rates[state] for state in states)]
        relations = self._behind(used)[0]
        behind = dict.fromkeys(
            [body, *states, *(key for one in relations for key in one.keys if key in self._given_by)]
        )
        flags = (key for key in self._given_by if variables[key].warning)
        keys = [
            key
            for key in dict.fromkeys(
                [*(key for key in behind if variables[key].lower or variables[key].upper), *flags]
            )
            if key != self.key
            and {*(own := self._behind([key]))[1]} <= {*states}
            and {*own[2]} <= {*constants}
        ]
        if any(node.data.has_cautions for one in relations for node in one.form.calls):
            keys = list(dict.fromkeys([*keys, *used]))
        if not keys or not self._standing_in.keys().isdisjoint(self._behind(keys)[0]):
            return None
        return self._rules(keys, states, False)

    def _call(
        self,
        kind: str,
        typed: Node,
        body: str,
        ends: Sequence[Node],
        operation: Operation | None = None,
    ) -> Node:
        """With no `operation` it gives a state at the coordinate, whose limits and surplus rules the solve itself tests."""
        is_limited = operation is not None
        own = self._behind([body])[1]
        equations, args, states = self._equations[own[0]] if own else (None, [], [])
        infinities = [
            math.inf if end == INFINITY else -math.inf if end == negate(INFINITY) else 0.0 for end in ends
        ]
        if equations and any(infinities) and operation:
            raise SheetError(
                "a differential equation cannot be followed to infinity. Give a far, finite end.",
                operation.rule.source,
            )
        rules = self._rules([body], states, is_limited)
        limits = [
            (one.is_lower, self._draft.tree_of(one.formula))
            for one in (limits_of(self._draft.variables[self.key]) if is_limited and not equations else ())
            if self._following.constants.issuperset(one.formula.keys)
            or {*rules.constants} >= {*one.formula.keys}
        ]
        function = Along(
            kind,
            typed,
            infinities,
            rules,
            equations,
            [is_lower for is_lower, _ in limits],
            self._watched(body, states, [*rules.constants, *(equations.constants if equations else ())]),
        )
        finite = (end for end, infinity in zip(ends, infinities, strict=True) if not infinity)
        every = [*finite, *args, *map(variable, rules.constants), *(tree for _, tree in limits)]
        return call(function, *(every or [ONE]))
