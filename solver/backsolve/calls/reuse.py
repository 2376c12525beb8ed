"""When a model serves a sheet whose numbers were edited; and the models that one command leaves for the next."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace

from backsolve import disk_cache
from backsolve.calls.sheet import SheetRecord
from backsolve.diagnostics import SheetError
from backsolve.files.document import Document
from backsolve.files.values import Amount, Value
from backsolve.language.names import family_of
from backsolve.model.givens import singles
from backsolve.model.model import Model
from backsolve.model.problem import Models
from backsolve.primitives.arithmetic import calculating

_MOST_RULES = 5000


@contextmanager
def with_kept_models(sheet: SheetRecord, form: str) -> Iterator[SheetRecord]:
    """`form` tells apart the calls that are likely to need different models. The files are read afresh in any case."""
    key = f"{sheet.document.path and sheet.document.path.resolve()} {form}"
    kept = disk_cache.recall_object(key)
    sheet = (_taken_over(sheet.document, *kept) if kept else None) or sheet
    old = _all_of(sheet.models)
    yield sheet
    new = {
        form: own
        for form, models in sheet.models.items()
        if (own := [one for one in models if one not in old])
    }
    # A function may rest on code and data that are not this package's.
    if new and all(not one.functions and len(one.rules) <= _MOST_RULES for one in _all_of(new)):
        disk_cache.keep_object(key, (sheet.document, new))


def _all_of(models: Models) -> list[Model]:
    return [model for alike in models.values() for model in alike]


def _taken_over(new: Document, old: Document, models: Models) -> SheetRecord | None:
    """A model knows its layers by their identity, so the old ones stand in for their equals."""
    new_layers, old_layers = new.layers(), old.layers()

    def contents(layer: Document, layers: list[Document], *ignored: str) -> list[object]:
        names = (item.name for item in fields(layer) if item.name not in ("includes", *ignored))
        return [*map(layers.index, layer.includes), *(getattr(layer, name) for name in names)]

    if [contents(one, new_layers) for one in new_layers[:-1]] != [
        contents(one, old_layers) for one in old_layers[:-1]
    ]:
        return None
    if contents(new, new_layers) == contents(old, old_layers):
        return SheetRecord(old, models)
    is_alike = contents(new, new_layers, "inputs", "checksums") == contents(
        old, old_layers, "inputs", "checksums"
    )
    edited = replace(new, includes=old.includes)
    return (
        SheetRecord(edited, models)
        if is_alike and all(serves(one, old, edited) for one in _all_of(models))
        else None
    )


def serves(model: Model, old: Document, new: Document) -> bool:
    """Whether the model of `old` is that of `new`, a sheet that may differ in its inputs.

    A model reads a layer that it does not know as a call, and a call may change any number.
    """
    if model.doubts or model.warnings or old.decimal_mark != new.decimal_mark:
        return False
    if [entry.name for entry in old.inputs.values()] != [entry.name for entry in new.inputs.values()]:
        return False
    book = model.book
    on_a_scale = {family for offsets in book.offsets if offsets.has_scale for family in offsets.units}
    for key, (_, value) in new.inputs.items():
        before = old.inputs[key].value
        if value != before and (
            _form(value) != _form(before) or family_of(key) in on_a_scale or _may_be_gravity(value)
        ):
            return False
    stated = [*new.inputs.items(), *new.guesses.items()]
    amounts = (
        (family_of(key), one)
        for key, entry in stated
        for one in singles(entry.value)
        if isinstance(one, Amount)
    )
    as_call = book.position(new)
    try:
        with calculating():
            return all(
                book.to_si(family, amount, as_call) == book.to_si(family, amount, as_call - 1)
                for family, amount in amounts
            )
    except SheetError:
        return False


def _form(value: Value) -> object:
    """All but the numbers."""
    if isinstance(value, Amount):
        return [unit for _, unit in value.parts], value.source.text.endswith(f" {value.unit}")
    return value


def _may_be_gravity(value: Value) -> bool:
    """A file's numbers are looked over for this when its model is built, and a call's are not."""
    if not isinstance(value, Amount) or value.unit:
        return False
    from backsolve.model.doubts.bare_numbers import as_gravity

    return bool(as_gravity(float(value.parts[0][0])))
