"""Stand-ins for arrays that note what is done to them, so that NumPy code can be run once and then compiled."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

MASKS = frozenset("truth less less_equal equal not_equal bitwise_and invert".split())
"""The operations that give true or false. All but the constant are named as in NumPy."""
_MIRRORED = {"greater": "less", "greater_equal": "less_equal"}
_ON_MASKS = {"bitwise_and": 2, "bitwise_or": 2, "invert": 1, "where": 1}
"""How many of their arguments are masks."""
_NEVER_NEGATIVE = ("absolute", "sqrt", "exp", "error")
_CONSTANTS = ("number", "truth")


class NotCompilable(TypeError):
    """The code needs the values themselves, as a table does to find its row."""


class Operation(NamedTuple):
    name: str
    args: tuple[int, ...]
    data: Any = None
    """For a `column`, a `scalar` or an `error`, its place among the inputs; for a constant, its value."""


class Recording:
    """Operations in order. One that repeats is noted once, and one that changes nothing not at all.

    Logic is held in `and` and `not` alone, so that two spellings of one condition mostly come out as one.
    """

    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self.is_size: list[bool] = []
        """It is never negative."""
        self.varies: list[bool] = []
        """It rests on a column."""
        self._is_choice: list[bool] = []
        """It is one of some constants, as a condition is one of 1, 0 and NaN."""
        self._places: dict[Operation, int] = {}

    def put(self, name: str, *args: int, data: Any = None) -> "Symbol":
        if (operation := Operation(name, args, data)) not in self._places:
            self._places[operation] = len(self.operations)
            self.operations.append(operation)
            numbers = args[name == "where" :]
            keeps_sign = name in ("add", "multiply", "divide", "where") and all(
                self.is_size[at] for at in numbers
            )
            self.is_size.append(
                keeps_sign or name in _NEVER_NEGATIVE or (name == "number" and data[0] != "-")
            )
            self.varies.append(name == "column" or any(self.varies[at] for at in args))
            self._is_choice.append(
                name == "number" or (name == "where" and all(self._is_choice[at] for at in numbers))
            )
        return Symbol(self, self._places[operation])

    def symbol(self, value: Any, as_mask: bool = False) -> "Symbol":
        if not isinstance(value, Symbol):
            if np.ndim(value):
                raise NotCompilable
            # As text, NaN equals itself.
            return (
                self.put("truth", data=bool(value))
                if as_mask
                else self.put("number", data=repr(float(value)))
            )
        if (value.operation.name in MASKS) == as_mask:
            return value
        return self.apply("not_equal", value, 0) if as_mask else self.apply("where", value, 1, 0)

    def apply(self, name: str, *args: Any) -> "Symbol":
        if name in _MIRRORED:
            name, args = _MIRRORED[name], args[::-1]
        symbols = [self.symbol(arg, at < _ON_MASKS.get(name, 0)) for at, arg in enumerate(args)]
        if name == "isfinite":
            return self._is_finite(*symbols)
        if name == "bitwise_or":
            return self.apply("invert", ~symbols[0] & ~symbols[1])
        if name in ("bitwise_and", "add", "multiply"):
            symbols.sort(key=lambda symbol: symbol.at)
        if (key := Operation(name, tuple(symbol.at for symbol in symbols))) not in self._places:
            simpler = self._chosen(*symbols) if name == "where" else self._simplified(name, symbols)
            self._places[key] = (self.put(name, *key.args) if simpler is None else simpler).at
        return Symbol(self, self._places[key])

    def _is_finite(self, value: "Symbol") -> "Symbol":
        if value.operation.name == "where" and any(arm.constant is not None for arm in value.args[1:]):
            mask, yes, no = value.args
            return self._either(mask, self._is_finite(yes), self._is_finite(no))
        return self.apply("less", abs(value), np.inf)

    def _either(self, mask: "Symbol", yes: "Symbol", no: "Symbol") -> "Symbol":
        if yes.operation.name not in MASKS:
            return self.apply("where", mask, yes, no)
        if yes.at == no.at:
            return yes
        if yes.constant is False or no.constant is False:
            return self.apply("bitwise_or", mask & yes, ~mask & no)
        # As a conjunction where that is as short, since then each part can be taken as a test of its own.
        return self.apply("bitwise_and", ~mask | yes, mask | no)

    def _chosen(self, mask: "Symbol", yes: "Symbol", no: "Symbol") -> "Symbol | None":
        if mask.constant is not None or yes.at == no.at:
            return yes if mask.constant else no
        if mask.operation.name == "invert":
            return self.apply("where", ~mask, no, yes)
        arms = [
            arm.args[place] if arm.operation.name == "where" and arm.operation.args[0] == mask.at else arm
            for place, arm in ((1, yes), (2, no))
        ]
        return None if arms[0] is yes and arms[1] is no else self.apply("where", mask, *arms)

    def _simplified(self, name: str, args: list["Symbol"]) -> "Symbol | None":
        first, constants = args[0], [arg.constant for arg in args]
        if None not in constants:
            with np.errstate(all="ignore"):
                return (
                    self.symbol(getattr(np, name)(*constants), name in MASKS) if hasattr(np, name) else None
                )
        if (
            idle := {"multiply": 1, "add": 0, "bitwise_and": True}.get(name)
        ) is not None and idle in constants:
            return args[1 - constants.index(idle)]
        if name == "bitwise_and" and (False in constants or args[1].operation[:2] == ("invert", (first.at,))):
            return self.symbol(False, as_mask=True)
        if (
            (name == "bitwise_and" and first.at == args[1].at)
            or (name in ("divide", "subtract") and constants[1] == (name == "divide"))
            or (name == "absolute" and self.is_size[first.at])
        ):
            return first
        if (name, first.operation.name) in (("absolute", "negative"), ("invert", "invert")):
            return self.apply(name, *first.args) if name == "absolute" else first.args[0]
        [at, *others] = {arg.at for arg, constant in zip(args, constants, strict=True) if constant is None}
        if others or not self._is_choice[at]:
            return None
        # Each constant is worked now, which leaves only the masks for the rows.
        mask, *arms = Symbol(self, at).args
        return self._either(
            mask, *(self.apply(name, *(arm if arg.at == at else arg for arg in args)) for arm in arms)
        )


def _operator(name: str, is_reflected: bool = False) -> Callable[..., Any]:
    return lambda *args: args[0].recording.apply(name, *(args[::-1] if is_reflected else args))


class Symbol:
    __slots__ = ("at", "recording")

    def __init__(self, recording: Recording, at: int) -> None:
        self.recording, self.at = recording, at

    @property
    def operation(self) -> Operation:
        return self.recording.operations[self.at]

    @property
    def args(self) -> list["Symbol"]:
        return [Symbol(self.recording, at) for at in self.operation.args]

    @property
    def constant(self) -> Any:
        """Its value, if that is known while recording. Otherwise None."""
        name, _, data = self.operation
        return None if name not in _CONSTANTS else float(data) if name == "number" else data

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            raise NotCompilable
        return self.recording.apply(ufunc.__name__, *args)

    def __array_function__(self, function: Any, _: Any, args: Any, __: Any) -> Any:
        if function is not np.where:
            raise NotCompilable
        return self.recording.apply("where", *args)

    def __getitem__(self, index: tuple[()]) -> "Symbol":
        return self

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise NotCompilable

    __bool__ = __float__ = __array__
    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __and__ = __rand__ = _operator("bitwise_and")
    __or__ = __ror__ = _operator("bitwise_or")
    __neg__, __abs__, __invert__ = _operator("negative"), _operator("absolute"), _operator("invert")
    __lt__, __le__, __eq__, __ne__ = map(_operator, ("less", "less_equal", "equal", "not_equal"))
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
