"""A trace as machine code: the replay is run once on symbols, and what it did is compiled."""

from collections.abc import Mapping, Sequence

import numpy as np

from backsolve.algebra.native import Kernel
from backsolve.algebra.optimizing import optimized
from backsolve.algebra.recording import NotCompilable, Recording
from backsolve.lists.batch import Batch
from backsolve.lists.columns import in_si
from backsolve.lists.replay import Left, Trace, Worked
from backsolve.numerics.starts import Array
from backsolve.primitives.arithmetic import Bounded
from backsolve.units.unit import Unit

_NEWTON_STEPS = 2
"""Enough from a start between anchor rows. A row that needs more goes to the interpreter."""


def run_compiled(
    trace: Trace,
    units: Mapping[str, Unit],
    listed: Mapping[str, Array],
    starts: Mapping[str, Array],
    into: Sequence[Array],
) -> Worked | None:
    """None if the trace cannot be compiled. The shown values are written `into` these arrays, if there are any."""
    if trace.identity is None or not (trace.is_direct or starts):
        return None
    given = tuple((key, units[key]) for key in listed)
    kernel = trace.solution.context.model.caches.kernels.once(
        (trace.identity, given, *starts), lambda: _compiled(trace, dict(given), list(starts))
    )
    if kernel is None:
        return None
    *values, not_done, refused = kernel(
        [*listed.values(), *starts.values()], np.array([*trace.constants().values()], float), into
    )
    count, is_sound = len(trace.shown), np.ones(len(not_done), bool)
    is_sound[np.searchsorted(not_done, refused)] = False
    return Worked(
        Left(not_done, is_sound),
        dict(zip(trace.shown, values, strict=False)),
        dict(zip(trace.tracked, values[count:], strict=True)),
    )


def _compiled(trace: Trace, units: Mapping[str, Unit], started: Sequence[str]) -> Kernel | None:
    recording = Recording()
    columns = {key: recording.put("column", data=at) for at, key in enumerate([*units, *started])}
    values = {
        key: Bounded(recording.put("scalar", data=2 * at), recording.put("error", data=2 * at + 1))
        for at, key in enumerate(trace.constants())
    }
    values |= {key: in_si(columns[key], unit) for key, unit in units.items()}
    try:
        accepted, is_sharp, shown, tracked = trace.worked(
            Batch(values),
            lambda block, inputs: block.newton(inputs, [columns[key] for key in block.root], _NEWTON_STEPS),
        )
        accepted, is_sharp = (recording.symbol(mask, as_mask=True) for mask in (accepted, is_sharp))
        accepted, outputs = optimized(
            accepted, [*map(recording.symbol, [*shown.values(), *tracked.values()]), is_sharp]
        )
        return Kernel(accepted.recording, [*outputs[:-1], outputs[-1] & accepted, accepted], len(columns))
    except NotCompilable:
        return None
