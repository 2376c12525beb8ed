"""What units see of a sheet: its rules as patterns, and the unit text that it states for its variables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from backsolve.diagnostics import SheetError, Source
from backsolve.files.document import Declaration, Document, Entry
from backsolve.files.values import Amount
from backsolve.language.names import LOCAL, family_of
from backsolve.language.tree import Node, kinds_in, leaves
from backsolve.model.givens import Givens, singles, stated_values
from backsolve.units.using import read_using


def bare_name(family: str) -> str:
    """The name of a function's local, as that function writes it."""
    return family.partition(LOCAL)[0].rpartition(".")[2].partition("~")[0]


class Pattern(NamedTuple):
    """A statement as units see it: all the elements of an array are alike."""

    shape: Node
    families: tuple[str, ...]
    source: Source
    using: str | None
    kinds: frozenset[str]
    """Those of its nodes, which spares most searches of it."""

    @staticmethod
    def of(shape: Node, families: tuple[str, ...], source: Source, using: str | None = None) -> "Pattern":
        return Pattern(shape, families, source, using, kinds_in(shape))

    def leaves(self, kind: str) -> list[Any]:
        return leaves(self.shape, kind) if kind in self.kinds else []

    def named_units(self) -> Iterator[tuple[int, str]]:
        """The slots that `using` names, with their units. A function's local answers to its own name."""
        named = read_using(self.using, self.source).named if self.using else {}
        for at, family in enumerate(self.families):
            if text := named.get(bare_name(family)):
                yield at, text


class Mark(NamedTuple):
    """Unit text that is stated for a variable."""

    family: str
    text: str
    source: Source


class Marks(NamedTuple):
    binding: list[Mark]
    overridden: list[Mark]
    """Those of every input of every layer. One that a later layer replaces only hints at a dimension."""


def typed_marks(key: str, value: object) -> Iterator[Mark]:
    for single in singles(value):  # type: ignore[arg-type]
        if isinstance(single, Amount):
            yield from (Mark(family_of(key), text, single.source) for _, text in single.parts if text)


def find_marks(
    layers: Sequence[Document],
    givens: Givens,
    local_declarations: Mapping[str, Entry[Declaration]],
    patterns: Sequence[Pattern],
) -> Marks:
    labelled = {family_of(key) for key, entry in givens.declarations.items() if entry.value.label}
    binding = [*_binding_marks(layers, givens, local_declarations), *_using_marks(patterns)]
    overridden = (
        mark
        for layer in layers[::-1]
        for key, value in [
            *stated_values(layer, givens).items(),
            *((key, one.value) for key, one in layer.inputs.items()),
        ]
        for mark in typed_marks(key, value)
    )
    # A whole number is a count, unless something gives it a unit.
    counts = (
        Mark(family_of(key), "1", name)
        for key, (name, one) in givens.declarations.items()
        if one.whole and binding
    )
    return Marks(
        *(
            [mark for mark in marks if mark.family not in labelled]
            for marks in (binding, [*overridden, *counts])
        )
    )


def _binding_marks(
    layers: Sequence[Document], givens: Givens, local_declarations: Mapping[str, Entry[Declaration]]
) -> Iterator[Mark]:
    declared = [item for layer in layers for item in layer.variables.items()] + list(
        local_declarations.items()
    )
    for key, (_, declaration) in declared:
        if declaration.unit:
            yield Mark(family_of(key), declaration.unit.text, declaration.unit)
    for key, stated in [*givens.inputs.items(), *givens.guesses.items()]:
        if key in givens.inputs or key in stated.layer.guesses or family_of(key) in stated.layer.guesses:
            yield from typed_marks(key, stated.value)
    for key, (entry, _) in givens.listed.items():
        yield from typed_marks(key, entry.value)
    for key, (_, declaration) in declared:
        for value in (declaration.min, declaration.max, declaration.guess, declaration.default):
            yield from typed_marks(key, value)


def _using_marks(patterns: Sequence[Pattern]) -> Iterator[Mark]:
    for pattern in patterns:
        if pattern.using:
            yield from (
                Mark(pattern.families[at], text, pattern.source) for at, text in pattern.named_units()
            )
            others = [other for other in patterns if other.source == pattern.source]
            met = {bare_name(family) for one in others for family in one.families}
            for name in read_using(pattern.using, pattern.source).named.keys() - met:
                if not any(LOCAL in family for one in others for family in one.families):
                    raise SheetError(
                        f"`using` names {name}, which is not in this rule. Correct it.", pattern.source
                    )
