"""Text with two readings. Each reading is an edit to the sheet, so the advice is the very thing that gets worked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from backsolve.diagnostics import Diagnostic, Source
from backsolve.files.document import Declaration, Document, Entry, Numbers, Range, Rule, RuleFunction
from backsolve.files.values import Amount, Array, Link, Phasor, phasor
from backsolve.language.names import family_of
from backsolve.language.parser import parse_rule


class RuleEdit(NamedTuple):
    source: Source
    text: str

    def __str__(self) -> str:
        return self.text


class UnitEdit(NamedTuple):
    family: str
    name: str
    old: str | None
    """None for a bare number."""
    new: str

    def __str__(self) -> str:
        return f"{self.name} in {self.new}"


Edit = RuleEdit | UnitEdit


class Reading(NamedTuple):
    condition: str
    """As in `If dT is a difference`."""
    edits: tuple[Edit, ...]
    """None at all if they could not be written out, as for a check."""
    part: str = ""
    """The changed part alone, for then."""

    def advice(self, answer: str = "") -> str:
        if self.part and not self.edits:
            return f"{self.condition}, put {self.part} in its place."
        if not self.edits:
            return (
                f"{self.condition}, say so. For the exact edit, give this part a name in a rule of its own."
            )
        edits = "; ".join(dict.fromkeys(map(str, self.edits)))
        return (
            f"{self.condition}, {answer}. Write: {edits}" if answer else f"{self.condition}, write: {edits}"
        )


class Doubt(NamedTuple):
    code: str
    cause: str
    families: tuple[str, ...]
    rule: Source | None
    other: Reading
    taken: Reading | None
    """The edit that keeps the numbers, and ends the doubt. None if they can hardly be right."""
    units_may_differ: bool = False
    """The two readings agree if they show the same numbers, whatever the units."""

    def warning(self, spellings: Mapping[str, str], answers: tuple[str, str] | None = None) -> Diagnostic:
        """`answers` are what the two readings give."""
        lines = [f"{self.cause} ({self.rule.place})\n    {self.rule.quote}" if self.rule else self.cause]
        lines += (
            [f"As typed, {answers[0]}.", self.other.advice(answers[1])] if answers else [self.other.advice()]
        )
        lines += [self.taken.advice()] if self.taken and self.taken.edits else []
        names = tuple(dict.fromkeys(spellings[family] for family in self.families if family in spellings))
        return Diagnostic("warning", self.code, "\n  ".join(lines), names, (self.rule,) if self.rule else ())


def edited(layers: Sequence[Document], edits: Sequence[Edit], done: dict[Document, Document]) -> Document:
    """The last layer, with the edits made in all. `done` keeps the edited files from call to call."""
    units = [edit for edit in edits if isinstance(edit, UnitEdit)]
    rules = {
        edit.source: edit.source._replace(text=edit.text) for edit in edits if isinstance(edit, RuleEdit)
    }
    for layer in layers[:-1]:
        if layer not in done:
            done[layer] = _edited(layer, units, rules, done)
    return _edited(layers[-1], units, rules, done)


def _edited(
    layer: Document,
    units: Sequence[UnitEdit],
    rules: Mapping[Source, Source],
    done: Mapping[Document, Document],
) -> Document:
    def rewritten(old: Sequence[Rule]) -> tuple[Rule, ...]:
        return tuple(Rule(parse_rule(new), new) if (new := rules.get(rule.source)) else rule for rule in old)

    def respelled(entries: Mapping[str, Entry[Any]]) -> dict[str, Entry[Any]]:
        found = dict(entries)
        for edit in units:
            for key in (key for key in found if family_of(key) == edit.family):
                found[key] = found[key]._replace(value=_respelled(found[key].value, edit))
        return found

    # An input that is tied to other variables is a rule, and is edited as one.
    links = {
        key: new
        for key, (_, value) in layer.inputs.items()
        for old, new in rules.items()
        if isinstance(value, Link)
        and old[:2] == value.source[:2]
        and old.text.endswith(f" = {value.source.text}")
    }
    variables = respelled(layer.variables)
    for edit in units:
        # A number that is bare, or a result, takes its unit from the sheet's `units`.
        if any(text.text == edit.old for text in layer.units) and edit.family not in variables:
            name = Source(layer.name, 0, edit.name)
            variables[edit.family] = Entry(name, Declaration(unit=name._replace(text=edit.new)))
    return replace(
        layer,
        includes=tuple(done[included] for included in layer.includes),
        rules=(*rewritten(layer.rules), *(Rule(parse_rule(new), new) for new in links.values())),
        functions={
            key: Entry(
                name, item._replace(rules=rewritten(item.rules)) if isinstance(item, RuleFunction) else item
            )
            for key, (name, item) in layer.functions.items()
        },
        variables=variables,
        inputs={key: entry for key, entry in respelled(layer.inputs).items() if key not in links},
        guesses=respelled(layer.guesses),
        lists=layer.lists and respelled(layer.lists),
    )


def _respelled(value: Any, edit: UnitEdit) -> Any:
    def each(*names: str) -> Any:
        return replace(value, **{name: _respelled(getattr(value, name), edit) for name in names})

    if isinstance(value, Amount):
        return value._replace(
            parts=tuple((size, edit.new if text == edit.old else text) for size, text in value.parts)
        )
    if isinstance(value, Phasor):
        return phasor(*(_respelled(amount, edit) for amount in value.amounts))
    if isinstance(value, Array):
        return value._replace(items=tuple(_respelled(item, edit) for item in value.items))
    if isinstance(value, Source):
        return value._replace(text=edit.new) if value.text == edit.old else value
    if isinstance(value, Declaration):
        return each("unit", "min", "max", "guess", "default")
    if isinstance(value, Range):
        return each("start", "stop") if value.logarithmic else each("start", "stop", "step")
    if isinstance(value, Numbers) and value.unit == edit.old:
        return replace(value, unit=edit.new)
    return value
