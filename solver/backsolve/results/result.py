"""The answer to one solve."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from backsolve.diagnostics import Diagnostic, Level, SheetError, Source
from backsolve.execution.context import active_cases
from backsolve.execution.findings import Conflict, Decided, NoRoot, NoValue
from backsolve.execution.solution import Solution, Status
from backsolve.explaining.wording import Wording, sources_of
from backsolve.files.document import Document
from backsolve.files.values import Link
from backsolve.language.names import (
    LOCAL,
    family_of,
    is_imaginary_part,
    is_part,
    key_of,
    nearest_name,
    part_keys,
    whole_name,
    whole_of,
)
from backsolve.model.model import Relation
from backsolve.model.problem import Problem
from backsolve.primitives.arithmetic import calculating
from backsolve.primitives.defined import RIGHT_DIGITS
from backsolve.results.check import Check
from backsolve.results.complex_values import as_json, joined, side_by_side
from backsolve.results.read_only import ReadOnly
from backsolve.units.unit import PLAIN, Unit

VariableStatus = Literal["input", "default", "output", "unknown"]
_LEGIBLE = 6
"""The digits that views show anyway."""
RuleState = Literal["used", "checked", "inactive", "failing", "unused"]


@dataclass(frozen=True)
class Variable:
    """One row of the variable sheet."""

    name: str
    value: float | complex | str | None
    unit: str
    status: VariableStatus
    comment: str
    group: str
    hidden: bool
    freed: bool
    """It was freed or guessed."""
    link: str | None
    """The expression that `inputs` ties it to."""
    choices: tuple[str, ...]


def _rounded(value: Any, digits: int, unit: Unit) -> Any:
    """The digits are counted from the true zero of a scale."""
    if (
        digits >= _LEGIBLE
        or not isinstance(value, float)
        or not (size := abs(value + float(unit.offset / unit.factor)))
    ):
        return value
    return round(value, digits - 1 - math.floor(math.log10(size)))


def is_given(item: Variable) -> bool:
    return item.status in ("input", "default")


@dataclass(frozen=True)
class Step:
    """Variables found together, and what from."""

    variables: tuple[str, ...]
    rules: tuple[Source, ...]
    uses: tuple[str, ...]
    method: Literal["evaluated", "inverted", "searched"]
    tears: tuple[str, ...]
    """The variables that a search varied; the others followed from them."""


class UnknownName(SheetError, KeyError):
    """No variable has this name."""


def keys_for(name: str, names: Mapping[str, str]) -> list[str]:
    """The key of a variable, or those of an array's elements. `names` go from key to spelling."""
    key = key_of(str(name))
    if (
        keys := [key]
        if key in names
        else [other for other in names if key in (family_of(other), whole_of(other))]
    ):
        return keys
    raise UnknownName(
        f"there is no variable named {name} here. {nearest_name(str(name), names.values(), 'Check the spelling, and `show`.')}"
    )


def is_named(name: str, names: Mapping[str, str]) -> bool:
    key = key_of(name)
    return key in names or any(key in (family_of(other), whole_of(other)) for other in names)


def gravest_first(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    return tuple(sorted(diagnostics, key=lambda diagnostic: get_args(Level).index(diagnostic.level)))


@dataclass(frozen=True, eq=False)
class ResultRecord:
    title: str
    problem: Problem
    solution: Solution
    status: Status
    ok: bool
    diagnostics: tuple[Diagnostic, ...]
    checks: tuple[Check, ...]
    shown_keys: Sequence[str]
    restricted: bool
    """Whether the call's `show` picked the variables."""
    call: Document
    governing_keys: Sequence[str]
    joins_parts: bool = True
    """False in a study that has figures for each part of a complex variable."""

    def with_notes(self, notes: Iterable[Diagnostic]) -> "ResultRecord":
        """With a study's own findings added."""
        return replace(self, diagnostics=gravest_first(dict.fromkeys([*notes, *self.diagnostics])))

    @cached_property
    def names(self) -> dict[str, str]:
        """From key to spelling."""
        model = self.problem.model
        return {key: one.name for key, one in model.variables.items() if not model.is_means(key)}

    def _value(self, key: str) -> float | str | None:
        model, item = self.problem.model, self.solution.values.get(key)
        if item is None:
            return None
        return model.choice(key, item.value) or model.variables[key].unit.from_si(*item)

    def _variable(self, key: str) -> Variable:
        problem, variable, value = self.problem, self.problem.model.variables[key], self._value(key)
        given, stated = key in problem.inputs, problem.givens.inputs.get(key)
        origin: VariableStatus = "default" if key in problem.givens.defaulted else "input"
        link = stated.value if stated and not given else None
        return Variable(
            name=variable.name,
            value=value,
            unit=variable.unit.text,
            status="unknown" if value is None else origin if given else "output",
            comment=variable.comment,
            group=variable.group,
            hidden=variable.hidden,
            freed=key in problem.freed,
            link=link.source.text if isinstance(link, Link) else None,
            choices=variable.choices,
        )

    @cached_property
    def reals(self) -> Mapping[str, Variable]:
        """By key, with each complex variable as its two parts."""
        with calculating():
            return {key: self._variable(key) for key in self.names}

    def rows(self, keys: Iterable[str], reals: Mapping[str, Variable] | None = None) -> list[Variable]:
        """The two parts of a complex variable make one row, unless only one of them is given, or known."""
        found = {key: (reals or self.reals)[key] for key in keys}
        for key in [key for key in found if is_part(key) and not is_imaginary_part(key) and self.joins_parts]:
            real, imaginary = found[key], found.get(other := part_keys(whole_of(key))[1])
            if imaginary and (real.status, real.link, real.freed) == (
                imaginary.status,
                imaginary.link,
                imaginary.freed,
            ):
                value = joined(real.value, imaginary.value, self.problem.givens.is_polar(key))
                found[key] = replace(real, name=whole_name(real.name), value=value)
                del found[other]
        return list(found.values())

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        return ReadOnly({item.name: item for item in self.rows(self.names)})

    @property
    def shown(self) -> tuple[Variable, ...]:
        return tuple(self.rows(self.shown_keys, self.shown_reals))

    @property
    def shown_reals(self) -> dict[str, Variable]:
        return {key: self._legible_reals[key] for key in self.shown_keys}

    def rounded(self, key: str, value: Any) -> Any:
        """For the eye: what follows from a function of few digits is rounded to those that it has."""
        if self.problem.model.right_digits >= RIGHT_DIGITS:
            return value
        return _rounded(
            value, self.solution.digits.get(key, _LEGIBLE), self.problem.model.variables[key].unit
        )

    @cached_property
    def _legible_reals(self) -> Mapping[str, Variable]:
        if self.problem.model.right_digits >= RIGHT_DIGITS:
            return self.reals
        return {key: replace(item, value=self.rounded(key, item.value)) for key, item in self.reals.items()}

    @cached_property
    def legible(self) -> Mapping[str, Variable]:
        """As `variables`, and rounded."""
        return {item.name: item for item in self.rows(self.names, self._legible_reals)}

    @property
    def governing(self) -> tuple[Variable, ...]:
        """The results that the sheet says govern, unless the call's `show` picked others."""
        return () if self.restricted else tuple(self.rows(self.governing_keys, self._legible_reals))

    @cached_property
    def varying(self) -> dict[str, str]:
        """By name, the variables that are blank only as their coordinate is not given, each with that coordinate."""
        model, values = self.problem.model, self.solution.values
        open_ones = (
            item for item in model.along.following.items() if item[0] not in values and item[0] in self.names
        )
        return {
            name: model.name(coordinate)
            for coordinate, keys in open_ones
            for key in keys
            if key not in values and key in self.names
            for name in (model.name(key), whole_name(model.name(key)))
        }

    def __getitem__(self, name: str) -> Any:
        model, key = self.problem.model, key_of(str(name))
        is_array = LOCAL not in key and key in model.members and key not in model.variables
        keys = model.members[key] if is_array else keys_for(name, self.names)
        first = model.variables[keys[0]]
        if is_part(keys[0]) and not is_part(key):
            whole = side_by_side(np.array([self.reals[part].value for part in keys], float))
            return whole if whole_of(keys[0]) != key else None if np.isnan(whole[0]) else complex(whole[0])
        if is_array and first.unit == PLAIN and not first.choices and self.solution.status == "solved":
            return np.array([self.solution.values[key].value for key in keys], float) + 0.0
        with calculating():
            values = [self._value(key) for key in keys]
        return np.array([np.nan if value is None else value for value in values]) if is_array else values[0]

    def to_dict(self) -> dict[str, Any]:
        listed = self.rows(self.shown_keys) if self.restricted else self.variables.values()
        return {
            "status": self.status,
            "variables": {
                item.name: {"value": as_json(item.value), "unit": item.unit, "status": item.status}
                for item in listed
            },
            "checks": [check.to_dict() for check in self.checks],
            "diagnostics": [diagnostic.to_dict() for diagnostic in self.diagnostics],
        }

    def _applying(self, relation: Relation) -> list[Relation]:
        return [
            member for member in relation.members if 1 in active_cases(member, self.solution.outcome.values)
        ] or [relation]

    def steps(self, name: str | None = None) -> tuple[Step, ...]:
        outcome, words = self.solution.outcome, Wording(self.problem.model)
        needed = None if name is None else set(keys_for(name, self.names))
        steps = []
        with calculating():
            for found in reversed(outcome.found):
                if needed is not None and needed.isdisjoint(found.keys):
                    continue
                block = found.root.block
                relations = [
                    part
                    for relation in (found.root.exact or found.relations)
                    for part in self._applying(relation)
                ]
                uses = dict.fromkeys(
                    key
                    for relation in relations
                    for key in relation.keys
                    if key not in found.keys and key in outcome.values
                )
                written = found.closed_form and found.closed_form.explicit
                method: Any = "searched" if block else "evaluated" if written else "inverted"
                order = [key for key in block.unknowns if key in found.keys] if block else found.keys
                steps.append(
                    Step(
                        words.names(order),
                        sources_of(relations),
                        words.names(uses),
                        method,
                        words.names(block.tears) if block else (),
                    )
                )
                if needed is not None:
                    needed.update(uses)
        return tuple(reversed(steps))

    @cached_property
    def rules(self) -> Mapping[Source, RuleState]:
        solution, outcome = self.solution, self.solution.outcome
        rules = sorted(self.problem.model.rules, key=lambda rule: (rule.source.file, rule.source.line))
        states: dict[Source, RuleState] = dict.fromkeys(sources_of(rules), "unused")
        states |= dict.fromkeys(sources_of(outcome.checked), "checked")
        with calculating():
            idle = {rule for rule in rules if all(truth == 0 for truth in active_cases(rule, outcome.values))}
        decided = sources_of(
            part for event in outcome.events if isinstance(event, Decided) for part in event.parts
        )
        states |= dict.fromkeys(
            set(sources_of(idle)) - {*decided, *sources_of(rule for rule in rules if rule not in idle)},
            "inactive",
        )
        states |= {source: "used" for step in self.steps() for source in step.rules}
        worked = (
            (one for found in outcome.found for one in found.relations)
            if self.problem.model.along.operators
            else ()
        )
        states |= {
            source: "used" for one in worked for node in one.form.calls for source in node.data.sources
        }
        for fault in solution.faults:
            if isinstance(fault, NoRoot | Conflict | NoValue):
                failing = fault.block.residuals if isinstance(fault, NoRoot) else (fault.relation,)
                states |= dict.fromkeys(sources_of(failing), "failing")
        return ReadOnly(states)
