"""Records a recording again with fewer operations. Tests and error bounds are most of them, and have much to spare."""

from collections import Counter
from collections.abc import Sequence

from backsolve.algebra.recording import Recording, Symbol
from backsolve.primitives.arithmetic import DOUBLES

_ROUNDS = 2
"""What one round takes as true simplifies the tests, which shows the next round more."""
_MOST_COPIED = 2
_PASSES_ON = {"add": 2, "subtract": 2, "multiply": 2, "divide": 1, "negative": 1, "absolute": 1, "sqrt": 1}
"""The result is not finite unless so many of the first arguments are."""

Terms = dict[int | None, Symbol]
"""A sum of values that vary, and of 1 under None, each with a factor that is the same in every row."""


def optimized(accepted: Symbol, outputs: Sequence[Symbol]) -> tuple[Symbol, list[Symbol]]:
    """The same rows are accepted. In the others, the outputs may be anything."""
    for _ in range(_ROUNDS):
        accepted, outputs = _Rewriting(accepted, outputs).taking_tests_as_passed()
    return _Rewriting(accepted, outputs).with_bounds_regrouped()


def _tests(accepted: Symbol) -> dict[int, set[bool]]:
    """The masks that must all be as they are here, for a row to be accepted."""
    found: dict[int, set[bool]] = {}
    waiting, seen = [accepted], set[int]()
    while waiting:
        mask = waiting.pop()
        if mask.operation.name != "bitwise_and":
            is_plain = mask.operation.name != "invert"
            found.setdefault(mask.at if is_plain else mask.args[0].at, set()).add(is_plain)
        elif mask.at not in seen:
            seen.add(mask.at)
            waiting += mask.args
    return found


def _tested_finite(mask: Symbol) -> Symbol | None:
    if mask.operation.name != "less" or mask.args[1].constant != float("inf"):
        return None
    size = mask.args[0]
    return (
        size.args[0]
        if size.operation.name == "absolute"
        else size
        if mask.recording.is_size[size.at]
        else None
    )


class _Rewriting:
    def __init__(self, accepted: Symbol, outputs: Sequence[Symbol]) -> None:
        self._old, self._new, self._outputs = accepted.recording, Recording(), outputs
        self._tests = _tests(accepted)
        self._uses = Counter([*self._tests, *(output.at for output in outputs)])
        for at in range(len(self._old.operations) - 1, -1, -1):
            self._uses.update(self._old.operations[at].args if at in self._uses else ())
        self._symbols: dict[int, Symbol] = {}
        self._sums: dict[int, Terms] = {}
        self._finite: set[int] = set()
        """Only these are split into factors. If another overflows, nothing but its infinite bound may show it."""
        self._passed = [self._new.symbol(True, as_mask=True)] * 2
        """The tests so far that are the same in every row, and those that vary."""

    def taking_tests_as_passed(self) -> tuple[Symbol, list[Symbol]]:
        """Each is still made, taking only those before it as passed. So the first that a row fails is made rightly."""
        for at in sorted(self._uses):
            self._symbols[at] = self._copied(at)
            if at in self._tests:
                self._test(at)
                self._symbols[at] = self._new.symbol(True in self._tests[at], as_mask=True)
        return self._finished()

    def with_bounds_regrouped(self) -> tuple[Symbol, list[Symbol]]:
        """An error bound need not be rounded as it was written, so its factors are gathered, and worked just once."""
        old, bounds = self._old, self._bounds()
        finite, implied = self._finite_and_implied(bounds)
        for at in sorted(self._uses):
            if at in bounds and old.varies[at] and (terms := self._gathered(at)):
                self._sums[at] = terms
                # A longer sum that several others use is worked once, and is one term of theirs.
                if self._uses[at] > 1 and len(terms.keys() - {None}) > _MOST_COPIED:
                    self._symbol(at)
                    del self._sums[at]
            else:
                self._symbols[at] = self._copied(at)
                if at in finite:
                    self._finite.add(self._symbols[at].at)
            if at in self._tests and at not in implied:
                self._test(at)
        return self._finished()

    def _bounds(self) -> set[int]:
        bounds = set[int]()
        for at in sorted(self._uses):
            name, args, data = self._old.operations[at]
            is_seed = name == "error" or (name == "number" and float(data) == DOUBLES.epsilon)
            if is_seed or (self._old.is_size[at] and not bounds.isdisjoint(args)):
                bounds.add(at)
        return bounds

    def _finite_and_implied(self, bounds: set[int]) -> tuple[set[int], set[int]]:
        """The values that are finite in every accepted row, and the tests that others make needless."""
        masks = [Symbol(self._old, at) for at, wanted in self._tests.items() if wanted == {True}]
        tested = {mask.at: value.at for mask in masks if (value := _tested_finite(mask)) is not None}
        finite, follows = set(tested.values()), set[int]()
        for at in sorted(self._uses, reverse=True):
            name, args, _ = self._old.operations[at]
            if (at in finite or at in follows) and at not in bounds:
                follows.update(args[: _PASSES_ON.get(name, 0)])
        implied = {at for at, value in tested.items() if value in follows}
        for mask in masks:
            name, args, _ = mask.operation
            if name == "equal" and args[0] == args[1] and (args[0] in finite or args[0] in follows):
                implied.add(mask.at)
        return finite | follows, implied

    def _test(self, at: int) -> None:
        mask = self._symbols[at]
        for wanted in self._tests[at]:
            self._passed[self._new.varies[mask.at]] &= mask if wanted else ~mask

    def _finished(self) -> tuple[Symbol, list[Symbol]]:
        return self._passed[0] & self._passed[1], [self._symbol(output.at) for output in self._outputs]

    def _copied(self, at: int) -> Symbol:
        name, args, data = self._old.operations[at]
        return self._new.apply(name, *map(self._symbol, args)) if args else self._new.put(name, data=data)

    def _symbol(self, at: int) -> Symbol:
        if at not in self._symbols:
            total = self._sums[at].get(None, self._new.symbol(0))
            for value, factor in self._sums[at].items():
                total = total if value is None else total + factor * Symbol(self._new, value)
            self._symbols[at] = total
        return self._symbols[at]

    def _gathered(self, at: int) -> Terms | None:
        old = self._old
        name, args, _ = old.operations[at]
        if name == "add":
            return _added(*map(self._terms, args))
        if name in ("multiply", "divide"):
            value, factor = args[::-1] if name == "multiply" and old.varies[args[1]] else args
            if old.varies[factor]:
                return None
            return {
                key: self._new.apply(name, own, self._symbol(factor))
                for key, own in self._terms(value).items()
            }
        if name == "where" and not old.varies[args[0]] and old.operations[args[1]].data == "inf":
            unbounded = self._new.apply("where", self._symbol(args[0]), self._symbol(args[1]), 0)
            return _added({None: unbounded}, self._terms(args[2]))
        return None

    def _terms(self, at: int) -> Terms:
        if at in self._sums:
            return self._sums[at]
        varies, size, factor = self._new.varies, self._symbols[at], self._new.symbol(1)
        while varies[size.at]:
            inner = size.args[0] if size.operation.name == "absolute" else size
            name, parts = inner.operation.name, inner.args
            parts = parts[::-1] if name == "multiply" and varies[parts[1].at] else parts
            if name not in ("multiply", "divide") or varies[parts[1].at] or inner.at not in self._finite:
                break
            size, factor = abs(parts[0]), self._new.apply(name, factor, abs(parts[1]))
        return {size.at: factor} if varies[size.at] else {None: size}


def _added(one: Terms, other: Terms) -> Terms:
    return one | {key: factor + one[key] if key in one else factor for key, factor in other.items()}
