"""The answer to a list solve."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from backsolve.diagnostics import Diagnostic
from backsolve.files.tables.check_headers import figure_name
from backsolve.language.names import (
    POLAR_PARTS,
    as_call,
    is_imaginary_part,
    is_part,
    key_of,
    part_keys,
    whole_of,
)
from backsolve.lists.buffer import STATUSES, Chunk
from backsolve.model.model import Model
from backsolve.results.check import CheckColumn
from backsolve.results.complex_values import DEGREES, polar_name, polar_part, side_by_side
from backsolve.results.result import UnknownName, keys_for

if TYPE_CHECKING:
    from backsolve.files.tables.passing import PassedColumn

PASS = "pass"
"""The column that numbers the passes of `repeat`."""


@dataclass(frozen=True)
class Layout:
    """What all the pieces of one list have in common."""

    model: Model
    rows: int
    order: Sequence[str]
    """The keys of the shown variables, and the headers of the columns that are no variable."""
    listed: Sequence[str]
    chosen: bool
    """Whether `show` picked the variables."""
    passed: Mapping[str, "PassedColumn"] = field(default_factory=dict)
    polar: Collection[str] = ()
    """The parts of the complex variables whose two columns are their size and angle."""


@dataclass(frozen=True, eq=False)
class TableRecord:
    layout: Layout
    chunk: Chunk
    diagnostics: Sequence[Diagnostic]
    extra: Mapping[str, np.ndarray]
    """The columns that are no variable."""
    numbers: np.ndarray | range
    """What messages call the rows."""
    checks: Sequence[CheckColumn]

    @cached_property
    def spellings(self) -> dict[str, str]:
        return {key: self.layout.model.name(key) for key in self.chunk.values}

    @property
    def listed(self) -> tuple[str, ...]:
        return tuple(map(self._name, self.layout.listed)) or tuple(self.extra)[:1]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._name(key) if key in self.spellings else key for key in self.layout.order)

    def key(self, name: str) -> str:
        """Of the variable behind a column."""
        return self.layout.order[self.names.index(name)]

    def _name(self, key: str) -> str:
        name = self.layout.model.name(key)
        return polar_name(name) if key in self.layout.polar else name

    @property
    def units(self) -> dict[str, str]:
        units = {self._name(key): self.layout.model.variables[key].unit.text for key in self.spellings}
        angles = (self._name(key) for key in self.layout.polar if is_imaginary_part(key))
        return dict.fromkeys(self.names, "") | units | dict.fromkeys(angles, DEGREES)

    @cached_property
    def status(self) -> np.ndarray:
        statuses: np.ndarray = np.array(STATUSES, object)[self.chunk.statuses]
        return statuses

    def __len__(self) -> int:
        return len(self.chunk.statuses)

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.extra:
            return self.extra[name]
        if name == "status" and name not in self.spellings:
            return self.status
        if (called := as_call(name)) and called[0] in POLAR_PARTS:
            return np.asarray(polar_part(self[called[1]], called[0]))
        keys = keys_for(name, self.spellings)
        columns = [self._column(key) for key in keys]
        if is_part(keys[0]) and not is_part(key := key_of(name)):
            if keys != [part for whole in dict.fromkeys(map(whole_of, keys)) for part in part_keys(whole)]:
                raise UnknownName(f"only a part of {name} is shown here. Add {name} to `show`.")
            values = side_by_side(np.stack(columns, axis=1))
            return values[:, 0] if whole_of(keys[0]) == key else values
        return columns[0] if keys == [key_of(name)] else np.stack(columns, axis=1)

    def _column(self, key: str) -> np.ndarray:
        values = self.chunk.values[key]
        if not self.layout.model.variables[key].choices:
            return values
        words: np.ndarray = np.array([None, *self.layout.model.symbols], object).take(
            np.nan_to_num(values).astype(int), mode="clip"
        )
        return words


def header(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def check_columns(table: TableRecord) -> Iterator[tuple[str, str, np.ndarray]]:
    """For a file: names, units and cells. All are numbers, as programs may expect of all but `status`."""
    for check in table.checks:
        yield figure_name(check.name, "value"), check.unit, check.value
        yield figure_name(check.name, "limit"), check.unit, check.limit
        yield figure_name(check.name, "utilisation"), "", check.utilisation
        yield figure_name(check.name, "holds"), "", np.where(check.holds | check.fails, check.holds, np.nan)
