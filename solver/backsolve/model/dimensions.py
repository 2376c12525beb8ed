"""The dimension of every variable in a model, from its declared units, its typed values and its rules."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from backsolve.diagnostics import SheetError, Source
from backsolve.language.names import LOCAL
from backsolve.language.tree import Node, leaves
from backsolve.model.levels import Levels
from backsolve.model.marks import Mark, Marks, Pattern
from backsolve.model.spellings import Chooser, Open, Rival
from backsolve.units.composing import is_us
from backsolve.units.customary import describe
from backsolve.units.inference import Dimensions, Powers, RuleDimensions
from backsolve.units.parsing import Spelled, is_unit, spelled
from backsolve.units.unit import Dimension, Unit
from backsolve.units.using import read_using
from backsolve.units.vocabulary import Standing

_MOST_ROUNDS = 30


class Misfit(SheetError):
    """A unit of another dimension than its variable has."""

    def __init__(self, finding: str, source: Source, family: str) -> None:
        super().__init__(f"{finding}. Change the unit.", source)
        self.finding, self.family = finding, family


class ModelDimensions:
    def __init__(
        self, marks: Marks, patterns: Sequence[Pattern], spellings: Mapping[str, str], inputs: Sequence[str]
    ) -> None:
        """Where nothing settles a dimension, `inputs` become pure numbers first, in their order."""
        self._spellings, self._marks, self._inputs = spellings, marks, inputs
        self.marks = [*marks.binding, *marks.overridden]
        self.picks: dict[Mark, Spelled] = {}
        """The meaning of each text that has several."""
        self.rivals: list[Rival] = []
        self.unchecked: list[tuple[Pattern, Node]] = []
        """Logarithms and variable powers of what has a dimension."""
        self.level_shapes: dict[Pattern, Node] = {}
        self.levels = Levels({}, set(), Dimensions())
        self.unsettled: set[str] = set()
        """The variables that are pure numbers for want of anything better."""
        self._found: dict[str, Dimension] = {}
        self.in_use = bool(self.marks) or any(map(_has_units, patterns))
        if self.in_use:
            try:
                self._infer(patterns)
            except SheetError:
                # Any order finds a clash; this one blames the rule that a reader would.
                self._infer(_definitions_first(patterns, {*inputs, *(mark.family for mark in marks.binding)}))
                raise

    def of(self, family: str) -> Dimension:
        return self._found.get(family, ())

    def reading(self, family: str, text: str, source: Source) -> Unit | None:
        """The meaning of the unit text that suits this variable."""
        units = self._readings(text, source)
        return next((unit for unit in units if unit.dimension == self.of(family)), None)

    def literal_unit(self, text: str, source: Source) -> Unit:
        return (self.picks.get(Mark("", text, source)) or spelled(text, source)[0]).unit

    def misfit(self, mark: Mark, dimension: Dimension | None) -> Misfit:
        name = self._spellings.get(mark.family, mark.family) or "the number"
        actual = describe(self._readings(mark.text, mark.source)[0].dimension)
        wanted = "another dimension" if dimension is None else describe(dimension)
        return Misfit(
            f"{name} is {wanted}, but {mark.text} is a unit of {actual}",
            mark.source,
            mark.family,
        )

    def _meanings(self, text: str, source: Source) -> tuple[Spelled, ...]:
        if not is_unit(text) and text in self._spellings.values():
            raise SheetError(f"`{text}` is a variable, not a unit. To multiply by it, write *{text}.", source)
        return spelled(text, source)

    def _readings(self, text: str, source: Source) -> tuple[Unit, ...]:
        return tuple(one.unit for one in self._meanings(text, source))

    def _infer(self, patterns: Sequence[Pattern]) -> None:
        known = Dimensions()
        known.unify({LOCAL: 1.0}, {})
        texts: list[Open] = []
        for mark in dict.fromkeys(self._marks.binding):
            meanings, powers = self._meanings(mark.text, mark.source), {mark.family: 1.0}
            if len(meanings) > 1:
                texts.append(Open(powers, mark, _listed_first(mark.family, meanings, patterns)))
            elif not known.unify(powers, dict(meanings[0].unit.dimension)):
                raise self.misfit(mark, known.settled(powers))
        rules = self._visited([pattern for pattern in patterns if pattern.using is None], known)
        literals: dict[Mark, Powers] = {}
        for pattern, rule in rules:
            for text, powers in rule.ambiguous.items():
                known.unify(literals.setdefault(Mark("", text, pattern.source), powers), powers)
        texts += [Open(powers, mark, self._meanings(*mark[1:])) for mark, powers in literals.items()]
        met = {family for pattern in patterns for family in pattern.families}
        families = [*self._inputs, *sorted(met | {mark.family for mark in self._marks.binding})]
        if texts:
            known = self._chosen(Chooser(known, texts, families), known)
        for mark in self._marks.overridden:
            known.unify({mark.family: 1.0}, dict(self._readings(mark.text, mark.source)[0].dimension))
        for pattern, rule in rules:
            self.unchecked += [(pattern, node) for node in _dimensioned_arguments(known, rule)]
        self.unsettled = {family for family in families if known.settled({family: 1.0}) is None}
        self._found = known.completed(families)

    def _visited(
        self, patterns: Sequence[Pattern], known: Dimensions
    ) -> list[tuple[Pattern, RuleDimensions]]:
        stated = {mark.family: self._readings(mark.text, mark.source)[0] for mark in reversed(self.marks)}
        self.levels = Levels(stated, set(self._inputs), known)
        has_decibels = bool(self.levels.units or self.levels.gains) or any(
            "dB" in text for pattern in patterns for text in pattern.leaves("quantity")
        )
        rules = []
        for pattern in self.levels.in_order(patterns) if has_decibels else patterns:
            shape, families, source, *_ = pattern
            names = [self._spellings.get(family, family) for family in families]
            rule = RuleDimensions(known, families, names, source, partial(self._readings, source=source))
            if has_decibels:
                shape = self.level_shapes[pattern] = self.levels.marked(shape, families, rule.visit)
            rule.visit(shape)
            rules.append((pattern, rule))
        return rules

    def _chosen(self, chooser: Chooser, known: Dimensions) -> Dimensions:
        if not (choice := chooser.choose()):
            assert chooser.misfit
            raise self.misfit(chooser.misfit.mark, known.settled(chooser.misfit.powers))
        self.picks = choice.picks
        is_metric = not is_us(self._readings(mark.text, mark.source)[0] for mark in self.marks)
        self.rivals = chooser.rivals(choice, is_metric)
        return choice.known


def _listed_first(
    family: str, meanings: tuple[Spelled, ...], patterns: Sequence[Pattern]
) -> tuple[Spelled, ...]:
    """Under `using [lbm, degC]`, a pound is a mass and C is a temperature."""
    listed = {
        one.unit.dimension
        for pattern in patterns
        if pattern.using is not None and family in pattern.families
        for one in read_using(pattern.using, pattern.source).listed
        if not one.standing
    }
    if meanings[0].unit.dimension in listed:
        return meanings
    first = next((one for one in meanings if one.unit.dimension in listed), None)
    return (
        (first._replace(standing=Standing.USUAL), *(one for one in meanings if one != first))
        if first
        else meanings
    )


def _dimensioned_arguments(known: Dimensions, rule: RuleDimensions) -> list[Node]:
    # As in p1*V1^n = p2*V2^n, two bases under one exponent are alike, and their units cancel.
    bases: dict[Node, list[tuple[Node, Powers]]] = defaultdict(list)
    for node, powers in dict(reversed(rule.doubtful)).items():
        bases[node.args[1] if node.kind == "^" else node].append((node, powers))
    pairs = [pair for pair in bases.values() if len(pair) == 2 and known.unify(pair[0][1], pair[1][1])]
    results = dict(rule.doubtful)
    paired = {
        node
        for (one, _), (other, _) in pairs
        if known.unify(results[one], results[other])
        for node in (one, other)
    }
    flagged: dict[Node, None] = {}
    for node, powers in rule.doubtful:
        if node not in flagged and not known.unify(powers, {}):
            flagged[node] = None
    return [node for node in flagged if node not in paired]


def _definitions_first(patterns: Sequence[Pattern], known: set[str]) -> list[Pattern]:
    """The order of a calculation by hand: each rule as soon as all that stands on its right is known."""
    ordered: list[Pattern] = []
    waiting = list(patterns)

    def is_ready(pattern: Pattern) -> bool:
        sides = pattern.shape.args if pattern.shape.kind == "=" else (pattern.shape,)
        return all(pattern.families[at] in known for at in leaves(sides[-1], "slot"))

    for _ in range(_MOST_ROUNDS):
        ready = dict.fromkeys(filter(is_ready, waiting))
        ordered += ready
        known.update(*(pattern.families for pattern in ready))
        waiting = [pattern for pattern in waiting if pattern not in ready] if ready else waiting
        if not ready:
            break
    return ordered + waiting


def _has_units(pattern: Pattern) -> bool:
    units = (unit for one in pattern.leaves("function") for unit in (*one.argument_units, one.result_unit))
    return (
        pattern.using is not None or "quantity" in pattern.kinds or any(unit and unit.text for unit in units)
    )
