"""The unknowns of a state, grouped by the rules that join them."""

from collections.abc import Iterable

from backsolve.language.names import natural_order
from backsolve.model.model import Relation
from backsolve.planning.plan import Block, State, by_rank

_MOST_LINEAR_UNKNOWNS = 40


def components(relations: Iterable[Relation], known: frozenset[str]) -> list[Block]:
    """Each connected part of the graph of rules and unknowns, as an untorn block."""
    import networkx as nx

    graph = nx.Graph()
    graph.add_edges_from(
        (relation, key) for relation in relations for key in relation.keys if key not in known
    )
    blocks = [
        Block(
            tuple(sorted((node for node in part if isinstance(node, str)), key=natural_order)),
            (),
            tuple(by_rank(node for node in part if isinstance(node, Relation))),
        )
        for part in nx.connected_components(graph)
    ]
    return sorted(blocks, key=lambda block: block.tears)


def linear_parts(state: State) -> list[Block]:
    linear = [
        relation
        for relation in state.pending
        if not relation.form.conditional
        and relation.form.linear_in(
            frozenset(at for at, key in enumerate(relation.keys) if key not in state.known)
        )
    ]
    parts = components(linear, state.known) if len(linear) > 1 else []
    return [
        block for block in parts if len(block.residuals) > 1 and len(block.tears) <= _MOST_LINEAR_UNKNOWNS
    ]
