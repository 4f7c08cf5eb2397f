"""What stands above the arcs of an edge list: the headers of KONECT and Matrix Market, and comments."""

from __future__ import annotations

import re

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.graphs.arcs import Arcs
from pspe.formats.source import Source, at_most
from pspe.validation import shown

BANNER = re.compile(r"(?im)^\W*+Matrix ?Market[ \t]++matrix\b.*")
_KONECT = re.compile(
    r"(?im)^[ \t\"]*+%[ \t]*+(?P<form>sym|asym|bip)\b[ \t,;]*+(?P<weights>\w*+).*+"
    r"(?:\s++%[ \t]*+(?P<arcs>\d{1,18})[ \t]++(?P<left>\d{1,18})[ \t]++(?P<right>\d{1,18})\b)?"
)
_DIRECTION = re.compile(
    r"(?i)(?P<negated>\b(?:not|non|no)\b[ -]?(?:an? )?)?\b(?P<un>un-?)?directed\b"
    r"(?P<false>\W{1,4}(?:false|no|0)\W*+$)?"
)


def is_matrix_market(preamble: str, rows: list[Row], arcs: Arcs) -> bool:
    """Whether there is a banner, which makes the first row the size line and gives the direction."""
    if not (banner := BANNER.search(preamble)):
        return False
    words, place = banner[0].lower(), f"line {rows[0].line}"
    if "coordinate" not in words:
        raise InputError("is a Matrix Market array; save it as a sparse matrix, in coordinate form", place)
    if kind := re.search("skew-symmetric|hermitian|complex", words):
        raise InputError(f"is a {kind[0]} matrix, but the numbers on arcs are real and not negative")
    size = re.fullmatch(r"(\d{1,18}) (\d{1,18}) (\d{1,18})", " ".join(rows[0].cells))
    if not size:
        raise InputError(f"must be 'rows columns entries', not {shown(' '.join(rows[0].cells))}", place)
    if size[1] != size[2]:
        cause = "a Matrix Market file must be square; if rows and columns are different nodes, replace"
        raise InputError(f"{cause} the banner and this line by '% bip'", place)
    if int(size[3]) > len(rows) - 1:
        cause = f"announces {size[3]} entries, but the file has {len(rows) - 1}"
        raise InputError(f"{cause}; if it was not cut short, correct the number", place)
    arcs.directed = "symmetric" not in words
    return True


def konect_rows(
    preamble: str, rows: list[Row], arcs: Arcs, source: Source
) -> tuple[list[Row], list[str]] | None:
    """The arcs and the declared nodes of a KONECT file; None if it is not one.

    The columns are from, to, weight and time. ``bip`` numbers the two sides apart.
    """
    if not (header := _KONECT.search(preamble)):
        return None
    side = "right " if header["form"].lower() == "bip" else ""
    if side:
        source.note("is bipartite, so the nodes of its second column are named 'right 1', 'right 2', …")
    if header["arcs"] and int(header["arcs"]) != len(rows):
        source.note(f"the header says {header['arcs']} arcs, but the file has {len(rows)}")
    weights, result = header["weights"].lower(), list[Row]()
    for row in rows:
        cells, times = [row.cells[0], *(side + cell for cell in row.cells[1:2]), *row.cells[2:]], 1
        # In these two kinds a third column is no weight: it counts parallel edges.
        counted = weights in ("unweighted", "positive") and re.fullmatch(r"\d{1,18}", row.cell(2))
        if counted and (arcs.meaning == "probability" or row.cell(2) == "1"):
            cells[2], times = "", int(row.cell(2))
        at_most(len(result) + times, limits.ARCS, "arcs")
        result += [Row(row.line, cells)] * times
    nodes = []
    for prefix, count in (("", int(header["left"] or 0)), (side, int(header["right"] or 0))):
        at_most(count, limits.ARCS, "nodes")
        nodes += [f"{prefix}{node}" for node in range(1, count + 1)]
    numbered = {cell for row in result for cell in row.cells[:2]}.issubset(nodes)
    return result, nodes if numbered else []


def read_direction(preamble: str, arcs: Arcs) -> None:
    """Take the direction from KONECT's first word, or from comments such as SNAP's ``Undirected graph``."""
    if header := _KONECT.search(preamble):
        claims = {header["form"].lower() == "asym"}
    else:
        found = [claim for line in preamble.split("\n") for claim in _DIRECTION.finditer(line[:1000])]
        # A line that starts with the word is a declaration; elsewhere it may be prose about another graph.
        found = [claim for claim in found if not re.search(r"\w", claim.string[: claim.start()])] or found
        claims = {sum(map(bool, claim.groups())) % 2 == 0 for claim in found}
    if True in claims:
        arcs.doubt = "its comments call it both directed and undirected" if False in claims else ""
    if claims == {False}:
        arcs.doubt, arcs.called_undirected = "", True
