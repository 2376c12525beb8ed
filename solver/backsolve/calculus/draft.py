"""A model while its operators are being replaced."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from backsolve.calculus.terms import OPERAND, Operation, definition, names_in, operation_of
from backsolve.diagnostics import Diagnostic
from backsolve.execution.context import Context, given
from backsolve.language.names import LOCAL, family_of
from backsolve.language.printing import expression_text
from backsolve.language.tree import ONE, Node, add, number, replace_leaves, variable
from backsolve.model.givens import Givens
from backsolve.model.model import Formula, Model, Relation
from backsolve.units.composing import compose_or_si
from backsolve.units.inference import combine
from backsolve.units.unit import PLAIN, dimension_of

_OFF = 1.0137


class Draft:
    def __init__(
        self, model: Model, givens: Givens, inputs: Mapping[str, Any], guesses: Mapping[str, Any]
    ) -> None:
        self._inputs, self._hints = inputs, guesses
        self._model, self.givens, self.guesses = (
            model,
            givens,
            {
                key: guess
                for key, guess in guesses.items()
                if key in givens.freed or family_of(key) in givens.freed
            },
        )
        self.calls, self.of_checks = dict(model.operators.calls), model.operators.of_checks
        found = {one: operation_of(one) for one in model.relations}
        self.operations = [one for one in found.values() if one]
        self.relations = [one for one, operation in found.items() if not operation]
        self.variables = {
            key: one._replace(internal=False, hidden=True)
            if key in self.calls and key not in self.of_checks
            else one
            for key, one in model.variables.items()
        }
        self.given = {*givens.inputs, *givens.listed, *model.constants}
        self.fixed = frozenset(
            key for key in model.variables if key in self.given or {key, family_of(key)} & givens.freed.keys()
        )
        self.bodies: list[Relation] = []
        """What is inside an operator, where that is more than a name. These rules hold only along its coordinate."""
        self.along: dict[str, frozenset[str]] = {}
        self.anchors: dict[str, tuple[str, ...]] = {}
        self.lacking: dict[str, Diagnostic] = {}
        self._bodies = {one.key: self._named_body(one) for one in self.operations}
        self.chains: dict[str, dict[str, list[str]]] = defaultdict(dict)
        """For each coordinate and variable, that variable and its derivatives in order."""
        self._link_derivatives()

    def model(self) -> Model:
        return replace(self._model, variables=self.variables)

    def sample(self, coordinate: str) -> dict[str, Any]:
        """The inputs; and for the coordinate and what is sought, values a little off their guesses."""
        context = Context(self._model, self._hints, frozenset())
        context.note_sizes(known := {key: given(value) for key, value in self._inputs.items()})
        sought = sorted({*self.fixed - self._inputs.keys(), coordinate} & self._model.variables.keys())
        centres = dict(zip(sought, context.region(sought, known).centre.tolist(), strict=True)) | {
            key: float(self._inputs[key]) for key in sought if key in self._inputs
        }
        moved = {
            key: (centre or context.typical(key)) * _OFF
            for key, centre in centres.items()
            if not self.variables[key].choices
        }
        return {**self._inputs, **moved}

    def body_of(self, operation: Operation) -> str:
        return self._bodies[operation.key]

    def typed(self, key: str) -> Node:
        return self.calls.get(key) or variable(self.variables[key].name)

    def _add(self, key: str, typed: Node, like: str, is_internal: bool = False) -> str:
        self.calls[key] = typed
        self.variables[key] = self.variables[like]._replace(
            key=key,
            name=expression_text(typed),
            comment="",
            group="",
            hidden=True,
            internal=is_internal,
            lower=None,
            upper=None,
            guess=None,
            never_negative=False,
            warning="",
        )
        return key

    def _named_body(self, operation: Operation) -> str:
        if operation.body.kind == "name" and operation.body.data != operation.coordinate:
            return str(operation.body.data)
        typed = self.calls[operation.key].args[0]
        key = self._add(
            operation.key + OPERAND, typed.args[0] if typed.kind == "for" else typed, operation.key, True
        )
        (self.relations if operation.kind == "der" else self.bodies).append(
            definition(key, operation.body, operation.rule)
        )
        return key

    def _link_derivatives(self) -> None:
        waiting = sorted(
            (one for one in self.operations if one.kind == "der"), key=lambda one: one.key in self.of_checks
        )
        places: dict[tuple[str, str], tuple[str, int]] = {}
        while waiting:
            pending = {(one.coordinate, one.key) for one in waiting}
            ready = [one for one in waiting if (one.coordinate, self.body_of(one)) not in pending]
            for one in ready:
                base, order = places.get((one.coordinate, self.body_of(one)), (self.body_of(one), 0))
                chain = self.chains[one.coordinate].setdefault(base, [base])
                places[one.coordinate, one.key] = base, order + 1
                if len(chain) == order + 1:
                    chain.append(
                        self.new_derivative(base, one.coordinate, order + 1)
                        if one.key in self.of_checks
                        else one.key
                    )
                if chain[order + 1] != one.key:
                    self.relations.append(definition(one.key, variable(chain[order + 1]), one.rule))
            waiting = [one for one in waiting if one not in ready]

    def new_derivative(self, key: str, coordinate: str, order: int) -> str:
        typed = Node(
            "call", (self.typed(key), self.typed(coordinate), *([number(order)] if order > 1 else [])), "der"
        )
        new = self._add(f"der{LOCAL}{order}.{coordinate}.{key}".replace("[", "("), typed, key)
        top, bottom = (self.variables[one].unit for one in (key, coordinate))
        dimension = dimension_of(combine((dict(top.dimension), 1), (dict(bottom.dimension), -order)))
        self.variables[new] = self.variables[new]._replace(
            unit=compose_or_si(dimension, 0.0, ()) if dimension else PLAIN
        )
        return new

    def new_start(self, state: str, coordinate: str, point: Node) -> str:
        """A variable for the value of a state at a point, where the sheet has no `at` for it."""
        spelled = replace_leaves(point, "name", self.typed)
        if point.kind == "number" and point.data and (unit := self.variables[coordinate].unit).text:
            spelled = Node("quantity", (ONE._replace(data=unit.from_si(point.data)),), unit.text)
        typed = Node(
            "call", (self.typed(state), Node("named", (spelled,), self.variables[coordinate].name)), "at"
        )
        return self._add(f"at{LOCAL}{coordinate}.{state}".replace("[", "("), typed, state)

    def standing_in(self, operation: Operation, constants: Iterable[str]) -> Relation:
        """A rule with the variables that an operator will depend on."""
        names = dict.fromkeys([*names_in(*operation.ends, operation.guard), *constants])
        return definition(
            operation.key, add(*(variable(name) for name in names if name != operation.key)), operation.rule
        )

    def tree_of(self, formula: Formula) -> Node:
        nodes = list(map(variable, formula.keys))
        for kind, args, data in formula.tape.instructions:
            nodes.append(Node(kind, tuple(nodes[arg] for arg in args), data))
        return nodes[formula.tape.outputs[0]]
