"""One case in progress: its known values, and what they say about the size and limits of the rest."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from fractions import Fraction
from itertools import chain, groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from backsolve.algebra.tape import Tape
from backsolve.language.names import is_imaginary_part, neighbours, shared_key
from backsolve.model.model import Formula, Model, Relation, Variable
from backsolve.numerics.starts import Region
from backsolve.planning.plan import Block
from backsolve.planning.tearing import MOST_TEARS
from backsolve.primitives.arithmetic import PRECISE, SAME, Bounded, precise
from backsolve.units.unit import Dimension

Values = dict[str, Bounded]
_SETTINGS = attrgetter("unit", "guess", "lower", "upper")
_UNKNOWN = Bounded(precise(math.nan), 0.0)


def given(value: Any) -> Bounded:
    number = precise(value)
    return Bounded(number, abs(number) * PRECISE.epsilon)


def arguments(keys: Iterable[str], values: Mapping[str, Bounded]) -> list[Bounded]:
    return [values.get(key, _UNKNOWN) for key in keys]


def precise_values(tape: Tape, keys: Iterable[str], values: Mapping[str, Bounded]) -> list[Any]:
    """The tape's outputs in 256 bits, with no error bounds."""
    return tape.values(PRECISE, [item.value for item in arguments(keys, values)])


def evaluate(formula: Formula, values: Mapping[str, Bounded]) -> Any:
    """NaN while something that it needs is unknown."""
    return precise_values(formula.tape, formula.keys, values)[0]


def active_cases(relation: Relation, values: Mapping[str, Bounded]) -> list[Any]:
    return [item.value for item in relation.form.guards.bounded(PRECISE, arguments(relation.keys, values))]


class Limit(NamedTuple):
    key: str
    formula: Formula
    is_lower: bool

    @property
    def keys(self) -> tuple[str, ...]:
        return self.key, *self.formula.keys

    def broken_by(self, value: Any, bound: Any) -> Any:
        """False while the bound is unknown. Works on single numbers and on arrays."""
        slack = SAME * abs(bound)
        return value < bound - slack if self.is_lower else value > bound + slack


def limits_of(variable: Variable) -> Iterator[Limit]:
    if variable.lower:
        yield Limit(variable.key, variable.lower, True)
    if variable.upper:
        yield Limit(variable.key, variable.upper, False)


def _limits_in(model: Model) -> tuple[list[Limit], dict[str, list[Limit]], dict[str, list[Limit]]]:
    """All of them; those of each variable; and those that each variable has, or sets for another."""
    own = {variable.key: list(limits_of(variable)) for variable in model.limited}
    limits, touching = list(chain.from_iterable(own.values())), defaultdict(list)
    for limit in limits:
        for key in limit.keys:
            touching[key].append(limit)
    return limits, own, touching


class Context:
    def __init__(self, model: Model, guesses: Mapping[str, Any], freed: frozenset[str]) -> None:
        self.model, self.freed, self.guesses = model, freed, guesses
        self.limits, self.own_limits, self._touching = model.caches.plans.once(
            Limit, lambda: _limits_in(model)
        )
        self.continues = False
        """True if the guesses are the previous elements of a recurrence."""
        self._sizes: dict[Dimension, list[float]] = defaultdict(list)

    def note_sizes(self, inputs: Mapping[str, Bounded]) -> None:
        self._sizes.clear()
        for key, (value, _) in inputs.items():
            if value and (dimension := self.model.variables[key].unit.dimension):
                self._sizes[dimension].append(abs(float(value)))
        for sizes in self._sizes.values():
            sizes.sort()

    def continuing(self, block: Block, values: Mapping[str, Bounded]) -> "Context":
        """For a step of a recurrence, the context in which each element is guessed to be as the one before."""
        if len(block.unknowns) > MOST_TEARS:
            return self
        near = {key: [other for other in neighbours(key) if other in values] for key in block.unknowns}
        if {other for others in near.values() for other in others}.isdisjoint(block.inputs):
            return self
        unguessed = (key for key, others in near.items() if others and math.isnan(self.guess(key, values)))
        previous = {key: float(values[near[key][0]].value) for key in unguessed}
        other = copy(self)
        other.guesses, other.continues = {**self.guesses, **previous}, bool(previous)
        return other

    def limits_on(self, keys: Iterable[str]) -> list[Limit]:
        """The limits that these variables have, or that they set for others."""
        touched = filter(self._touching.__contains__, keys) if self._touching else ()
        return list({id(limit): limit for key in touched for limit in self._touching[key]}.values())

    def broken(self, limits: Iterable[Limit], values: Mapping[str, Bounded]) -> Iterator[Limit]:
        for limit in limits:
            if limit.key in values and limit.broken_by(
                values[limit.key].value, evaluate(limit.formula, values)
            ):
                yield limit

    def guess(self, key: str, values: Mapping[str, Bounded]) -> float:
        """NaN if there is none."""
        guess = self.guesses.get(key)
        if guess is None:
            guess = self.guesses.get(shared_key(key), self.model.variables[key].guess)
        if guess is None:
            return math.nan
        return float(evaluate(guess, values)) if isinstance(guess, Formula) else float(guess)

    def typical(self, key: str) -> float:
        """The middle size among the inputs of the same dimension, else one of the shown unit."""
        unit = self.model.variables[key].unit
        if sizes := self._sizes.get(unit.dimension):
            return sizes[len(sizes) // 2]
        for dimension, sizes in self._sizes.items():
            if len(dimension) == len(unit.dimension) == 1 and dimension[0][0] == unit.dimension[0][0]:
                size = precise(sizes[len(sizes) // 2]) ** (unit.dimension[0][1] / dimension[0][1])
                return min(max(float(size), 1e-100), 1e100)
        return float(unit.to_si(Fraction(1))) if unit.dimension else 1.0

    def _bound(self, formula: Formula | None, values: Mapping[str, Bounded], otherwise: float) -> float:
        return value if formula and math.isfinite(value := float(evaluate(formula, values))) else otherwise

    def region(self, keys: Sequence[str], values: Mapping[str, Bounded]) -> Region:
        def settings(variable: Variable) -> Hashable:
            return variable.key if variable.key in self.guesses else shared_key(variable.key), _SETTINGS(
                variable
            )

        # Neighbouring elements of an array mostly share all this, which is then worked just once.
        variables = map(self.model.variables.__getitem__, keys)
        runs = [list(run) for _, run in groupby(variables, settings if self.guesses else _SETTINGS)]
        rows = [
            (
                self.guess(one.key, values),
                self.typical(one.key),
                self._bound(one.lower, values, -math.inf),
                self._bound(one.upper, values, math.inf),
            )
            for one, *_ in runs
        ]
        columns: Any = np.array(rows, float).reshape(-1, 4).T.repeat(list(map(len, runs)), axis=1)
        guesses, typical, lower, upper = columns
        return Region(
            guesses,
            np.where(np.isnan(guesses) | (guesses == 0), typical, np.abs(guesses)),
            lower,
            np.maximum(lower, upper),
        )

    def distance_from_guesses(self, keys: Iterable[str], values: Mapping[str, Bounded]) -> float:
        total = 0.0
        for key in keys:
            if key in values and not math.isnan(guess := self.guess(key, values)):
                total += (
                    min(abs(float(values[key].value) - guess) / (abs(guess) or self.typical(key)), 1e100) ** 2
                )
        return total

    def preference(self, keys: Sequence[str], values: Mapping[str, Bounded]) -> tuple[float, ...]:
        """Lower is better: nearest the guesses; else positive rather than zero rather than negative; else small.

        A complex value had better be real.
        """
        found = {key: values[key].value for key in keys}
        return (
            float(f"{self.distance_from_guesses(keys, values):.12g}"),
            sum(value < 0 for key, value in found.items() if key in self.freed),
            sum(value < 0 for value in found.values()),
            sum(value != 0 if is_imaginary_part(key) else value == 0 for key, value in found.items()),
            sum(math.log1p(abs(float(value)) / self.typical(key)) for key, value in found.items()),
        )
