"""A call on a sheet to a Problem. Models are built once, and kept for calls that differ only in their numbers."""

from collections.abc import Hashable
from fractions import Fraction
from functools import partial

from backsolve.files.document import Document, Numbers, Range, Series
from backsolve.files.values import Amount, Array, Phasor, Value
from backsolve.language.names import family_of
from backsolve.model.givens import Givens, merge
from backsolve.model.model import Formula, Model
from backsolve.model.problem import Models, Problem, typed_value

_MODELS_KEPT = 64


def build_problem(call: Document, use_lists: bool, models: Models) -> Problem:
    """`call` is the last layer. Calls that differ only in their numbers share a model, and so its plans."""
    layers = call.layers()
    givens = merge(layers, use_lists)
    signature = _signature(call, use_lists)
    model = next((model for model in models.get(signature, ()) if _same_sizes(model, givens)), None)
    if model is None:
        from backsolve.model.building import ModelBuilder

        model = ModelBuilder(layers, givens).build()
        if model.operators.calls:
            from backsolve.calculus.resolving import resolved

            model = resolved(model, givens, _inputs(model, givens), _guesses(model, givens))
        if len(models) >= _MODELS_KEPT:
            models.clear()
        models[signature] = [model, *models.get(signature, ())][:4]
    freed = (
        frozenset(key for key in model.variables if key in givens.freed or family_of(key) in givens.freed)
        if givens.freed
        else frozenset()
    )
    return Problem(
        model,
        givens,
        _inputs(model, givens),
        _guesses(model, givens),
        freed.difference(givens.inputs, givens.listed),
    )


def _inputs(model: Model, givens: Givens) -> dict[str, Fraction]:
    inputs = dict(model.constants)
    for key, stated in givens.inputs.items():
        # A file's values are the same in call after call. A layer that the model does not know is a call.
        work = partial(typed_value, model, key, stated.value, stated.layer)
        is_of_file = model.book.is_file(stated.layer)
        if isinstance(
            value := model.caches.inputs.once((key, stated.layer), work) if is_of_file else work(), Fraction
        ):
            inputs[key] = value
    return inputs


def _guesses(model: Model, givens: Givens) -> dict[str, Fraction | Formula]:
    found = ((key, typed_value(model, key, one.value, one.layer)) for key, one in givens.guesses.items())
    return {key: guess for key, guess in found if guess is not None}


def _same_sizes(model: Model, givens: Givens) -> bool:
    if model.operators.calls and model.along.guesses != {
        key: guess for key, guess in _guesses(model, givens).items() if key in model.along.guesses
    }:
        return False
    stated = ((givens.inputs[key].value, size) for key, size in model.sizing.items() if key in givens.inputs)
    return all(value.parts[0][0] == size for value, size in stated if isinstance(value, Amount))


def _form_of(value: Value | Series | None) -> Hashable:
    if isinstance(value, Amount):
        # Whether the unit touches the number decides a warning.
        return *(unit for _, unit in value.parts), value.unit and value.source.text.endswith(f" {value.unit}")
    if isinstance(value, Phasor):
        return "complex", *map(_form_of, value.amounts)
    if isinstance(value, Array):
        return "array", value.columns, tuple(map(_form_of, value.items))
    if isinstance(value, Range):
        return "range", _form_of(value.start), _form_of(value.stop), _form_of(value.step)
    if isinstance(value, Numbers):
        return "numbers", value.unit
    return value and value.expression


def _signature(call: Document, use_lists: bool) -> Hashable:
    groups = (call.inputs, call.guesses, call.lists or {})
    forms = tuple(tuple((key, _form_of(entry.value)) for key, entry in group.items()) for group in groups)
    units = tuple(unit.text for unit in call.units)
    return use_lists, call.lists is None, forms, tuple(call.free), units, call.rules
