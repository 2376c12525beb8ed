"""The listed values, made a chunk at a time so that a long list is never held whole."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from backsolve import size_limits
from backsolve.diagnostics import SheetError, Source, comma_list
from backsolve.execution.context import Values, evaluate
from backsolve.files.document import Document, Numbers, Range, Series
from backsolve.files.tables.numbers import FileNumbers, not_a_number
from backsolve.files.values import Amount, Single
from backsolve.language.names import family_of, is_imaginary_part, is_part, key_of, whole_of
from backsolve.model.problem import Problem
from backsolve.numerics.starts import Array
from backsolve.primitives.arithmetic import DOUBLES, EXTENDED, Bounded, is_finite
from backsolve.units.unit import Unit

Rows = np.ndarray
Run = Rows | range
"""Rows that lie in one piece need no array."""
_MOST_EXTREMES = 7


@dataclass(frozen=True, eq=False)
class Listed:
    """Values in `unit`, each taken to be exactly its shortest decimal."""

    unit: Unit
    values: Array
    may_have_blanks: bool = True

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Run) -> Array:
        values: Array = self.values[slice(rows.start, rows.stop) if isinstance(rows, range) else rows]
        return values


@dataclass(frozen=True)
class Spaced:
    unit: Unit
    start: float
    stop: float
    count: int
    logarithmic: bool
    may_have_blanks = False

    def __len__(self) -> int:
        return self.count

    def take(self, rows: Run) -> Array:
        rows = as_array(rows)
        share = rows / max(self.count - 1, 1)
        if self.logarithmic:
            low, high = math.log10(abs(self.start)), math.log10(abs(self.stop))
            values: Array = math.copysign(1, self.start) * 10 ** (low + (high - low) * share)
        else:
            values = self.start + (self.stop - self.start) * share
            # Rounding off the last bit makes 1.91 of 1.9100000000000001.
            decimals = 13 - math.floor(math.log10(max(abs(self.start), abs(self.stop)) or 1))
            if 0 <= decimals <= 22 and abs(self.stop - self.start) > self.count * 10.0 ** (6 - decimals):
                values = values.round(decimals) + 0.0
        values[rows == self.count - 1] = self.stop
        values[rows == 0] = self.start
        return np.asarray(values)


@dataclass(frozen=True)
class Columns:
    lists: Mapping[str, Listed | Spaced]
    grid: bool
    cases: int = 0
    """How many of the first lists are the columns of a table of cases. Those run side by side even in a grid."""
    paired: Collection[str] = ()
    """The imaginary parts of lists of complex values. Each goes with the list before it."""

    @property
    def shape(self) -> list[int]:
        lengths = [
            len(column)
            for column, is_axis in zip(self.lists.values(), self._are_axes, strict=True)
            if is_axis
        ]
        return lengths if self.grid else lengths[:1]

    @property
    def _are_axes(self) -> list[bool]:
        return [not (0 < at < self.cases or key in self.paired) for at, key in enumerate(self.lists)]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def first_places(self, rows: Rows) -> Rows:
        """Where these rows stand in the first list."""
        places: Rows = rows // math.prod(self.shape[1:])
        return places

    def extremes(self) -> Rows:
        """A few rows: the ends, the middle, and those where a list is least and greatest."""
        rows = [0, len(self) - 1, len(self) // 2]
        for column in () if self.grid else self.lists.values():
            if isinstance(column, Listed) and not np.isnan(column.values).all():
                rows += [int(np.nanargmin(column.values)), int(np.nanargmax(column.values))]
        return np.array(list(dict.fromkeys(rows))[:_MOST_EXTREMES])

    def take(self, rows: Run) -> dict[str, Array]:
        """In a grid the last list varies fastest."""
        if not self.grid:
            return {key: column.take(rows) for key, column in self.lists.items()}
        axes = np.unravel_index(as_array(rows), self.shape)
        places = [axes[count - 1] for count in accumulate(map(int, self._are_axes))]
        return {key: column.take(at) for (key, column), at in zip(self.lists.items(), places, strict=True)}


def in_si(typed: Any, unit: Unit) -> Bounded:
    """Listed values. The error is that of the decimal, of the factor and of their product."""
    values = unit.doubles_to_si(typed)
    roundings = 3 * (1 + abs(typed)) if unit.is_level else 3
    return Bounded(values, (abs(values) + abs(float(unit.offset))) * roundings * DOUBLES.epsilon)


def extended_in_si(typed: Array, unit: Unit) -> Bounded:
    """The same, from the decimals themselves. Not for a level."""
    factor, offset = EXTENDED.number(unit.factor), EXTENDED.number(unit.offset)
    values = typed.astype(str).astype(np.longdouble) * factor + offset
    return Bounded(values, (abs(values) + offset) * (3 * EXTENDED.epsilon))


def as_array(rows: Run) -> Rows:
    return np.arange(rows.start, rows.stop) if isinstance(rows, range) else rows


def picked(rows: Run, places: Rows) -> Rows:
    found: Rows = places + rows.start if isinstance(rows, range) else rows[places]
    return found


def build_columns(
    problem: Problem, grid: bool, solved_once: Callable[[], Values], cases: Collection[str] = ()
) -> Columns:
    """`solved_once` gives the values that the ends of a range may name. `cases` are the first lists."""
    listed = problem.givens.listed
    lists = {
        key: _column(problem, key, entry.value, layer, entry.name, solved_once)
        for key, (entry, layer) in listed.items()
    }
    paired = {
        key for key in lists if is_imaginary_part(key) and not is_part(key_of(listed[key][0].name.text))
    }
    cases = [key for key in lists if key in cases or whole_of(key) in cases]
    in_files = [key for key in lists if key not in cases and isinstance(listed[key][0].value, FileNumbers)]
    columns = Columns(lists := lists | _trimmed(lists, in_files, grid), grid, len(cases), paired)
    lengths = {problem.model.name(key): len(column) for key, column in lists.items()}
    where = list(listed.values())[-1][0].name._replace(text="")
    if not grid and len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise SheetError(
            f"lists run side by side, but {counts} values. Make them equal, or cross them with `grid: true`.",
            where,
        )
    if math.prod(columns.shape) > size_limits.ROWS:
        raise SheetError(f"this makes over {size_limits.ROWS:,} rows. Use fewer points.", where)
    return columns


def _trimmed(
    lists: Mapping[str, Listed | Spaced], in_files: Collection[str], grid: bool
) -> dict[str, Listed]:
    """The empty cells under a column that is shorter than its file are not rows, unless another list fills them."""
    columns = {key: column for key in in_files if isinstance(column := lists[key], Listed)}
    filled = {key: len(column) for key, column in lists.items()} | {
        key: len(column) - int(np.argmax(~np.isnan(column.values[::-1]))) for key, column in columns.items()
    }
    return {
        key: Listed(column.unit, column.values[: filled[key] if grid else max(filled.values())])
        for key, column in columns.items()
    }


def _from_file(problem: Problem, key: str, numbers: FileNumbers, layer: Document) -> Listed:
    variable, book = problem.model.variables[key], problem.model.book
    if variable.choices and not np.isnan(numbers.values).all():
        raise SheetError(
            f"{variable.name} is a choice, but its column has numbers. Use: {comma_list(variable.choices, 30)}.",
            numbers.source,
        )
    unit = book.unit_for(family_of(key), numbers.unit, book.position(layer), numbers.source)
    values = numbers.values.copy() if numbers.others else numbers.values
    for value, rows in numbers.others:
        if not isinstance(value, Amount) and not variable.choices:
            raise not_a_number(value.source)
        values[rows] = unit.from_si(problem.value_of(key, value, layer))
    return Listed(unit, values)


def _column(
    problem: Problem,
    key: str,
    series: Series,
    layer: Document,
    name: Source,
    solved_once: Callable[[], Values],
) -> Listed | Spaced:
    variable, book = problem.model.variables[key], problem.model.book
    unit = variable.unit

    def in_si(value: Single) -> Any:
        found = problem.value_of(key, value, layer)
        if isinstance(found, Fraction):
            return found
        if found is None or not is_finite(result := evaluate(found, solved_once())):
            raise SheetError(
                f"the list {name.text} needs this value, but the inputs do not settle it. Give a number.",
                value.source,
            )
        return result

    if isinstance(series, FileNumbers):
        return _from_file(problem, key, series, layer)
    if isinstance(series, Numbers):
        if variable.choices:
            raise SheetError(
                f"{name.text} is a choice. List it by name, from: {', '.join(variable.choices)}.",
                series.source,
            )
        unit = book.unit_for(family_of(key), series.unit, book.position(layer), series.source)
        return Listed(unit, series.values, not series.is_all_finite)
    if not isinstance(series, Range):
        return Listed(unit, np.array([unit.from_si(in_si(item)) for item in series.items]))
    start, stop = (unit.from_si(in_si(end)) for end in (series.start, series.stop))
    if series.logarithmic and not start * math.copysign(1, stop) > 0 < abs(stop):
        raise SheetError("a list with log spacing cannot touch or cross zero. Change its ends.", name)
    if series.step is None:
        return Spaced(unit, start, stop, series.points or 1, series.logarithmic)
    if series.logarithmic:
        factor = series.step.parts[0][0] if isinstance(series.step, Amount) and not series.step.unit else 0
        step, span = math.log(factor) if factor > 0 else 0, math.log(abs(stop)) - math.log(abs(start))
    else:
        zero = (
            in_si(series.step._replace(parts=((Fraction(0), series.step.unit),)))
            if isinstance(series.step, Amount)
            else 0
        )
        step, span = float((in_si(series.step) - zero) / unit.factor), stop - start
        if unit.is_level:
            step = unit.from_si(in_si(series.step)) - unit.from_si(zero)
    steps = abs(span / step) if step and (step > 0 or span <= 0) else math.inf
    if steps >= size_limits.ROWS:
        raise SheetError(
            f"this step does not get from `from` to `to` in under {size_limits.ROWS:,} rows. Change it.",
            series.step.source,
        )
    whole = math.floor(steps + 1e-9)
    if abs(steps - whole) > 1e-9:
        stop = float(
            f"{start * math.exp(span * whole / steps) if series.logarithmic else start + span * whole / steps:.15g}"
        )
    return Spaced(unit, start, stop, whole + 1, series.logarithmic)
