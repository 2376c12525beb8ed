"""The best combination of choices, catalog rows and whole numbers, and how it stands to the others."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from backsolve.calls.progress import Progress
from backsolve.checks.stating import same_text, stated_checks
from backsolve.diagnostics import Diagnostic, comma_list
from backsolve.explaining.diagnose import diagnose
from backsolve.results.optimum import Alternative, Selection
from backsolve.studies.optimization.branching import branch_and_bound, by_size
from backsolve.studies.optimization.discrete import Candidate, Combinations
from backsolve.studies.optimization.enumerating import MOST_RULED_OUT, RUNNERS_UP, enumerate_all, is_cheap
from backsolve.studies.optimization.goal import Goal
from backsolve.studies.optimization.searching import Search

_MOST_DESCENDED = 40
"""Up to this many combinations, the continuous variables are optimized for each."""
_FINALISTS = 2
_EQUALLY_GOOD = 1e-9


@dataclass(frozen=True, eq=False)
class Selected:
    best: Candidate
    search: Search
    selection: Selection
    notes: tuple[Diagnostic, ...]


def select(goal: Goal, starts: int, seed: int, progress: Progress | None = None) -> Selected:
    combinations = Combinations(goal, starts, seed, progress)
    is_listed, is_finished, unsolved, better = is_cheap(combinations), True, 0, None
    is_proved = False
    if is_listed:
        unsolved, better, is_proved = enumerate_all(combinations)
    elif goal.varied and combinations.count <= _MOST_DESCENDED:
        near = None
        for picks in product(*map(range, combinations.sizes)):
            found = combinations.at(picks, near)
            near = found.design.x if found.is_feasible else near
    else:
        combinations = Combinations(by_size(goal), starts, seed, progress)
        is_finished = branch_and_bound(combinations, starts)
    searched: dict[Candidate, Search] = {}
    # More starts may change the order, so whichever leads must have had them.
    while fresh := [one for one in combinations.ranked[:_FINALISTS] if one not in searched][
        : 1 if len(searched) < 4 * _FINALISTS else 0
    ]:
        searched |= dict([combinations.searched(fresh[0])])
    best = min(searched, key=lambda one: (one.rank, one.picks))
    others = [one for one in combinations.ranked if one is not best]
    ruled_out = [
        one for one in others if one.rank[0] == 1 and best.is_feasible and one.design.cost < best.design.cost
    ]
    ruled_out.sort(key=lambda one: -one.design.cost)
    runners_up = [one for one in others if one.rank[0] == best.rank[0] < 2][:RUNNERS_UP]
    failed = [one for one in others if one.rank[0] == 2]
    tried = combinations.count if is_listed else len(combinations.tried)
    selection = Selection(
        combinations=combinations.count,
        tried=tried,
        proved=is_proved,
        runners_up=tuple(map(_alternative, runners_up)),
        ruled_out=tuple(map(_alternative, ruled_out[:MOST_RULED_OUT])),
        more_ruled_out=max((len(ruled_out) if better is None else better) - MOST_RULED_OUT, 0),
    )
    notes = [*_of_search(best, is_finished, unsolved or len(failed), failed), *_of_ties(best, runners_up)]
    return Selected(best, searched[best], selection, tuple(notes))


def chosen(candidate: Candidate) -> dict[str, float | str]:
    """The values of the discrete variables, by name and in shown units."""
    goal = candidate.land.goal
    model, inputs = goal.problem.model, goal.problem.inputs
    return {
        model.name(one.key): model.choice(one.key, inputs[one.key])
        or model.variables[one.key].unit.from_si(inputs[one.key])
        for one in goal.discrete
    }


def _text(candidate: Candidate) -> str:
    values = chosen(candidate).items()
    return comma_list(
        [f"{name} = {value if isinstance(value, str) else f'{value:.12g}'}" for name, value in values], 8
    )


def _alternative(candidate: Candidate) -> Alternative:
    land, design, goal = candidate.land, candidate.design, candidate.land.goal
    values = chosen(candidate) | dict(
        zip(map(goal.problem.model.name, goal.varied), design.x.tolist(), strict=True)
    )
    objective = goal.unit.from_si(design.probe.value(goal.objective))
    if candidate.is_feasible:
        return Alternative(values, objective)
    worst = land.conditions[int(np.argmax(np.where(land.broken(design), candidate.shortfalls, -1)))]
    value, limit = (worst.unit.from_si(design.probe.value(side), 1e-30) for side in (worst.left, worst.right))
    names = (
        one.name
        for one in stated_checks(goal.request.call)
        if one.source == worst.left.source and same_text(one.name) != same_text(one.text)
    )
    return Alternative(values, objective, next(names, worst.text), value, limit, worst.unit.text)


def _of_search(
    best: Candidate, is_finished: bool, unsolved: int, failed: list[Candidate]
) -> Iterator[Diagnostic]:
    names = tuple(chosen(best))
    if not is_finished:
        message = (
            "the search stopped before it had ruled out every other combination, so a better one may exist\n"
            "  Narrow the ranges or the lists of rows under `vary`, or hold some variables fixed."
        )
        yield Diagnostic("warning", "search_cut_short", message, names)
    if unsolved and failed and best.rank[0] < 2:
        solution = failed[0].design.probe.solution
        said = diagnose(solution, ())
        cause = next((one for one in said if one.level == "error"), said[0] if said else None)
        message = (
            f"the sheet could not be solved for {unsolved:,} of the combinations, so they are passed over\n"
            f"  At {_text(failed[0])}: {cause.message.splitlines()[0] if cause else 'the objective or a constraint has no value'}\n"
            "  Solve it there to see why, or leave those values out of `vary`."
        )
        yield Diagnostic("warning", "designs_unsolved", message, names)


def _of_ties(best: Candidate, runners_up: list[Candidate]) -> Iterator[Diagnostic]:
    if (
        best.is_feasible
        and runners_up
        and math.isclose(runners_up[0].rank[1], best.rank[1], rel_tol=_EQUALLY_GOOD)
    ):
        message = f"another design is as good: {_text(runners_up[0])}\n  To choose, narrow the ranges or add a constraint."
        yield Diagnostic("warning", "several_optima", message, tuple(chosen(best)))
