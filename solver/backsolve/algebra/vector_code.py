"""Arithmetic on several rows at a time, in LLVM's assembly language."""

import math
import struct
from collections.abc import Iterator, Sequence

from backsolve.algebra.recording import NotCompilable

LANES = 8
NUMBERS, BITS, WHOLES = (f"<{LANES} x {kind}>" for kind in ("double", "i1", "i64"))

_INSTRUCTIONS = {
    **{"add": "fadd contract", "subtract": "fsub contract", "multiply": "fmul contract"},
    **{"divide": "fdiv", "negative": "fneg"},
    **{"less": "fcmp olt", "less_equal": "fcmp ole", "equal": "fcmp oeq", "not_equal": "fcmp une"},
    "bitwise_and": "and",
}
"""To fuse a product with a sum leaves out a rounding, so every bound still holds."""
_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt", "floor": "floor", "rint": "rint"}
_LIBRARY = {
    **{name: name for name in "log2 log10 sin cos tan sinh cosh tanh cbrt".split()},
    **{f"arc{name}": f"a{name}" for name in "sin cos tan sinh cosh tanh tan2".split()},
    "power": "pow",
}
"""The C library works these, a row at a time."""
_LN2_HEAD, _LN2_TAIL = math.floor(math.log(2) * 2**32) / 2**32, 1.9082149292705877e-10
"""ln 2 in two parts. Any exponent multiplies the first exactly."""


def _hex(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


def each(kind: str, value: object) -> str:
    return "<" + ", ".join([f"{kind} {value}"] * LANES) + ">"


def all_of(value: float) -> str:
    return each("double", _hex(value))


class VectorCode:
    """Each method adds lines, and gives the name of their result."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self.calls: set[str] = set()

    def _declarations(self) -> Iterator[str]:
        yield from (f"declare {NUMBERS} @llvm.{name}.v{LANES}f64({NUMBERS})" for name in _INTRINSICS.values())
        for name in self.calls:
            yield f"declare double @{name}({', '.join(['double'] * (1 + (name in ('pow', 'atan2'))))})"

    def _emit(self, instruction: str) -> str:
        self._lines.append(f"%v{len(self._lines)} = {instruction}")
        return f"%v{len(self._lines) - 1}"

    def _inverted(self, mask: str) -> str:
        return self._emit(f"xor {WHOLES} {mask}, {each('i64', -1)}")

    def _bits(self, mask: str) -> str:
        return self._emit(f"icmp slt {WHOLES} {mask}, zeroinitializer")

    def _where(self, mask: str, yes: str, no: str) -> str:
        return self._emit(f"select {BITS} {mask}, {NUMBERS} {yes}, {NUMBERS} {no}")

    def _float(self, instruction: str, *args: str) -> str:
        return self._emit(f"{instruction} {NUMBERS} {', '.join(args)}")

    def _intrinsic(self, name: str, x: str) -> str:
        return self._emit(f"call {NUMBERS} @llvm.{_INTRINSICS[name]}.v{LANES}f64({NUMBERS} {x})")

    def _applied(self, name: str, kind: str, args: Sequence[str]) -> str:
        """`kind` is the type of the first argument."""
        if name in _INSTRUCTIONS:
            result = self._emit(f"{_INSTRUCTIONS[name]} {kind} {', '.join(args)}")
            return (
                self._emit(f"sext {BITS} {result} to {WHOLES}") if "fcmp" in _INSTRUCTIONS[name] else result
            )
        if name in _INTRINSICS:
            return self._intrinsic(name, *args)
        if name in _LIBRARY:
            return self._by_lanes(_LIBRARY[name], args)
        match name:
            case "where":
                return self._where(self._bits(args[0]), *args[1:])
            case "invert":
                return self._inverted(*args)
            case "sign":
                below = self._where(self._float("fcmp olt", args[0], all_of(0)), all_of(-1), args[0])
                return self._where(self._float("fcmp ogt", args[0], all_of(0)), all_of(1), below)
            case "exp":
                return self._exponential(*args)
            case "log":
                return self._logarithm(*args)
        raise NotCompilable

    def _by_lanes(self, function: str, args: Sequence[str]) -> str:
        self.calls.add(function)
        result = "poison"
        for lane in range(LANES):
            own = (f"double {self._emit(f'extractelement {NUMBERS} {arg}, i32 {lane}')}" for arg in args)
            value = self._emit(f"call double @{function}({', '.join(own)})")
            result = self._emit(f"insertelement {NUMBERS} {result}, double {value}, i32 {lane}")
        return result

    def _exponential(self, x: str) -> str:
        """With x = k ln 2 + r, 2^k times the series of exp(r). Within one unit in the last place."""
        for test, edge in (("fcmp olt", all_of(-800)), ("fcmp ogt", all_of(800))):
            x = self._where(self._float(test, x, edge), edge, x)
        k = self._intrinsic("rint", self._float("fmul", x, all_of(1 / math.log(2))))
        head = self._float("fsub", x, self._float("fmul", k, all_of(_LN2_HEAD)))
        tail = self._float("fmul", k, all_of(_LN2_TAIL))
        r, series = self._float("fsub", head, tail), all_of(0)
        for order in range(13, 1, -1):
            series = self._float(
                "fmul contract", self._float("fadd contract", series, all_of(1 / math.factorial(order))), r
            )
        rest = self._float("fsub", self._float("fmul", series, r), tail)
        value = self._float("fadd", self._float("fadd", rest, head), all_of(1))
        # Two factors, as 2^k alone may be out of range.
        half = self._intrinsic("floor", self._float("fmul", k, all_of(0.5)))
        for power in (half, self._float("fsub", k, half)):
            bits = self._emit(
                f"bitcast {NUMBERS} {self._float('fadd', power, all_of(2.0**52 + 1023))} to {WHOLES}"
            )
            bits = self._emit(f"shl {WHOLES} {bits}, {each('i64', 52)}")
            value = self._float("fmul", value, self._emit(f"bitcast {WHOLES} {bits} to {NUMBERS}"))
        return value

    def _logarithm(self, x: str) -> str:
        """With x = 2^k (1 + f) and s = f/(2 + f), the series of 2 atanh(s). Within one unit in the last place."""
        root_half, one, large = (
            struct.unpack("q", struct.pack("d", value))[0] for value in (0.5**0.5, 1.0, 2.0**52)
        )

        def whole(instruction: str, value: str, other: int) -> str:
            return self._emit(f"{instruction} {WHOLES} {value}, {each('i64', other)}")

        def number(bits: str) -> str:
            return self._emit(f"bitcast {WHOLES} {bits} to {NUMBERS}")

        # The shift puts the step of the exponent at √½, so that f is small on both sides of 1.
        bits = whole("add", self._emit(f"bitcast {NUMBERS} {x} to {WHOLES}"), one - root_half)
        k = self._float("fsub", number(whole("or", whole("lshr", bits, 52), large)), all_of(2.0**52 + 1023))
        f = self._float("fsub", number(whole("add", whole("and", bits, 2**52 - 1), root_half)), all_of(1))
        s = self._float("fdiv", f, self._float("fadd", f, all_of(2)))
        square, series = self._float("fmul", s, s), all_of(0)
        for odd in range(21, 1, -2):
            series = self._float(
                "fmul contract", self._float("fadd contract", series, all_of(2 / odd)), square
            )
        small = self._float("fsub", f, self._float("fmul", s, self._float("fsub", f, series)))
        value = self._float(
            "fadd",
            self._float("fmul", k, all_of(_LN2_HEAD)),
            self._float("fadd", small, self._float("fmul", k, all_of(_LN2_TAIL))),
        )
        above = self._where(self._float("fcmp oge", x, all_of(2.0**-1022)), value, all_of(math.nan))
        return self._where(self._float("fcmp olt", x, all_of(math.inf)), above, all_of(math.nan))
