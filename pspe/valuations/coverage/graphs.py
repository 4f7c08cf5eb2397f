"""The valuations that live on a graph, as users state them: `Synergy`, and `Influence` on a `Network`.

This module checks the input and applies the options to the arcs. `build` turns either into a weighted
coverage.
"""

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
    """A valuation on a graph of the workers: a team is worth the total weight of the edges that touch it.

    An edge counts once, whether the team has one of its ends or both. A self-loop is what a worker yields
    alone, and repeated edges add up. Every worker in the game must have a count of 1.

    Parameters
    ----------
    edges : iterable of rows, networkx graph or data frame
        Rows ``(a, b, weight)``, or ``(a, b)`` for a weight of 1. In a networkx graph the weight is the edge's
        attribute ``weight``, and otherwise 1.
    nodes : iterable of str, optional
        Nodes to list first, such as those without any edge.

    Raises
    ------
    InputError
        If an edge is malformed or has a negative weight.

    Examples
    --------
    A game may leave its workers to the graph.

    >>> graph = pspe.Synergy([("ann", "bo", 2), ("bo", "cy", 3)])
    >>> pspe.solve(pspe.Game(None, [pspe.Firm("lab", graph, count=2)])).welfare
    10.0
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
        """Make the graph of a symmetric matrix of weights.

        Parameters
        ----------
        matrix : sequence of sequences of numbers
            The weight between each two workers. The diagonal holds the self-loops, and 0 means no edge.
        nodes : sequence of str
            The workers, in the order of the rows and columns.

        Returns
        -------
        Synergy
            The valuation on that graph.

        Raises
        ------
        InputError
            If the matrix is not symmetric or does not fit `nodes`, or if a name is repeated.
        """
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
    """The arcs between named nodes on which an `Influence` spreads, as they were listed.

    Make one with `from_edges` or `from_networkx`. Several valuations can then share it.

    Parameters
    ----------
    nodes : tuple of str
        The names of the nodes.
    tails, heads : numpy.ndarray
        For each arc, the positions in `nodes` of the node that it leaves and the node that it enters.
    values : numpy.ndarray
        Each arc's probability or weight, and NaN where it has none.
    directed : bool, optional
        Whether the source calls the arcs directed. It is None when the source does not say.
    file : str, optional
        The file that it was read from. Such a network must contain every worker of the game.

    Examples
    --------
    >>> pspe.Network.from_edges([("ann", "fan", 0.5), ("bo", "fan")]).nodes
    ('ann', 'fan', 'bo')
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
        """Make a network from a list of arcs.

        Parameters
        ----------
        edges : iterable of rows
            Each is ``(from, to)`` or ``(from, to, number)``.
        nodes : iterable of str, optional
            Nodes to list first, such as those without any arc.
        directed : bool, optional
            Whether the arcs are directed, if that is known.

        Returns
        -------
        Network
            The arcs in the given order.

        Raises
        ------
        InputError
            If a row is malformed or its number is negative.
        """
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
        """Make a network from a networkx graph, whose nodes are named by their text.

        Parameters
        ----------
        graph : networkx graph
            A directed or an undirected graph.
        keys : sequence of str, default ("probability", "p", "weight")
            An edge's number is the first of these attributes that it has.

        Returns
        -------
        Network
            The graph's nodes and edges, in its own order.

        Raises
        ------
        InputError
            If an edge's number is negative or not a number.
        """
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
    """A valuation for hiring influencers: a team is worth the expected number of nodes that its influence reaches.

    The workers are nodes of the network, each with a count of 1. Values are exact when few arcs are uncertain
    and `samples` is None. Otherwise every team is measured on the same random samples, and results give the
    sampling error.

    Parameters
    ----------
    network : Network, networkx graph, iterable of rows or data frame
        Rows are ``(from, to)`` or ``(from, to, probability)``. A networkx edge's own probability is its
        attribute ``probability``, ``p`` or ``weight``. But weights that are counts, as in the karate club,
        yield to a given `probability`.
    probability : number or "weighted-cascade", optional
        The probability of the arcs that have none of their own, and 1 by default. ``"weighted-cascade"`` is
        one over the number of arcs into the head.
    directed : bool, optional
        If false, each edge is an arc each way. By default the arcs are directed unless the network says
        otherwise.
    count_workers : bool, default True
        If false, no worker's node is counted, whether the worker is hired or not.
    samples : int, optional
        Estimate the values from this many samples. Where samples are needed, the default is 10,000.
    seed : int, default 0
        The seed of the samples.
    node_values : mapping, pandas.Series, data frame or str, optional
        What each node is worth in place of 1, where a node that is left out counts 0. A frame has a row for
        each node, and a string names an attribute of a networkx graph's nodes.
    model : {"cascade", "threshold"}, default "cascade"
        The independent cascade, or the linear threshold model. In the latter an arc's number is its weight,
        and the weights into a node add up to at most 1.

    Raises
    ------
    InputError
        If an arc or an option is malformed, a probability is above 1, or the weights into a node pass 1.

    Examples
    --------
    Each of two influencers reaches the same fan half of the time.

    >>> reach = pspe.Influence([("ann", "fan"), ("bo", "fan")], probability=0.5, count_workers=False)
    >>> pspe.partition(pspe.Game(["ann", "bo"], [pspe.Firm("brand", reach)])).welfare
    0.75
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
    """For each arc: its tail, its head, its own number or NaN, and its head's in-degree. Mirror images come last."""
    network = valuation.network
    tails, heads, values = network.tails, network.heads, network.values
    if not valuation.directed:
        tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
    return tails, heads, values, np.bincount(heads[tails != heads], minlength=len(network.nodes))[heads]


def stated_arcs(valuation: Influence) -> tuple[Ints, Ints, Floats]:
    """For each arc: its tail, its head, and its own number or else the default. A self-loop gets 0."""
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
