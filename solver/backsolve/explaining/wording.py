"""Values, rules and limits as they appear in messages."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from backsolve.diagnostics import Source, comma_list
from backsolve.execution.context import Limit, evaluate
from backsolve.language.names import is_part, part_keys, whole_name, whole_of
from backsolve.model.model import Model, Relation
from backsolve.primitives.arithmetic import Bounded

_MOST_RULES = 4


def sources_of(relations: Iterable[Relation]) -> tuple[Source, ...]:
    return tuple(dict.fromkeys(source for relation in relations for source in relation.sources))


def quoted(sources: tuple[Source, ...]) -> str:
    """Indented lines; each names its place if there are several."""
    lines = [
        f"    {source.quote}" + (f"    ({source.place})" if len(sources) > 1 else "")
        for source in sources[:_MOST_RULES]
    ]
    more = [f"    and {len(sources) - _MOST_RULES} more rules"] if len(sources) > _MOST_RULES else []
    return "\n".join(lines + more)


class Wording:
    def __init__(self, model: Model) -> None:
        self.model = model

    @cached_property
    def _order(self) -> dict[str, int]:
        return {key: at for at, key in enumerate(self.model.variables)}

    def ordered(self, keys: Iterable[str]) -> list[str]:
        """In the sheet's order, with work terms last."""
        variables = self.model.variables
        return sorted(
            set(keys), key=lambda key: (variables[key].internal, variables[key].hidden, self._order[key])
        )

    def names(self, keys: Iterable[str]) -> tuple[str, ...]:
        """The two parts of a complex variable are named as one."""
        found = dict.fromkeys(keys := [key for key in keys if key not in self.model.constants])
        if not any(map(is_part, found)):
            return tuple(map(self.model.name, keys))
        return tuple(
            dict.fromkeys(
                whole_name(self.model.name(key))
                if found.keys() >= {*part_keys(whole_of(key))}
                else self.model.name(key)
                for key in keys
            )
        )

    def joined(self, keys: Iterable[str], most: int = 12) -> str:
        return comma_list(self.names(keys), most)

    def one_of(self, keys: Sequence[str], by_parts: bool = False) -> str:
        names = [name for key in keys for name in self.names([key])] if by_parts else self.names(keys)
        return "one of: " * (len(names) > 1) + comma_list(names, 12)

    def amount(self, key: str, value: Any, digits: int = 6) -> str:
        unit = self.model.variables[key].unit
        return self.model.choice(key, value) or unit.label(f"{unit.from_si(value, 1e-30):.{digits}g}")

    def digits_to_tell(self, key: str, one: Any, other: Any) -> int:
        return next(
            (
                digits
                for digits in range(6, 17)
                if self.amount(key, one, digits) != self.amount(key, other, digits)
            ),
            17,
        )

    def assignments(
        self, keys: Iterable[str], values: Mapping[str, Bounded], most: int = 10, digits: int = 6
    ) -> str:
        known = [key for key in keys if key in values and key not in self.model.constants]
        return comma_list(list(dict.fromkeys(self._assignment(key, values, digits) for key in known)), most)

    def _assignment(self, key: str, values: Mapping[str, Bounded], digits: int) -> str:
        if not (is_part(key) and all(part in values for part in part_keys(whole_of(key)))):
            return f"{self.model.name(key)} = {self.amount(key, values[key].value, digits)}"
        unit = self.model.variables[key].unit
        real, imaginary = (unit.from_si(values[part].value) for part in part_keys(whole_of(key)))
        text = f"{real:.{digits}g} + {imaginary:.{digits}g}j".replace("+ -", "- ")
        return f"{whole_name(self.model.name(key))} = {unit.label(text)}"

    def limit(self, limit: Limit, values: Mapping[str, Bounded]) -> str:
        """As in `r = 22 mm is below its minimum, r_inner = 1500 mm`."""
        value, bound = values[limit.key].value, evaluate(limit.formula, values)
        digits = self.digits_to_tell(limit.key, value, bound)
        named = f"{limit.formula.source.text} = " if limit.formula.keys else ""
        side = "below its minimum" if limit.is_lower else "above its maximum"
        name = self.model.name(limit.key)
        return f"{name} = {self.amount(limit.key, value, digits)} is {side}, {named}{self.amount(limit.key, bound, digits)}"
