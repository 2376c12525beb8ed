"""Where checks are stated: under `checks` and `optimize.subject_to`, in every layer."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from backsolve.diagnostics import Source
from backsolve.files import nodes
from backsolve.files.document import Declaration, Document, Entry
from backsolve.language.names import NAME, key_of
from backsolve.language.parser import without_comment
from backsolve.model.givens import merge

_IF_GIVEN = re.compile(rf"if\s+given\s*\(\s*'?({NAME})\s*\)\s*then\s+", re.IGNORECASE)


class Stated(NamedTuple):
    name: str
    source: Source
    is_constraint: bool = False
    """It stands under `subject_to`."""
    is_overridden: bool = False
    is_guarded: bool = False
    """It follows `if given(x) then`. The sheet may have its own use for x, which the check must not upset."""

    @property
    def text(self) -> str:
        return without_comment(self.source.text)


def same_text(text: str) -> str:
    """Equal for comparisons that differ only in their spaces and comments."""
    return "".join(without_comment(text).split())


def stated_checks(call: Document, use_lists: bool = False) -> tuple[Stated, ...]:
    layers = call.layers()
    own = [Stated(name.text, source) for layer in layers for name, source in layer.checks]
    latest = {key_of(one.name): at for at, one in enumerate(own)}
    own = [one._replace(is_overridden=latest[key_of(one.name)] != at) for at, one in enumerate(own)]
    own = list(_active(own, layers, use_lists))
    seen = {same_text(one.text) for one in own if not one.is_overridden}
    for source in (source for layer in layers for source in _constraints(layer)):
        if same_text(source.text) not in seen:
            seen.add(same_text(source.text))
            own.append(Stated(without_comment(source.text), source, is_constraint=True))
    return tuple(own)


def with_declared(call: Document, names: Iterable[Source], texts: Iterable[Source]) -> Document:
    """Those of `names` that no rule mentions, but one of `texts` does, become variables."""
    words = {key_of(word) for text in texts for word in re.findall(NAME, without_comment(text.text))}
    if strays := words and words.difference(*(layer.mentioned for layer in call.layers())):
        added = {key: Entry(name, Declaration()) for name in names if (key := key_of(name.text)) in strays}
        return replace(call, variables={**call.variables, **added}) if added else call
    return call


def with_study_inputs(call: Document) -> Document:
    """An input may appear only in an objective, or in the limits of a tolerance study."""
    layers = call.layers()
    texts = [
        source
        for layer in layers
        for study in layer.studies.values()
        for key, value in (study.pairs if isinstance(study, nodes.Pairs) else ())
        if key.text.lower() in ("minimize", "maximize", "limits")
        for source in nodes.all_scalars(value)
    ]
    names = (name for layer in layers for name, _ in (*layer.inputs.values(), *(layer.lists or {}).values()))
    return with_declared(call, names, texts)


def _active(checks: Iterable[Stated], layers: Sequence[Document], use_lists: bool) -> Iterator[Stated]:
    """`if given(x) then ...` is no check at all without x, so a rule sheet can offer one that needs more data."""
    givens = None
    for one in checks:
        if not (guard := _IF_GIVEN.match(one.source.text)):
            yield one
        elif (givens := givens or merge(layers, use_lists)).is_given(key_of(guard[1])):
            source = one.source._replace(text=one.source.text[guard.end() :])
            yield one._replace(source=source, is_guarded=True)


def _constraints(layer: Document) -> Iterator[Source]:
    """However the rest of `optimize` is written: its faults are for that study to tell."""
    study = layer.studies.get("optimize")
    for key, value in study.pairs if isinstance(study, nodes.Pairs) else ():
        if key.text.lower() == "subject_to":
            yield from (source for source in nodes.all_scalars(value) if without_comment(source.text))
