"""The families of synergy and influence: how a game file holds them, and how they are checked and valued."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from pspe import limits, scalars, shapes
from pspe.errors import InputError, suggestion, within
from pspe.run import Run
from pspe.shapes import AMOUNT, NAME, PATH, TRUTH, Shape, number_schema
from pspe.validation import Number, loosely, shown
from pspe.valuations.base import Family, FileContext, register
from pspe.valuations.coverage import build
from pspe.valuations.coverage.degrees import restricted
from pspe.valuations.coverage.graphs import (
    MODELS,
    WEIGHTED_CASCADE,
    Influence,
    Network,
    Synergy,
    require_nodes,
)
from pspe.valuations.coverage.oracle import coverage_oracle
from pspe.valuations.coverage.probabilities import rounded_up
from pspe.valuations.coverage.rational import Cover
from pspe.valuations.coverage.shortcuts import follow_the_graphs
from pspe.valuations.diagram import Steps
from pspe.valuations.oracle import Oracle, Shortcut
from pspe.valuations.rationals import text
from pspe.valuations.roster import Roster


def _read_edge(edge: object) -> tuple[str, str, Number | None]:
    if not isinstance(edge, list | tuple) or len(edge) not in (2, 3):
        raise InputError(f"must be [a, b] or [a, b, number], not {shown(edge)}")
    a, b = scalars.read_list(edge[:2], scalars.read_name)
    return a, b, scalars.read_at("[2]", scalars.read_number, edge[2]) if len(edge) == 3 else None


def _read_probability(value: object) -> Number | str:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        if scalars.fold(value) != scalars.fold(WEIGHTED_CASCADE):
            raise InputError(f"must be from 0 to 1 or {WEIGHTED_CASCADE!r}, not {shown(value)}")
        return WEIGHTED_CASCADE
    return scalars.read_number(value)


_CHANCE = number_schema(minimum=0, maximum=1)


def _graph(number: dict[str, Any], meaning: str) -> dict[str, Shape]:
    edge = {"type": "array", "prefixItems": [NAME.schema, NAME.schema, number], "minItems": 2, "maxItems": 3}
    return {
        "edges": Shape(_read_edge, edge).listed().about(meaning),
        "file": PATH.about("A network file or a table of edges, relative to the game file."),
        **shapes.FILE_OPTIONS,
        "nodes": NAME.listed().about("Nodes to list first, such as isolated ones."),
    }


def _edges(nodes: Sequence[str], edges: Sequence[Sequence[object]]) -> dict[str, Any]:
    """The edges, with the nodes unless the edges give them in the same order."""
    mentioned = tuple(dict.fromkeys(end for edge in edges for end in edge[:2]))
    return {"edges": edges} if mentioned == tuple(nodes) else {"nodes": nodes, "edges": edges}


def _take_link(given: dict[str, Any]) -> dict[str, Any]:
    """Remove the keys that name a file, and return them."""
    if "file" in given and "nodes" in given:
        raise InputError("does not go with file, which gives the nodes itself", "nodes")
    link = {key: given.pop(key) for key in ("file", *shapes.FILE_OPTIONS) if key in given}
    if link and "file" not in link:
        raise InputError("goes only with file", next(iter(link)))
    return link


class CoverageFamily(Family[Any]):
    """The base of synergy and influence, which both become a weighted coverage."""

    def check(self, roster: Roster) -> None:
        for j in roster.shared("plural", lambda: np.flatnonzero(roster.counts > 1)[:1]):
            raise InputError(
                f"{roster.words.workers} in a graph have count 1, but {roster.names[j]!r} has {roster.counts[j]}"
            )

    def detached(self) -> Any:
        return copy(self.valuation)

    def marks(self) -> None:
        return None

    def _exact(self, roster: Roster, run: Run) -> dict[int, Fraction]:
        return roster.shared(
            id(self.valuation), lambda: build.exact_coverage(self.valuation, roster.names, run)
        )

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return [
            "coverage",
            [(hex(mask), text(weight)) for mask, weight in sorted(self._exact(roster, run).items())],
        ]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        kin, hurry = self._kin(roster), roster.shared("hurry", build.Hurry) if run.fewer_samples else None
        oracle = coverage_oracle(build.coverage_of(self.valuation, roster.names, run, kin, hurry))
        oracle.shortcut = Shortcut(follow_the_graphs)
        if samples := oracle.coverage.samples:
            oracle.sampler = build.Cascades(self.valuation, roster.names, samples, kin)
        return oracle

    def _kin(self, roster: Roster) -> dict[Influence, Any]:
        return {}

    def rational(self, roster: Roster, run: Run) -> Steps:
        return Cover(self._exact(roster, run), len(roster.names))

    def sparsity(self, roster: Roster) -> int:
        return roster.shared(
            ("sparsity", self.valuation), lambda: build.network_sparsity(self.valuation, roster.names)
        )


@register
class SynergyFamily(CoverageFamily):
    describes, name, about = Synergy, "synergy", "The weight of the edges that touch the team."
    keys: ClassVar = {
        **_graph(AMOUNT.schema, "Each is [a, b, weight], or [a, b] for weight 1; a may be b."),
        "matrix": AMOUNT.listed().listed().about("A symmetric matrix with a row a worker."),
    }
    exactly_one = "edges", "matrix", "file"

    @classmethod
    def read(cls, given: dict[str, Any], context: FileContext) -> Synergy:
        link = _take_link(given)
        if "edges" in given:
            return Synergy(**given)
        if "matrix" in given:
            if not (nodes := given.get("nodes") or list(context.names)):
                nodes = [str(j) for j in range(len(given["matrix"]))]
                context.notes["the workers are the rows of the synergy matrix, numbered from 0"] = None
            return Synergy.from_matrix(given["matrix"], nodes)
        file, key = link["file"], tuple(link.items())
        if key not in context.shared:
            graph = context.files.synergy(link)
            require_nodes(context.names, graph.nodes, file)
            if context.names and (others := len(graph.nodes) - len(context.names)):
                graph = restricted(graph, context.names)
                context.notes[
                    f"{others} node(s) of {file} are not workers; an edge to one counts for its worker"
                ] = None
            context.shared[key] = graph
        return context.shared[key]

    def write(self, context: FileContext) -> dict[str, Any]:
        return _edges(self.valuation.nodes, self.valuation.edges)

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Synergy:
        return restricted(self.valuation, counts)

    def implied_workers(self) -> Iterable[str]:
        return self.valuation.nodes

    def check(self, roster: Roster) -> None:
        super().check(roster)
        roster.require(self.valuation.nodes, "edges")


@register
class InfluenceFamily(CoverageFamily):
    describes, name = Influence, "influence"
    about = "The expected number, or total value, of the nodes reached."
    keys: ClassVar = {
        **_graph(_CHANCE, "Each is [from, to] or [from, to, probability]."),
        "probability": Shape(
            _read_probability, {"anyOf": [*_CHANCE["anyOf"], {"const": WEIGHTED_CASCADE}]}
        ).about("For arcs without their own; 1 by default."),
        "directed": TRUTH.about("If false, each edge is an arc each way."),
        "count_workers": TRUTH.about("If false, no worker's node is counted, hired or not."),
        "samples": shapes.integer(minimum=1, maximum=limits.SAMPLES).about(
            "Estimate values from this many samples."
        ),
        "seed": shapes.integer(minimum=0).about("The seed of the samples; 0 by default."),
        "node_values": shapes.file_or(AMOUNT.by_name(), column=NAME).about(
            "What each node is worth, or a table of that; others count 0. By default each counts 1."
        ),
        "model": shapes.choice(*MODELS).about(
            "Independent cascade (the default), or linear threshold with the arcs' numbers as weights."
        ),
    }
    exactly_one = "edges", "file"

    @classmethod
    def read(cls, given: dict[str, Any], context: FileContext) -> Influence:
        link = _take_link(given)
        if link:
            network = context.files.network(link, given.get("directed"), has_default="probability" in given)
        else:
            network = Network.from_edges(edges := given.pop("edges"), given.pop("nodes", ()))
            if inexact := next((p for _, _, p in edges if isinstance(p, Fraction)), None):
                context.notes[f"the probability {inexact} of an arc was rounded to {float(inexact)}"] = None
        if "probability" in given and len(network.values) and (network.values >= 0).all():
            note = f"probability {given['probability']} was not used, since every arc has its own"
            context.notes[note] = None
        if isinstance(stated := given.get("node_values"), shapes.Link):
            with within("node_values"):
                nodes = dict.fromkeys([*network.nodes, *context.names])
                given["node_values"] = context.files.node_values(stated, stated.get("column"), nodes)
        return Influence(network, **given)

    def write(self, context: FileContext) -> dict[str, Any]:
        influence, network = self.valuation, self.valuation.network
        options = {
            key: self.keys[key] for key in ("probability", "samples", "count_workers", "seed", "model")
        }
        given = shapes.written(Influence, options, influence) | (
            {} if influence.directed else {"directed": False}
        )
        if influence.node_values is not None:
            given["node_values"] = dict(influence.node_values)
        if context.folder is not None and network.file is not None:
            # The file may be gone or spoilt, or on another Windows drive.
            with suppress(ValueError):
                # A path stands for the network only while reading it gives the same arcs, in the same sense.
                again = context.files.network(
                    {"file": network.file}, given.get("directed"), has_default="probability" in given
                )
                if again == network and not (influence.directed and again.directed is False):
                    path = os.path.relpath(network.file, os.path.realpath(context.folder))
                    return given | {"file": Path(path).as_posix()}
        arcs = zip(network.tails.tolist(), network.heads.tolist(), network.values.tolist(), strict=True)
        edges = [(network.nodes[a], network.nodes[b], *(() if math.isnan(p) else (p,))) for a, b, p in arcs]
        return given | _edges(network.nodes, edges)

    def check(self, roster: Roster) -> None:
        super().check(roster)
        if file := (network := self.valuation.network).file:
            roster.shared(
                id(network), lambda: require_nodes(roster.names, network.nodes, os.path.basename(file))
            )
        if values := self.valuation.node_values:
            nodes = {*network.nodes, *roster.names}
            for node in values:
                if node not in nodes:
                    raise InputError(
                        f"there is no node {node!r}{suggestion(node, sorted(nodes))}", "node_values"
                    )

    def _kin(self, roster: Roster) -> dict[Influence, Any]:
        return roster.shared(build.spread_key(self.valuation), dict)

    def announce(self, roster: Roster) -> None:
        """Firms that differ only in their values of the nodes are served by one pass over the samples."""
        roster.shared("hurry", build.Hurry).passes += not (kin := self._kin(roster))
        kin.setdefault(self.valuation, {})

    def remarks(self, firm: str, roster: Roster) -> Iterator[tuple[str, str]]:
        network = self.valuation.network
        if (values := self.valuation.node_values) is not None:
            nodes = {*network.nodes, *roster.names}
            nodes -= set() if self.valuation.count_workers else set(roster.names)
            if unlisted := len(nodes - values.keys()):
                yield (
                    "Nodes that node_values does not list count 0",
                    f"{unlisted:,} of {len(nodes):,} for {firm}",
                )
        if scaled := rounded_up(self.valuation):
            yield (
                "Weights that pass 1 by their rounding alone were scaled down to it",
                f"{scaled:,} node(s) for {firm}",
            )
        if self.valuation.probability is None and np.isnan(network.values).any():
            yield "Arcs without a probability were given probability 1 for", firm
        absent = (
            {} if network.file else {loosely(w): w for w in sorted(set(roster.names) - set(network.nodes))}
        )
        for node in network.nodes if absent else ():
            if node not in roster.places and (worker := absent.get(loosely(node))):
                yield (
                    f"Names must match exactly, so some {roster.words.workers} have no arcs",
                    f"{worker!r} is not the node {node!r}",
                )

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Influence | None:
        # Otherwise the node of a worker who is gone would begin to count.
        return self.valuation if self.valuation.count_workers else None

    def caveat(self, roster: Roster, run: Run) -> str | None:
        sampled = build.coverage_of(self.valuation, roster.names, run).samples
        caveat = "The fractions are exact for the sampled game, and estimates for the network itself."
        return caveat if sampled else None
