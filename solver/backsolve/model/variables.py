"""Declarations to the variables of a model, with their units, limits and guesses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Any

from backsolve.algebra.tape import Tape
from backsolve.diagnostics import SheetError, Source
from backsolve.files.document import Declaration, Document, Entry
from backsolve.files.values import Amount, Array, Link, Single
from backsolve.language.names import (
    LOCAL,
    as_called,
    family_of,
    is_element,
    is_part,
)
from backsolve.language.tree import Node, number
from backsolve.model.givens import Givens, elements
from backsolve.model.model import Formula, Variable
from backsolve.model.unit_book import UnitBook
from backsolve.units.customary import TEMPERATURE
from backsolve.units.parsing import as_absolute
from backsolve.units.unit import NO_POWER, Unit


@dataclass(frozen=True)
class VariableBuilder:
    _call: Document
    _givens: Givens
    _book: UnitBook
    _locals: Mapping[str, Entry[Declaration]]
    _spellings: Mapping[str, str]
    _choices: Mapping[str, tuple[str, ...]]
    _formulas: Mapping[tuple[str, Node], Formula]
    """The limits and guesses that name variables, by family and expression."""

    def family(self, family: str, keys: list[str]) -> dict[str, Variable]:
        """The elements of an array share all their settings, but for those that are stated for each."""
        local, name = self._locals.get(family), self._spellings.get(family, family)
        shared: Declaration = local.value if local else self._givens.declaration(family)
        each = {
            setting: self._by_element(family, keys, setting, value)
            for setting in ("min", "max", "guess")
            if isinstance(value := getattr(shared, setting), Array)
        }
        if keys == [family] and not each:
            return {family: self._variable(family, shared)._replace(name=name)}
        _, _, *usual = self._variable(family, replace(shared, **dict.fromkeys(each)))
        names = keys if name == family else [name + key.removeprefix(family) for key in keys]
        if is_part(keys[0]):
            settings_of = (lambda _: shared) if local else self._givens.declaration
            return {
                key: self._variable(key, settings_of(key))._replace(name=as_called(called))
                for key, called in zip(keys, names, strict=True)
            }
        rows = zip(keys, names, *map(repeat, usual), strict=False)
        found = dict(zip(keys, map(partial(tuple.__new__, Variable), rows), strict=True))
        for key in keys if each else filter(found.__contains__, self._givens.declarations):
            own = shared if local else self._givens.declaration(key)
            settings: dict[str, Any] = {
                setting: items.get(key)
                for setting, items in each.items()
                if isinstance(getattr(own, setting), Array)
            }
            found[key] = self._variable(key, replace(own, **settings))._replace(name=found[key].name)
        return found

    def _by_element(self, family: str, keys: list[str], setting: str, array: Array) -> dict[str, Single]:
        items = dict(elements(family, array))
        if setting != "guess" and items.keys() != {*keys}:
            name = self._spellings.get(family, family)
            extent = f"runs from {keys[0]} to {keys[-1]}" if is_element(keys[0]) else "is no array"
            raise SheetError(
                f"this {setting} has {len(items)} values, counted from 1, but {name} {extent}. Give one for each element, or one for all.",
                array.source,
            )
        return items

    def _variable(self, key: str, declaration: Declaration) -> Variable:
        family = family_of(key)

        def formula(setting: str) -> Formula | None:
            if not isinstance(value := getattr(declaration, setting), Amount):
                return self._formulas.get((family, value.expression)) if isinstance(value, Link) else None
            is_local = family in self._locals
            at = self._book.position(self._call if is_local else self._givens.declarer(key, setting))
            return Formula(Tape([number(self._book.to_si(family, value, at))], 0), (), value.source)

        unit = self._book.shown(family)
        return Variable(
            key=key,
            name=key,
            unit=unit,
            comment=declaration.comment or "",
            group=declaration.group or "",
            hidden=bool(declaration.hidden),
            internal=LOCAL in key,
            lower=formula("min") or (None if unit.is_proportional or unit.is_label else _true_zero(unit)),
            upper=formula("max"),
            guess=formula("guess"),
            choices=self._choices.get(family, ()),
            never_negative=isinstance(declaration.min, Amount) and declaration.min.parts[0][0] >= 0,
            warning=declaration.warning or "",
        )


def _true_zero(unit: Unit) -> Formula:
    """The least that a temperature, a gauge pressure or a power in dBm can be."""
    name = "absolute zero" if unit.dimension == TEMPERATURE else "no power" if unit.is_level else "a vacuum"
    least = number(NO_POWER * unit.is_level)
    return Formula(
        Tape([least], 0),
        (),
        Source(name, 0, "0 K" if unit.dimension == TEMPERATURE else as_absolute(unit).label("0")),
    )
