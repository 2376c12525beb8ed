"""A recording in LLVM's assembly language. The rows go through it in lots, and each lot through the stages in turn."""

from collections.abc import Callable, Sequence

from backsolve.algebra.recording import MASKS, Recording
from backsolve.algebra.staging import Stage, staged
from backsolve.algebra.vector_code import BITS, LANES, NUMBERS, WHOLES, VectorCode, all_of, each

LOT = 64
"""So few rows that all that passes between stages stays in the nearest cache."""


class Assembly(VectorCode):
    """`void rows(i64 count, ptr arrays, ptr scalars, ptr scratch)`. The arrays are the columns, then the outputs.

    There must be at least a LOT of rows. A mask is held in whole lanes, as vector units hold it, and written as a byte.
    """

    def __init__(self, recording: Recording, outputs: Sequence[int], columns: int) -> None:
        super().__init__()
        self._operations, self._outputs, self._columns = recording.operations, outputs, columns
        uniform, self._stages = staged(recording, outputs)
        self._uniform = {at: place for place, at in enumerate(uniform)}
        """What is the same in every row is kept once, at the start of the scratch space."""
        self._names: dict[int, str] = {}
        """The values at hand in the stage that is being written."""
        self._slots: dict[int, int] = {}
        """Where in the scratch space a value is kept."""
        self._block = "entry"
        self.slots = -(-len(uniform) // LOT)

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
                "declare i64 @llvm.smin.i64(i64, i64)",
                *self._declarations(),
                head,
                *self._lines,
                "br i1 %more, label %lot, label %done\ndone:\nret void\n}",
            ]
        )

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
                if self._type(at) == WHOLES:
                    kind, value = "i8", self._emit(f"zext {BITS} {self._bits(value)} to <{LANES} x i8>")
                self._lines.append(
                    f"store <{LANES} x {kind}> {value}, ptr {self._in_array(place, kind, row)}, align 1"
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
        for row in map(str, range(0, LOT, LANES)):
            self._names, needed = {}, each("i64", -1)
            for mask, truth in sorted(stage.path):
                lanes = self._fetched(mask, row)
                needed = self._emit(f"and {WHOLES} {needed}, {lanes if truth else self._inverted(lanes)}")
            some = self._emit(f"or {WHOLES} {some}, {needed}")
        is_needed = self._emit(
            f"icmp ne i{LANES} {self._emit(f'bitcast {BITS} {self._bits(some)} to i{LANES}')}, 0"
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
            f"%{name}.next = add i64 %{name}.row, {LANES}\n%{name}.more = icmp slt i64 %{name}.next, {LOT}"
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
        return self._emit(f"shufflevector {kind} {first}, {kind} poison, <{LANES} x i32> zeroinitializer")

    def _in_array(self, place: int, kind: str, row: str) -> str:
        array = self._emit(f"load ptr, ptr {self._emit(f'getelementptr ptr, ptr %arrays, i64 {place}')}")
        return self._emit(f"getelementptr {kind}, ptr {array}, i64 {self._emit(f'add i64 %first, {row}')}")

    def _type(self, at: int) -> str:
        return WHOLES if self._operations[at].name in MASKS else NUMBERS

    def _lane(self, at: int) -> str:
        return "i64" if self._operations[at].name in MASKS else "double"

    def _value(self, at: int, row: str = "") -> str:
        name, places, data = self._operations[at]
        args = [self._names[place] for place in places]
        match name:
            case "number":
                return all_of(float(data))
            case "column":
                place = self._in_array(data, "double", row)
                return self._emit(f"load {NUMBERS}, ptr {place}, align 1")
            case "scalar" | "error":
                return self._spread(at, self._emit(f"getelementptr double, ptr %scalars, i64 {data}"))
            case "truth":
                return each("i64", -data)
        return self._applied(name, self._type(places[0]), args)
