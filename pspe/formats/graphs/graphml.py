"""GraphML, as networkx, igraph, Gephi and yEd write it."""

from __future__ import annotations

from pspe import limits
from pspe.errors import InputError
from pspe.formats.graphs.arcs import NUMBER_LABELS, Arcs, Meaning
from pspe.formats.graphs.markup import Attributes, GraphReader, required
from pspe.formats.source import Source, at_most
from pspe.scalars import read_name


def parse_graphml(source: Source, meaning: Meaning) -> Arcs:
    """Read the arcs of the one graph in a GraphML file. Nodes are named by their ids."""
    return _Reader(source, meaning).read()


class _Reader(GraphReader):
    def __init__(self, source: Source, meaning: Meaning) -> None:
        super().__init__(source, meaning)
        #: For nodes and for edges: the name of each key, and the default value under each name.
        self._names: dict[str, Attributes] = {"node": {}, "edge": {}}
        self._defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
        self._edge: Attributes = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "key":
            for owner, names in self._names.items():
                if attributes.get("for", "all") in (owner, "all"):
                    key = required(attributes, "id")
                    names[key] = attributes.get("attr.name", key)
        elif tag == "graph":
            self.begin_graph(attributes, "edgedefault")
        elif tag == "node":
            self.arcs.node(node := required(attributes, "id"))
            for name, text in self._defaults["node"].items():
                self.arcs.node_data[name][read_name(node)] = text
        elif tag == "edge":
            # The standard wants a weight in <data>, but files that are written by hand put it here.
            self._edge = {
                key: text for key, text in attributes.items() if key in ("directed", *NUMBER_LABELS)
            }
        elif tag == "hyperedge":
            raise InputError("has a hyperedge, but an edge must join two nodes")

    def end(self, path: tuple[str, str], attributes: Attributes, outer: Attributes, text: str) -> None:
        if path == ("key", "default"):
            for owner, names in self._names.items():
                if outer.get("id") in names:
                    self._defaults[owner][names[outer["id"]]] = text
        elif path == ("node", "data") and attributes.get("key") in self._names["node"]:
            self.arcs.node_data[self._names["node"][attributes["key"]]][read_name(outer["id"])] = text
        elif path == ("edge", "data"):
            key = required(attributes, "key")
            self._edge[self._names["edge"].get(key, key)] = text
        elif path[1] == "edge":
            ends = required(attributes, "source"), required(attributes, "target")
            at_most(len(self.arcs.rows) + 1, limits.ARCS, "arcs")
            self.arcs.add(*ends, self._defaults["edge"] | self._edge)
