"""Rules as written to plain scalar statements: loops unrolled, sums written out, functions inlined."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import is_
from typing import TYPE_CHECKING

from backsolve import size_limits
from backsolve.diagnostics import SheetError, Source, did_you_mean
from backsolve.files.document import (
    AnyFunction,
    Declaration,
    Entry,
    ProcedureFunction,
    Rule,
    RuleFunction,
    TableFunction,
)
from backsolve.files.python_functions import Function, installed_function
from backsolve.fluids.properties import FUNCTIONS as FLUID_FUNCTIONS
from backsolve.language.names import (
    LOCAL,
    element_key,
    element_keys,
    element_run,
    is_element,
    key_of,
    part_keys,
)
from backsolve.language.tree import (
    COMPARISONS,
    LOGIC,
    ONE,
    PI,
    ZERO,
    Node,
    apply,
    depth,
    leaves,
    literal,
    node_of,
    number,
    replace_leaves,
    variable,
    walk,
)
from backsolve.model import complex_rules
from backsolve.model.budget import Budget
from backsolve.model.fluid_calls import FluidCalls
from backsolve.model.givens import Givens
from backsolve.model.operators import OPERATORS, Operators, work_names
from backsolve.model.sizes import Sizes, evaluated
from backsolve.model.statements import COPY, Scope, Statement, Tree, abstracted
from backsolve.model.tables import build_table
from backsolve.primitives import builtins
from backsolve.primitives.lookup import Lookup
from backsolve.units.using import read_using

if TYPE_CHECKING:
    from backsolve.model.procedures import Procedures
    from backsolve.model.python_calls import PythonCalls

_RUN_MARGIN = 4
_ARITY = {**builtins.ARITY, **complex_rules.FUNCTIONS}


def _unwrapped(statement: Node) -> tuple[Node, str | None]:
    return (statement.args[0], statement.data) if statement.kind == "using" else (statement, None)


def _is_built_in(call: Node) -> bool:
    return call.data.lower() in builtins.ARITY or call.data.lower() in builtins.SYNONYMS


class Expander:
    def __init__(
        self,
        givens: Givens,
        functions: Mapping[str, Entry[AnyFunction]],
        rules: Sequence[Rule],
    ) -> None:
        self._givens = givens
        self._functions = {key.lower(): entry for key, entry in functions.items()}
        self._tables: dict[str, Lookup] = {}
        for key, (name, function) in self._functions.items():
            if key in builtins.RESERVED:
                raise SheetError(f"{name.text} is a built-in function. Give yours another name.", name)
            if isinstance(function, TableFunction):
                self._tables[key] = build_table(name, function)
        self.spellings: dict[str, str] = {}
        subjects = (rule.statement.args[0] for rule in rules if rule.statement.kind == "=")
        self._defined = {
            element_key(key_of(one.data), one.args[0].data)
            for one in subjects
            if one.kind == "element" and one.args[0].kind == "number"
        }
        self.locals: dict[str, Entry[Declaration]] = {}
        self._sizes = Sizes(
            givens, rules, self.spellings, lambda node, source: self.value(node, Scope(source))
        )
        self.sizing = self._sizes.used
        self._side: list[Tree] = []
        self._budget = Budget(
            {
                key: item
                for key, (_, item) in self._functions.items()
                if isinstance(item, RuleFunction | ProcedureFunction)
            }
        )
        self._runs: dict[str, tuple[range, list[str]]] = {}
        self._calls = 0
        self._tag = ""
        self.has_functions = False
        """Other than tables and rule functions."""
        self.fluids = FluidCalls(self)
        self.complex = complex_rules.Splitter(givens, self.spellings)
        self.operators = Operators(
            self, lambda key: givens.is_given(key) or key in givens.declarations, self.complex.is_complex
        )

    @cached_property
    def procedures(self) -> "Procedures":
        from backsolve.model.procedures import Procedures

        return Procedures(self, self.fluids)

    @cached_property
    def _python(self) -> "PythonCalls":
        from backsolve.model.python_calls import PythonCalls

        return PythonCalls(self)

    def rule(self, rule: Rule) -> list[Statement]:
        # Locals are named after the rule's text, so that the order of rules changes nothing.
        # The work rules of one comparison share a text, so theirs are also named after the work variable.
        text = rule.source.text + (work_names(rule) if self._functions else "")
        self._tag, self._calls = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12], 0
        self.operators.start(rule)
        statement, units = _unwrapped(rule.statement)
        scope = Scope(rule.source, using=units)
        if swept := self._swept(statement, scope):
            return [swept._replace(using=units)]
        found: dict[Tree | None, Statement] = {}
        trees = [Tree(tree, rule.source, units) for tree in self._statement(statement, scope)]
        side = self.take_side()
        if self.complex.is_needed:
            side, trees = [], self.complex.split(side, trees, complex_rules.tag_of(rule.statement))
        for tree, source, using in [*side, *trees]:
            if (self._calls or statement.kind == "for") and depth(tree) > size_limits.NESTING:
                raise SheetError(
                    "with its functions written out, this rule nests too deeply. Split it.", source
                )
            shape, keys = abstracted(tree)
            # A long shape is slow to hash, and a lone statement need not be told from others.
            alike = Tree(shape, source, using) if side or len(trees) > 1 else None
            found.setdefault(alike, Statement(shape, [], source, using)).uses.append(keys)
        return list(found.values())

    def expression(self, node: Node, source: Source) -> Node:
        tree = self.value(node, Scope(source))
        if self.take_side():
            raise SheetError("this function cannot be used here. Give its result a name in a rule.", source)
        return self.real(tree, source, "this")

    def real(self, tree: Node, source: Source, taker: str) -> Node:
        return self.complex.expression(tree, source, taker)

    def take_side(self) -> list[Tree]:
        side, self._side = self._side, []
        return side

    def _statement(self, node: Node, scope: Scope) -> list[Node]:
        if node.kind == "for":
            return [
                tree for inner in self._passes(node, scope) for tree in self._statement(node.args[0], inner)
            ]
        if node.kind == "invoke":
            return [apply("=", self.value(out, scope), result) for out, result in self.results(node, scope)]
        if node.kind == "=":
            self._budget.spend(1, 0, scope.source)
            return [apply("=", *(self.value(side, scope) for side in node.args))]
        test = self.condition(node.args[0], scope)
        uses_index = any(key_of(name) in scope.indices for name in leaves(node.args[0], "name"))
        if (settled := self._settled(test, uses_index)) is not None:
            arm = node.args[1:2] if settled else node.args[2:]
            return self._statement(arm[0], scope) if arm else []
        tests = (test, apply("not", test))
        arms = [
            self._statement(arm, replace(scope, guards=(*scope.guards, guard)))
            for guard, arm in zip(tests, node.args[1:], strict=False)
        ]
        if all(len(arm) == 1 for arm in arms):
            return [apply("if", test, *(arm[0] for arm in arms))]
        return [apply("if", guard, tree) for guard, arm in zip(tests, arms, strict=False) for tree in arm]

    def condition(self, node: Node, scope: Scope) -> Node:
        if node.kind in LOGIC:
            return Node(node.kind, tuple(self.condition(arg, scope) for arg in node.args))
        if node.kind in COMPARISONS:
            return Node(node.kind, tuple(self.value(arg, scope) for arg in node.args))
        value = self.value(node, scope)
        return value if value.kind == "known" else apply("<>", value, ZERO)

    def _settled(self, test: Node, uses_index: bool) -> bool | None:
        """The outcome of a test on `given` or on a loop index, whose dead branch may name no real element."""
        if uses_index:
            test = replace_leaves(
                test, "name", lambda key: number(self.sizing[key]) if key in self.sizing else variable(key)
            )
        value = evaluated(test)
        return None if value is None else bool(value)

    def _bounds(self, loop: Node, scope: Scope) -> range:
        first, last = (self._whole_number(bound, scope) for bound in loop.args[1:])
        if last - first >= size_limits.ARRAY_SIZE:
            raise SheetError(
                f"this range has over {size_limits.ARRAY_SIZE:,} values. Shorten it.", scope.source
            )
        indices = range(first, last + 1)
        self._budget.spend(0, len(indices) * sum(1 for _ in walk(loop.args[0])), scope.source)
        return indices

    def _passes(self, loop: Node, scope: Scope) -> Iterator[Scope]:
        key = key_of(loop.data)
        for index in self._budget.metered(self._bounds(loop, scope), scope.source):
            yield replace(scope, bound={**scope.bound, key: number(index)}, indices=scope.indices | {key})

    def _swept(self, loop: Node, scope: Scope) -> Statement | None:
        """A plain indexed equation keeps one shape for all its indices, so it is written out just once."""
        if loop.kind != "for" or loop.args[0].kind != "=":
            return None
        body, index = loop.args[0], key_of(loop.data)
        for node in walk(body):
            is_complex = node.kind in ("name", "element") and key_of(node.data) in self._givens.complex
            if (
                is_complex
                or node.kind in ("for", "imaginary")
                or (
                    node.kind == "call"
                    and (
                        node.data.lower() in self._functions
                        or node.data.lower() in ("given", "known")
                        or not _is_built_in(node)
                    )
                )
            ):
                return None
        indices = self._bounds(loop, scope)
        if not indices:
            return None
        columns: dict[str, list[str]] = {}
        markers: dict[Node, Node] = {}

        def marked(node: Node) -> Node | None:
            if node.kind == "name" and key_of(node.data) == index:
                column = self._run_of(LOCAL, indices)
            elif node.kind == "element":
                offset = self._offset(node, index, scope)
                if offset is None:
                    return None
                self._element(node.data, [indices[0] + offset], scope)
                self._element(node.data, [indices[-1] + offset], scope)
                column = self._run_of(key_of(node.data), range(indices.start + offset, indices.stop + offset))
            else:
                args = [markers.get(arg) or marked(arg) for arg in node.args]
                return None if None in args else Node(node.kind, tuple(arg for arg in args if arg), node.data)
            columns[column[0]] = column
            return markers.setdefault(node, Node("marker", (), column[0]))

        if (template := marked(body)) is None:
            return None
        self._budget.spend(len(indices), 0, scope.source)
        shape, keys = abstracted(self._statement(template, scope)[0])
        if any(is_element(key) and key not in columns for key in keys):
            return None
        filled = [columns.get(key) or [key] * len(indices) for key in keys]
        return (
            Statement(shape, list(zip(*filled, strict=True)), scope.source, is_swept=True) if keys else None
        )

    def _run_of(self, array: str, indices: range) -> list[str]:
        """The keys of these elements. Runs that overlap, as those of u[i] and u[i+1] do, share their text."""
        known, keys = self._runs.get(array, (range(0), []))
        if not (known and known.start <= indices.start and indices.stop <= known.stop):
            known = range(indices.start - _RUN_MARGIN, indices.stop + _RUN_MARGIN)
            self._runs[array] = known, (keys := element_run(array, known))
        return keys[indices.start - known.start : indices.stop - known.start]

    def _offset(self, element: Node, index: str, scope: Scope) -> int | None:
        """The constant k of an element written as T[i + k]."""
        terms = element.args[0].args if element.args[0].kind == "+" else element.args[:1]
        rest = [term for term in terms if not (term.kind == "name" and key_of(term.data) == index)]
        if (
            len(element.args) > 1
            or len(terms) - len(rest) != 1
            or any(literal(term) is None for term in rest)
        ):
            return None
        return self._whole_number(Node("+", (ZERO, *rest)), scope)

    def value(self, node: Node, scope: Scope) -> Node:
        match node.kind:
            case "name":
                return self.name(node.data, scope)
            case "number":
                return node
            case "marker":
                return variable(node.data)
            case "element":
                return self._element(node.data, [self._whole_number(arg, scope) for arg in node.args], scope)
            case "call":
                return self._call(node, scope)
            case "imaginary" | "polar":
                self._meet_complex(scope)
            case "for":
                raise SheetError(
                    "`for` goes after a whole rule, or inside sum, min, max or integral.", scope.source
                )
            case "named":
                raise SheetError(
                    f"this function takes no named values. Remove `{node.data} =`.", scope.source
                )
        args = tuple([self.value(arg, scope) for arg in node.args])
        return node if all(map(is_, args, node.args)) else node_of((node.kind, args, node.data))

    def _meet_complex(self, scope: Scope) -> None:
        if scope.is_procedure:
            raise SheetError(
                "a procedure works in real numbers. Pass it re(Z) and im(Z), or make it a function with `rules`.",
                scope.source,
            )
        self.complex.is_needed = True

    def name(self, name: str, scope: Scope) -> Node:
        key = key_of(name)
        if key in scope.bound:
            return scope.bound[key]
        if key == "pi" and (
            scope.calls or not (self._givens.is_given(key) or key in self._givens.declarations)
        ):
            return PI
        if scope.calls:
            function = self._functions[scope.calls[-1]]
            assert isinstance(function.value, RuleFunction | ProcedureFunction)
            declared = function.value.variables.get(key)
            local = f"{scope.calls[-1]}.{key}{scope.local_suffix}"
            self.spellings[local] = f"{function.name.text}.{name.partition(COPY)[0]}"
            self.locals |= {local: declared} if declared else {}
            return variable(local)
        self.spellings.setdefault(key, name)
        return variable(key)

    def _array(self, name: str, scope: Scope) -> str:
        array = self.name(name, scope)
        if array.kind != "name" or is_element(array.data):
            raise SheetError(
                f"{name} is not an array here. Remove the brackets, or pass an array.", scope.source
            )
        return str(array.data)

    def _element(self, name: str, indices: list[int], scope: Scope) -> Node:
        array = self._array(name, scope)
        key, shape = element_key(array, *indices), self._givens.shapes.get(array)
        if shape and not (
            len(indices) == len(shape)
            and all(0 < at <= size for at, size in zip(indices, shape, strict=True))
        ):
            # A typed array starts at 1, but the sheet may give it an earlier element apart.
            is_apart = (
                len(indices) == len(shape) == 1
                and indices[0] < 1
                and (
                    key in self._givens.inputs
                    or part_keys(key)[0] in self._givens.inputs
                    or key in self._defined
                )
            )
            if not is_apart:
                first, last = (",".join(map(str, corner)) for corner in ([1] * len(shape), shape))
                raise SheetError(
                    f"{element_key(name, *indices)} does not exist: its elements are {first} to {last}. Correct the index or its range.",
                    scope.source,
                )
        return variable(key)

    def shape(self, node: Node, scope: Scope) -> tuple[int, ...] | None:
        named = self.name(node.data, scope) if node.kind == "name" else ZERO
        return self._givens.shapes.get(named.data) if named.kind == "name" else None

    def _call(self, node: Node, scope: Scope) -> Node:
        name = key_of(node.data).lower()
        name = builtins.SYNONYMS.get(name, name)
        if name not in self._functions and name in FLUID_FUNCTIONS:
            self.has_functions = True
            return self.fluids.call(name, node, scope)
        if name not in self._functions and name in OPERATORS:
            return self.operators.call(name, node, scope)
        if name not in self._tables and (name in self._functions or name not in _ARITY):
            return self.results(node, scope)[0][1]
        wanted = 1 if name in self._tables else _ARITY[name]
        if len(node.args) != (max(len(node.args), 1) if wanted is None else wanted):
            product = f" To multiply, write {node.data}*(...)." if wanted == 0 else " Correct the call."
            takes = "at least 1" if wanted is None else wanted
            raise SheetError(
                f"{node.data} takes {takes} argument(s), not {len(node.args)}.{product}", scope.source
            )
        if name in ("given", "known"):
            return self._status(name, node.args[0], scope)
        if name == "count":
            if (shape := self.shape(node.args[0], scope)) is None:
                raise SheetError(
                    "count needs an array that is given under `inputs`, like [1, 2, 3].", scope.source
                )
            return number(shape[0])
        if wanted is None:
            terms = tuple(term for arg in node.args for term in self.spread(arg, scope))
            if not terms and name != "sum":
                raise SheetError(f"{name} is taken over an empty range. Correct the range.", scope.source)
            return Node("+" if name == "sum" else name, terms) if terms else ZERO
        args = tuple(self.value(arg, scope) for arg in node.args)
        if name in self._tables:
            return Node("function", args, self._tables[name])
        if name in complex_rules.FUNCTIONS:
            self._meet_complex(scope)
        return apply("exp", ONE) if name == "e" else Node(name, args)

    def spread(self, node: Node, scope: Scope) -> list[Node]:
        if node.kind == "for":
            return [term for inner in self._passes(node, scope) for term in self.spread(node.args[0], inner)]
        if shape := self.shape(node, scope):
            self._budget.spend(0, math.prod(shape), scope.source)
            return list(map(variable, element_keys(self._array(node.data, scope), shape)))
        return [self.value(node, scope)]

    def _status(self, test: str, arg: Node, scope: Scope) -> Node:
        named = self.value(Node("name", (), arg.data) if arg.kind == "symbol" else arg, scope)
        if named.kind != "name":
            raise SheetError(f"{test} takes the name of a variable, as in {test}(x).", scope.source)
        return apply("known", named) if test == "known" else number(self._givens.is_given(named.data))

    def _function(self, call: Node, source: Source) -> Entry[AnyFunction]:
        name = key_of(call.data).lower()
        if name not in self._functions and (installed := installed_function(name)):
            self._functions[name] = Entry(source._replace(text=call.data), installed)
        if name in self._functions and name not in self._tables:
            return self._functions[name]
        if call.kind == "invoke":
            hint = did_you_mean(
                name, self._functions.keys() - self._tables.keys(), "Define it under `functions`."
            )
            raise SheetError(f"there is no rule function or procedure named {call.data}. {hint}", source)
        known = [*_ARITY, *self._functions, *FLUID_FUNCTIONS, *OPERATORS]
        similar = did_you_mean(name, known) if len(name) > 2 else ""
        hint = f"{similar} To multiply, write {call.data}*(...); to define it, add it under `functions`" + (
            ", or hand it in from Python with --functions." if len(name) > 2 else "."
        )
        raise SheetError(f"there is no function named {call.data}. {hint.strip()}", source)

    def results(self, call: Node, scope: Scope) -> list[tuple[Node, Node]]:
        """Each result of a function that is not built in, with the argument of `call` that is to take it."""
        name, function = self._function(call, scope.source)
        assert not isinstance(function, TableFunction)
        if isinstance(function, RuleFunction):
            result = self._inline(call, function, scope)
            return [(ZERO, result)] if call.kind == "call" else []
        self.has_functions = True
        taken, count = len(function.arguments), len(function.results) or 1
        if call.kind == "call" and count > 1:
            raise SheetError(
                f"{call.data} has {count} results. Write: call {call.data}(its arguments, then a name for each result).",
                scope.source,
            )
        if len(call.args) != taken + count * (call.kind == "invoke"):
            own = isinstance(function, ProcedureFunction)
            wanted = f"({', '.join(function.arguments)})" if own else f"{taken} argument(s)"
            then = f", and in a `call` then {count} result(s)" * (call.kind == "invoke")
            raise SheetError(f"{call.data} takes {wanted}{then}. Pass one value for each.", scope.source)
        bare = call._replace(args=call.args[:taken])
        results = (
            self._python.results(name.text, function, bare, scope)
            if isinstance(function, Function)
            else self.procedures.results(name, function, bare, scope)
        )
        return list(zip(call.args[taken:] or [ZERO], results, strict=True))

    def inside(self, call: Node, scope: Scope) -> Scope:
        """The scope of a function's own names, in one call of it."""
        name = key_of(call.data).lower()
        if name in scope.calls or len(scope.calls) >= size_limits.FUNCTION_DEPTH:
            trouble = (
                "calls itself" if name in scope.calls else f"is over {size_limits.FUNCTION_DEPTH} calls deep"
            )
            remedy = "with a loop" if scope.is_procedure else "as an indexed rule with `for`"
            raise SheetError(f"the function {call.data} {trouble}. Write it {remedy}.", scope.source)
        self._calls += 1
        self._budget.call(name, scope.source)
        suffix = f"{LOCAL}{self._tag}.{self._calls}"
        return Scope(scope.source, guards=scope.guards, calls=(*scope.calls, name), local_suffix=suffix)

    def set_aside(self, tree: Tree, scope: Scope) -> None:
        """A statement that the rule in hand brings with it."""
        guarded = apply("if", Node("and", scope.guards), tree.statement) if scope.guards else tree.statement
        self._side.append(tree._replace(statement=guarded))

    def _inline(self, call: Node, function: RuleFunction, scope: Scope) -> Node:
        if scope.is_procedure:
            raise SheetError(
                f"a procedure runs in order, so it cannot call the rule function {call.data}. Make that a procedure too.",
                scope.source,
            )
        inner = self.inside(call, scope)
        if len(call.args) != len(function.arguments):
            raise SheetError(
                f"{call.data} takes ({', '.join(function.arguments)}). Pass one value for each.", scope.source
            )
        if call.kind == "call" and not function.result:
            raise SheetError(
                f"{call.data} has no `result`. Name one, or write: call {call.data}(...).", scope.source
            )
        bound, trees = {}, []
        lists = (
            (rule.statement.data, rule.source) for rule in function.rules if rule.statement.kind == "using"
        )
        described = {*function.variables, *(name for item in lists for name in read_using(*item).named)}
        for parameter, arg in zip(function.arguments, call.args, strict=True):
            bound[parameter] = value = self.value(arg, scope)
            # A name of its own keeps a long argument from being copied into each use.
            if (value.args and literal(value) is None) or parameter in described:
                bound[parameter] = self.name(parameter, inner)
                trees.append(Tree(apply("=", bound[parameter], value), scope.source))
        for rule in function.rules:
            statement, using = _unwrapped(rule.statement)
            own = replace(inner, bound=bound, source=rule.source, using=using)
            trees += [Tree(tree, rule.source, using) for tree in self._statement(statement, own)]
        if scope.guards and any(tree.using != scope.using for tree in trees):
            raise SheetError(
                f"`if` and {call.data} cannot share a rule when one of them has `using`. "
                f"Give the result of {call.data} a name in a rule of its own.",
                scope.source,
            )
        for tree in trees:
            self.set_aside(tree, scope)
        return self.name(function.result, inner) if function.result else ZERO

    def _whole_number(self, node: Node, scope: Scope) -> int:
        return self._sizes.whole_number(self.value(node, scope), scope.source)
