"""A recording in LLVM's assembly language. The rows go through it in lots, and each lot through the stages in turn."""

import math
import struct
from collections.abc import Callable, Iterator, Sequence

from backsolve.algebra.recording import MASKS, NotCompilable, Recording
from backsolve.algebra.staging import Stage, staged

LOT = 64
"""So few rows that all that passes between stages stays in the nearest cache."""
_LANES = 8
_NUMBERS, _BITS, _WHOLES = (f"<{_LANES} x {kind}>" for kind in ("double", "i1", "i64"))

_INSTRUCTIONS = {
    **{"add": "fadd contract", "subtract": "fsub contract", "multiply": "fmul contract"},
    **{"divide": "fdiv", "negative": "fneg"},
    **{"less": "fcmp olt", "less_equal": "fcmp ole", "equal": "fcmp oeq", "not_equal": "fcmp une"},
    "bitwise_and": "and",
}
"""To fuse a product with a sum leaves out a rounding, so every bound still holds."""
_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt", "floor": "floor", "rint": "rint"}
LIBRARY = {
    **{name: name for name in "log2 log10 sin cos tan sinh cosh tanh cbrt".split()},
    **{f"arc{name}": f"a{name}" for name in "sin cos tan sinh cosh tanh tan2".split()},
    "power": "pow",
}
"""The C library works these, a row at a time."""
_LN2_HEAD, _LN2_TAIL = math.floor(math.log(2) * 2**32) / 2**32, 1.9082149292705877e-10
"""ln 2 in two parts. Any exponent multiplies the first exactly."""


def _hex(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


def _each(kind: str, value: object) -> str:
    return "<" + ", ".join([f"{kind} {value}"] * _LANES) + ">"


def _all(value: float) -> str:
    return _each("double", _hex(value))


class Assembly:
    """`void rows(i64 count, ptr arrays, ptr scalars, ptr scratch)`. The arrays are the columns, then the outputs.

    There must be at least a LOT of rows. A mask is held in whole lanes, as vector units hold it, and written as a byte.
    """

    def __init__(self, recording: Recording, outputs: Sequence[int], columns: int) -> None:
        self._operations, self._outputs, self._columns = recording.operations, outputs, columns
        uniform, self._stages = staged(recording, outputs)
        self._uniform = {at: place for place, at in enumerate(uniform)}
        """What is the same in every row is kept once, at the start of the scratch space."""
        self._names: dict[int, str] = {}
        """The values at hand in the stage that is being written."""
        self._slots: dict[int, int] = {}
        """Where in the scratch space a value is kept."""
        self._lines: list[str] = []
        self._block = "entry"
        self.slots = -(-len(uniform) // LOT)
        self.calls: set[str] = set()

    def text(self) -> str:
        for at in self._uniform:
            self._names[at] = self._value(at)
        for at in (at for at in self._uniform if self._operations[at].name != "number"):
            one = self._emit(f"extractelement {self._type(at)} {self._names[at]}, i32 0")
            self._lines.append(f"store {self._lane(at)} {one}, ptr {self._place(at, '')}")
        self._lines.append(
            f"%last = sub i64 %count, {LOT}\nbr label %lot\nlot:\n%wanted = phi i64 [0, %entry], [%next, %end]"
        )
        # The last lot overlaps the one before, so that no row is left over.
        self._lines.append("%first = call i64 @llvm.smin.i64(i64 %wanted, i64 %last)")
        self._block = "lot"
        self._write_stages()
        self._lines.append(
            f"br label %end\nend:\n%next = add i64 %wanted, {LOT}\n%more = icmp slt i64 %next, %count"
        )
        head = "define void @rows(i64 %count, ptr noalias %arrays, ptr noalias %scalars, ptr noalias %scratch) {\nentry:"
        return "\n".join(
            [
                *self._declarations(),
                head,
                *self._lines,
                "br i1 %more, label %lot, label %done\ndone:\nret void\n}",
            ]
        )

    def _declarations(self) -> Iterator[str]:
        yield "declare i64 @llvm.smin.i64(i64, i64)"
        yield from (
            f"declare {_NUMBERS} @llvm.{name}.v{_LANES}f64({_NUMBERS})" for name in _INTRINSICS.values()
        )
        for name in self.calls:
            yield f"declare double @{name}({', '.join(['double'] * (1 + (name in ('pow', 'atan2'))))})"

    def _write_stages(self) -> None:
        last_use = dict.fromkeys(self._outputs, len(self._stages))
        for count, (path, run) in enumerate(self._stages):
            needed = (*(mask for mask, _ in path), *(arg for at in run for arg in self._operations[at].args))
            last_use |= {at: count for at in needed if at not in self._outputs}
        free: list[int] = []
        for count, stage in enumerate(self._stages):
            self._write_stage(stage, [at for at in stage.operations if last_use.get(at, 0) > count], free)
            free += [self._slots.pop(at) for at in list(self._slots) if last_use[at] == count]

        def write_out(row: str) -> None:
            for place, at in enumerate(self._outputs, self._columns):
                kind, value = "double", self._fetched(at, row)
                if self._type(at) == _WHOLES:
                    kind, value = "i8", self._emit(f"zext {_BITS} {self._bits(value)} to <{_LANES} x i8>")
                self._lines.append(
                    f"store <{_LANES} x {kind}> {value}, ptr {self._in_array(place, kind, row)}, align 1"
                )

        self._loop(write_out)

    def _write_stage(self, stage: Stage, kept: list[int], free: list[int]) -> None:
        """A stage that no row of the lot needs is skipped. What it would give is then never chosen."""

        def work(row: str) -> None:
            for at in stage.operations:
                for arg in self._operations[at].args:
                    self._fetched(arg, row)
                self._names[at] = self._value(at, row)
                if at in kept:
                    self._keep(at, free, row)

        if not stage.path:
            return self._loop(work)
        self._names, some = {}, "zeroinitializer"
        for row in map(str, range(0, LOT, _LANES)):
            self._names, needed = {}, _each("i64", -1)
            for mask, truth in sorted(stage.path):
                lanes = self._fetched(mask, row)
                needed = self._emit(f"and {_WHOLES} {needed}, {lanes if truth else self._inverted(lanes)}")
            some = self._emit(f"or {_WHOLES} {some}, {needed}")
        is_needed = self._emit(
            f"icmp ne i{_LANES} {self._emit(f'bitcast {_BITS} {self._bits(some)} to i{_LANES}')}, 0"
        )
        self._block, after = f"arm{stage.operations[0]}", f"after{stage.operations[0]}"
        self._lines.append(f"br i1 {is_needed}, label %{self._block}, label %{after}\n{self._block}:")
        self._loop(work)
        self._lines.append(f"br label %{after}\n{after}:")
        self._block = after

    def _loop(self, body: Callable[[str], None]) -> None:
        """Over the rows of a lot."""
        name, self._names = f"loop{len(self._lines)}", {}
        self._lines.append(
            f"br label %{name}\n{name}:\n%{name}.row = phi i64 [0, %{self._block}], [%{name}.next, %{name}]"
        )
        body(f"%{name}.row")
        self._lines.append(
            f"%{name}.next = add i64 %{name}.row, {_LANES}\n%{name}.more = icmp slt i64 %{name}.next, {LOT}"
        )
        self._lines.append(f"br i1 %{name}.more, label %{name}, label %{name}.done\n{name}.done:")
        self._block = f"{name}.done"

    def _place(self, at: int, row: str) -> str:
        if at in self._uniform:
            return self._emit(f"getelementptr double, ptr %scratch, i64 {self._uniform[at]}")
        slot = self._emit(f"getelementptr double, ptr %scratch, i64 {self._slots[at] * LOT}")
        return self._emit(f"getelementptr double, ptr {slot}, i64 {row}")

    def _keep(self, at: int, free: list[int], row: str) -> None:
        self._slots[at] = free.pop() if free else self.slots
        self.slots = max(self.slots, self._slots[at] + 1)
        self._lines.append(f"store {self._type(at)} {self._names[at]}, ptr {self._place(at, row)}, align 8")

    def _fetched(self, at: int, row: str) -> str:
        if at in self._names:
            return self._names[at]
        if self._operations[at].name == "number":
            name = self._value(at)
        elif at in self._uniform:
            name = self._spread(at, self._place(at, row))
        else:
            name = self._emit(f"load {self._type(at)}, ptr {self._place(at, row)}, align 8")
        return self._names.setdefault(at, name)

    def _spread(self, at: int, place: str) -> str:
        """One stored value in every lane."""
        kind, lane = self._type(at), self._lane(at)
        first = self._emit(
            f"insertelement {kind} poison, {lane} {self._emit(f'load {lane}, ptr {place}')}, i32 0"
        )
        return self._emit(f"shufflevector {kind} {first}, {kind} poison, <{_LANES} x i32> zeroinitializer")

    def _in_array(self, place: int, kind: str, row: str) -> str:
        array = self._emit(f"load ptr, ptr {self._emit(f'getelementptr ptr, ptr %arrays, i64 {place}')}")
        return self._emit(f"getelementptr {kind}, ptr {array}, i64 {self._emit(f'add i64 %first, {row}')}")

    def _emit(self, instruction: str) -> str:
        self._lines.append(f"%v{len(self._lines)} = {instruction}")
        return f"%v{len(self._lines) - 1}"

    def _type(self, at: int) -> str:
        return _WHOLES if self._operations[at].name in MASKS else _NUMBERS

    def _lane(self, at: int) -> str:
        return "i64" if self._operations[at].name in MASKS else "double"

    def _inverted(self, mask: str) -> str:
        return self._emit(f"xor {_WHOLES} {mask}, {_each('i64', -1)}")

    def _bits(self, mask: str) -> str:
        return self._emit(f"icmp slt {_WHOLES} {mask}, zeroinitializer")

    def _where(self, mask: str, yes: str, no: str) -> str:
        return self._emit(f"select {_BITS} {mask}, {_NUMBERS} {yes}, {_NUMBERS} {no}")

    def _float(self, instruction: str, *args: str) -> str:
        return self._emit(f"{instruction} {_NUMBERS} {', '.join(args)}")

    def _intrinsic(self, name: str, x: str) -> str:
        return self._emit(f"call {_NUMBERS} @llvm.{_INTRINSICS[name]}.v{_LANES}f64({_NUMBERS} {x})")

    def _value(self, at: int, row: str = "") -> str:
        name, places, data = self._operations[at]
        args = [self._names[place] for place in places]
        if name in _INSTRUCTIONS:
            result = self._emit(f"{_INSTRUCTIONS[name]} {self._type(places[0])} {', '.join(args)}")
            return (
                self._emit(f"sext {_BITS} {result} to {_WHOLES}") if "fcmp" in _INSTRUCTIONS[name] else result
            )
        if name in _INTRINSICS:
            return self._intrinsic(name, *args)
        if name in LIBRARY:
            return self._by_lanes(LIBRARY[name], args)
        match name:
            case "number":
                return _all(float(data))
            case "column":
                place = self._in_array(data, "double", row)
                return self._emit(f"load {_NUMBERS}, ptr {place}, align 1")
            case "scalar" | "error":
                return self._spread(at, self._emit(f"getelementptr double, ptr %scalars, i64 {data}"))
            case "truth":
                return _each("i64", -data)
            case "where":
                return self._where(self._bits(args[0]), *args[1:])
            case "invert":
                return self._inverted(*args)
            case "sign":
                below = self._where(self._float("fcmp olt", args[0], _all(0)), _all(-1), args[0])
                return self._where(self._float("fcmp ogt", args[0], _all(0)), _all(1), below)
            case "exp":
                return self._exponential(*args)
            case "log":
                return self._logarithm(*args)
        raise NotCompilable

    def _by_lanes(self, function: str, args: Sequence[str]) -> str:
        self.calls.add(function)
        result = "poison"
        for lane in range(_LANES):
            own = (f"double {self._emit(f'extractelement {_NUMBERS} {arg}, i32 {lane}')}" for arg in args)
            value = self._emit(f"call double @{function}({', '.join(own)})")
            result = self._emit(f"insertelement {_NUMBERS} {result}, double {value}, i32 {lane}")
        return result

    def _exponential(self, x: str) -> str:
        """With x = k ln 2 + r, 2^k times the series of exp(r). Within one unit in the last place."""
        for test, edge in (("fcmp olt", _all(-800)), ("fcmp ogt", _all(800))):
            x = self._where(self._float(test, x, edge), edge, x)
        k = self._intrinsic("rint", self._float("fmul", x, _all(1 / math.log(2))))
        head = self._float("fsub", x, self._float("fmul", k, _all(_LN2_HEAD)))
        tail = self._float("fmul", k, _all(_LN2_TAIL))
        r, series = self._float("fsub", head, tail), _all(0)
        for order in range(13, 1, -1):
            series = self._float(
                "fmul contract", self._float("fadd contract", series, _all(1 / math.factorial(order))), r
            )
        rest = self._float("fsub", self._float("fmul", series, r), tail)
        value = self._float("fadd", self._float("fadd", rest, head), _all(1))
        # Two factors, as 2^k alone may be out of range.
        half = self._intrinsic("floor", self._float("fmul", k, _all(0.5)))
        for power in (half, self._float("fsub", k, half)):
            bits = self._emit(
                f"bitcast {_NUMBERS} {self._float('fadd', power, _all(2.0**52 + 1023))} to {_WHOLES}"
            )
            bits = self._emit(f"shl {_WHOLES} {bits}, {_each('i64', 52)}")
            value = self._float("fmul", value, self._emit(f"bitcast {_WHOLES} {bits} to {_NUMBERS}"))
        return value

    def _logarithm(self, x: str) -> str:
        """With x = 2^k (1 + f) and s = f/(2 + f), the series of 2 atanh(s). Within one unit in the last place."""
        root_half, one, large = (
            struct.unpack("q", struct.pack("d", value))[0] for value in (0.5**0.5, 1.0, 2.0**52)
        )

        def whole(instruction: str, value: str, other: int) -> str:
            return self._emit(f"{instruction} {_WHOLES} {value}, {_each('i64', other)}")

        def number(bits: str) -> str:
            return self._emit(f"bitcast {_WHOLES} {bits} to {_NUMBERS}")

        # The shift puts the step of the exponent at √½, so that f is small on both sides of 1.
        bits = whole("add", self._emit(f"bitcast {_NUMBERS} {x} to {_WHOLES}"), one - root_half)
        k = self._float("fsub", number(whole("or", whole("lshr", bits, 52), large)), _all(2.0**52 + 1023))
        f = self._float("fsub", number(whole("add", whole("and", bits, 2**52 - 1), root_half)), _all(1))
        s = self._float("fdiv", f, self._float("fadd", f, _all(2)))
        square, series = self._float("fmul", s, s), _all(0)
        for odd in range(21, 1, -2):
            series = self._float("fmul contract", self._float("fadd contract", series, _all(2 / odd)), square)
        small = self._float("fsub", f, self._float("fmul", s, self._float("fsub", f, series)))
        value = self._float(
            "fadd",
            self._float("fmul", k, _all(_LN2_HEAD)),
            self._float("fadd", small, self._float("fmul", k, _all(_LN2_TAIL))),
        )
        above = self._where(self._float("fcmp oge", x, _all(2.0**-1022)), value, _all(math.nan))
        return self._where(self._float("fcmp olt", x, _all(math.inf)), above, _all(math.nan))
