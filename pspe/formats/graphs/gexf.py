"""GEXF, the format of Gephi, in its versions 1.1 to 1.3.

Nodes and edges are gathered first and become arcs afterwards, because a node's name depends on the labels of
all the others, and the meaning of a missing weight on the weights of the other edges.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.graphs.arcs import Arcs, Meaning, number_label
from pspe.formats.graphs.markup import Attributes, GraphReader, is_directed, required
from pspe.formats.source import Source, at_most
from pspe.scalars import read_name, read_number


class _Item(NamedTuple):
    """A node or an edge: where it stands, the attributes of its tag, and the values of its declared attributes."""

    place: str
    tag: Attributes
    values: Attributes


def parse_gexf(source: Source, meaning: Meaning) -> Arcs:
    """Read the arcs of a GEXF file. Nodes are named by their labels if those all differ, and else by their ids."""
    arcs = (reader := _Reader(source, meaning)).read()
    nodes, edges = reader.items["node"], reader.items["edge"]
    names = {node.tag["id"]: node.tag.get("label", "").strip() or node.tag["id"] for node in nodes}
    names = {edge.tag[end]: edge.tag[end] for edge in edges for end in ("source", "target")} | names
    if len(set(names.values())) < len(names):
        source.note("some nodes have the same label, so all are named by their ids")
        names = {node: node for node in names}
    for node in nodes:
        with within(node.place):
            arcs.node(name := names[node.tag["id"]])
        for title, text in (reader.defaults["node"] | node.values).items():
            arcs.node_data[title][read_name(name)] = text
    # A weight is 1 by default, and Gephi leaves that out. If all are 1 they say nothing, and yield to the game's.
    weighted = not all(_is_one(edge.tag.get("weight", "1")) for edge in edges)

    def add(edge: _Item) -> None:
        given = {"weight": edge.tag.get("weight", "1")} if weighted else {}
        if "type" in edge.tag:
            given["directed"] = str(is_directed("type", edge.tag["type"]))
        ends = names[edge.tag["source"]], names[edge.tag["target"]]
        arcs.add(*ends, reader.defaults["edge"] | given | edge.values)

    arcs.extend(edges, add, lambda edge: edge.place)
    return arcs


def _is_one(weight: str) -> bool:
    with suppress(InputError):
        return read_number(weight) == 1
    return False


class _Reader(GraphReader):
    def __init__(self, source: Source, meaning: Meaning) -> None:
        super().__init__(source, meaning)
        self.items: dict[str, list[_Item]] = {"node": [], "edge": []}
        #: For nodes and for edges: the title of each declared attribute, and the default value under each title.
        self._titles: dict[str, Attributes] = {"node": {}, "edge": {}}
        self.defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
        #: Whose attributes are being declared, and the nodes and edges that are open. Nodes may hold others.
        self._class, self._inside = "node", list[tuple[str, _Item]]()

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "graph":
            self.begin_graph(attributes, "defaultedgetype")
            if attributes.get("mode") == "dynamic":
                self.source.note("its times were not used, so every node and edge counts")
        elif tag == "attributes":
            self._class = attributes.get("class", "node").lower()
        elif tag == "attribute" and self._class in self._titles:
            key = required(attributes, "id")
            self._titles[self._class][key] = attributes.get("title", key)
        elif tag in self.items:
            for key in ("id",) if tag == "node" else ("source", "target"):
                required(attributes, key)
            self.items[tag].append(item := _Item(self.place, attributes, {}))
            at_most(len(self.items[tag]), limits.ARCS, f"{tag}s")
            self._inside.append((tag, item))
        elif tag == "attvalue" and self._inside:
            owner, item = self._inside[-1]
            key = attributes.get("id") or required(attributes, "for")
            title, value = self._titles[owner].get(key, key), required(attributes, "value").strip()
            if item.values.get(title, value) != value:
                if owner == "edge" and number_label((title,), "number"):
                    raise InputError(
                        f"the edge's {title!r} changes over time; export the graph at one moment"
                    )
                value = f"{item.values[title]} then {value}"
            # networkx numbers parallel edges under this title.
            if title != "networkx_key":
                item.values[title] = value

    def end(self, path: tuple[str, str], attributes: Attributes, outer: Attributes, text: str) -> None:
        if path == ("attribute", "default") and self._class in self._titles:
            self.defaults[self._class][self._titles[self._class][outer["id"]]] = text
        elif path[1] in self.items:
            self._inside.pop()
