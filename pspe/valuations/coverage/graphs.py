"""The valuations that live on a graph: synergy and influence."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from pspe import limits
from pspe.errors import InputError, one_of
from pspe.validation import Number, is_frame, listed, name, named, number, read_frame, shown, whole
from pspe.valuations.coverage.incidence import sums
from pspe.valuations.oracle import Floats, Ints

WEIGHTED_CASCADE: Literal["weighted-cascade"] = "weighted-cascade"
Model = Literal["cascade", "threshold"]
MODELS = get_args(Model)

PRINTED = 0.499e-6
"""What printing a weight to six decimals, as C and Python do, can add to it: six times 0.166667 passes 1."""

_ROWS = (tuple, Sequence, np.ndarray)
_NUMBER_KEYS = ("probability", "p", "weight")


def _is_networkx(graph: object) -> bool:
    return hasattr(graph, "is_directed") and hasattr(graph, "edges")


def are_counts(values: Sequence[Any]) -> bool:
    """Whether the numbers on arcs count something, such as joint papers, and cannot be probabilities."""
    return all(isinstance(value, Real) and value % 1 == 0 for value in values) and max(values, default=0) > 1


def require_nodes(workers: Iterable[str], nodes: Iterable[str], file: str) -> None:
    """Refuse a worker that a network file lacks, which is far more often a slip than an isolated node."""
    known = set(nodes)
    for key in workers:
        if key not in known:
            raise InputError(f"the worker {key!r} is not a node of {file}", "file")


def _triples(edges: Iterable[Sequence[Any]]) -> Iterable[tuple[str, str, Any, str]]:
    """Each edge as two names, its number or None, and the place of that number."""
    for i, edge in enumerate(listed(edges, "edges", "a graph or a list of edges")):
        if isinstance(edge, str) or not isinstance(edge, _ROWS) or len(edge) not in (2, 3):
            raise InputError(f"must be [a, b] or [a, b, number], not {shown(edge)}", f"edges[{i}]")
        ends = name(edge[0], f"edges[{i}][0]"), name(edge[1], f"edges[{i}][1]")
        yield *ends, edge[2] if len(edge) == 3 else None, f"edges[{i}][2]"


@dataclass(frozen=True, init=False)
class Synergy:
    """The weight of the edges that touch the team.

    `edges` is a networkx graph (its ``weight`` attribute, else 1), rows ``(a, b, weight)``, or a frame of those.
    A self-loop is what a worker yields alone, and repeated edges add up. `nodes` adds isolated ones.
    """

    edges: tuple[tuple[str, str, Number], ...]
    nodes: tuple[str, ...]

    def __init__(self, edges: Any, nodes: Iterable[str] = ()) -> None:
        if is_frame(edges):
            edges = read_frame("synergy", edges).edges
        elif _is_networkx(edges):
            nodes = [*nodes, *map(str, edges.nodes)]
            edges = [(str(a), str(b), weight) for a, b, weight in edges.edges(data="weight")]
        rows = tuple((a, b, 1 if w is None else number(w, place)) for a, b, w, place in _triples(edges))
        names = [*(name(node, "nodes") for node in nodes), *(end for row in rows for end in row[:2])]
        object.__setattr__(self, "edges", rows)
        object.__setattr__(self, "nodes", tuple(dict.fromkeys(names)))

    @classmethod
    def from_matrix(cls, matrix: Sequence[Sequence[Number]], nodes: Sequence[str]) -> Synergy:
        """The graph of a symmetric matrix whose rows and columns follow `nodes`."""
        size = len(nodes)
        if len(set(nodes)) < size:
            raise InputError("names a worker twice", "nodes")
        if len(matrix) != size:
            raise InputError(f"needs a row for each of the {size} workers, but has {len(matrix)}", "matrix")
        rows = []
        for i, row in enumerate(matrix):
            if len(row) != size:
                raise InputError(f"needs {size} entries, but has {len(row)}", f"matrix[{i}]")
            rows.append([number(entry, f"matrix[{i}][{j}]") for j, entry in enumerate(row)])
        edges = []
        for i in range(size):
            for j in range(i, size):
                if rows[i][j] != rows[j][i]:
                    cause = f"must be symmetric, but is {rows[i][j]} and matrix[{j}][{i}] is {rows[j][i]}"
                    raise InputError(cause, f"matrix[{i}][{j}]")
                if rows[i][j]:
                    edges.append((nodes[i], nodes[j], rows[i][j]))
        return cls(edges, nodes)


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs between named nodes, as they were listed.

    `values` holds each arc's number, NaN where it has none. `directed` is None when the source
    does not say. `file` is where it was read from; such a network must contain every worker.
    """

    nodes: tuple[str, ...]
    tails: Ints
    heads: Ints
    values: Floats
    directed: bool | None = None
    file: str | None = None

    @classmethod
    def from_edges(
        cls, edges: Iterable[Sequence[Any]], nodes: Iterable[str] = (), directed: bool | None = None
    ) -> Network:
        """The network of rows ``(from, to)`` or ``(from, to, number)``."""
        index = {node: i for i, node in enumerate(dict.fromkeys(nodes))}
        tails, heads, values = [], [], []
        for a, b, value, place in _triples(edges):
            tails.append(index.setdefault(a, len(index)))
            heads.append(index.setdefault(b, len(index)))
            values.append(np.nan if value is None else float(number(value, place)))
        ends = np.array(tails, np.int64), np.array(heads, np.int64)
        return cls(tuple(index), *ends, np.array(values, np.float64), directed)

    @classmethod
    def from_networkx(cls, graph: Any, keys: Sequence[str] = _NUMBER_KEYS) -> Network:
        """The network of a networkx graph. An edge's number is the first of `keys` that it has."""
        edges = [
            (str(a), str(b), next((data[key] for key in keys if key in data), None))
            for a, b, data in graph.edges(data=True)
        ]
        return cls.from_edges(edges, map(str, graph.nodes), graph.is_directed())

    def _key(self) -> tuple[object, ...]:
        # `directed` is only the default for `Influence.directed`, which is compared there.
        return self.nodes, self.tails.tobytes(), self.heads.tobytes(), self.values.tobytes()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Network) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash((len(self.nodes), len(self.tails)))


@dataclass(frozen=True, init=False)
class Influence:
    """The expected number of nodes that the team reaches, or their expected total of `node_values`.

    `model` is ``"cascade"`` (independent cascade) or ``"threshold"`` (linear threshold), under which an arc's
    number is its weight, and those into a node add up to at most 1. A node that `node_values` omits counts 0.

    `network` is a networkx graph, a `Network`, rows ``(from, to)`` or ``(from, to, p)``, or a frame of those.
    `node_values` is a mapping, a pandas series, a frame with a row a node, or the name of an attribute of a
    networkx graph's nodes.
    `probability` is for arcs without their own: a number, ``"weighted-cascade"`` (one over the
    head's in-degree) or None, which means 1. A networkx edge's own is its ``probability``, ``p`` or
    ``weight``; but weights that are counts, as in the karate club, yield to a given `probability`.
    With `count_workers` false no worker's node is counted.
    The value is exact when few arcs are uncertain and `samples` is None; otherwise every team is
    measured on the same samples, drawn from `seed`.
    """

    network: Network
    probability: Number | Literal["weighted-cascade"] | None
    directed: bool
    count_workers: bool
    samples: int | None
    seed: int
    node_values: Mapping[str, Number] | None = field(hash=False)
    model: Model

    def __init__(
        self,
        network: Any,
        *,
        probability: Number | Literal["weighted-cascade"] | None = None,
        directed: bool | None = None,
        count_workers: bool = True,
        samples: int | None = None,
        seed: int = 0,
        node_values: Any = None,
        model: Model = "cascade",
    ) -> None:
        one_of(model, MODELS, "model")
        if isinstance(node_values, str) and _is_networkx(network):
            attribute = node_values
            node_values = {node: x for node, x in network.nodes(data=attribute) if x is not None}
            if not node_values:
                raise InputError(f"no node has the attribute {attribute!r}", "node_values")
        if hasattr(node_values, "items") and not is_frame(node_values):
            node_values = _by_node(list(node_values.items()))
        if is_frame(network):
            network = read_frame("network", network, directed, probability is not None)
        elif _is_networkx(network):
            counts = probability is not None and are_counts([w for _, _, w in network.edges(data="weight")])
            network = Network.from_networkx(network, _NUMBER_KEYS[:-1] if counts else _NUMBER_KEYS)
        elif not isinstance(network, Network):
            network = Network.from_edges(network)
        if is_frame(node_values):
            node_values = read_frame("node_values", node_values, dict.fromkeys(network.nodes))
        for arc in np.flatnonzero((network.values < 0) | (network.values > 1))[:1]:
            ends = f"{network.nodes[network.tails[arc]]} → {network.nodes[network.heads[arc]]}"
            what = "weight" if model == "threshold" else "probability"
            cause = f"the {what} of {ends} must be from 0 to 1, not {network.values[arc]:g}"
            raise InputError(cause, f"edges[{arc}]")
        if probability is not None and probability != WEIGHTED_CASCADE:
            if isinstance(probability, str) or number(probability, "probability") > 1:
                cause = f"must be from 0 to 1 or {WEIGHTED_CASCADE!r}, not {probability!r}"
                raise InputError(cause, "probability")
            probability = number(probability, "probability")
        fields = {
            "network": network,
            "probability": probability,
            "directed": network.directed is not False if directed is None else bool(directed),
            "count_workers": bool(count_workers),
            "samples": None if samples is None else whole(samples, "samples", most=limits.SAMPLES),
            "seed": whole(seed, "seed", least=0),
            "node_values": None if node_values is None else named(node_values, "node_values", number),
            "model": model,
        }
        for key, value in fields.items():
            object.__setattr__(self, key, value)
        if model == "threshold":
            _check_weights(self)


def _by_node(entries: list[tuple[Any, Number]]) -> dict[str, Number]:
    """The entries of a mapping or a pandas series, under the names that a networkx graph's nodes get."""
    values: dict[str, Number] = {}
    for node, value in entries:
        if str(node) in values:
            raise InputError(f"has the node {str(node)!r} twice", "node_values")
        values[str(node)] = value
    return values


def listed_arcs(valuation: Influence) -> tuple[Ints, Ints, Floats, Ints]:
    """By arc id: the tail, the head, the arc's own number or NaN, and the head's in-degree."""
    network = valuation.network
    tails, heads, values = network.tails, network.heads, network.values
    if not valuation.directed:
        tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
    return tails, heads, values, np.bincount(heads[tails != heads], minlength=len(network.nodes))[heads]


def stated_arcs(valuation: Influence) -> tuple[Ints, Ints, Floats]:
    """By arc id: the tail, the head, and the arc's own number or else the default. A self-loop has 0."""
    tails, heads, values, in_degrees = listed_arcs(valuation)
    if valuation.probability == WEIGHTED_CASCADE:
        chances = np.where(np.isnan(values), 1 / np.maximum(in_degrees, 1), values)
    else:
        chances = np.nan_to_num(
            values, nan=1 if valuation.probability is None else float(valuation.probability)
        )
    return tails, heads, chances * (tails != heads)


def _check_weights(valuation: Influence) -> None:
    """Refuse a node whose weights under thresholds pass 1 by more than their rounding explains."""
    nodes = valuation.network.nodes
    _, heads, weights = stated_arcs(valuation)
    totals, arcs = sums(heads, weights, len(nodes)), np.bincount(heads[weights > 0], minlength=len(nodes))
    over = totals > 1 + PRINTED * arcs
    over[heads[weights == 1]] |= arcs[heads[weights == 1]] > 1
    for node in np.flatnonzero(over)[:1]:
        cause = (
            f"the weights of the {arcs[node]:,} arcs into the node {nodes[node]!r} add up to {totals[node]:.10g}, "
            "but under thresholds they may add up to at most 1"
        )
        if others := int(over.sum()) - 1:
            cause += f" ({others:,} more node(s) pass it too)"
        if (
            valuation.probability != WEIGHTED_CASCADE
            and np.isnan(listed_arcs(valuation)[2][heads == node]).any()
        ):
            default = 1 if valuation.probability is None else valuation.probability
            cause += (
                f"; an arc without a weight has {default}, and with the probability {WEIGHTED_CASCADE!r} "
                "it has an equal share"
            )
        raise InputError(cause)
