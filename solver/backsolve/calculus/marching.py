"""An initial-value problem, marched by LSODA, which finds out for itself whether it is stiff.

The steps do not depend on the points that are asked for, so one march serves them all, and goes on as needed.
"""

import math
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from backsolve.calculus.forcing import Crossings, Forcing
from backsolve.calculus.starting import start_of, unresolved
from backsolve.calculus.stepping import Stepper
from backsolve.calculus.switches import behind_jumps, located, sides, switches_of
from backsolve.numerics.starts import Array
from backsolve.primitives.opaque import Failure

_MOST_STEPS = 100_000
_MOST_RESTARTS = 2_000
_MOST_STALLS = 40
_STALLED = 1e-13
"""A step this short, beside the way that has been come."""
_UNSEEN = 1e3
"""A step has missed something if its slope is off by this many times the tolerance."""
_RETUNED_EVERY = 8


class Tolerance(NamedTuple):
    relative: float
    floor: float = 1e-4
    """A state that falls below this share of its largest size is followed no finer than at that size."""


class _NoValue(Exception):
    pass


class March:
    """One way from the start."""

    def __init__(
        self, stepper: Stepper, start: float, states: Array, way: float, tolerance: Tolerance
    ) -> None:
        """`way` has the direction, and the size of a first range."""
        self._stepper, self._start, self._sign, self._tolerance = (
            stepper,
            start,
            math.copysign(1, way),
            tolerance,
        )
        self._least = 0.0
        self.reached: list[float] = []
        """The end of each step, times the direction."""
        self._pieces: list[Callable[[Any], Array]] = []
        self.largest = abs(states)
        self._sizes: list[Array] = []
        self._failure: Failure | None = None
        tape, count = stepper.rules.tape, len(stepper.rules.inputs) - len(stepper.constants)
        with_states = tape.moved_by(range(1, len(stepper.rules.moving)))
        # A corner in the states is left to the control of the error, unless it can hide a jump, as in abs(x - a) < d.
        switches = switches_of(tape, tape.moved_by(range(count)))
        tested = behind_jumps(tape, switches)
        self._switches = [one for one in switches if one.register in tested or not with_states[one.register]]
        self._crossings = Crossings(stepper, [one for one in switches if one not in self._switches])
        self._steps = self._marched(start, states, abs(way))

    def at(self, point: float) -> Array:
        while not self.reached or self.reached[-1] < self._sign * point:
            if self._failure:
                raise self._failure
            try:
                with warnings.catch_warnings(action="ignore"):
                    for _ in self._steps:
                        if self.reached[-1] >= self._sign * point:
                            break
            except Failure as failure:
                self._failure = failure
        return self._pieces[bisect_left(self.reached, self._sign * point)](point)

    def sizes(self, point: float) -> Array:
        """The largest up to this point. How far the march has gone beyond it must have no say."""
        self.at(point)
        return self._sizes[bisect_left(self.reached, self._sign * point)]

    def _moving(self, point: Any, states: Array) -> list[Any]:
        if self._least and abs(point - self._start) < self._least:
            point = self._start + self._sign * self._least
        return [np.float64(point), *states]

    def _rates(self, point: float, states: Array) -> list[Any]:
        rates = self._stepper.values(self._stepper.registers(moving := self._moving(point, states)))
        if not math.isfinite(sum(rates)):
            raise _NoValue(moving)
        return rates

    def _sides(self, piece: Callable[[Any], Array], points: Array) -> Array:
        return sides(self._switches, self._stepper.registers([points, *piece(points)]), len(points))

    def _side(self, point: float, states: Array) -> list[Any]:
        registers = self._stepper.registers(self._moving(point, states)) if self._switches else []
        return [(side := switch.side(registers)) == side and side for switch in self._switches]

    def _first_step(self, point: float, states: Array, way: float) -> tuple[float, Array]:
        states, rates, self._least = start_of(
            self._stepper, point, states, self._sign * way, self._tolerance.relative
        )
        times = [abs(state / rate) for state, rate in zip(states, rates, strict=True) if state and rate]
        return float(min(1e-7 * min(way, *times, math.inf), self._least or math.inf)), states

    def _misses(self, piece: Callable[[Any], Array], mark: float, step: float, absolute: Array) -> bool:
        before, states, after = piece(mark + 1e-4 * step * np.array([-1, 0, 1])).T
        rates = np.array(self._stepper.at(self._moving(mark, states)))
        off = abs(rates * step - (after - before) / 2e-4)
        return bool((off > _UNSEEN * (self._tolerance.relative * abs(states) + absolute)).any())

    def _marched(self, point: float, states: Array, way: float) -> Iterator[None]:
        from scipy.integrate import LSODA

        (step, states), stalls, (relative, floor) = self._first_step(point, states, way), 0, self._tolerance
        forcing, restarts = Forcing(self._stepper, point, self._sign), 0
        bound = endless = self._sign * 1e300
        coarse = np.zeros(len(states))
        noise = 10 * self._stepper.errors(self._moving(point, states))
        slight = 1e-12 * (self.largest.max() or 1.0) * relative * floor
        while (restarts := restarts + (bound == endless)) <= _MOST_RESTARTS:
            step, side = max(step, 16 * math.ulp(point)), self._side(point, states)
            bound = bound if self._sign * (bound - point) > step else endless
            if point and not (states.all() or self._least):
                coarse = np.maximum(coarse, unresolved(self._stepper, point, states, self._sign))
            # LSODA reads this array at each step, so it follows the sizes that the states reach.
            absolute = relative * floor * self.largest + noise * step + slight + coarse
            solver = LSODA(self._rates, point, states, bound, step, rtol=relative, atol=absolute)
            while True:
                try:
                    met, is_step = None, solver.step() is None
                except _NoValue as error:
                    met, is_step = error.args[0], False
                step = abs(solver.t - point) if is_step else step / 4
                is_stalled = step <= _STALLED * max(abs(point - self._start), abs(point)) or step < 1e-200
                if (stalls := stalls + 1 if is_stalled or not is_step else 0) > _MOST_STALLS or len(
                    self.reached
                ) >= _MOST_STEPS:
                    raise self._ended(point, states, met)
                if stalls:
                    coarse = np.maximum(coarse, unresolved(self._stepper, point, states, self._sign))
                    absolute[:] = np.maximum(absolute, coarse)
                if not is_step:
                    break
                piece, before = solver.dense_output(), point
                end, last = solver.t, solver.y
                if has_switched := self._side(end, last) != side:
                    end, last = self._switched(piece, before, end)
                marks = forcing.marks_within(before, end)
                marks += self._crossings.marks_within(piece, before, end, last)
                marks.sort(reverse=self._sign < 0)
                missed = (one for one in marks if self._misses(piece, one, step, absolute))
                if (mark := next(missed, None)) is not None and abs(mark - before) > 1e3 * math.ulp(mark):
                    bound, step = mark, abs(mark - before) / 16
                    break
                point, states = end, last
                self.reached.append(self._sign * point)
                self._pieces.append(piece)
                if len(self.reached) % _RETUNED_EVERY**2 == 0:
                    noise = 10 * self._stepper.errors(self._moving(point, states))
                if len(self.reached) % _RETUNED_EVERY == 0 or has_switched:
                    self.largest = np.maximum(self.largest, abs(states))
                    absolute[:] = relative * floor * self.largest + noise * step + slight + coarse
                self._sizes.append(self.largest)
                yield
                if has_switched:
                    step, coarse = step * 1e-4, 0 * coarse
                if has_switched or solver.status == "finished":
                    break
        raise Failure(
            f"a condition that switches to and fro without end near {self._stepper.rules.place(point)} "
            "(make the change gradual, as tanh does)"
        )

    def _switched(self, piece: Callable[[Any], Array], before: float, after: float) -> tuple[float, Array]:
        """The first point past the first switch in a step."""
        gaps = located(
            lambda points: self._sides(piece, points),
            np.sort([before, after]),
            16 if self._stepper.rules.is_quick else 2,
        )
        point = after if not gaps else gaps[0][1] if self._sign > 0 else gaps[-1][0]
        return point, piece(point)

    def _ended(self, point: float, states: Array, met: list[Any] | None) -> Failure:
        rules = self._stepper.rules
        if len(self.reached) >= _MOST_STEPS:
            return Failure(
                f"a solution that has taken {_MOST_STEPS:,} steps by {rules.place(point)} (ask for a shorter range)"
            )
        start = self._pieces[0](self._start) if self._pieces else states
        growth = abs(states) / (abs(start) + 1e-9 * abs(start).max() + (start == 0))
        if met and growth.max() < 1e6:
            return self._stepper.failure(met)
        name = rules.model.name(rules.moving[1 + int(growth.argmax())])
        what = f"{name} grows without bound" if growth.max() >= 1e6 else "its slope grows without bound"
        if growth.max() < 1e6 and any(one.is_jump for one in self._switches):
            what += " or a condition switches to and fro (make the change gradual, as tanh does)"
        return Failure(f"a solution that ends near {rules.place(point)}, where {what}")


class Trajectory:
    """The states at any point, on either side of a start."""

    def __init__(
        self, stepper: Stepper, start: float, states: Array, way: float, tolerance: Tolerance
    ) -> None:
        self._start, self._states = start, states
        self._marches = [March(stepper, start, states, sign * way, tolerance) for sign in (-1, 1)]

    def at(self, point: float) -> Array:
        return self._states if point == self._start else self._marches[bool(point > self._start)].at(point)

    def mesh(self) -> Array:
        """The ends of the steps taken so far."""
        back, on = self._marches
        return np.concatenate([-np.array(back.reached[::-1]), [self._start], on.reached])

    def sizes(self, point: float) -> Array:
        if point == self._start:
            return abs(self._states)
        return self._marches[bool(point > self._start)].sizes(point)
