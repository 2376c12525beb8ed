"""Plans in stages, each worked out once for a model and a state, and reused for any values."""

from collections.abc import Iterator
from typing import NamedTuple

from backsolve.model.model import Model, Relation
from backsolve.planning.components import linear_parts
from backsolve.planning.likeness import likeness_of
from backsolve.planning.plan import Block, State, Step, by_rank
from backsolve.planning.propagation import Propagation
from backsolve.planning.tearing import at_states, by_principal_values, next_block, retorn, untorn


class Stage(NamedTuple):
    steps: tuple[Step, ...]
    end: State
    undecided: tuple[Relation, ...]
    """Conditional relations that still have unknowns at the end."""


class Planner:
    def __init__(self, model: Model, preferred: frozenset[str]) -> None:
        self._model, self._preferred, self._once = model, preferred, model.caches.plans.once

    def start(self, known: frozenset[str]) -> State:
        return self._once(("start", known), lambda: State(known, frozenset(self._model.relations)))

    def stage(self, state: State) -> Stage:
        def propagate() -> Stage:
            flow = Propagation(state, self._model.variables, in_block=False)
            flow.assume(())
            left = frozenset(flow.open)
            end = State(state.known.union(step.target for step in flow.steps), left, state.unusable)
            return Stage(
                tuple(flow.steps),
                end,
                tuple(by_rank(one for one in left if one.form.conditional)),
            )

        return self._once(("stage", state), propagate)

    def block(self, state: State) -> Block | None:
        return self._once(
            ("block", state, self._preferred),
            lambda: next_block(state, self._model.variables, self._preferred),
        )

    def linear_parts(self, state: State) -> list[Block]:
        return self._once(("linear", state), lambda: linear_parts(state))

    def single(self, step: Step) -> Block:
        """A step as a block, for when its root must be searched for."""
        return self._once(
            ("single", step.relation, step.position), lambda: Block((step.target,), (), (step.relation,))
        )

    def variants(self, block: Block, state: State) -> tuple[Block, ...]:
        """Other ways to solve for the same unknowns: at the states of fluids, then fewest tears first, and untorn last."""

        def distinct() -> tuple[Block, ...]:
            blocks = [block, *retorn(block, state, self._model.variables), untorn(block)]
            return tuple(
                {
                    frozenset(other.tears): other
                    for other in blocks[::-1]
                    if {*other.tears} != {*block.tears}
                }.values()
            )

        return self._once(
            ("variants", block, state.unusable),
            lambda: (*self._at_states(block, state), *sorted(distinct(), key=lambda other: len(other.tears))),
        )

    def _at_states(self, block: Block, state: State) -> Iterator[Block]:
        places = likeness_of(self._model).places if block.cost else ()
        if states := {one.key for one in places if one.at in one.call.data.state_arguments}.intersection(
            block.unknowns
        ):
            found = {
                frozenset(one.tears): one for one in at_states(block, state, self._model.variables, states)
            }
            yield from (one for tears, one in found.items() if tears != {*block.tears})

    def principal(self, block: Block, state: State) -> Block | None:
        return self._once(
            ("principal", block, state.unusable),
            lambda: by_principal_values(block, state, self._model.variables),
        )

    def alone(self, relation: Relation, case: int) -> Relation:
        return self._once(("alone", relation, case), lambda: relation.alone(case))
