"""Network files of any format, as influence networks and synergy graphs."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from pspe.errors import InputError
from pspe.formats.documents import is_json
from pspe.formats.opening import read_source
from pspe.formats.source import PathLike, Source
from pspe.validation import shown
from pspe.valuations import Network, Synergy
from pspe.valuations.coverage.graphs import are_counts

if TYPE_CHECKING:
    from pspe.formats.graphs.arcs import Arcs, Meaning

_log = logging.getLogger(__name__)

_ROOT = re.compile(
    r"""\s*+ (?: (?: <!--.*?--> | <\?.*?\?> | <!\w [^>[]*+ (?:\[.*?\]\s*+)? > ) \s*+ )*+
    (?: < (?P<tag> (?:[\w.-]++:)? (?P<name> [\w.-]++ ) ) (?P<attributes> [^>]*+ ) )?""",
    re.DOTALL | re.VERBOSE,
)
"""The start of an XML file: any declarations and comments, and then its first tag."""

_XML_ROOTS = ("graphml", "graph", "gexf", "html")


def read_network(path: PathLike, *, sheet: str | None = None, encoding: str | None = None) -> Network:
    """Read a network from a file, for use in an `Influence` valuation.

    The format is told from the content. It may be an edge list, a table or a sheet of a workbook, GraphML, GEXF,
    GML, Pajek, DIMACS, KONECT or Matrix Market. Remarks on the reading are logged at the level INFO.

    Parameters
    ----------
    path : str or path-like
        The file.
    sheet : str, optional
        The name of the sheet, if the file is a workbook with several.
    encoding : str, optional
        The code page of a text file that is not Unicode, such as ``"cp1251"``.

    Returns
    -------
    Network
        The nodes, and the arcs in the order of the file, each with its number if it has one.

    Raises
    ------
    InputError
        If the file cannot be read, or has something that could change the network and is not understood.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("arcs.csv").write_text("from,to,probability\\nann,bo,0.5\\nbo,cy,0.25\\n")
    >>> pspe.read_network("arcs.csv").nodes
    ('ann', 'bo', 'cy')
    """
    source = read_source(path, sheet=sheet, encoding=encoding)
    arcs = _parse(source, "number")
    arcs.orient(None)
    for note in source.notes:
        _log.info("%s", note)
    return arcs.network(os.path.realpath(path))


def parse_influence(
    source: Source, path: PathLike | None, directed: bool | None, *, has_default: bool
) -> Network:
    """The network whose numbers are probabilities.

    `directed` is what the game says, if anything, and `has_default` whether it sets a probability.
    """
    arcs = _probabilities(source, has_default)
    if directed is None and arcs.doubt:
        cause = f'{arcs.doubt}; set "directed" to true or false beside "file" in the game'
        raise InputError(cause, file=source.name)
    arcs.orient(directed)
    if directed and arcs.directed is False:
        raise InputError("is an undirected graph, so the game cannot have directed: true", file=source.name)
    if directed is False or arcs.directed is False:
        arcs.merge_directions(source)
    return arcs.network(None if path is None else os.path.realpath(path))


def _probabilities(source: Source, has_default: bool) -> Arcs:
    try:
        return _parse(source, "probability", has_default)
    except InputError:
        if not has_default:
            raise
        arcs = _parse(source, "rating", has_default)
        if not are_counts([value for _, _, value in arcs.rows]):
            raise
    source.note("its numbers are whole and some are above 1, so they were not taken for probabilities")
    arcs.rows = [(tail, head, None) for tail, head, _ in arcs.rows]
    return arcs


def parse_synergy(source: Source) -> Synergy:
    """The undirected graph whose numbers are synergies."""
    arcs = _parse(source, "synergy")
    if 0 < (bare := sum(value is None for _, _, value in arcs.rows)) < len(arcs.rows):
        source.note(f"{bare} edge(s) have no weight, so 1 was used")
    arcs.merge_directions(source)
    return arcs.synergy()


def _xml_root(source: Source) -> re.Match[str] | None:
    """The first tag if the text is XML, with its `name` and its `attributes`.

    An edge list also starts with ``<`` if its nodes are IRIs, but it has no declaration and no closing tag.
    """
    root = _ROOT.match(source.text)
    declared = source.text.lstrip().startswith(("<?", "<!"))
    if root and (declared or root["name"] in _XML_ROOTS or f"</{root['tag']}>" in source.text[-1000:]):
        return root
    return None


def _refuse_xml(source: Source, meaning: Meaning) -> Arcs:
    root = _xml_root(source)
    if root is None or root["name"] is None:
        raise InputError("is not valid XML: it has no complete first tag")
    cause = (
        f"is XML whose first tag is {shown(root['name'])}, but the only XML that is read is GraphML and GEXF"
    )
    raise InputError(f"{cause}; save the network as one of those, or as an edge list")


def _is_gml(source: Source) -> bool:
    """Whether a line opens a GML graph, below at most a few pages of comments."""
    return bool(re.search(r"(?m)^[ \t]*+graph\s*+\[", source.text[:10_000]))


def _is_pajek(source: Source) -> bool:
    first = next(source.lines("%#"), (0, ""))[1]
    return bool(re.match(r"(?i)\*\s*(vertices|network)\b", first))


def _is_dimacs(source: Source) -> bool:
    """Whether a problem line is the first below the comments."""
    lines = (line for _, line in source.lines("%#") if not re.match(r"(?i)c(?![a-z])", line))
    return bool(re.fullmatch(r"(?ai)p\s+[a-z]{2,}\s+\d{1,18}\s+\d{1,18}", next(lines, "")))


def graph_parser(source: Source) -> Callable[[Source, Meaning], Arcs] | None:
    """The reader of the source's format, if that is one for graphs alone."""
    if source.rows is not None:
        return None
    if (root := _xml_root(source)) and root["name"] == "gexf":
        from pspe.formats.graphs.gexf import parse_gexf as parse
    # XGMML also begins with <graph>, but says in other words which way its edges go and what they weigh.
    elif root and (
        root["name"] == "graphml" or (root["name"] == "graph" and "edgedefault" in root["attributes"])
    ):
        from pspe.formats.graphs.graphml import parse_graphml as parse
    elif root:
        return _refuse_xml
    elif _is_gml(source):
        from pspe.formats.graphs.gml import parse_gml as parse
    elif _is_pajek(source):
        from pspe.formats.graphs.pajek import parse_pajek as parse
    elif _is_dimacs(source):
        from pspe.formats.graphs.dimacs import parse_dimacs as parse
    else:
        return None
    return parse


def _parse(source: Source, meaning: Meaning, has_default: bool = False) -> Arcs:
    from pspe.formats.graphs.edge_lists import parse_edge_list

    with source.reading():
        if is_json(source):
            raise InputError(
                "is JSON, but a network file is an edge list, a table, GraphML, GEXF, GML, Pajek or DIMACS"
            )
        arcs = (graph_parser(source) or parse_edge_list)(source, meaning)
        arcs.refuse_unread(source, has_default)
        return arcs
