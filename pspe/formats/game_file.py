"""From a game file's document to a `Game`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.documents import check_version
from pspe.formats.linked import LinkedFiles
from pspe.formats.schema import GAME_FILE
from pspe.formats.top_nodes import restricted, top_out_degree
from pspe.game import AnyValuation, Firm, Game, Influence, Network, Synergy, Worker
from pspe.game.graphs import require_nodes
from pspe.validation import whole


def build_game(document: object, files: LinkedFiles, notes: Iterable[str] = ()) -> Game:
    """The game that `document` describes. The files that it names are read through `files`."""
    check_version(document)
    fields = GAME_FILE.read(document)
    builder = _Builder(files)
    workers, firms, top = fields.get("workers"), fields["firms"], None
    with within("workers"):
        if isinstance(workers, dict) and "file" in workers:
            workers = builder.files.roster(workers["file"])
        elif isinstance(workers, dict):
            top = whole(workers["top_out_degree"], "top_out_degree", most=limits.WORKER_ENTRIES)
            workers = None
    builder.names = dict.fromkeys(w.name if isinstance(w, Worker) else w for w in workers or ())
    with within("firms"):
        if isinstance(firms, dict):
            firms, columns = builder.files.values(firms["file"], firms["type"], builder.names)
            workers = columns if workers is None else workers
        else:
            firms = [builder.firm(entry, f"[{i}]") for i, entry in enumerate(firms)]
    if top is not None:
        with within("workers.top_out_degree"):
            workers = top_out_degree(firms, top)
        firms = [
            replace(firm, valuation=restricted(firm.valuation, workers))
            if isinstance(firm.valuation, Synergy)
            else firm
            for firm in firms
        ]
    notes = [*notes, *builder.files.notes, *builder.notes]
    return Game(workers, firms, fields.get("description", ""), notes)


class _Builder:
    """Finishes the valuations on graphs, which may need a file or the names of the listed workers."""

    def __init__(self, files: LinkedFiles) -> None:
        self.files = files
        self.names: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self._graphs: dict[str, Synergy] = {}

    def firm(self, entry: dict[str, Any], place: str) -> Firm:
        with within(place):
            if isinstance(entry["valuation"], dict):
                with within("valuation"):
                    entry["valuation"] = self._graph_valuation(**entry["valuation"])
            return Firm(**entry)

    def _graph_valuation(self, type: str, **fields: Any) -> AnyValuation:
        if "file" in fields and "nodes" in fields:
            raise InputError("does not go with file, which gives the nodes itself", "nodes")
        if type == "influence":
            return self._influence(**fields)
        if "edges" in fields:
            return Synergy(**fields)
        return self._matrix(**fields) if "matrix" in fields else self._synergy_file(**fields)

    def _matrix(self, matrix: list[list[Any]], nodes: list[str] | None = None) -> Synergy:
        nodes = nodes or list(self.names)
        if not nodes:
            nodes = [str(j) for j in range(len(matrix))]
            self.notes["the workers are the rows of the synergy matrix, numbered from 0"] = None
        return Synergy.from_matrix(matrix, nodes)

    def _synergy_file(self, file: str) -> Synergy:
        if file not in self._graphs:
            graph = self.files.synergy(file)
            require_nodes(self.names, graph.nodes, file)
            if self.names and (others := len(graph.nodes) - len(self.names)):
                graph = restricted(graph, self.names)
                self.notes[
                    f"{others} node(s) of {file} are not workers; an edge to one counts for its worker"
                ] = None
            self._graphs[file] = graph
        return self._graphs[file]

    def _influence(
        self, edges: Iterable[Any] = (), file: str | None = None, nodes: Iterable[str] = (), **options: Any
    ) -> Influence:
        if file is None:
            network = Network.from_edges(edges, nodes)
            if inexact := next((p for _, _, p in edges if isinstance(p, Fraction)), None):
                self.notes[f"the probability {inexact} of an arc was rounded to {float(inexact)}"] = None
        else:
            network = self.files.network(file, options.get("directed"), has_default="probability" in options)
        if "probability" in options and len(network.values) and (network.values >= 0).all():
            self.notes[f"probability {options['probability']} was not used, since every arc has its own"] = (
                None
            )
        return Influence(network, **options)
