"""Tells readings from differences, which only scales with an offset mind: degC, degF and gauge pressure."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from backsolve.language.tree import COMPARISONS, ONE, Node, factors_of, leaves, literal, walk
from backsolve.model.marks import Pattern, bare_name
from backsolve.primitives.defined import with_units
from backsolve.primitives.lookup import Lookup
from backsolve.units.customary import PRESSURE
from backsolve.units.inference import Dimensions, Powers, combine
from backsolve.units.parsing import standard_unit
from backsolve.units.unit import Unit

_READING = "[reading]"
_MOST_FLIPPED = 30
_DELTA = re.compile(r"(?:[Δδ]|delta|del_?(?=[tp])|d_?(?=[tpθ]))", re.IGNORECASE)
_CHANGE = re.compile(
    "rise|drop|diff|delta|lmtd|approach|superheat|subcool|range|margin|loss|swing|change|increase|glide|pinch|(?-i:^TD$)",
    re.IGNORECASE,
)


def is_delta(family: str) -> bool:
    """By its name, as dT and ΔT are."""
    return bool(_DELTA.match(bare_name(family)))


def sounds_like_difference(family: str) -> bool:
    return is_delta(family) or bool(_CHANGE.search(bare_name(family)))


def sounds_like_temperature(family: str) -> bool:
    return bare_name(family).lower().startswith("t") and not sounds_like_difference(family)


def sounds_like_atmosphere(family: str) -> bool:
    return bool(re.search("atm|amb|baro", bare_name(family), re.IGNORECASE))


def stated_weight(unit: Unit) -> int | None:
    """1 if the unit is for readings only, and 0 if for differences only."""
    is_pressure = unit.dimension == PRESSURE and len(unit.factors) == 1
    if unit.offset or (is_pressure and unit.text.endswith(("psia", "bara", "Paa"))):
        return 1
    return 0 if unit.text.startswith("delta_") or (is_pressure and unit.text.endswith("d")) else None


class Weights:
    """Counts how many readings a variable is worth: T is 1, T2 - T1 is 0, (T1 + T2)/2 is 1."""

    def __init__(
        self, families: Collection[str], known: Mapping[str, int], patterns: Sequence[Pattern], deep: bool
    ) -> None:
        """With `deep`, numbers count too, and so does a multiple of a difference."""
        self._families, self._deep = families, deep
        self._weights = Dimensions()
        for family, weight in known.items():
            self.assume(family, weight)
        self.conflicts = [pattern for pattern in patterns if not self.learn(pattern)]
        for pattern in patterns if deep else ():
            self.learn(pattern)

    def assume(self, family: str, weight: int) -> bool:
        return self._weights.unify({family: 1.0}, {_READING: weight})

    def weight(self, family: str) -> float | None:
        settled = self._weights.settled({family: 1.0})
        return None if settled is None else dict(settled).get(_READING, 0.0)

    def differences_if_readings(self, inputs: Collection[str]) -> set[str]:
        """The open variables that would be differences, were all the open inputs readings."""
        trial = self._weights.copy()
        for family in inputs:
            trial.unify({family: 1.0}, {_READING: 1})
        return {
            family
            for family in self._families
            if self.weight(family) is None and trial.settled({family: 1.0}) == ()
        }

    def learn(self, pattern: Pattern, from_tests: bool = False) -> bool:
        """False if an equation, or else a test, sets a reading against a difference."""
        sound = True
        tests = {part for node in walk(pattern.shape) if node.kind == "if" for part in walk(node.args[0])}
        for node in walk(pattern.shape):
            if node.kind in COMPARISONS and (node in tests) == from_tests:
                left, right = (self._linear(side, pattern.families) for side in node.args)
                sound &= left is None or right is None or self._weights.unify(left, right)
            elif node.kind == "function":
                for arg, unit in with_units(node):
                    if self._weight_in(unit, node) and (own := self._linear(arg, pattern.families)):
                        self._weights.unify(own, {_READING: 1})
            elif node.kind == "*":
                for factor in filter(is_subtraction, node.args):
                    self._weights.unify(self._linear(factor, pattern.families) or {}, {})
        return sound

    def _weight_in(self, unit: Unit | None, call: Node) -> bool:
        """True if a function takes or gives a reading in this unit."""
        return bool(unit and unit.offset and self._families and not isinstance(call.data, Lookup))

    def _linear(self, node: Node, families: Sequence[str], is_term: bool = False) -> Powers | None:
        if node.kind == "slot":
            return {families[node.data]: 1.0} if families[node.data] in self._families else None
        if node.kind == "quantity" and self._deep:
            weight = stated_weight(standard_unit(node.data))
            return None if weight is None else combine(({_READING: 1}, weight))
        if node.kind == "function" and self._weight_in(node.data.result_unit, node):
            return {_READING: 1}
        if node.kind == "+":
            terms = [self._linear(arg, families, at > 0) for at, arg in enumerate(node.args)]
            return None if None in terms else combine(*((term or {}, 1) for term in terms))
        if node.kind in ("at", "maximum", "minimum", "argmax", "argmin"):
            return self._linear(
                node.args[1].args[0] if node.kind.startswith("arg") else node.args[0], families
            )
        if node.kind in ("abs", "min", "max"):
            return next(
                (found for arg in node.args if (found := self._linear(arg, families)) is not None), None
            )
        if node.kind == "neg":
            inner = self._linear(node.args[0], families)
            # -40[degC] is a reading, unless it is subtracted.
            is_signed = node.args[0].kind == "quantity" and not is_term
            return inner if inner is None or is_signed else combine((inner, -1))
        return self._multiple(node, families) if node.kind in ("*", "/") else None

    def _multiple(self, node: Node, families: Sequence[str]) -> Powers | None:
        variable = [at for at, arg in enumerate(node.args) if literal(arg) is None]
        if len(variable) == 1 and (node.kind == "*" or variable == [0]) and leaves(node, "slot"):
            ones = tuple(ONE if at in variable else arg for at, arg in enumerate(node.args))
            scale, inner = literal(Node(node.kind, ones)), self._linear(node.args[variable[0]], families)
            return (
                None if inner is None or not scale or abs(scale) > 1e300 else combine((inner, float(scale)))
            )
        found = [
            self._weights.settled(powers) if sign == 1 else None
            for factor, sign in factors_of(node)
            if self._deep and (powers := self._linear(factor, families)) is not None
        ]
        return {} if found == [()] else None


def is_subtraction(node: Node) -> bool:
    return node.kind == "+" and len(node.args) == 2 and node.args[1].kind == "neg"


class Offsets:
    """The kinds of the variables of one dimension. `units` are those stated for them, or else shown."""

    def __init__(
        self,
        units: Mapping[str, Unit],
        stated: Collection[str],
        inputs: Collection[str],
        patterns: Sequence[Pattern],
    ) -> None:
        self.units, self._inputs = units, inputs
        self._patterns = [
            pattern
            for pattern in patterns
            if pattern.using is None and not units.keys().isdisjoint(pattern.families)
        ]
        self._on_scale = [family for family, unit in units.items() if unit.offset]
        # A unit that is only borrowed from another variable says nothing of a kind.
        self.differences = {
            family for family in stated if family in units and stated_weight(units[family]) == 0
        }
        self.readings: set[str] = set()
        """Those that may be shown on a scale with an offset."""
        self.either: set[str] = set()
        """Those that may not, as they could be of either kind."""
        self.retyped: list[str] = []
        """Differences, though their unit is that of a reading."""
        self.suspects: list[str] = []
        """Inputs of which one must be a difference, the likeliest first."""
        self.conflicts: list[Pattern] = []
        self._deep = Weights((), {}, (), deep=True)
        if self._on_scale:
            self._settle_kinds()
        if self._on_scale or self.differences or any("function" in one.kinds for one in self._patterns):
            self._settle_shown(stated)

    @property
    def has_scale(self) -> bool:
        return bool(self._on_scale)

    def has_numbers(self, pattern: Pattern) -> bool:
        return any(standard_unit(text).offset for text in leaves(pattern.shape, "quantity"))

    def is_reading(self, family: str) -> bool | None:
        if family in self.differences or (weight := self._deep.weight(family)) == 0:
            return False
        return True if weight == 1 or stated_weight(self.units[family]) else None

    def _weights(self, differences: Collection[str], deep: bool) -> Weights:
        given = {
            family: 1
            for family, unit in self.units.items()
            if stated_weight(unit) and (family in self._inputs or not unit.offset)
        }
        return Weights(self.units, given | dict.fromkeys(differences, 0), self._patterns, deep)

    def _faults(self, flipped: Collection[str], by_name: bool = False) -> int:
        weights = self._weights({*self.differences, *flipped}, deep=True)
        return len(weights.conflicts) + sum(
            weights.weight(family)
            not in ((None, 1) if by_name and sounds_like_temperature(family) else (None, 0, 1))
            for family in self._on_scale
        )

    def _settle_kinds(self) -> None:
        """In T2 = T1 + dT, one of two inputs in degC is no temperature. If only one can be spared, it is that."""
        given = [family for family in self._on_scale if family in self._inputs][:_MOST_FLIPPED]
        named = list(filter(sounds_like_difference, given))
        flipped = named if named and self._faults(named, True) < self._faults((), True) else []
        if faults := self._faults(flipped):
            # In T + 10[degC], it is the number that is no temperature.
            spared = {family for one in self._patterns if self.has_numbers(one) for family in one.families}
            given = [
                family for family in given if family not in spared or not sounds_like_temperature(family)
            ]
            self.suspects = [family for family in given if self._faults([*flipped, family]) < faults]
            self.suspects.sort(
                key=lambda family: (self._is_subtracted(family), sounds_like_temperature(family))
            )
            if len(self.suspects) == 1:
                flipped.append(self.suspects.pop())
        self._deep = self._weights({*self.differences, *flipped}, deep=True)
        self.retyped = [family for family in self._on_scale if self._deep.weight(family) == 0]
        self.differences.update(self.retyped)
        odd = {family for family in self._on_scale if self._deep.weight(family) not in (None, 0, 1)}
        self.conflicts = self._deep.conflicts or [one for one in self._patterns if odd & {*one.families}][:1]
        # A test, such as a check, may be wrong about a kind, but must never change one.
        for family in self._on_scale:
            self._deep.assume(family, 1)
        self.conflicts += [one for one in self._patterns if not self._deep.learn(one, from_tests=True)]

    def _is_subtracted(self, family: str) -> bool:
        return any(family in pair for pair in self.subtractions())

    def subtractions(self) -> Iterator[set[str]]:
        """The pairs such as T2 - T1."""
        for shape, families, *_ in self._patterns:
            for node in filter(is_subtraction, walk(shape)):
                if {node.args[0].kind, node.args[1].args[0].kind} <= {"slot", "quantity"}:
                    yield {families[at] for at in leaves(node, "slot")}

    def _settle_shown(self, stated: Collection[str]) -> None:
        weights = self._weights(self.differences, deep=False)
        for family, unit in self.units.items():
            if unit.dimension == PRESSURE and not unit.offset and sounds_like_difference(family):
                weights.assume(family, 0)
        for pattern in self._patterns:
            if pattern not in self.conflicts and not any(map(sounds_like_difference, pattern.families)):
                weights.learn(pattern, from_tests=True)
        # T - 300 K is a difference if that is a temperature, and a temperature if that is a difference.
        unsure = [
            family for family in self.units if family in self._inputs and weights.weight(family) is None
        ]
        if either := weights.differences_if_readings(unsure).difference(stated):
            self.either = either.union(unsure)
        for family in self.units:
            if family in self._on_scale and family not in self.either:
                weights.assume(family, 1)
            if (weight := weights.weight(family)) in (0, 1):
                (self.readings if weight else self.differences).add(family)
