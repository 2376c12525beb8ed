"""The grammar of rules and expressions."""

import re
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from backsolve import size_limits
from backsolve.diagnostics import SheetError, Source
from backsolve.disk_cache import DiskCache
from backsolve.language.names import NAME, valid_name
from backsolve.language.tree import COMPARISONS, LOGIC, Node, depth, negate, node_of, variable
from backsolve.language.typography import plain

if TYPE_CHECKING:
    from lark import Lark

# The lexer is contextual, so `To` and `If` remain ordinary names wherever a name can stand.
_GRAMMAR = r"""
?rule: statement
     | rule _FOR NAME "=" sum _TO sum              -> loop
     | rule USING                                  -> using
?statement: either
     | _IF either _THEN statement                  -> branch
     | _IF either _THEN statement _ELSE statement  -> branch
     | _CALL NAME "(" _arguments ")"               -> invoke
?either: both (_OR both)*
?both: denial (_AND denial)*
?denial: comparison | _NOT denial                  -> deny
?comparison: sum (relation sum)*
!relation: "=" | "==" | "<" | "<=" | ">" | ">=" | "<>" | "!="
?sum: product (sign product | TERMS)*
!sign: "+" | "-"
?product: signed (times signed)*
!times: "*" | "·" | "/"
?signed: power | sign signed
?power: atom | atom ("^" | "**") signed
?atom: NUMBER                                      -> number
     | QUANTITY                                    -> quantity
     | IMAGINARY                                   -> imaginary
     | NAME                                        -> name
     | (SYMBOL | QUOTED)                           -> symbol
     | NAME "[" _arguments "]"                     -> element
     | NAME "(" _arguments? ")"                    -> call
     | "(" either ")"
_arguments: argument ("," argument)*
?argument: either | argument _FOR NAME "=" sum _TO sum -> loop

_IF.2: /if\b(?!\s*[=*+\/^<>),])(?=.*\bthen\b)/i
_CALL.2: /call(?=\s+\w+\s*\()/i
_NOT.2: /not(?=\s*\(|\s+\w)/i
_THEN: /then\b/i
_ELSE: /else\b/i
_AND: /and\b/i
_OR: /or\b/i
_FOR: /for\b/i
_TO: /to\b/i
USING.2: /using\s*\[[^\[\]]*\]/i
QUANTITY.2: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*\[[^\[\]]*\]/
IMAGINARY.2: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?j\b(\s*\[[^\[\]]*\])?/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[^\W\d]\w*/
SYMBOL: /'\w+'?/
QUOTED.2: /"[^"]+"|'\w+[-:(][^\s',=]*'/
%ignore /\s+/
"""
DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
"""The grammar's NUMBER, for those who look for one in other text."""
_TERM = rf" *+([-+]) *+(?:(?>({DECIMAL})) *+\* *+)?([^\W\d]\w*+)(?= *+(?:[-+=)]|$))"
_GRAMMAR += rf"TERMS.2: /(?=[-+])(?:{_TERM}){{4,}}+/"
"""A run of terms such as `+ 2*x` is one token, as a large linear system has too many to take one by one."""
_MEMORY = DiskCache("rules", __file__)
_SAME_RELATION = {"==": "=", "!=": "<>"}
_BRACKET = re.compile(r"[][()]")
_NOT_VALUES = COMPARISONS | LOGIC | {"if", "invoke"}
_COMMENT = re.compile(r"[;#].*", re.DOTALL)


def decimal_value(text: str) -> Fraction:
    """The exact value of a decimal number; ValueError if it is beyond what a double can hold."""
    whole, _, part = text.partition(".")
    if len(text) < 30 and (whole + part).isdecimal():
        return Fraction(int(whole + part), 10 ** len(part))
    if len(text) > 400 or re.search(r"[eE][-+]?0*[1-9]\d{3}", text):
        raise ValueError(text)
    value = Decimal(text)
    if value and not -308 <= value.adjusted() <= 307:
        raise ValueError(text)
    return Fraction(value) if value else Fraction(0)


@lru_cache(maxsize=4096)
def _number(text: str) -> Node:
    return Node("number", (), decimal_value(text))


class _Builder:
    """Lark calls these as it parses, so no parse tree is built."""

    def number(self, parts: list[str]) -> Node:
        return _number(str(parts[0]))

    def quantity(self, parts: list[str]) -> Node:
        digits, _, unit = parts[0][:-1].partition("[")
        return Node("quantity", (self.number([digits.strip()]),), unit.strip())

    def imaginary(self, parts: list[str]) -> Node:
        digits, _, unit = parts[0].partition("j")
        return Node("imaginary", (self.quantity([digits + unit]) if unit else self.number([digits]),))

    def name(self, parts: list[str]) -> Node:
        return variable(str(parts[0]))

    def symbol(self, parts: list[str]) -> Node:
        return Node("symbol", (), parts[0].strip("'\""))

    def element(self, parts: list[Any]) -> Node:
        return Node("element", tuple(parts[1:]), str(parts[0]))

    def call(self, parts: list[Any]) -> Node:
        if parts[0].lower() in ("and", "or") and parts[1:]:
            return Node(parts[0].lower(), tuple(parts[1:]))
        return Node("call", tuple(map(_named, parts[1:])), str(parts[0]))

    def invoke(self, parts: list[Any]) -> Node:
        return Node("invoke", tuple(parts[1:]), str(parts[0]))

    def sign(self, parts: list[str]) -> str:
        return _SAME_RELATION.get(parts[0], str(parts[0]))

    relation = times = sign

    def power(self, parts: list[Node]) -> Node:
        return Node("^", tuple(parts))

    def signed(self, parts: list[Any]) -> Node:
        operand: Node = parts[1]
        return negate(operand) if parts[0] == "-" else operand

    def product(self, parts: list[Any]) -> Node:
        factors: list[Node] = [parts[0]]
        for operator, operand in zip(parts[1::2], parts[2::2], strict=True):
            if operator == "/":
                factors = [Node("/", (_joined("*", factors), operand))]
            else:
                factors.append(operand)
        return _joined("*", factors)

    def sum(self, parts: list[Any]) -> Node:
        terms, rest = [parts[0]], iter(parts[1:])
        for mark in rest:
            if len(mark) == 1:
                terms.append(self.signed([mark, next(rest)]))
                continue
            for sign, factor, name in re.findall(_TERM, mark):
                term = node_of(("*", (_number(factor), variable(name)), None)) if factor else variable(name)
                terms.append(term if sign == "+" else node_of(("neg", (term,), None)))
        return Node("+", tuple(terms))

    def comparison(self, parts: list[Any]) -> Node:
        pairs = [Node(parts[at], (parts[at - 1], parts[at + 1])) for at in range(1, len(parts), 2)]
        return _joined("and", pairs)

    def deny(self, parts: list[Node]) -> Node:
        return Node("not", tuple(parts))

    def both(self, parts: list[Node]) -> Node:
        return Node("and", tuple(parts))

    def either(self, parts: list[Node]) -> Node:
        return Node("or", tuple(parts))

    def branch(self, parts: list[Node]) -> Node:
        return Node("if", tuple(parts))

    def loop(self, parts: list[Any]) -> Node:
        if parts[0].kind == "using":
            using: Node = parts[0]
            return using._replace(args=(self.loop([using.args[0], *parts[1:]]),))
        return Node("for", (parts[0], parts[2], parts[3]), str(parts[1]))

    def using(self, parts: list[Any]) -> Node:
        return Node("using", (parts[0],), parts[1][:-1].partition("[")[2].strip())


def _named(arg: Node) -> Node:
    is_named = arg.kind == "=" and arg.args[0].kind == "name"
    return Node("named", arg.args[1:], arg.args[0].data) if is_named else arg


def _joined(kind: str, nodes: list[Node]) -> Node:
    return nodes[0] if len(nodes) == 1 else Node(kind, tuple(nodes))


@cache
def _parser() -> "Lark":
    from lark import Lark

    builder: Any = _Builder()
    return Lark(_GRAMMAR, parser="lalr", start="rule", transformer=builder)


def without_comment(text: str) -> str:
    return _COMMENT.sub("", text).strip()


def parse_rule(source: Source) -> Node:
    tree = _parse(without_comment(source.text), source)
    _check_statement(tree.args[0] if tree.kind == "using" else tree, source)
    return tree


def parse_expression(text: str, source: Source) -> Node:
    tree = _parse(text, source)
    _check_value(tree, source)
    return tree


def parse_condition(source: Source) -> Node:
    tree = _parse(without_comment(source.text), source)
    _check_condition(tree, source)
    return tree


def _parse(text: str, source: Source) -> Node:
    """Loading lark and building its tables takes longer than all the rest of a small solve."""
    if len(text) > size_limits.RULE_LENGTH:
        raise SheetError(f"this is over {size_limits.RULE_LENGTH:,} characters long. Split it up.", source)
    text = plain(text)
    if kept := _MEMORY.recall(text):
        return _from_json(kept)
    tree = _parse_afresh(text, source)
    if _MEMORY.wants(text):
        _MEMORY.keep(text, _to_json(tree))
    return tree


def _to_json(node: Node) -> list[Any]:
    data = node.data.as_integer_ratio() if node.kind == "number" else node.data
    return [node.kind, data, *map(_to_json, node.args)]


def _from_json(kept: list[Any]) -> Node:
    kind, data, *args = kept
    return Node(kind, tuple(map(_from_json, args)), Fraction(*data) if kind == "number" else data)


def _parse_afresh(text: str, source: Source) -> Node:
    from lark import UnexpectedInput

    too_deep = SheetError(
        f"this nests more than {size_limits.NESTING} levels deep. Give its parts names of their own.", source
    )
    if (
        max(accumulate(1 if mark in "([" else -1 for mark in _BRACKET.findall(text)), default=0)
        > size_limits.NESTING
    ):
        raise too_deep
    try:
        tree: Any = _parser().parse(text)
    except UnexpectedInput as error:
        at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
        raise SheetError(_syntax_fault(text, len(text) if at_end else error.pos_in_stream), source) from None
    except ValueError:
        raise SheetError("a number here is out of range. Use 1e-308 to 1e307, or 0.", source) from None
    assert isinstance(tree, Node)
    if depth(tree) > size_limits.NESTING:
        raise too_deep
    return tree


def _syntax_fault(text: str, position: int | None) -> str:
    before, after = text[:position].rstrip(), text[position:].strip()
    if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
        return "the brackets do not pair up. Add the missing one."
    if re.match(r"if\b", text, re.IGNORECASE) and not re.search(r"\bthen\b", text, re.IGNORECASE):
        return "`if` needs `then`. Write: if CONDITION then RULE else RULE."
    if re.match(r"using\b", after, re.IGNORECASE):
        return "`using` ends a rule, and takes its units in brackets: using [kW, rpm]."
    name = re.search(rf"{NAME}$", text[:position]), re.match(r"(?:['.,]\w*)+", text[position:])
    if name[0] and name[1] and (valid := valid_name(typed := name[0][0] + name[1][0])):
        return f"`{typed}` is not a name: a name has only letters, digits and _. Write {valid}."
    if re.search(r"\bfor\b.*\.\.", text):
        return "a range is written with `to`, as in: for i = 1 to n."
    if after.startswith("∠"):
        return "in a rule, polar form is written polar(size, angle), as in polar(230[V], 30[deg])."
    if before.endswith(")") and (bracketed := re.match(r"\[[^\[\]]*\]", after)):
        return f"only a number can have a unit in brackets. Write (...)*1{bracketed[0]}."
    if not after:
        return "this ends too early. Complete the expression."
    last, following = re.search(r"[\w.]{1,40}$|[)\]]$", before), re.match(r"[\w.]{1,40}|\(", after)
    if last and following:
        unit = (
            f", or {last[0]}[{following[0]}] for a unit"
            if last[0][0].isdigit() and after[0].isalpha()
            else ""
        )
        return f"an operator is missing. Write {last[0]}*{following[0]} to multiply{unit}."
    if re.search(r"\bfor\b", before) and re.match(r",\s*\w+\s*=.*\bto\b", after):
        return "each index has a `for` of its own, as in: for i = 1 to n for j = 1 to m."
    if after[0] == "," and before[-1:].isdigit():
        return "a comma cannot stand in a number here. Use a decimal point and no thousands separator."
    return f"cannot read this from `{after[:20]}` on. Use numbers, names, + - * / ^ and brackets."


def _check_statement(node: Node, source: Source) -> None:
    if node.kind == "using":
        raise SheetError("this rule has `using` twice. Put all its units in one list.", source)
    if node.kind == "for":
        _check_statement(node.args[0], source)
        values = node.args[1:]
    elif node.kind == "if":
        _check_condition(node.args[0], source)
        for arm in node.args[1:]:
            _check_statement(arm, source)
        return
    elif node.kind in ("=", "invoke"):
        values = node.args
    elif node.kind in COMPARISONS:
        raise SheetError("a rule is an equation. For a bound, set min or max under `variables`.", source)
    else:
        raise SheetError("a rule needs exactly one `=`. Write one equation to a rule.", source)
    for value in values:
        _check_value(value, source)


def _check_condition(node: Node, source: Source) -> None:
    if node.kind in LOGIC:
        for arg in node.args:
            _check_condition(arg, source)
    else:
        for value in node.args if node.kind in COMPARISONS else (node,):
            _check_value(value, source)


def _check_value(node: Node, source: Source, may_be_named: bool = False) -> None:
    if node.kind == "using":
        raise SheetError(
            "only a rule can have `using`. Give this a name in a rule, and use that here.", source
        )
    if node.kind in _NOT_VALUES or (node.kind == "named" and not may_be_named):
        raise SheetError(
            "a condition is not a number. Write a rule: if CONDITION then x = 1 else x = 0.", source
        )
    for arg in node.args:
        if arg.args:
            _check_value(arg, source, node.kind == "call" and len(node.args) > 1)
