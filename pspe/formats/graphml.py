"""GraphML. It is read with expat because networkx keeps no line numbers and ignores default values."""

from __future__ import annotations

from dataclasses import dataclass, field
from xml.parsers import expat

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.arcs import Arcs, Meaning, pick_number
from pspe.formats.scalars import read_number, read_truth
from pspe.formats.source import Source, at_most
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
    if (
        reader.arcs.rows
        and reader.labels
        and pick_number(dict.fromkeys(reader.labels.values(), 1), meaning) is None
    ):
        source.note(f"the edge attributes {shown(list(reader.labels.values()))} were not used")
    return reader.arcs


def _refuse_declarations(name: str, system: str | None, public: str | None, internal: int) -> None:
    if internal:
        raise InputError("declares XML entities, which can expand without limit; remove the DOCTYPE")


@dataclass
class _Reader:
    arcs: Arcs
    labels: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    data: dict[str, str] = field(default_factory=dict)
    open: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.removeprefix("graphml:")
        self.open.append((tag, attributes))
        at_most(len(self.open), limits.NESTING, "levels of tags")
        self.text.clear()
        if tag == "key" and attributes.get("for", "all") in ("edge", "all"):
            key = _required(attributes, "id")
            self.labels[key] = attributes.get("attr.name", key)
        elif tag == "graph":
            if self.arcs.directed is not None:
                raise InputError("has a second graph, but a file must hold one, with none nested")
            self.arcs.directed = attributes.get("edgedefault", "").strip().lower() == "directed"
        elif tag == "node":
            self.arcs.node(_required(attributes, "id"))
        elif tag == "edge":
            self.data = {}
            if "directed" in attributes and read_truth(attributes["directed"]) != self.arcs.directed:
                raise InputError("mixes directed and undirected edges")
        elif tag == "hyperedge":
            raise InputError("has a hyperedge, but an edge must join two nodes")

    def end(self, _: str) -> None:
        tag, attributes = self.open.pop()
        parent, outer = self.open[-1] if self.open else ("", {})
        if (parent, tag) == ("key", "default") and outer.get("id") in self.labels:
            label = self.labels[outer["id"]]
            if pick_number({label: True}, self.arcs.meaning):
                self.defaults[label] = "".join(self.text)
        elif (parent, tag) == ("edge", "data"):
            key = _required(attributes, "key")
            self.data[self.labels.get(key, key)] = "".join(self.text)
        elif tag == "edge":
            value = pick_number(self.defaults | self.data, self.arcs.meaning)
            ends = _required(attributes, "source"), _required(attributes, "target")
            at_most(len(self.arcs.rows) + 1, limits.ARCS, "arcs")
            self.arcs.add(*ends, None if value is None else read_number(value))


def _required(attributes: dict[str, str], key: str) -> str:
    if key not in attributes:
        raise InputError(f"the tag needs the attribute {key!r}")
    return attributes[key]
