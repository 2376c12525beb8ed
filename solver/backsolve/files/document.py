"""One sheet as written: checked for form, but not yet merged with what it includes.

Names are keyed by `key_of`; each `Entry` keeps the spelling and place in which it was met.
"""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from backsolve.diagnostics import Diagnostic, Source
from backsolve.files.nodes import YamlNode
from backsolve.files.numerals import DecimalMark
from backsolve.files.python_functions import Function
from backsolve.files.values import Amount, Array, Link, Single, Value
from backsolve.language.names import key_of
from backsolve.language.tree import Node, walk

if TYPE_CHECKING:
    from backsolve.language.procedures import Body

T = TypeVar("T")


class Entry(NamedTuple, Generic[T]):
    name: Source
    value: T


class Rule(NamedTuple):
    statement: Node
    source: Source


class Label(NamedTuple):
    """Unit text that is only shown: shown = calculated * scale + shift, and no dimension is checked."""

    text: str
    scale: Fraction
    shift: Fraction


@dataclass(frozen=True)
class Declaration:
    """None stands for a field that this sheet leaves as it was."""

    unit: Source | None = None
    label: Label | None = None
    comment: str | None = None
    group: str | None = None
    hidden: bool | None = None
    min: Value | None = None
    max: Value | None = None
    guess: Value | None = None
    default: Value | None = None
    choices: tuple[str, ...] | None = None
    warning: str | None = None
    whole: bool | None = None
    over: str | None = None
    """The coordinate that it varies with."""
    polar: bool | None = None


@dataclass(frozen=True)
class Range:
    start: Single
    stop: Single
    points: int | None
    step: Single | None
    logarithmic: bool


@dataclass(frozen=True, eq=False)
class Numbers:
    """A long list: an array of doubles in one unit. NaN leaves the variable to be solved for in that row."""

    values: Any
    unit: str | None
    source: Source
    others: tuple[tuple[Single, list[int]], ...] = ()
    """From a file: choices, complex values, and amounts in another unit, each with the rows that hold it."""

    @cached_property
    def is_all_finite(self) -> bool:
        return bool(np.isfinite(self.values).all())


Series = Range | Array | Numbers


class Plot(NamedTuple):
    x: Source
    y: tuple[Source, ...]
    title: str = ""
    labels: tuple[str, ...] = ()
    """Legend text, one for each of `y`."""
    log: str = ""
    """The axes that are logarithmic: `x`, `y` or `xy`."""
    swap_axes: bool = False
    equal_scales: bool = False
    by: Source | None = None
    """The second list of a grid: one curve for each of its values."""
    contour: bool = False
    limits: tuple[Single, ...] = ()
    y_label: str = ""


class FluidState(NamedTuple):
    label: Source
    values: tuple[tuple[str, Single], ...]


class Diagram(NamedTuple):
    kind: str
    """Its axes, as in `T-s`."""
    fluid: Source
    states: tuple[FluidState, ...]
    paths: tuple[tuple[Source, ...], ...] | None
    """The labels of the states that lines join. None joins them all in a ring."""
    title: str


class TableFunction(NamedTuple):
    mapping: str
    x: tuple[Amount, ...]
    y: tuple[Amount, ...]
    x_unit: Source | None
    y_unit: Source | None


class RuleFunction(NamedTuple):
    arguments: tuple[str, ...]
    result: str | None
    rules: tuple[Rule, ...]
    variables: Mapping[str, Entry[Declaration]]


class CatalogColumn(NamedTuple):
    name: Source
    unit: Source | None
    cells: tuple[Amount | None, ...]


class Catalog(NamedTuple):
    rows: tuple[str, ...]
    columns: tuple[CatalogColumn, ...]
    is_named_by_size: bool
    """Its first column has a unit, and gives a variable too."""


class ProcedureFunction(NamedTuple):
    arguments: tuple[str, ...]
    results: tuple[str, ...]
    body: "Body"
    variables: Mapping[str, Entry[Declaration]]
    passes: int | None
    """The most that its `while` loops may make."""
    text: str
    """Its statements as typed."""


AnyFunction = TableFunction | RuleFunction | ProcedureFunction | Function


class Repeat(NamedTuple):
    feed: tuple[tuple[Source, Source], ...]
    """Pairs of an input and the output that it takes on the next pass."""
    times: int | None
    until: Fraction | None


@dataclass(frozen=True, eq=False)
class Document:
    name: str
    path: Path | None = None
    checksums: Mapping[str, str] = field(default_factory=dict)
    """SHA-256 of this file and of each table that it reads, by the name shown for it."""
    decimal_mark: DecimalMark = None
    title: str = ""
    notes: str = ""
    includes: tuple["Document", ...] = ()
    rules: tuple[Rule, ...] = ()
    catalogs: Mapping[str, Entry[Catalog]] = field(default_factory=dict)
    functions: Mapping[str, Entry[AnyFunction]] = field(default_factory=dict)
    variables: Mapping[str, Entry[Declaration]] = field(default_factory=dict)
    complex: tuple[Source, ...] = ()
    units: tuple[Source, ...] = ()
    inputs: Mapping[str, Entry[Value]] = field(default_factory=dict)
    free: Mapping[str, Source] = field(default_factory=dict)
    guesses: Mapping[str, Entry[Value]] = field(default_factory=dict)
    show: tuple[Source, ...] | None = None
    governing: tuple[Source, ...] | None = None
    job: tuple[tuple[str, str], ...] = ()
    """The details at the head of a report, each under its label."""
    lists: Mapping[str, Entry[Series]] | None = None
    grid: bool | None = None
    plots: Mapping[str, Entry[Plot | Diagram]] = field(default_factory=dict)
    sketch: YamlNode | None = None
    """As written: `files.sketches` reads it on demand."""
    repeat: Repeat | None = None
    tolerance: float | None = None
    checks: tuple[Entry[Source], ...] = ()
    """Each comparison as text, under its name."""
    studies: Mapping[str, YamlNode] = field(default_factory=dict)
    """`optimize`, `fit` and `tolerances`, which the studies read for themselves."""
    warnings: tuple[Diagnostic, ...] = ()
    """What the reader could not carry over from this file."""
    answers: Mapping[str, float] = field(default_factory=dict)
    """What another program stored in this file, by the names of the variables."""

    @cached_property
    def mentioned(self) -> frozenset[str]:
        """The variables that this layer declares, or that its rules and linked inputs name."""
        links = (value.expression for _, value in self.inputs.values() if isinstance(value, Link))
        trees = (*(rule.statement for rule in self.rules), *links)
        named = (node.data for tree in trees for node in walk(tree) if node.kind in ("name", "element"))
        return frozenset(map(key_of, named)).union(self.variables)

    @cached_property
    def merged(self) -> dict[Hashable, Any]:
        """What `model.givens` has made of the files up to this one. Kept here, it goes when the sheet does."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"merged": {}}

    def layers(self) -> list["Document"]:
        """This sheet and all that it includes, each once, the ones that give way first."""
        seen: set[Document] = set()

        def visit(document: Document) -> Iterator[Document]:
            if document not in seen:
                seen.add(document)
                for included in document.includes:
                    yield from visit(included)
                yield document

        return list(visit(self))

    def governing_layers(self) -> list["Document"]:
        """A sheet's `governing` replaces that of the sheets it includes, and joins that of the sheets beside it."""
        stating = [layer for layer in self.layers() if layer.governing is not None]
        replaced = {below for layer in stating for below in layer.layers()[:-1]}
        return [layer for layer in stating if layer not in replaced]

    def latest(self, setting: str) -> Any:
        """The setting from the last layer that has it."""
        return next(
            (value for layer in self.layers()[::-1] if (value := getattr(layer, setting)) is not None), None
        )
