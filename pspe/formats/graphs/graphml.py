"""GraphML. It is read with expat because networkx keeps no line numbers and ignores default values."""

from __future__ import annotations

from dataclasses import dataclass, field
from xml.parsers import expat

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.graphs.arcs import Arcs, Meaning
from pspe.formats.source import Source, at_most
from pspe.scalars import read_name
from pspe.validation import shown


def parse_graphml(source: Source, meaning: Meaning) -> Arcs:
    """The arcs of the one graph in a GraphML file. Nodes are named by their ids."""
    reader = _Reader(Arcs(meaning))
    parser = expat.ParserCreate()
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.text.append
    parser.StartDoctypeDeclHandler = _refuse_declarations
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    try:
        parser.Parse(text.encode(errors="replace").decode(), True)
    except expat.ExpatError as error:
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, f"line {error.lineno + skipped}") from None
    except InputError:
        with within(f"line {parser.CurrentLineNumber + skipped}"):
            raise
    if reader.arcs.directed is None:
        raise InputError("holds no GraphML <graph>")
    return reader.arcs


def _refuse_declarations(name: str, system: str | None, public: str | None, internal: int) -> None:
    if internal:
        raise InputError("declares XML entities, which can expand without limit; remove the DOCTYPE")


@dataclass
class _Reader:
    arcs: Arcs
    labels: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    node_labels: dict[str, str] = field(default_factory=dict)
    node_defaults: dict[str, str] = field(default_factory=dict)
    data: dict[str, str] = field(default_factory=dict)
    open: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.removeprefix("graphml:")
        self.open.append((tag, attributes))
        at_most(len(self.open), limits.NESTING, "levels of tags")
        self.text.clear()
        if tag == "key":
            for owner, labels in (("edge", self.labels), ("node", self.node_labels)):
                if attributes.get("for", "all") in (owner, "all"):
                    key = _required(attributes, "id")
                    labels[key] = attributes.get("attr.name", key)
        elif tag == "graph":
            if self.arcs.directed is not None:
                raise InputError("has a second graph, but a file must hold one, with none nested")
            default = attributes.get("edgedefault", "").strip().lower() or "undirected"
            if default not in ("directed", "undirected"):
                raise InputError(f"edgedefault must be directed or undirected, not {shown(default)}")
            self.arcs.directed = default == "directed"
        elif tag == "node":
            self.arcs.node(node := _required(attributes, "id"))
            for label, text in self.node_defaults.items():
                self.arcs.node_data[label][read_name(node)] = text
        elif tag == "edge":
            self.data = {"directed": attributes["directed"]} if "directed" in attributes else {}
        elif tag == "hyperedge":
            raise InputError("has a hyperedge, but an edge must join two nodes")

    def end(self, _: str) -> None:
        tag, attributes = self.open.pop()
        parent, outer = self.open[-1] if self.open else ("", {})
        if (parent, tag) == ("key", "default"):
            for labels, defaults in ((self.labels, self.defaults), (self.node_labels, self.node_defaults)):
                if outer.get("id") in labels:
                    defaults[labels[outer["id"]]] = "".join(self.text).strip()
        elif (parent, tag) == ("node", "data") and attributes.get("key") in self.node_labels:
            label = self.node_labels[attributes["key"]]
            self.arcs.node_data[label][read_name(outer["id"])] = "".join(self.text).strip()
        elif (parent, tag) == ("edge", "data"):
            key = _required(attributes, "key")
            self.data[self.labels.get(key, key)] = "".join(self.text).strip()
        elif tag == "edge":
            ends = _required(attributes, "source"), _required(attributes, "target")
            at_most(len(self.arcs.rows) + 1, limits.ARCS, "arcs")
            self.arcs.add(*ends, self.defaults | self.data)


def _required(attributes: dict[str, str], key: str) -> str:
    if key not in attributes:
        raise InputError(f"the tag needs the attribute {key!r}")
    return attributes[key]
