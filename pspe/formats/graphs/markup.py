"""The reading of XML that GraphML and GEXF share.

Both are read with expat. The readers of networkx keep no line numbers, ignore default values, expand entities
without limit, and refuse a graph that has both directed and undirected edges.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from xml.parsers import expat

from pspe import limits
from pspe.errors import InputError, within
from pspe.formats.graphs.arcs import Arcs, Meaning
from pspe.formats.source import Source, at_most
from pspe.validation import shown

Attributes = dict[str, str]


class GraphReader(ABC):
    """Fills `arcs` from the tags of one file. A subclass says what each tag means."""

    def __init__(self, source: Source, meaning: Meaning) -> None:
        self.source, self.arcs = source, Arcs(meaning)
        self._open: list[tuple[str, Attributes]] = []
        self._text: list[str] = []
        self._parser = expat.ParserCreate()
        # XML may not begin with a blank line, but files that were pasted together do.
        self._content = source.text.lstrip()
        self._skipped = source.text.count("\n", 0, len(source.text) - len(self._content))

    @abstractmethod
    def start(self, tag: str, attributes: Attributes) -> None:
        """Take in a tag that opens."""

    @abstractmethod
    def end(self, path: tuple[str, str], attributes: Attributes, outer: Attributes, text: str) -> None:
        """Take in a tag that closes. `path` is its parent's name and its own, and `outer` the parent's attributes."""

    @property
    def place(self) -> str:
        """The line that is being read."""
        return f"line {self._parser.CurrentLineNumber + self._skipped}"

    def read(self) -> Arcs:
        """Read the whole file."""
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._opened, self._closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text.append, _refuse_declarations
        try:
            parser.Parse(self._content.encode(errors="replace").decode(), True)
        except expat.ExpatError as error:
            raise InputError(f"is not valid XML: {expat.ErrorString(error.code)}", self.place) from None
        except InputError:
            with within(self.place):
                raise
        if self.arcs.directed is None:
            raise InputError("holds no <graph>")
        return self.arcs

    def begin_graph(self, attributes: Attributes, key: str) -> None:
        """Take the direction of the graph's edges from the attribute `key`. Both formats default to undirected."""
        if self.arcs.directed is not None:
            raise InputError("has a second graph, but a file must hold one, with none nested")
        self.arcs.directed = is_directed(key, attributes.get(key, "").strip() or "undirected")

    def _opened(self, tag: str, attributes: Attributes) -> None:
        prefix, _, name = tag.rpartition(":")
        # A tag with another prefix than the root's belongs to an extension, such as yEd's drawing.
        if not self._open:
            self._prefixes = "", prefix, "graphml"
        self._open.append((name if prefix in self._prefixes else tag, attributes))
        at_most(len(self._open), limits.NESTING, "levels of tags")
        self._text.clear()
        self.start(*self._open[-1])

    def _closed(self, _: str) -> None:
        tag, attributes = self._open.pop()
        parent, outer = self._open[-1] if self._open else ("", {})
        self.end((parent, tag), attributes, outer, "".join(self._text).strip())


def _refuse_declarations(name: str, system: str | None, public: str | None, internal: int) -> None:
    if internal:
        raise InputError("declares XML entities, which can expand without limit; remove the DOCTYPE")


def is_directed(key: str, word: str) -> bool:
    """Read the attribute that gives an edge's direction. A mutual edge is an undirected one."""
    if (folded := word.strip().lower()) not in ("directed", "undirected", "mutual"):
        raise InputError(f"{key} must be directed or undirected, not {shown(word)}")
    return folded == "directed"


def required(attributes: Attributes, key: str) -> str:
    """Return an attribute that the tag must have."""
    if key not in attributes:
        raise InputError(f"the tag needs the attribute {key!r}")
    return attributes[key]
