"""Each use of a procedure, written out with locals of its own, so that its units are inferred as a rule's are."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

from backsolve.algebra.form import RuleCase
from backsolve.algebra.procedure import Expression, Instruction, Procedure, ProcedureCall
from backsolve.algebra.tape import Tape
from backsolve.diagnostics import SheetError, Source
from backsolve.files.document import ProcedureFunction
from backsolve.language.names import key_of
from backsolve.language.procedures import Body, Line, all_lines
from backsolve.language.tree import ONE, ZERO, Node, apply, leaves, number, variable, walk
from backsolve.model.fluid_calls import FluidCalls
from backsolve.model.marks import Pattern
from backsolve.model.statements import COPY, Expanding, Scope, Tree
from backsolve.primitives.defined import call

_Pending = tuple[Pattern, tuple[str, ...]]
"""An assignment or a test that waits for its units."""


class Procedures:
    def __init__(self, expander: Expanding, fluids: FluidCalls) -> None:
        self._expander, self._fluids = expander, fluids
        self.patterns: list[Pattern] = []
        self._uses: list[Procedure] = []

    def results(self, name: Source, function: ProcedureFunction, node: Node, scope: Scope) -> list[Node]:
        expander = self._expander
        inner = replace(expander.inside(node, scope), guards=(), is_procedure=True)
        parameters: list[Hashable] = []
        args, counts = [], {}
        for parameter, arg in zip(function.arguments, node.args, strict=True):
            local = expander.name(parameter, inner)
            if arg.kind == "for" or expander.shape(arg, scope):
                values = expander.spread(arg, scope)
                counts[parameter] = len(values)
                parameters += [(local.data, at) for at in range(1, len(values) + 1)]
            else:
                values = [expander.value(arg, scope)]
                parameters.append(local.data)
            args += values
            self.patterns += dict.fromkeys(
                Tree(apply("=", local, expander.real(one, scope.source, name.text)), scope.source).pattern()[
                    0
                ]
                for one in values
            )
        _check_names(name, function)
        earlier, writer = expander.take_side(), _Writer(expander, inner, counts, self.patterns)
        body = writer.whole(function)
        for key, value in zip(parameters, args, strict=True):
            if isinstance(key, str):
                self._fluids.pass_on(key, value)
        results = [writer.local(result) for result in function.results]
        procedure = Procedure(name, parameters, [result.data for result in results], function.passes)
        procedure.body = body
        for tree in earlier:
            expander.set_aside(tree, inner)
        self._uses.append(procedure)
        for at, result in enumerate(results):
            expander.set_aside(
                Tree(apply("=", result, call(ProcedureCall(procedure, at), *args)), scope.source), scope
            )
        return results

    def compile(self, lowered: Callable[[Pattern], RuleCase]) -> None:
        def expression(pattern: Pattern, keys: tuple[str, ...]) -> Expression:
            case = lowered(pattern)
            used = leaves(node := case.guard or case.right, "slot")
            renumbered = RuleCase(None, ZERO, node).renumbered({old: new for new, old in enumerate(used)})
            return Expression(Tape([renumbered.right], len(used)), tuple(keys[at] for at in used))

        def compiled(body: Sequence[Instruction]) -> tuple[Instruction, ...]:
            return tuple(
                one._replace(
                    expressions=tuple(expression(*pending) for pending in one.expressions),
                    body=compiled(one.body),
                    otherwise=compiled(one.otherwise),
                )
                for one in body
            )

        for procedure in self._uses:
            procedure.body = compiled(procedure.body)


def _check_names(name: Source, function: ProcedureFunction) -> None:
    lines = list(all_lines(function.body))
    targets = [line.trees[0] for line in lines if line.kind in (":=", "for")]
    targets += [
        arg for line in lines if line.kind == "call" for arg in line.trees[0].args if arg.kind == "name"
    ]
    known = {*function.arguments, *(key_of(target.data) for target in targets)}
    for result in (result for result in function.results if result not in known):
        raise SheetError(f"{name.text} never sets its result {result}. Add: {result} := …", name)
    for key, (place, one) in function.variables.items():
        if key not in function.results and (one.min or one.max or one.warning or one.whole):
            raise SheetError(
                f'in a procedure, only a result can have limits. Test {place.text} with: if … then error "text"',
                place,
            )
    for line in lines:
        nodes = [node for tree in line.trees for node in walk(tree)]
        own = {"pi", *(key_of(node.data) for node in nodes if node.kind == "for")}
        for node in nodes:
            if node.kind in ("name", "element") and key_of(node.data) not in known | own:
                raise SheetError(
                    f"{node.data} has no value in {name.text}. Set it with :=, or add it to `arguments`.",
                    line.source,
                )


class _Writer:
    def __init__(
        self, expander: Expanding, scope: Scope, counts: dict[str, int], patterns: list[Pattern]
    ) -> None:
        """`counts` are the lengths of the arguments that are arrays."""
        self._expander, self._scope, self._counts, self._patterns = expander, scope, counts, patterns
        self._temporaries = 0

    def whole(self, function: ProcedureFunction) -> tuple[Instruction, ...]:
        """Outside all loops and branches a name may be set anew with another dimension, as in y := sqrt(y)."""
        instructions: list[Instruction] = []
        for line in function.body:
            target = line.trees[0] if line.kind == ":=" else ZERO
            if target.kind != "name" or key_of(target.data) in function.variables:
                instructions += self._line(line)
                continue
            value = self._written(line.trees[1], line.source, instructions)
            anew = self.local(self._temporary(target.data).data)
            self._scope = replace(self._scope, bound={**self._scope.bound, key_of(target.data): anew})
            instructions.append(self._set(anew, value, line.source))
        return tuple(instructions)

    def body(self, lines: Body) -> tuple[Instruction, ...]:
        return tuple(instruction for line in lines for instruction in self._line(line))

    def _pending(self, statement: Node, source: Source) -> _Pending:
        pattern, keys = Tree(statement, source).pattern()
        self._patterns.append(pattern)
        return pattern, keys

    def local(self, name: str) -> Node:
        return self._expander.name(name, self._scope)

    def _temporary(self, name: str) -> Node:
        self._temporaries += 1
        return variable(f"{name}{COPY}{self._temporaries}")

    def _set(self, target: Node, value: Node, source: Source) -> Instruction:
        return Instruction("set", source, (self._pending(apply("=", target, value), source),), target.data)

    def _fetched(self, node: Node, source: Source, before: list[Instruction]) -> Node:
        """The tree with a temporary for each element and sum, as their indices are known only in a run."""
        if node.kind == "element":
            indices, held = self._indices(node.args, source, before), self._temporary(node.data)
            target, array = self.local(held.data), self.local(node.data)
            self._pending(apply("=", target, array), source)
            before.append(Instruction("load", source, indices, target.data, array.data))
            return held
        if (
            node.kind == "call"
            and len(node.args) == 1
            and node.data.lower() in ("sum", "count", "min", "max")
        ):
            arg, function = node.args[0], node.data.lower()
            if arg.kind == "name" and (count := self._counts.get(key_of(arg.data))):
                items = tuple(Node("element", (number(at),), arg.data) for at in range(1, count + 1))
                if function == "count":
                    return number(count)
                return node._replace(args=tuple(self._fetched(item, source, before) for item in items))
            if arg.kind == "for" and function == "sum":
                total = self._temporary("sum")
                step = Line(":=", (total, apply("+", total, node._replace(args=arg.args[:1]))), source)
                loop = Line("for", (variable(arg.data), *arg.args[1:]), source, (step,))
                before += self.body((Line(":=", (total, ZERO), source), loop))
                return total
        return node._replace(args=tuple(self._fetched(arg, source, before) for arg in node.args))

    def _written(self, node: Node, source: Source, before: list[Instruction], is_test: bool = False) -> Node:
        write = self._expander.condition if is_test else self._expander.value
        tree = write(self._fetched(node, source, before), replace(self._scope, source=source))
        before += self._nested_calls()
        return tree

    def _nested_calls(self) -> list[Instruction]:
        return [
            self._set(tree.args[0], tree.args[1], source) for tree, source, _ in self._expander.take_side()
        ]

    def _indices(
        self, nodes: Sequence[Node], source: Source, before: list[Instruction]
    ) -> tuple[_Pending, ...]:
        return tuple(
            self._pending(apply("=", ONE, self._written(node, source, before)), source) for node in nodes
        )

    def _line(self, line: Line) -> Iterator[Instruction]:
        kind, trees, source = line.kind, line.trees, line.source
        before: list[Instruction] = []
        if kind == ":=":
            last = self._assigned(trees[0], self._written(trees[1], source, before), source, before)
        elif kind == "call":
            pairs = self._expander.results(
                self._fetched(trees[0], source, before), replace(self._scope, source=source)
            )
            if any(out.kind != "name" or COPY in out.data for out, _ in pairs):
                raise SheetError(
                    "in a procedure, each result of a `call` needs a plain name. Give it one.", source
                )
            # All are worked before any is set, as a result may take the name of an argument.
            held = [self.local(self._temporary(out.data).data) for out, _ in pairs]
            before += self._nested_calls()
            before += [self._set(one, result, source) for one, (_, result) in zip(held, pairs, strict=True)]
            *others, last = (
                self._assigned(out, one, source, before) for one, (out, _) in zip(held, pairs, strict=True)
            )
            before += others
        elif kind == "for":
            index = self.local(trees[0].data)
            self._pending(apply("=", index, ONE), source)
            last = Instruction(
                kind, source, self._indices(trees[1:], source, before), index.data, body=self.body(line.body)
            )
        elif kind in ("error", "warning"):
            last = Instruction(kind, source, text=line.text)
        else:
            test = self._written(trees[0], source, before, is_test=True)
            pending = (self._pending(apply("if", test, apply("=", ZERO, ZERO)), source),)
            otherwise, before = (
                (tuple(before), []) if kind == "while" else (self.body(line.otherwise), before)
            )
            last = Instruction(kind, source, pending, body=self.body(line.body), otherwise=otherwise)
        yield from (*before, last)

    def _assigned(self, target: Node, value: Node, source: Source, before: list[Instruction]) -> Instruction:
        instruction = self._set(self.local(target.data), value, source)
        if target.kind == "name":
            return instruction
        return instruction._replace(
            kind="store", expressions=(*self._indices(target.args, source, before), *instruction.expressions)
        )
