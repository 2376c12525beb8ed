"""The arguments of a call, as one more layer on top of a sheet."""

import cmath
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from backsolve import size_limits
from backsolve.diagnostics import CALL, SheetError, Source
from backsolve.files import nodes
from backsolve.files.catalog_cells import row_named
from backsolve.files.catalogs import ALL, catalogs_of
from backsolve.files.document import Catalog, Document, Entry, Numbers, Series
from backsolve.files.entries import ValueReader, variable_name, words
from backsolve.files.values import Amount, Array, Single, Value, array_of, parse_value, phasor
from backsolve.language.names import key_of
from backsolve.units.quantities import magnitude_and_unit

T = TypeVar("T")
Names = str | Iterable[str] | None
Given = Mapping[str, Any] | None
"""Names to numbers, text such as "3 mm", pint quantities, or lists of those."""
_RANGE = re.compile(r"(.+?)\s*\.\.\s*([^:]+):\s*([^:]+?)(?::\s*(log))?")


def in_call(text: object) -> Source:
    return Source(CALL, 0, str(text))


def name_sources(names: Names, what: str) -> tuple[Source, ...]:
    if not (names is None or isinstance(names, Iterable)):
        raise SheetError(f"{what} must be a list of names, such as ['a', 'b'].")
    listed = [names] if isinstance(names, str) else [] if names is None else names
    return tuple(word for name in listed for word in words(in_call(name), what))


def call_layer(
    sheet: Document,
    inputs: Given,
    free: Names,
    guesses: Given,
    units: Names,
    lists: Given = None,
    grid: bool | None = None,
) -> Document:
    if catalogs := catalogs_of(sheet.layers()):
        inputs, guesses, lists = (
            _naming_rows(given, catalogs, given is lists) for given in (inputs, guesses, lists)
        )
    return Document(
        name=CALL,
        includes=(sheet,),
        inputs=_entries(inputs, "inputs", _value),
        free={key_of(variable_name(name).text): name for name in name_sources(free, "free")},
        guesses=_entries(guesses, "guesses", _value),
        units=name_sources(units, "units"),
        lists=_entries(lists, "lists", _series) or None,
        grid=bool(grid) if lists or grid is not None else None,
    )


def _naming_rows(given: Given, catalogs: Mapping[str, Entry[Catalog]], are_lists: bool) -> Given:
    def rows(entry: Entry[Catalog], value: Any) -> Any:
        if not are_lists:
            return f'"{row_named(entry, in_call(value))}"'
        is_text = isinstance(value, str)
        typed = [word.text for word in words(in_call(value.strip("[] ")), "a list")] if is_text else value
        names = entry.value.rows if is_text and value == ALL else typed if _is_sequence(typed) else [typed]
        return [f'"{row_named(entry, in_call(name))}"' for name in names]

    if given is None or not hasattr(given, "items"):
        return given
    return {
        name: rows(entry, value)
        if (entry := catalogs.get(key_of(str(name)))) and value is not None
        else value
        for name, value in given.items()
    }


def _entries(given: Given, what: str, read: Any) -> dict[str, Entry[Any]]:
    if given is not None and not hasattr(given, "items"):
        raise SheetError(f"{what} must be a dictionary from name to value, such as {{'x': 2}}.")
    found: dict[str, Entry[Any]] = {}
    for text, value in given.items() if given is not None else ():
        name = variable_name(in_call(text))
        if (key := key_of(name.text)) in found:
            raise nodes.twice(name, found[key].name)
        found[key] = Entry(name, read(name, value))
    return found


def single(name: Source, value: Any) -> Single:
    if isinstance(value, str):
        try:
            return parse_value(in_call(value))
        except SheetError as error:
            raise SheetError(error.message, in_call(f"{name.text} = {value}")) from None
    number, unit = magnitude_and_unit(value)
    number = number.item() if isinstance(number, np.ndarray | np.generic) and not np.ndim(number) else number
    if isinstance(number, complex) and cmath.isfinite(number):
        source = in_call(f"{name.text} = {value}")
        real, imaginary = (
            Amount(((Fraction(repr(part)), unit),), source) for part in (number.real, number.imag)
        )
        return phasor(real, imaginary)
    try:
        if isinstance(number, Real | Decimal) and math.isfinite(number):
            exact = (
                Fraction(number)
                if isinstance(number, int | Fraction | Decimal)
                else Fraction(repr(float(number)))
            )
            return Amount(((exact, unit),), in_call(f"{name.text} = {value}"))
    except OverflowError:
        pass
    advice = (
        "To solve for it, list it in `free`."
        if value is None
        else "Give a finite number, text such as '3 mm', or a pint quantity."
    )
    raise SheetError(f"{name.text} cannot be {str(value)[:60]}. {advice}")


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        not isinstance(value, str) and np.ndim(getattr(value, "magnitude", value)) > 0
    )


def _value(name: Source, value: Any) -> Value:
    if isinstance(value, str) and value.strip().startswith("["):
        return ValueReader().value(name, _without_lines(nodes.compose(value, CALL)))
    if _is_sequence(value):
        if not 0 < len(value) <= size_limits.ARRAY_SIZE:
            raise SheetError(f"{name.text} must hold from 1 to {size_limits.ARRAY_SIZE:,} values.")
        return array_of(
            [(_value if _is_sequence(item) else single)(name, item) for item in value], name.text, name
        )
    return single(name, value)


def _without_lines(node: nodes.YamlNode) -> nodes.YamlNode:
    if isinstance(node, nodes.Items) and all(isinstance(item, nodes.Items) for item in node.items):
        return nodes.Items(in_call(""), list(map(_without_lines, node.items)))
    return nodes.Items(in_call(""), [in_call(source.text) for source in nodes.all_scalars(node)])


def _series(name: Source, value: Any) -> Series:
    if isinstance(value, Numbers | Array):
        return value
    if isinstance(value, str) and (match := _RANGE.fullmatch(value.strip())):
        value = {"from": match[1], "to": match[2], "points": match[3], "spacing": match[4] or "linear"}
    elif isinstance(value, str):
        if ".." in value:
            raise SheetError(
                f"write the list {name.text} as FROM..TO:POINTS, such as 1..5:9, or as values with commas.",
                in_call(value),
            )
        value = [word.text for word in words(in_call(value.strip("[] ")), name.text)]
    if isinstance(value, Mapping):
        return ValueReader().series(
            name, nodes.Pairs(name, [(in_call(key), in_call(item)) for key, item in value.items()])
        )
    numbers, unit = magnitude_and_unit(value)
    if isinstance(numbers, list | tuple) and any(
        isinstance(item, str) or hasattr(item, "magnitude") for item in numbers
    ):
        return Array(tuple(single(name, item) for item in numbers), name)
    try:
        column = (
            np.asarray(numbers, dtype=complex if np.iscomplexobj(numbers) else float)
            if not hasattr(numbers, "__len__") or len(numbers) <= size_limits.ROWS
            else np.empty(0)
        )
    except (TypeError, ValueError, OverflowError):
        if isinstance(numbers, Iterable):
            return _series(name, [str(item) for item in numbers])
        column = np.empty(0)
    series = Numbers(column, unit, name)
    if column.ndim != 1 or not len(column) or (not series.is_all_finite and np.isinf(column).any()):
        raise SheetError(
            f"the list {name.text} must be a flat sequence of 1 to {size_limits.ROWS:,} finite numbers."
        )
    return series
