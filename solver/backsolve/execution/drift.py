"""Error bounds for long recurrences.

A running bound takes every rounding to push the same way, so it doubles at each step of even a
stable recurrence. Here each rounding gets a random sign and size, and is carried forward by the
true derivatives. A bound is then cut to that drift times a wide margin.
"""

import random
from typing import Any

import numpy as np

from backsolve.execution.context import Values, arguments
from backsolve.execution.findings import Found, Outcome
from backsolve.execution.implicit import implicit_moves
from backsolve.model.model import Relation
from backsolve.planning.tearing import MOST_TEARS, MOST_TORN_UNKNOWNS
from backsolve.primitives.arithmetic import PRECISE, Bounded, is_finite, precise

_WORTH_A_LOOK = 1e-40
_MARGIN = 1e10
"""The chance that the drift falls this far short of the real error is about its reciprocal."""


def has_grown(values: Values) -> bool:
    """Nothing is worked out until a bound has grown large, in a block solved in 256 bits."""
    for value, error in values.values() if len(values) <= MOST_TEARS else ():
        if float(error) > _WORTH_A_LOOK * abs(float(value)) > 0:
            return True
    return False


class Drift:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._events_seen = 0
        self._random = random.Random(sum(float(drift[0]) for drift in outcome.drifts.values()))

    def tighten(self) -> None:
        """The bounds of all that was found since the last time."""
        values, events, drifts = self._outcome.values, self._outcome.events, self._outcome.drifts
        for event in events[self._events_seen :]:
            if isinstance(event, Found) and event.root.exact and len(event.keys) <= MOST_TORN_UNKNOWNS:
                for key, drift in self._carried(event).items():
                    if is_finite(drift[0]) and drift[0]:
                        drifts[key] = drift
                        values[key] = Bounded(
                            values[key].value, min(values[key].error, _MARGIN * abs(drift[0]))
                        )
        self._events_seen = len(events)

    def _noise(self, size: Any) -> np.ndarray:
        return np.array([precise(size) * self._random.gauss(0, 1)], object)

    def _carried(self, found: Found) -> dict[str, np.ndarray]:
        values, drifts, relations = self._outcome.values, self._outcome.drifts, found.root.exact
        keys = dict.fromkeys(key for relation in relations for key in relation.keys if key in values)
        for key in (key for key in keys if key not in drifts and key not in found.keys):
            drifts[key] = self._noise(values[key].error)
        point = {key: values[key].value for key in keys}
        return implicit_moves(
            PRECISE, relations, found.keys, point, drifts, [self._rounding(one) for one in relations]
        )

    def _rounding(self, relation: Relation) -> np.ndarray:
        """What the relation adds of its own, were its variables exact."""
        exact = [
            Bounded(value, abs(value) * PRECISE.epsilon)
            for value, _ in arguments(relation.keys, self._outcome.values)
        ]
        residual, error = relation.form.residual.bounded(PRECISE, exact)[0]
        return self._noise(abs(residual) + error)
