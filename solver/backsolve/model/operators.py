"""`at`, `integral`, `maximum`, `minimum` and `der`. Each gets a variable of its own, and a statement that sets it.

A coordinate and its value stand as an equation, so that units treat them as they would in a rule.
"""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate

from backsolve.diagnostics import Diagnostic, SheetError, Source
from backsolve.files.document import Rule
from backsolve.language.names import LOCAL, PARTS
from backsolve.language.parser import without_comment
from backsolve.language.printing import expression_text
from backsolve.language.tree import ONE, Node, apply, literal, negate, replace_leaves, variable, walk
from backsolve.model.statements import Expanding, Scope, Tree

OPERATORS = {
    "at": "at(y, x = 2[m])",
    "der": "der(y, t) or der(y, t, 2)",
    **{name: f"{name}(y for x = 0 to L)" for name in ("integral", "maximum", "minimum", "argmax", "argmin")},
}
"""Each with its form."""
INFINITY = Node("inf")
_HIGHEST_ORDER = 8
_LINEAR = ("at", "der", "integral")
"""These act on each part of a complex value."""
_J = apply("imaginary", ONE)
_STEPPED_PEAK = re.compile(r"\b(?P<name>max|min)\((?P<body>[^\[]*?)\sfor\s+(?P<index>[rtxyzθ]|theta)\s*=")


def _is_balanced(text: str) -> bool:
    depths = list(accumulate(((one == "(") - (one == ")") for one in text), initial=0))
    return min(depths) == depths[-1] == 0


def stepped_peaks(rules: Iterable[Source]) -> Iterator[Diagnostic]:
    """`max` with `for` takes whole values only. Over a name like x, which is no subscript, a peak was likely meant."""
    for source in dict.fromkeys(rules):
        found = _STEPPED_PEAK.search(without_comment(source.text)) if "for" in source.text else None
        if found and _is_balanced(found["body"]):
            message = (
                f"{found['name']} in {source.place} tries only whole values of {found['index']}\n    {source.quote}\n"
                f"  For all values, write {found['name']}imum. For whole ones, call the index i."
            )
            yield Diagnostic("warning", "likely_misspelling", message, (), (source,))


def work_names(rule: Rule) -> str:
    """The work variables in it, run together. Only the rules of a check have any."""
    names = (node.data for node in walk(rule.statement) if node.kind in ("name", "element"))
    return "".join(name for name in names if LOCAL in name)


class Operators:
    def __init__(
        self, expander: Expanding, is_variable: Callable[[str], bool], is_complex: Callable[[Node], bool]
    ) -> None:
        self._expander, self._is_variable, self._is_complex = expander, is_variable, is_complex
        self.calls: dict[str, Node] = {}
        """By the variable that stands for it, each call as it would be typed."""
        self.of_checks: set[str] = set()
        self._rule: Rule | None = None

    def start(self, rule: Rule) -> None:
        """A check shares no variable with the rules, since it is taken out of the model again."""
        self._rule = rule

    @property
    def _check(self) -> str:
        return work_names(self._rule) if self._rule else ""

    def call(self, name: str, node: Node, scope: Scope) -> Node:
        args = node.args
        if scope.is_procedure:
            raise SheetError(
                f"{name} cannot stand in a procedure. Use it in a rule, and pass its result.", scope.source
            )
        if name == "der" and len(args) in (2, 3) and args[1].kind == "name":
            order = literal(self._expander.value(args[2], scope)) if args[2:] else 1
            if order not in range(1, _HIGHEST_ORDER + 1):
                raise SheetError(
                    f"the order of der must be a whole number from 1 to {_HIGHEST_ORDER}.", scope.source
                )
            result, coordinate = self._expander.value(args[0], scope), self._coordinate(args[1].data, scope)
            for _ in range(int(order or 1)):
                result = self._named(apply(name, result, coordinate), scope)
            return result
        if name == "at" and len(args) > 1 and all(arg.kind == "named" for arg in args[1:]):
            result = self._expander.value(args[0], scope)
            for arg in args[1:]:
                place = apply(
                    "=", self._coordinate(arg.data, scope), self._expander.value(arg.args[0], scope)
                )
                result = self._named(apply(name, result, place), scope)
            return result
        if name not in ("at", "der") and len(args) == 1 and (loop := args[0]).kind == "for":
            body = loop.args[0]
            result = (
                self.call(name, node._replace(args=(body,)), scope)
                if body.kind == "for"
                else self._expander.value(body, scope)
            )
            ends = (
                apply("=", self._coordinate(loop.data, scope), self._end(end, scope)) for end in loop.args[1:]
            )
            return self._named(apply(name, result, *ends), scope)
        other = (
            f" For the {'largest' if name == 'maximum' else 'least'} of several values, write {name[:3]}."
            * name.endswith("imum")
        )
        raise SheetError(f"{name} is written {OPERATORS[name]}.{other}", scope.source)

    def _coordinate(self, name: str, scope: Scope) -> Node:
        if (coordinate := self._expander.name(name, scope)).kind != "name":
            raise SheetError(
                f"{name} is a fixed number here, so it cannot be a coordinate. Use another name.",
                scope.source,
            )
        return coordinate

    def _end(self, node: Node, scope: Scope) -> Node:
        if node.kind == "neg" and (end := self._end(node.args[0], scope)) == INFINITY:
            return negate(end)
        is_infinite = (
            node.kind == "name"
            and node.data.lower() in ("inf", "infinity")
            and not self._is_variable(node.data)
        )
        return INFINITY if is_infinite else self._expander.value(node, scope)

    def _named(self, tree: Node, scope: Scope) -> Node:
        if tree.kind in _LINEAR and self._is_complex(tree.args[0]):
            body, *places = tree.args
            real, imaginary = (
                self._named(apply(tree.kind, _part(part, body), *places), scope) for part in PARTS
            )
            return apply("+", real, apply("*", _J, imaginary))
        # A derivative is there whether or not a condition holds.
        guards = () if tree.kind == "der" else scope.guards
        digest = hashlib.sha256(
            f"{expression_text(tree)}{list(map(expression_text, guards))}{self._check}".encode(
                errors="replace"
            )
        )
        if (key := f"{tree.kind}{LOCAL}{digest.hexdigest()[:16]}") not in self.calls:
            self.calls[key] = typed = _as_typed(replace_leaves(tree, "name", self._spelled))
            self._expander.spellings[key] = expression_text(typed)
            self.of_checks.update([key] if self._check else [])
            self._expander.set_aside(
                Tree(apply("=", variable(key), tree), scope.source), Scope(scope.source, guards=guards)
            )
        return variable(key)

    def _spelled(self, key: str) -> Node:
        family, bracket, index = key.partition("[")
        return self.calls.get(key) or variable(self._expander.spellings.get(family, family) + bracket + index)


def _part(part: str, body: Node) -> Node:
    """Of an operator's own value it is a variable already."""
    if body.kind == "+" and len(body.args) == 2 and body.args[1].kind == "*" and body.args[1].args[0] is _J:
        return body.args[0] if part == "re" else body.args[1].args[1]
    return apply(part, body)


def _as_typed(tree: Node) -> Node:
    kind, (body, *rest) = tree.kind, tree.args
    if kind == "der":
        is_repeated = body.kind == "call" and body.data == "der" and body.args[1] == rest[0]
        order = (body.args[2] if body.args[2:] else ONE).data + 1 if is_repeated else 1
        args = (body.args[0], rest[0], ONE._replace(data=order)) if is_repeated else tree.args
        return Node("call", args, kind)
    name, ends = (
        rest[0].args[0].data,
        [replace_leaves(place.args[1], "inf", lambda _: variable("inf")) for place in rest],
    )
    if kind == "at":
        return Node("call", (body, Node("named", tuple(ends), name)), kind)
    return Node("call", (Node("for", (body, *ends), name),), kind)
