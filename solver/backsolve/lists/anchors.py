"""Rows spread over a whole list and solved first, so that any chunk can start on the right branch."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from backsolve.lists.buffer import Note
from backsolve.lists.columns import Rows
from backsolve.lists.replay import Trace
from backsolve.numerics.starts import Array


@dataclass(frozen=True)
class Anchors:
    rows: Rows
    traces: list[Trace | None]
    tracked: Mapping[str, Array]
    jumps: Mapping[Hashable, Note]
    """They stand in for a jump onto an anchor, or between two chunks, which no chunk can see."""

    def traces_near(self, first: int, last: int) -> list[Trace]:
        start, stop = np.searchsorted(self.rows, [first, last]).tolist()
        return [trace for trace in dict.fromkeys(self.traces[max(start - 1, 0) : stop + 1]) if trace]

    def before(self, row: int) -> dict[str, float]:
        """The last tracked values up to a row."""
        earlier = {
            key: values[(self.rows <= row) & ~np.isnan(values)] for key, values in self.tracked.items()
        }
        return {key: float(values[-1]) for key, values in earlier.items() if len(values)}

    def estimates(self, trace: Trace, rows: Rows) -> tuple[slice, dict[str, Array]]:
        """Which of these rows lie between the trace's own anchors, as others may be on another branch; and starts."""
        own = np.array([other is trace for other in self.traces])
        places = self.rows[own]
        between = slice(
            int(np.searchsorted(rows, places[0])), int(np.searchsorted(rows, places[-1], "right"))
        )
        keys = () if trace.is_direct else trace.tracked
        return between, {key: _interpolated(rows[between], places, self.tracked[key][own]) for key in keys}


def _interpolated(rows: Rows, places: Rows, values: Array) -> Array:
    """By parabolas: on an even list they come so close that one step of Newton's method is enough."""
    if len(places) < 3:
        return np.asarray(np.interp(rows, places, values))
    slopes = np.diff(values) / np.diff(places)
    bends = np.diff(slopes) / (places[2:] - places[:-2])
    bends = np.concatenate([bends[:1], (bends[1:] + bends[:-1]) / 2, bends[-1:]])
    counts = np.diff(np.searchsorted(rows, places[1:-1]), prepend=0, append=len(rows))
    # In place, as new arrays of this size cost more than the arithmetic.
    along, found = np.repeat(-places[:-1].astype(float), counts), np.repeat(bends, counts)
    along += rows
    for coefficients in (slopes - np.diff(places) * bends, values[:-1]):
        found *= along
        found += np.repeat(coefficients, counts)
    return found
