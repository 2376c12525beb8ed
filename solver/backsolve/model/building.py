"""Layers and givens to a Model."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from backsolve.algebra.form import Form, RuleCase
from backsolve.algebra.tape import Tape
from backsolve.diagnostics import SheetError, Source, did_you_mean
from backsolve.files.document import Document, Range, Rule
from backsolve.files.values import Link, Single, Value
from backsolve.fluids.names import fluid_named
from backsolve.language.names import (
    LOCAL,
    as_element,
    by_family,
    constant_of,
    element_keys,
    family_of,
    is_element,
    key_of,
    natural_order,
    nearest_name,
    whole_of,
)
from backsolve.language.parser import without_comment
from backsolve.language.tree import COMPARISONS, Node, apply, kinds_in, leaves, literal, number, walk
from backsolve.model.catalogs import Catalogs
from backsolve.model.clashes import explaining_faults
from backsolve.model.complex_rules import is_bare_constant
from backsolve.model.complex_variables import (
    link_rule,
    refuse_j_as_unit,
    refuse_scales,
    unknown_name,
    with_both_parts,
)
from backsolve.model.doubts import Findings
from backsolve.model.entering import NumberLowering
from backsolve.model.expansion import Expander
from backsolve.model.givens import Givens, chosen_word, not_a_choice, singles
from backsolve.model.lowering import Lowering
from backsolve.model.marks import Marks, Pattern, find_marks
from backsolve.model.model import Formula, Model, Relation, Typed, Variable, Written
from backsolve.model.operators import stepped_peaks
from backsolve.model.statements import abstracted
from backsolve.model.unit_book import UnitBook
from backsolve.model.variables import VariableBuilder
from backsolve.model.whole import whole_rules
from backsolve.units.parsing import is_unit, unit_readings

_DEFAULT_TOLERANCE = 1e-6


class ModelBuilder:
    def __init__(self, layers: Sequence[Document], givens: Givens) -> None:
        self._layers, self._givens = layers, givens
        functions = {key: entry for layer in layers for key, entry in layer.functions.items()}
        rules = [_with_declared_units(rule, layer) for layer in layers for rule in layer.rules]
        self._catalogs = catalogs = Catalogs(layers)
        functions |= catalogs.functions
        rules += catalogs.rules
        self._expander = Expander(givens, functions, rules)
        self._statements = [statement for rule in rules for statement in self._expander.rule(rule)]
        self._spellings = self._expander.spellings
        self._choices = self._find_choices()
        self._link_sources: set[Source] = set()
        self._add_links()
        self._spellings |= {
            family_of(key): family_of(as_element(entry.name.text))
            for key, entry in givens.declarations.items()
        }
        self._members = self._collect_keys()
        self._expressions = dict(self._formula_patterns())
        self._uses = [item for statement in self._statements for item in statement.patterns()]
        patterns = [pattern for pattern, _ in self._uses]
        patterns += [pattern for pattern, _ in self._expressions.values()]
        patterns += self._expander.procedures.patterns if self._expander.has_functions else []
        self._patterns = patterns
        with explaining_faults(patterns, self._unit_book):
            self._book = self._unit_book(patterns)
        refuse_scales(givens, self._book)
        self._findings = Findings(layers, givens, patterns, self._book)
        stated = (value for key, value in self._all_stated() if isinstance(value, Link))
        self._symbols = tuple(
            sorted(
                {word for words in self._choices.values() for word in words}
                | {word for pattern in patterns for word in pattern.leaves("symbol")}
                | {word for link in stated for word in leaves(link.expression, "symbol")}
            )
        )
        self._symbols = catalogs.first_among(self._symbols, self._choices)
        self._forms: dict[tuple[tuple[RuleCase, ...], int], Form] = {}

    def _unit_book(self, patterns: Sequence[Pattern], without: str = "") -> UnitBook:
        """`without` is a variable whose units are to be ignored."""
        locals_ = self._expander.locals
        marks = find_marks(self._layers, self._givens, locals_, patterns)
        marks = Marks(*([mark for mark in part if mark.family != without] for part in marks))
        return UnitBook(self._layers, self._givens, locals_, patterns, marks, self._spellings)

    def _lowering(self, pattern: Pattern) -> Lowering:
        return (Lowering if pattern.using is None else NumberLowering)(pattern, self._book, self._symbols)

    def build(self) -> Model:
        formulas = {
            name: Formula(
                Tape([self._lowering(pattern).cases()[0].right], len(keys)),
                keys,
                pattern.source,
            )
            for name, (pattern, keys) in self._expressions.items()
        }
        with explaining_faults(self._patterns, self._unit_book):
            if self._expander.has_functions:
                self._expander.procedures.compile(lambda pattern: self._lowering(pattern).cases()[0])
            rules = self._rules()
        unread = [warning for layer in self._layers for warning in layer.warnings]
        unread += stepped_peaks(pattern.source for pattern in self._patterns)
        builder = VariableBuilder(
            self._layers[-1],
            self._givens,
            self._book,
            self._expander.locals,
            self._spellings,
            self._choices,
            formulas,
        )
        variables: dict[str, Variable] = {}
        for family, keys in self._members.items():
            variables |= builder.family(family, keys)
        whole = whole_rules(variables.values(), self._givens, len(rules))
        rules += tuple(whole.values())
        return Model(
            variables=variables,
            members=self._members,
            rules=rules,
            relations=self._joined(rules),
            formulas=formulas,
            symbols=self._symbols,
            constants={key: constant_of(key) for key in self._members.get(LOCAL, ())},
            sizing=self._expander.sizing,
            book=self._book,
            tolerance=self._layers[-1].latest("tolerance") or _DEFAULT_TOLERANCE,
            functions=tuple(dict.fromkeys(node.data for form in self._forms.values() for node in form.calls))
            if self._expander.has_functions
            else (),
            operators=Typed(self._expander.operators.calls, self._expander.operators.of_checks),
            warnings=tuple(dict.fromkeys([*unread, *self._findings.notes()])),
            doubts=self._findings.doubts(),
            catalogs=self._catalogs.values,
            whole=whole,
            complex=self._expander.complex.found,
            fluids=frozenset(self._expander.fluids.chosen),
        )

    def _all_stated(self) -> Iterator[tuple[str, Single]]:
        givens = self._givens
        yield from ((key, stated.value) for key, stated in [*givens.inputs.items(), *givens.guesses.items()])
        yield from (
            (key, single) for key, (entry, _) in givens.listed.items() for single in singles(entry.value)
        )

    def _find_choices(self) -> dict[str, tuple[str, ...]]:
        found = {
            family_of(key): entry.value.choices
            for key, entry in self._givens.declarations.items()
            if entry.value.choices
        }
        declared = set(found)
        for shape, uses, source, *_ in self._statements:
            for node in walk(shape) if "symbol" in kinds_in(shape) else ():
                sides = {arg.kind: arg.data for arg in node.args} if node.kind in COMPARISONS else {}
                if "symbol" in sides and "slot" in sides:
                    family, word = family_of(uses[0][sides["slot"]]), sides["symbol"]
                    if word not in found.setdefault(family, ()):
                        if family in declared:
                            raise not_a_choice(word, self._spellings[family], found[family], source)
                        found[family] += (word,)
        for family, source in self._expander.fluids.chosen.items():
            found[family] = self._fluids(family, found.get(family, ()), family in declared, source)
        return found

    def _fluids(
        self, family: str, words: tuple[str, ...], is_declared: bool, source: Source
    ) -> tuple[str, ...]:
        """A variable that names a fluid needs no list of choices: it has those that it is given."""
        typed = {
            word: value.source
            for key, value in self._all_stated()
            if family_of(key) == family and not is_declared and (word := chosen_word(value, [family]))
            if key_of(word) not in self._spellings
        }
        for word, place in (dict.fromkeys(words, source) | typed).items():
            fluid_named(word, place)
        if not (words or typed or LOCAL in family or self._givens.is_given(family)):
            name = self._spellings[family]
            raise SheetError(
                f"{name} is a variable here, and has no value. For the fluid write '{name}; or else give it, as in {name}: water.",
                source,
            )
        return tuple(dict.fromkeys((*words, *typed)))

    def _add_links(self) -> None:
        for key, (value, _, name) in self._givens.inputs.items():
            if isinstance(value, Link) and chosen_word(value, self._choices.get(family_of(key), ())) is None:
                self._check_names(value)
                array, indices = natural_order(whole_of(key))
                spelled = family_of(as_element(name.text))
                target = (
                    Node("element", tuple(map(number, indices)), spelled)
                    if indices
                    else Node("name", (), spelled)
                )
                source = value.source._replace(
                    text=f"{spelled}{whole_of(key).removeprefix(array)} = {value.source.text}"
                )
                mentioned = array in self._spellings
                self._statements += self._expander.rule(rule := link_rule(key, name, target, value, source))
                self._link_sources.add(rule.source)
                if not mentioned and not any(
                    array in map(key_of, _names(other)) for _, other in self._all_stated()
                ):
                    del self._spellings[array]

    def _check_names(self, link: Link) -> None:
        givens = self._givens
        indices = {key_of(name) for name in leaves(link.expression, "for")}
        stated = {
            family_of(key)
            for group in (givens.inputs, givens.freed, givens.listed, givens.declarations)
            for key in group
        }
        for name in _names(link):
            if key_of(name) not in self._spellings and key_of(name) not in stated | indices | {"pi"}:
                unit = f"If you mean the unit, put it after a number and a space, as in 2 {name}."
                hint = unknown_name(name) or (
                    unit
                    if is_unit(name) and len(name) < 5
                    else did_you_mean(
                        name, self._spellings.values(), "Give a number, or name a variable that a rule uses."
                    )
                )
                raise SheetError(f"there is no variable named {name}. {hint}", link.source)

    def _collect_keys(self) -> dict[str, list[str]]:
        givens = self._givens
        for _, declaration in givens.declarations.values():
            for word in (*_names(declaration.min), *_names(declaration.max), *_names(declaration.guess)):
                if key_of(word) in givens.inputs or key_of(word) in givens.shapes:
                    self._spellings.setdefault(key_of(word), word)
        used = dict.fromkeys(chain.from_iterable(chain.from_iterable(one.uses for one in self._statements)))
        typed = (key for array, shape in givens.shapes.items() for key in element_keys(array, shape))
        met = used | dict.fromkeys(typed)
        if self._expander.complex.is_needed:
            refuse_j_as_unit(self._statements, givens)
            used = met = with_both_parts(met, givens, self._spellings)
        members = by_family(met)
        arrays = {family for family, keys in members.items() if is_element(keys[-1])}
        for key in arrays & used.keys():
            whole = key if key in givens.shapes else f"{key}[i] for i = 1 to n"
            raise SheetError(
                f"{self._spellings.get(key, key)} is an array, but stands here without an index. Write {key}[i], or sum({whole}).",
                next(one.source for one in self._statements if any(key in keys for keys in one.uses)),
            )
        named = [
            *((key, stated.name) for key, stated in givens.inputs.items()),
            *((key, entry.name) for key, (entry, _) in givens.listed.items()),
            *givens.freed.items(),
        ]
        for key, name in named:
            family = family_of(key)
            if family not in self._spellings:
                known = [spelling for key, spelling in self._spellings.items() if LOCAL not in key]
                raise SheetError(
                    f"no rule mentions {name.text}. {nearest_name(family, known, 'Remove it, or use it in a rule.')}",
                    name._replace(text=""),
                )
            if key in arrays and key not in givens.freed:
                raise SheetError(
                    f"{name.text} is an array. Give it as [1, 2, 3], or give one element, as {key}[1].", name
                )
            if key != family and key not in used and family not in givens.shapes:
                raise SheetError(
                    f"no rule mentions {name.text}. Check the index against the range in the rules.",
                    name._replace(text=""),
                )
        order = dict.fromkeys([*map(family_of, givens.declarations), *self._spellings, *members])
        return {family: members.get(family, [family]) for family in order}

    def _formula_patterns(self) -> Iterator[tuple[tuple[str, Node], tuple[Pattern, tuple[str, ...]]]]:
        givens = self._givens
        stated = [(key, stated.value) for key, stated in givens.guesses.items()]
        for key, (entry, _) in givens.listed.items():
            step = (
                entry.value.step if isinstance(entry.value, Range) and not entry.value.logarithmic else None
            )
            stated += [(key, single) for single in (*singles(entry.value), *singles(step))]
        for key, (_, declared) in [*givens.declarations.items(), *self._expander.locals.items()]:
            stated += [
                (key, single)
                for value in (declared.min, declared.max, declared.guess)
                for single in singles(value)
            ]
        known = (
            set(chain.from_iterable(self._members.values()))
            if any(isinstance(value, Link) for _, value in stated)
            else set()
        )
        for key, value in stated:
            family = family_of(key)
            if not isinstance(value, Link) or chosen_word(value, self._choices.get(family, ())):
                continue
            if LOCAL in key and _names(value):
                raise SheetError("a limit or guess inside a function must be a number.", value.source)
            self._check_names(value)
            right, keys = abstracted(self._expander.expression(value.expression, value.source))
            for missing in set(keys) - known:
                raise SheetError(
                    f"no rule mentions {missing}. Name a variable that a rule uses.", value.source
                )
            shape = apply("=", Node("slot", (), len(keys)), right)
            yield (
                (family, value.expression),
                (Pattern.of(shape, (*map(family_of, keys), family), value.source), keys),
            )

    def _form(self, cases: tuple[RuleCase, ...], arity: int, leaves_gaps: bool) -> Form:
        return self._forms.setdefault((cases, arity), Form(cases, arity, leaves_gaps))

    def _rules(self) -> tuple[Relation, ...]:
        rules: list[Relation] = []
        for pattern, uses in sorted(
            self._uses, key=lambda one: without_comment(one[0].source.text).replace(" ", "")
        ):
            shape, families, source, using, _ = pattern
            leaves_gaps = shape.kind == "if" and any(
                node.kind == "if" and len(node.args) == 2 for node in walk(shape)
            )
            lowering = self._lowering(pattern)
            form = self._form(lowering.cases(), len(families), leaves_gaps)
            self._findings.note_angles(pattern, lowering.plain_angles)
            is_link, written = source in self._link_sources, Written(shape, lowering.entered, using)
            rules += [
                Relation(form, keys, source, rank, is_link, written)
                for rank, keys in enumerate(uses, len(rules))
            ]
        return tuple(rules)

    def _joined(self, rules: Sequence[Relation]) -> tuple[Relation, ...]:
        """Conditional rules that leave gaps and define the same variable become one piecewise relation."""
        if not any(form.leaves_gaps for form in self._forms.values()):
            return tuple(rules)
        groups: dict[object, list[Relation]] = defaultdict(list)
        for rule in rules:
            # A rule whose condition is on its own subject is no case of a definition: it can only be tried.
            is_case = (
                rule.form.leaves_gaps and rule.subject and rule.form.subject not in rule.form.guard_slots
            )
            groups[rule.subject if is_case else rule].append(rule)
        relations = []
        for members in groups.values():
            if len(members) == 1:
                relations.append(members[0])
                continue
            keys = tuple(dict.fromkeys(key for member in members for key in member.keys))
            position = {key: at for at, key in enumerate(keys)}
            cases = tuple(
                case.renumbered([position[key] for key in member.keys])
                for member in members
                for case in member.form.cases
            )
            form, first = self._form(cases, len(keys), True), members[0]
            relations.append(Relation(form, keys, first.source, first.rank, members=tuple(members)))
        return tuple(relations)


def _names(value: Value | None) -> list[str]:
    links = (one.expression for one in singles(value) if isinstance(one, Link))
    return [name for link in links for kind in ("name", "element") for name in leaves(link, kind)]


def _with_declared_units(rule: Rule, layer: Document) -> Rule:
    """`g = 9.81` is in the unit that the same file declares for g."""

    def rewritten(node: Node) -> Node:
        if node.kind in ("if", "for"):
            arms = range(1, len(node.args)) if node.kind == "if" else range(1)
            return node._replace(
                args=tuple(rewritten(arg) if at in arms else arg for at, arg in enumerate(node.args))
            )
        if (
            node.kind != "="
            or node.args[0].kind not in ("name", "element")
            or ((value := literal(node.args[1])) is None and not is_bare_constant(node.args[1]))
        ):
            return node
        declared = layer.variables.get(key_of(node.args[0].data))
        text = declared.value.unit if declared else None
        if text is None or not ((unit := unit_readings(text.text, text)[0]).dimension or unit.angle):
            return node
        amount = Node("quantity", (number(1 if value is None else value),), text.text)
        return apply("=", node.args[0], apply("*", node.args[1], amount) if value is None else amount)

    return rule._replace(statement=rewritten(rule.statement)) if layer.variables else rule
