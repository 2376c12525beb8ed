"""The unit in which each variable is shown, and in which each bare number is read."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from backsolve.diagnostics import SheetError, Source
from backsolve.files.document import Declaration, Document, Entry
from backsolve.files.values import Amount
from backsolve.language.names import family_of
from backsolve.model.dimensions import ModelDimensions
from backsolve.model.givens import Givens, singles, stated_values
from backsolve.model.marks import Mark, Marks, Pattern, typed_marks
from backsolve.model.offsets import Offsets, sounds_like_difference, stated_weight
from backsolve.units import vocabulary
from backsolve.units.angles import Angles
from backsolve.units.composing import compose, compose_or_si, in_use
from backsolve.units.customary import FREQUENCY, PRESSURE, TEMPERATURE
from backsolve.units.parsing import (
    as_absolute,
    as_difference,
    in_counts,
    in_turns,
    standard_unit,
    unit_readings,
)
from backsolve.units.unit import PLAIN, Unit
from backsolve.units.using import read_using


def first_pure(layers: Sequence[Document], givens: Givens) -> list[str]:
    """The order in which inputs become pure numbers. To list or free one does not change its dimension."""
    given = {family_of(key) for key in (*givens.inputs, *givens.listed)}
    return sorted(given) + sorted({family_of(key) for layer in layers for key in layer.inputs} - given)


class UnitBook:
    """The last layer is the call. Layers are told by position, as a book serves many calls of one form."""

    def __init__(
        self,
        layers: Sequence[Document],
        givens: Givens,
        local_declarations: Mapping[str, Entry[Declaration]],
        patterns: Sequence[Pattern],
        marks: Marks,
        spellings: Mapping[str, str],
    ) -> None:
        self._layers, self.spellings = list(layers), spellings
        self.dimensions = ModelDimensions(marks, patterns, spellings, first_pure(layers, givens))
        self._cycles_are_turns = self._has_turns(patterns)
        self._declared = [self._declared_units(layer.variables) for layer in layers]
        self._declared[-1] |= self._declared_units(local_declarations)
        self._typed = [self._typed_units(layer, givens) for layer in layers]
        self._liked = [
            tuple(unit for text in layer.units for unit in unit_readings(text.text, text)) for layer in layers
        ]
        self._used = tuple(
            one.unit
            for pattern in patterns
            if pattern.using is not None
            for one in read_using(pattern.using, pattern.source).listed
            if not one.standing and one.unit.dimension
        )
        self._usual = tuple(
            unit
            for pattern in patterns
            for function in pattern.leaves("function")
            for unit in function.usual_units
        )
        self.stated: dict[str, Unit] = {}
        for mark in self.dimensions.marks:
            if unit := self._reading(*mark):
                self.stated.setdefault(mark.family, unit)
        self._named = {one.families[at] for one in patterns for at, _ in one.named_units()}
        self._bare = {
            family_of(key)
            for layer in layers[:-1]
            for key, value in stated_values(layer, givens).items()
            if any(isinstance(single, Amount) and not single.unit for single in singles(value))
        }
        families = {family for pattern in patterns for family in pattern.families} | self.stated.keys()
        self.inputs = sorted({family_of(key) for key in (*givens.inputs, *givens.listed)})
        self._likes_angles = any(
            unit.angle == 1 and not unit.dimension for liked in self._liked for unit in liked
        )
        self.in_use = self.dimensions.in_use or self._likes_angles
        self.angles = self._find_angles(patterns, families)
        self._refuse_hertz_with_turns(families)
        self._shown: dict[str, Unit] = {}
        self.offsets: list[Offsets] = []
        self._differences: set[str] = set()
        self._either: set[str] = set()
        self._readings: set[str] = set()
        self._find_offsets(patterns, families)

    def _has_turns(self, patterns: Sequence[Pattern]) -> bool:
        """Beside rpm, or in a rule with an angle, a cycle is a turn. Elsewhere it is a count, as in Hz."""
        marks = self.dimensions.marks
        texts = [(mark.family, mark.text) for mark in marks]
        texts += [("", text) for pattern in patterns for text in pattern.leaves("quantity")]
        if not (counted := {family for family, text in texts if "cycle" in text}):
            return False
        units = [(mark.family, self.dimensions.reading(*mark)) for mark in marks if "cycle" not in mark.text]
        angles = {family for family, unit in units if unit and unit.angle}
        return any(unit and unit.counts_turns for _, unit in units) or any(
            counted & {*one.families} and (angles & {*one.families} or one.kinds & {"sin", "cos", "tan"})
            for one in patterns
        )

    def _counted(self, unit: Unit) -> Unit:
        is_cycles = any(name in vocabulary.CYCLES for name, _ in unit.factors)
        return in_counts(unit) if is_cycles and not self._cycles_are_turns else unit

    def _reading(self, family: str, text: str, source: Source) -> Unit | None:
        return (unit := self.dimensions.reading(family, text, source)) and self._counted(unit)

    def literal_unit(self, text: str, source: Source) -> Unit:
        return self._counted(self.dimensions.literal_unit(text, source))

    def _declared_units(self, declarations: Mapping[str, Entry[Declaration]]) -> dict[str, Unit]:
        found = {}
        for key, (_, declaration) in declarations.items():
            family = family_of(key)
            if label := declaration.label:
                found[family] = Unit(label.text, 1 / label.scale, -label.shift / label.scale)
            elif declaration.unit and (
                unit := self._reading(family, declaration.unit.text, declaration.unit)
            ):
                found[family] = unit
        return found

    def _typed_units(self, layer: Document, givens: Givens) -> dict[str, Unit]:
        found: dict[str, Unit] = {}
        labelled = {
            family for declared in self._declared for family, unit in declared.items() if unit.is_label
        }
        # A bare list is in the unit of the input that it replaces.
        replaced = [(key, entry.value) for key, entry in layer.inputs.items() if key in givens.listed]
        guessed = [(key, entry.value) for key, entry in layer.guesses.items()]
        defaults = [(key, entry.value.default) for key, entry in layer.variables.items()]
        for key, value in [*stated_values(layer, givens).items(), *replaced, *defaults, *guessed]:
            for mark in typed_marks(key, value):
                if (
                    mark.family not in found
                    and mark.family not in labelled
                    and (unit := self._reading(*mark))
                ):
                    found[mark.family] = unit
        return found

    def position(self, layer: Document) -> int:
        return self._layers.index(layer) if layer in self._layers else len(self._layers) - 1

    def is_file(self, layer: Document) -> bool:
        return layer in self._layers[:-1]

    def shown(self, family: str) -> Unit:
        if family not in self._shown:
            call = len(self._layers) - 1
            # A call stands in for edits to the file, so the file's own declaration outranks a typed unit.
            declared = None if self._liked[call] else self._declared[call - 1].get(family)
            unit = declared or self._shown_by(call, family) or self._inferred(call, family)
            self._shown[family] = self._fitting(unit, family)
        return self._shown[family]

    def meant(self, family: str, rule: Source) -> Unit:
        """The unit that the writer of a rule had in mind. No later choice of units may change what the rule says."""
        call = len(self._layers) - 1
        own = next((at for at, layer in enumerate(self._layers) if layer.name == rule.file), 0)
        stated = (unit for at in range(own, call) if (unit := self._shown_by(at, family)))
        return next(stated, None) or self._typed[call].get(family) or self._inferred(call - 1, family)

    def _refuse_hertz_with_turns(self, families: set[str]) -> None:
        for family in sorted(families):
            units = [
                group[family]
                for groups in (self._declared, self._typed)
                for group in groups
                if family in group
            ]
            for unit in units[1:]:
                marks = [mark for mark in self.dimensions.marks if mark.family == family]
                if mark := min(marks, key=lambda mark: mark.text != unit.text, default=None):
                    _refuse_other_cycle(unit, units[0], mark.source)

    def _shown_by(self, at: int, family: str, seen: set[int] | None = None) -> Unit | None:
        seen = set() if seen is None else seen
        if at in seen:
            return None
        seen.add(at)
        if unit := self._declared[at].get(family) or self._typed[at].get(family):
            return unit
        earlier = (
            self._shown_by(self.position(layer), family, seen) for layer in self._layers[at].includes[::-1]
        )
        inherited = next((unit for unit in earlier if unit), None)
        if self._liked[at] and not (inherited and inherited.is_label):
            unit = compose(self.dimensions.of(family), self.angles.powers.get(family, 0.0), self._liked[at])
            if unit and unit not in self._liked[at] and family not in self._bare:
                unit = self._unless_kinematic(in_use(unit, self._liked[at]))
            if unit and unit.offset and unit.dimension == PRESSURE and self._is_stress(family):
                unit = as_difference(unit)
        return self._fitting(unit, family) if unit else inherited

    def _unless_kinematic(self, unit: Unit) -> Unit:
        """Lengths and times alone can make an enthalpy, as m^2/s^2. A function's own unit for it is better known."""
        has_mass = any("[mass]" in dict(standard_unit(name).dimension) for name, _ in unit.factors)
        return next((one for one in self._usual if one.dimension == unit.dimension and not has_mass), unit)

    def _fitting(self, unit: Unit, family: str) -> Unit:
        if family in self._either and unit.offset:
            return as_absolute(unit)
        return as_difference(unit) if family in self._differences else unit

    def _is_stress(self, family: str) -> bool:
        """`units: [psig]` is for the pressures that are read off a gauge, and no rule says that this is one."""
        return family not in self._readings and family not in self._bare

    def _seen_by(self, at: int) -> tuple[Unit, ...]:
        reach = [self.position(layer) for layer in self._layers[at].layers()[::-1]]
        stated = (
            unit
            for groups in (self._declared, self._typed)
            for at in reach
            for _, unit in sorted(groups[at].items())
        )
        return tuple(
            dict.fromkeys(
                [*(unit for at in reach for unit in self._liked[at]), *stated, *self._used, *self._usual]
            )
        )

    def _inferred(self, at: int, family: str) -> Unit:
        dimension, angle = self.dimensions.of(family), self.angles.powers.get(family, 0.0)
        levels = self.dimensions.levels
        if family in self._named:
            return self._fitting(self.stated[family], family)
        if family in levels.units or family in levels.gains:
            return levels.units.get(family) or standard_unit("dB")
        if not dimension and not angle:
            return PLAIN
        # An offset unit is safe only for what is known to be a reading, or a difference.
        is_known = family in self._differences or family in self._readings
        liked = tuple(
            unit if is_known or not unit.offset else as_difference(unit)
            for unit in self._seen_by(at)
            if is_known or not unit.offset or unit.dimension == PRESSURE
        )
        if family in self._readings:
            liked = tuple(unit for unit in liked if stated_weight(unit) != 0)
        if family in self._readings and dimension == PRESSURE:
            liked = tuple(sorted(liked, key=lambda unit: not unit.offset))
        unit = compose_or_si(dimension, angle, liked)
        if unit.offset and not is_known:
            unit = as_absolute(unit)  # the degC of degC/W says nothing of a zero
        return self._fitting(unit if unit in liked else in_use(unit, liked), family)

    def bare_unit(self, family: str, at: int) -> tuple[Unit, bool]:
        """The unit of a bare number in this layer, and whether any sheet states it."""
        if at == len(self._layers) - 1:
            return self.shown(family), self._shown_by(at, family) is not None
        if unit := self._shown_by(at, family):
            return self._fitting(unit, family), True
        if not self._seen_by(at) and (
            declared := next((units[family] for units in self._declared if family in units), None)
        ):
            return declared if declared.dimension or not declared.factors else PLAIN, False
        return self._inferred(at, family), False

    def unit_for(self, family: str, text: str | None, at: int, source: Source) -> Unit:
        if text is None:
            return self.bare_unit(family, at)[0]
        shown = self.shown(family)
        if shown.is_label:
            if text != shown.text:
                raise SheetError(
                    f"this variable is labelled {shown.text}, which cannot be converted. Give it in that.",
                    source,
                )
            return shown
        if (unit := self._reading(family, text, source)) is None:
            raise self.dimensions.misfit(Mark(family, text, source), self.dimensions.of(family))
        _refuse_other_cycle(unit, shown, source)
        if unit.dimension == FREQUENCY and not unit.angle and self.stated.get(family, shown).counts_turns:
            # Nobody means radians by the 1500/min of a shaft.
            unit = unit if unit.factor == 1 else in_turns(unit)
        return self._fitting(unit, family)

    def to_si(self, family: str, amount: Amount, at: int) -> Fraction:
        total = Fraction(0)
        for count, (value, text) in enumerate(amount.parts):
            unit = self.unit_for(family, text, at, amount.source)
            total += value * unit.factor if count else unit.to_si(value)
        return total

    def _find_angles(self, patterns: Sequence[Pattern], families: set[str]) -> Angles:
        powers = {
            family: 0.0
            for family in families
            if dict(self.dimensions.of(family)).keys() - {"[time]"}
            or dict(self.dimensions.of(family)).get("[time]", 0) > 0
        }
        powers |= {family: unit.angle for family, unit in self.stated.items()}
        cyclic = {family for family, unit in self.stated.items() if unit.counts_cycles}
        angles = Angles(powers, cyclic, partial(_angle_of_unit, self._cycles_are_turns))
        if self.in_use:
            shapes = [(pattern.shape, pattern.families) for pattern in patterns if pattern.using is None]
            angles.infer(shapes, self.inputs, self._likes_angles)
        for family in families:
            powers.setdefault(family, 0.0)
        return angles

    def _find_offsets(self, patterns: Sequence[Pattern], families: set[str]) -> None:
        in_play = (*self.stated.values(), *(unit for liked in self._liked for unit in liked))
        has_kinds = any(
            unit.dimension == PRESSURE and (unit.offset or stated_weight(unit) == 0) for unit in in_play
        )
        for dimension in (TEMPERATURE, PRESSURE) if has_kinds else (TEMPERATURE,):
            alike = sorted(family for family in families if self.dimensions.of(family) == dimension)
            units = {family: self.stated.get(family) or self.shown(family) for family in alike}
            self.offsets.append(Offsets(units, self.stated.keys(), self.inputs, patterns))
        for offsets in self.offsets:
            self._differences |= offsets.differences
            self._either |= offsets.either
            self._readings |= offsets.readings
        self._shown.clear()

    def is_reading(self, family: str) -> bool | None:
        """True of a reading, False of a difference, and None where the units and the rules leave it open."""
        return next((one.is_reading(family) for one in self.offsets if family in one.units), None)

    def passes_for_reading(self, family: str) -> bool:
        """Where it is open, a temperature is a reading unless it is named like dT, and a pressure is not."""
        if (known := self.is_reading(family)) is not None:
            return known
        if self.dimensions.of(family) == TEMPERATURE:
            return not sounds_like_difference(family)
        return bool(stated_weight(self.stated.get(family, PLAIN)))

    def texts_of(self, family: str, unit: Unit) -> list[str]:
        """Each way in which the sheet spells this unit for the variable."""
        marks = (mark for mark in self.dimensions.marks if mark.family == family)
        liked = (
            text.text for layer in self._layers for text in layer.units if standard_unit(text.text) == unit
        )
        return list(dict.fromkeys([*(mark.text for mark in marks if self._reading(*mark) == unit), *liked]))

    def on_scale(self, family: str) -> Unit | None:
        """The unit with an offset in which the variable is given or shown."""
        units = (self.shown(family), *(typed[family] for typed in self._typed if family in typed))
        found = (unit for unit in units if unit.offset and unit.factors)
        return None if family in self._differences else next(found, None)


def _angle_of_unit(cycles_are_turns: bool, text: str) -> float:
    unit = standard_unit(text)
    return unit.angle if cycles_are_turns else in_counts(unit).angle


def _refuse_other_cycle(unit: Unit, usual: Unit, source: Source) -> None:
    if (
        unit.dimension
        and bool(unit.angle) != bool(usual.angle)
        and (unit.counts_cycles or usual.counts_cycles)
    ):
        raise SheetError(
            f"{unit.text} and {usual.text} differ by 2π radians to a cycle (1500 rpm is 25 Hz), and are not converted. "
            f"Keep to {usual.text} for this variable.",
            source,
        )
