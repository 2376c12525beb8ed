"""What the layers of a sheet, taken in order, leave given, freed, guessed and declared."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from backsolve.diagnostics import SheetError, Source, comma_list
from backsolve.files.document import Declaration, Document, Entry, Numbers, Range, Series
from backsolve.files.nodes import twice
from backsolve.files.phasors import is_in_polar_form
from backsolve.files.values import Amount, Array, Link, Phasor, Single, Value
from backsolve.language.names import (
    element_keys,
    family_of,
    is_element,
    is_part,
    key_of,
    part_keys,
    shared_key,
    whole_of,
)
from backsolve.language.tree import Node, number
from backsolve.model.complex_values import not_declared, series_parts, value_parts

_DECLARED = tuple(item.name for item in fields(Declaration))
_BOUNDS = ("min", "max", "guess")


class Stated(NamedTuple):
    """A value, and the layer that it was written in: that layer decides what a bare number means."""

    value: Single
    layer: Document
    name: Source


@dataclass
class Givens:
    inputs: dict[str, Stated] = field(default_factory=dict)
    defaulted: set[str] = field(default_factory=set)
    guesses: dict[str, Stated] = field(default_factory=dict)
    freed: dict[str, Source] = field(default_factory=dict)
    """Freed or guessed; an array's name stands for all its elements."""
    listed: dict[str, tuple[Entry[Series], Document]] = field(default_factory=dict)
    shapes: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """Of the arrays that are typed whole."""
    declarations: dict[str, Entry[Declaration]] = field(default_factory=dict)
    declared_in: dict[tuple[str, str], Document] = field(default_factory=dict)
    complex: dict[str, Source] = field(default_factory=dict)
    """These families are given, listed and guessed by their parts."""

    def is_whole(self, key: str) -> bool:
        """True of a complex variable, but not of its parts."""
        return family_of(key) in self.complex and not is_part(key)

    def is_polar(self, key: str) -> bool:
        """Whether the variable that has this part is declared to be shown so, or else was typed so."""
        if (declared := self.declaration(key).polar) is not None:
            return declared
        if key in self.listed:
            series = self.listed[key][0].value
            others = [value for value, _ in series.others] if isinstance(series, Numbers) else []
            typed = [*singles(series), *others]
        else:
            typed = [stated.value] if (stated := self.inputs.get(key) or self.guesses.get(key)) else []
        return any(is_in_polar_form(value.source.text) for value in typed[:2])

    def is_given(self, key: str) -> bool:
        """As `given(x)` sees it: a freed variable counts, so that a fallback gives way."""
        if self.complex and self.is_whole(key) and any(map(self.is_given, part_keys(key))):
            return True
        return any(
            key in group or family_of(key) in group
            for group in (self.inputs, self.listed, self.freed, self.shapes)
        )

    def declaration(self, key: str) -> Declaration:
        own, shared = self.declarations.get(key), self.declarations.get(family_of(key))
        if is_part(key) and (part := self.declarations.get(shared_key(key))):
            shared = Entry(part.name, _overridden(shared.value, part.value)) if shared else part
        if own and shared and own is not shared:
            return _overridden(shared.value, own.value)
        entry = own or shared
        return entry.value if entry else _UNDECLARED

    def declarer(self, key: str, setting: str) -> Document:
        found = self.declared_in.get((key, setting)) or self.declared_in.get((shared_key(key), setting))
        return found or self.declared_in[family_of(key), setting]


_UNDECLARED = Declaration()


def _of_files(layers: Sequence[Document], complex_names: dict[str, Source], use_lists: bool) -> Givens:
    """Call after call is made on the same files, whose declarations are most of the work."""
    kept: dict[Hashable, Givens] = layers[-1].merged if layers else {}
    if (grounds := (*layers, *complex_names.items(), use_lists)) not in kept:
        givens = Givens(complex=complex_names)
        for layer in layers:
            _add_layer(givens, layer, use_lists)
        kept[grounds] = givens
    return kept[grounds]


def _add_layer(givens: Givens, layer: Document, use_lists: bool) -> None:
    for key, entry in layer.variables.items():
        _declare(givens, key, entry, layer)
    for key in sorted(layer.inputs, key=is_part) if givens.complex else layer.inputs:
        name, value = layer.inputs[key]
        _give(givens, key, name, value, layer)
    for key, name in [*layer.free.items(), *((key, entry.name) for key, entry in layer.guesses.items())]:
        is_split = is_element(key) and givens.is_whole(key)
        givens.freed |= dict.fromkeys(part_keys(key) if is_split else [key], name)
        for old in _members(givens, key):
            # An element that is given by its own name stays so, beside a guess for the whole array.
            if key in (old, whole_of(old)) or whole_of(old) not in layer.inputs:
                givens.guesses[old] = givens.inputs.pop(old)
    for key, (name, value) in layer.guesses.items():
        givens.guesses |= {one: Stated(item, layer, name) for one, item in _reals(givens, key, name, value)}
    if use_lists and layer.lists is not None:
        givens.listed = {}
        for key, listed in layer.lists.items():
            for one, series in series_parts(key, listed, givens.is_whole(key)):
                if one in givens.listed:
                    raise twice(listed.name, givens.listed[one][0].name)
                givens.listed[one] = Entry(listed.name, series), layer


def merge(layers: Sequence[Document], use_lists: bool) -> Givens:
    complex_names = {key_of(name.text): name for layer in layers for name in layer.complex}
    for name in (name for key, name in complex_names.items() if is_element(key)):
        raise SheetError(
            "`complex` takes the names of variables and of whole arrays. Write the name alone.", name
        )
    shared = _of_files(layers[:-1], complex_names, use_lists)
    givens = Givens(**{name: part.copy() for name, part in vars(shared).items()})
    _add_layer(givens, layers[-1], use_lists)
    for key in givens.listed:
        givens.freed.pop(key, None)
        if key in givens.inputs:
            givens.guesses[key] = givens.inputs.pop(key)
    givens.defaulted &= givens.inputs.keys()
    for key, (name, declared) in givens.declarations.items() if givens.shapes else ():
        settings: dict[str, Any] = {one: _by_element(getattr(declared, one), givens) for one in _BOUNDS}
        givens.declarations[key] = Entry(name, replace(declared, **settings))
    return givens


def _by_element(value: Value | None, givens: Givens) -> Value | None:
    """The name of a given array, as a limit or a guess, stands for its elements."""
    if not (isinstance(value, Link) and value.expression.kind == "name"):
        return value
    if not (shape := givens.shapes.get(key_of(name := value.expression.data))):
        return value
    places = product(*(range(1, size + 1) for size in shape))
    items = tuple(Link(Node("element", tuple(map(number, at)), name), value.source) for at in places)
    return Array(items, value.source, *shape[1:])


def elements(key: str, value: Value) -> Iterator[tuple[str, Single]]:
    if isinstance(value, Array):
        yield from zip(element_keys(key, value.shape), value.items, strict=True)
    else:
        yield key, value


def _reals(givens: Givens, key: str, name: Source, value: Value) -> Iterator[tuple[str, Single]]:
    """The elements, and of a complex variable their parts."""
    is_whole = givens.is_whole(key)
    for element, item in elements(key, value):
        if is_whole:
            yield from zip(part_keys(element), value_parts(item), strict=True)
        elif isinstance(item, Phasor):
            raise not_declared(name.text, item.source)
        else:
            yield element, item


def singles(value: Value | Series | None) -> tuple[Single, ...]:
    """Each separate value inside; a long list stands as one amount that has its unit."""
    if isinstance(value, Array):
        return (
            tuple(one for item in value.items for one in singles(item))
            if Phasor in map(type, value.items)
            else value.items
        )
    if isinstance(value, Phasor):
        return value.amounts
    if isinstance(value, Range):
        return *singles(value.start), *singles(value.stop)
    if isinstance(value, Numbers):
        return (Amount(((Fraction(1), value.unit),), value.source),)
    return (value,) if isinstance(value, Amount | Link) else ()


def stated_values(layer: Document, givens: Givens) -> Mapping[str, Value | Series]:
    """The inputs of one layer, with its lists where those are in use."""
    return {key: entry.value for key, entry in layer.inputs.items()} | {
        key: entry.value for key, (entry, owner) in givens.listed.items() if owner is layer
    }


def _overridden(old: Declaration, new: Declaration) -> Declaration:
    if new.unit or new.label:
        old = replace(old, unit=None, label=None)
    return replace(old, **{name: value for name in _DECLARED if (value := getattr(new, name)) is not None})


def _declare(givens: Givens, key: str, entry: Entry[Declaration], layer: Document) -> None:
    for one, declaration in _real_declarations(givens, key, entry):
        old = givens.declarations.get(one)
        givens.declarations[one] = Entry(
            entry.name, _overridden(old.value, declaration) if old else declaration
        )
        for setting in _BOUNDS:
            if getattr(declaration, setting) is not None:
                givens.declared_in[one, setting] = layer
    if entry.value.default is not None and (
        not givens.is_given(key) or {*_members(givens, key)} & givens.defaulted
    ):
        _give(givens, key, entry.name, entry.value.default, layer)
        givens.defaulted.update(_members(givens, key))


def _real_declarations(
    givens: Givens, key: str, entry: Entry[Declaration]
) -> Iterator[tuple[str, Declaration]]:
    name, declared = entry
    if not givens.is_whole(key):
        for value in filter(None, (declared.min, declared.max, declared.guess)):
            for item in (item for _, item in elements(key, value) if isinstance(item, Phasor)):
                raise not_declared(name.text, item.source)
        yield key, declared
        return
    if declared.min or declared.max or declared.choices or declared.whole:
        raise SheetError(
            f"{name.text} is complex, so it can have no limit, choices or `whole`. "
            f"Declare them for re({name.text}) or im({name.text}), or for a variable that equals abs({name.text}).",
            name._replace(text=""),
        )
    yield from (
        (one, replace(declared, guess=None)) for one in (part_keys(key) if is_element(key) else [key])
    )
    for one, guess in _reals(givens, key, name, declared.guess) if declared.guess else ():
        yield one, Declaration(guess=guess)


def _members(givens: Givens, key: str) -> list[str]:
    if key in givens.inputs:
        return [key]
    return [element for element in givens.inputs if key in (family_of(element), whole_of(element))]


def _give(givens: Givens, key: str, name: Source, value: Value, layer: Document) -> None:
    if isinstance(value, Array) or key in givens.shapes:
        for old in _members(givens, key):
            del givens.inputs[old]
        givens.shapes.pop(key, None)
        givens.freed.pop(key, None)
    if isinstance(value, Array):
        givens.shapes[key] = value.shape
    if givens.is_whole(key):
        givens.freed.pop(key, None)
    for element, item in _reals(givens, key, name, value):
        givens.inputs[element] = Stated(item, layer, name)
        givens.defaulted.discard(element)
        givens.freed.pop(element, None)


def chosen_word(value: Single, choices: Sequence[str]) -> str | None:
    """The choice that a value names, if it is meant as one."""
    if isinstance(value, Link) and (
        value.expression.kind == "symbol" or (choices and value.expression.kind == "name")
    ):
        return str(value.expression.data)
    return None


def not_a_choice(word: str, name: str, choices: Sequence[str], source: Source) -> SheetError:
    return SheetError(f"{word} is not a choice for {name}. Use one of: {comma_list(choices, 30)}.", source)
