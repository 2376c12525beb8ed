"""Machine code for a recording, by llvmlite. It holds only arithmetic and numbers, and none of a sheet's text."""

import ctypes
import os
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from backsolve.algebra.assembly import LOT, Assembly
from backsolve.algebra.recording import MASKS, NotCompilable, Recording, Symbol

_MOST_OPERATIONS = 20_000
"""Past this, compiling takes longer than NumPy does for most lists."""
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 3)
_ALIGNMENT = 64
_LEAST_SHARE, _MOST_SHARE = 5_000_000, 40_000_000
"""Operations times rows: the work that a thread takes at one time. The least is several times that of waking one."""
_MOST_THREADS = 8
_compiling = threading.Lock()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS - 1, "backsolve")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


class Kernel:
    """Raises NotCompilable if this machine, or this recording, does not allow it. Masks are the last outputs."""

    def __init__(self, recording: Recording, outputs: Sequence[Symbol], columns: int) -> None:
        operations = recording.operations
        if len(operations) > _MOST_OPERATIONS:
            raise NotCompilable
        self._masks = sum(output.operation.name in MASKS for output in outputs)
        self._numbers = len(outputs) - self._masks
        assembly = Assembly(recording, [output.at for output in outputs], columns)
        text = assembly.text()
        self._scratch = assembly.slots * LOT
        self._least, self._most = (max(work // len(operations), LOT) for work in (_LEAST_SHARE, _MOST_SHARE))
        try:
            from llvmlite import binding as llvm
        except (ImportError, OSError):
            raise NotCompilable from None
        with _compiling:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            machine = llvm.Target.from_default_triple().create_target_machine(
                llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), opt=1, jit=True
            )
            # The engine owns the code, so it must live as long as the function does.
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
            if not all(map(llvm.address_of_symbol, assembly.calls)):
                raise NotCompilable
            self._engine.finalize_object()
            self._rows = _SIGNATURE(self._engine.get_function_address("rows"))

    def _shares(self, count: int, threads: int) -> Iterator[tuple[int, int]]:
        """Ever smaller, so that the threads end together."""
        start = 0
        while start < count:
            stop = start + min(max((count - start) // (2 * threads), self._least), self._most)
            stop = count if count - stop < self._least else stop
            yield start, stop
            start = stop

    def __call__(
        self, columns: Sequence[np.ndarray], scalars: np.ndarray, into: Sequence[np.ndarray] = ()
    ) -> list[np.ndarray]:
        """Each number for every row, the first ones written `into` these arrays; and the rows where each mask is false."""
        count = len(columns[0])
        numbers = [*into, *(np.empty(count) for _ in range(self._numbers - len(into)))]
        arrays = [*(np.ascontiguousarray(column, float) for column in columns), *numbers]
        assert count >= LOT and all(len(array) == count and array.flags.c_contiguous for array in arrays)
        firsts, threads = [array.ctypes.data for array in arrays], min(_cores(), _MOST_THREADS)
        waiting = iter(shares := list(self._shares(count, threads)))
        falses: dict[int, list[np.ndarray]] = {}

        def work() -> None:
            scratch, masks = (
                np.zeros(self._scratch + _ALIGNMENT),
                np.empty((self._masks, min(self._most + self._least, count)), bool),
            )
            aligned = -(-scratch.ctypes.data // _ALIGNMENT) * _ALIGNMENT
            own = [mask.ctypes.data for mask in masks]
            for start, stop in waiting:
                addresses = [*(first + start * scratch.itemsize for first in firsts), *own]
                self._rows(
                    stop - start, (ctypes.c_void_p * len(addresses))(*addresses), scalars.ctypes.data, aligned
                )
                falses[start] = [(~mask[: stop - start]).nonzero()[0] + start for mask in masks]

        # A row's result does not depend on its neighbours, so the threads change no number.
        others = [_pool().submit(work) for _ in range(min(len(shares), threads) - 1)]
        try:
            work()
        finally:
            deque(waiting, maxlen=0)  # after Ctrl-C, no more is begun
            for other in (other for other in others if not other.cancel()):
                other.result()
        return [*numbers, *map(np.concatenate, zip(*map(falses.__getitem__, sorted(falses)), strict=True))]
