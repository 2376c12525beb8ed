"""The compiled model: variables, and relations among them in SI arithmetic. It serves any input values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from backsolve.algebra.form import Form
from backsolve.algebra.tape import Tape
from backsolve.diagnostics import Diagnostic, Source
from backsolve.language.names import part_keys, whole_name
from backsolve.language.tree import Node, literal, walk
from backsolve.model.caches import Caches
from backsolve.primitives.arithmetic import TINY, precise
from backsolve.primitives.defined import RIGHT_DIGITS, Defined
from backsolve.primitives.primitive import Cost
from backsolve.units.unit import Unit

if TYPE_CHECKING:
    from backsolve.model.doubts.doubt import Doubt
    from backsolve.model.unit_book import UnitBook


OPERATOR_DIGITS = 7
"""The right digits of an integral or the like. What follows from several may have one fewer, as their bounds add up."""


class Formula(NamedTuple):
    """A limit, a guess or the end of a list: a constant, or an expression of variables."""

    tape: Tape
    keys: tuple[str, ...]
    source: Source


class Variable(NamedTuple):
    key: str
    name: str
    unit: Unit
    comment: str
    group: str
    hidden: bool
    internal: bool
    """A local of a rule function, or a loop index: it appears in no result."""
    lower: Formula | None
    upper: Formula | None
    guess: Formula | None
    choices: tuple[str, ...]
    never_negative: bool
    warning: str
    """Said whenever the value is not zero."""


class Written(NamedTuple):
    """A statement over a relation's slots, with its units and degrees as typed."""

    shape: Node
    entered: Mapping[int, Unit]
    """The slots that enter as their number in some unit."""
    using: str | None


class Relation:
    """A form with variables in its slots: one rule, or several one-armed rules that define one variable."""

    __slots__ = ("form", "is_link", "keys", "members", "rank", "source", "written")

    def __init__(
        self,
        form: Form,
        keys: tuple[str, ...],
        source: Source,
        rank: int,
        is_link: bool = False,
        written: Written | None = None,
        members: tuple["Relation", ...] = (),
    ) -> None:
        self.form, self.keys, self.source, self.is_link, self.members = form, keys, source, is_link, members
        self.written = written
        """A joined relation has none."""
        self.rank = rank
        """A place in an order that does not depend on how the sheet orders its rules."""

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(member.source for member in self.members) or (self.source,)

    @property
    def subject(self) -> str | None:
        return None if self.form.subject is None else self.keys[self.form.subject]

    def alone(self, case: int) -> "Relation":
        form, used = self.form.alone(case)
        sources = [member.source for member in self.members or (self,) for _ in member.form.cases]
        return Relation(form, tuple(self.keys[at] for at in used), sources[case], self.rank, self.is_link)


class CatalogValues(NamedTuple):
    columns: Mapping[str, Mapping[str, Fraction]]
    """For each variable, its value in SI units in each row that has one."""
    source: Source


class Along(NamedTuple):
    """What is left to know of a model's coordinates, once its operators have become functions."""

    following: Mapping[str, frozenset[str]]
    """For each coordinate, the variables that vary with it, itself among them."""
    operators: Mapping[str, Node]
    """The variables that stand for operators, each with its call as it would be typed."""
    anchors: Mapping[str, tuple[str, ...]]
    """For each `at` of a differential equation, those that fix its solution."""
    lacking: Mapping[str, Diagnostic]
    """For each starting value that no rule gives, what to say if it stays unknown."""
    guesses: Mapping[str, Any]
    """Those of varying variables, which its functions were made with."""
    unresolved: Sequence[Relation] = ()
    """The model's rules as they were before."""

    def blank(self, known: Collection[str]) -> set[str]:
        """Those that may stay unknown with no fault, as the coordinate is not given."""
        return {key for coordinate, keys in self.following.items() if coordinate not in known for key in keys}


class Typed(NamedTuple):
    """The operators of a sheet."""

    calls: Mapping[str, Node]
    """By the variable that stands for it, each as it would be typed."""
    of_checks: Collection[str]


class Whole(NamedTuple):
    """The statement, in complex variables, that a real one came from."""

    statement: Node
    part: int | None
    """0 for the real and 1 for the imaginary part, if it has both."""
    is_term: bool = False
    """The real one only names a long term of it."""


class ComplexRules(NamedTuple):
    wholes: dict[tuple[Node, tuple[str, ...]], Whole]
    """By a real statement's shape and keys."""
    taken_real: dict[Source, list[str]]
    """The real variables that a rule equates with a complex value."""


def _is_tiny(node: Node) -> bool:
    base, power = map(literal, node.args) if node.args else (node.data, 1)
    if not base or power is None:
        return False
    return bool(abs(precise(base.numerator) / base.denominator) ** precise(power) < TINY)


@dataclass(eq=False)
class Model:
    variables: Mapping[str, Variable]
    members: Mapping[str, Sequence[str]]
    """The keys of each array's elements, in order; and of each plain variable, its own."""
    rules: tuple[Relation, ...]
    """Each rule as written. All are checked."""
    relations: tuple[Relation, ...]
    """The rules as they are solved, with piecewise definitions joined."""
    formulas: Mapping[tuple[str, Node], Formula]
    """Expressions given as guesses or in lists, by the family that they are for."""
    symbols: tuple[str, ...]
    """Every choice. A choice is held as its position here, counted from 1."""
    constants: Mapping[str, Fraction]
    sizing: Mapping[str, Fraction]
    book: "UnitBook"
    tolerance: float
    warnings: tuple[Diagnostic, ...]
    doubts: tuple["Doubt", ...]
    """Text with another reading, which is worked too, in case it gives another answer."""
    catalogs: Mapping[str, CatalogValues] = field(default_factory=dict)
    whole: Mapping[str, Relation] = field(default_factory=dict)
    """For each variable that must be a whole number, the rule that says so."""
    fluids: frozenset[str] = frozenset()
    """The choices that name a fluid, by family."""
    functions: tuple[Defined, ...] = ()
    """Those that are not built in, if any is more than a table."""
    operators: Typed = field(default_factory=lambda: Typed({}, ()))
    along: Along = field(default_factory=lambda: Along({}, {}, {}, {}, {}))
    complex: ComplexRules = field(default_factory=lambda: ComplexRules({}, {}))
    caches: Caches = field(default_factory=Caches)

    @cached_property
    def warning_keys(self) -> tuple[str, ...]:
        """The variables that carry a warning."""
        return tuple(key for key, variable in self.variables.items() if variable.warning)

    @cached_property
    def warning_rules(self) -> tuple[Relation, ...]:
        return tuple(rule for rule in self.rules if rule.subject in self.warning_keys)

    @cached_property
    def right_digits(self) -> int:
        """A value with fewer gets a warning."""
        return min((function.digits for function in self.functions), default=RIGHT_DIGITS)

    @cached_property
    def operator_results(self) -> frozenset[str]:
        """The variables that a rule sets equal to an operator, or that solve a differential equation."""
        if not self.along.operators:
            return frozenset()
        direct = {one.subject for one in self.relations if one.subject and one.form.cost is Cost.HIGH}
        named = direct & self.along.operators.keys()
        return frozenset(direct).union(
            *(one.keys for one in self.relations if len(one.keys) == 2 and named & {*one.keys})
        )

    @cached_property
    def has_tiny_numbers(self) -> bool:
        """In its rules, typed out or as a power such as 10^-80."""
        cases = (case for form in {relation.form for relation in self.relations} for case in form.cases)
        return any(
            _is_tiny(node) for case in cases for node in walk(case.equation) if node.kind in ("number", "^")
        )

    @cached_property
    def limited(self) -> tuple[Variable, ...]:
        return tuple(variable for variable in self.variables.values() if variable.lower or variable.upper)

    def is_whole_rule(self, relation: Relation) -> bool:
        """Also true of that rule once its condition is decided."""
        return bool(
            relation.keys and (own := self.whole.get(relation.keys[0])) and own.source == relation.source
        )

    def reals(self, key: str) -> list[str]:
        """The variable itself, or the two parts of a complex one."""
        return [key] if key in self.variables else [part for part in part_keys(key) if part in self.variables]

    def variable(self, key: str) -> Variable | None:
        """A complex variable is described as its real part is."""
        if key in self.variables or not (parts := self.reals(key)):
            return self.variables.get(key)
        return self.variables[parts[0]]._replace(key=key, name=whole_name(self.name(parts[0])))

    def name(self, key: str) -> str:
        return self.variables[key].name

    def is_means(self, key: str) -> bool:
        """True of a variable that the sheet has no name for."""
        return self.variables[key].internal or key in self.along.operators

    def choice(self, key: str, value: Any) -> str | None:
        """The word that a value stands for, if the variable is a choice."""
        is_choice = self.variables[key].choices and value in range(1, len(self.symbols) + 1)
        return self.symbols[int(value) - 1] if is_choice else None
