"""Whether the first line of an edge list is an arc, the counts ``nodes arcs``, or column names.

Nothing marks the difference, so the line is judged against the rest of the file. A doubtful
reading gets a note, and one that could as well go either way is refused.
"""

from __future__ import annotations

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row
from pspe.formats.graphs.arcs import NUMBER_LABELS
from pspe.formats.headings import heading, spellings
from pspe.formats.source import Source, at_most
from pspe.formats.tables.table import Table
from pspe.validation import shown

TAILS = frozenset({"from", "source", "src", "fromnodeid", "fromnode", "fromid", "sourceid", "sender"})
HEADS = frozenset({"to", "target", "dst", "dest", "destination", "tonodeid", "tonode", "toid", "targetid"})
_STEMS = ("node", "id", "worker", "name", "person", "user", "vertex", "author", "account", "influencer")
_WHO = "", "s", "id", "name", "handle", "user", "userid", "username", "account"
_FOLLOWERS = spellings("follower", "followedby", "subscriber", "retweeter", endings=_WHO)
_FOLLOWED = spellings("influencer", "followee", "followed", "follows", "following", "retweeted", endings=_WHO)
_PAIRS = [
    *((stem + a, stem + b) for stem in _STEMS for a, b in ("12", "ab")),
    *(("u", "v"), ("i", "j"), ("tail", "head"), ("sender", "receiver"), ("sender", "recipient")),
    *(("origin", "destination"), ("follower", "followed"), ("follower", "followee"), ("ego", "alter")),
    *((a + who, b + who) for a, b in (("from", "to"), ("source", "target")) for who in _WHO),
]


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def node_names(rows: list[Row]) -> set[str]:
    """The text in the first two columns."""
    return {cell for row in rows for cell in row.cells[:2]}


def is_counts(first: Row, rest: list[Row], source: Source) -> bool:
    """Whether `first` gives the numbers of nodes and arcs."""
    if len(first.cells) != 2 or not all(map(_is_count, first.cells)) or not rest:
        return False
    nodes, arcs = map(int, first.cells)
    ends = node_names(rest)
    numbered = all(map(_is_count, ends))
    highest = max(map(int, ends)) if numbered else -1
    arcs_fit = arcs == len(rest) or (2 * arcs == len(rest) and _both_ways(rest))
    nodes_exact = nodes >= len(ends) and nodes in (len(ends), highest + ("0" in ends))
    line = f"line {first.line}"
    doubt = InputError(
        f"'{nodes} {arcs}' may be an arc, or count the nodes and arcs, of which the other lines have "
        f"{len(ends)} and {len(rest)}; put # before it if it counts, or a line 'from to' above it if not",
        line,
    )
    if not numbered or all(len(row.cells) > 2 for row in rest):
        # The line differs in form from all the others, which speaks for counts.
        if arcs_fit and nodes >= len(ends):
            return True
        if 2 * nodes <= len(ends):
            return False
        if nodes < len(ends) or ends.issuperset(first.cells):
            raise doubt
        source.note(f"{line} announces {arcs} arcs, but the file has {len(rest)}")
        return True
    if arcs_fit and nodes >= len(ends):
        if ends.intersection(first.cells[1:]):
            if not nodes_exact:
                raise doubt
            source.note(
                f"{line} was read as the numbers of nodes and arcs; if it is an arc, put 'from to' above"
            )
        return True
    if nodes_exact and arcs > highest + 1:
        raise doubt
    if nodes >= highest and arcs > highest + 1:
        source.note(f"{line} was read as an arc; if it counts the nodes and arcs, put # before it")
    return False


def is_matrix_size(first: Row, rest: list[Row]) -> bool:
    """Whether `first` is Matrix Market's ``rows columns entries``, in a file that has lost its banner."""
    if len(first.cells) != 3 or not rest or not all(map(_is_count, first.cells)):
        return False
    height, width, entries = map(int, first.cells)
    if not all(_is_count(row.cell(0)) and _is_count(row.cell(1)) for row in rest):
        return False
    if any(int(row.cells[0]) > height or int(row.cells[1]) > width for row in rest):
        return False
    square, counted = height == width, entries == len(rest)
    unlike = not any(_is_count(row.cell(2)) for row in rest)
    if square and counted and unlike:
        return True
    # Among one or two other arcs, an ordinary first arc fits too easily by chance.
    if (counted and (square or unlike or len(rest) > 2)) or (square and not any(row.cell(2) for row in rest)):
        raise InputError(
            f"'{height} {width} {entries}' may be an arc, or the size of a matrix; put a line 'from to weight' "
            "above it if it is an arc, and the %%MatrixMarket banner if not",
            f"line {first.line}",
        )
    return False


def _both_ways(rows: list[Row]) -> bool:
    pairs = {tuple(row.cells[:2]) for row in rows}
    return all(pair[::-1] in pairs for pair in pairs)


def counted_nodes(count: int, rows: list[Row], source: Source) -> list[str]:
    """All the nodes of a file that numbers `count` of them from 0 or 1; none if it names them otherwise."""
    at_most(count, limits.ARCS, "nodes")
    ends = node_names(rows)
    start = 0 if "0" in ends else 1
    nodes = [str(node) for node in range(start, start + count)]
    if not ends.issubset(nodes):
        return []
    if start and str(count) not in ends:
        source.note(f"the nodes were taken to be numbered from 1 to {count}")
    return nodes


def end_columns(table: Table) -> tuple[int, int]:
    """The columns of the arcs' tails and heads: those of a known pair of headings, or else the first two."""
    for tails, heads in ((TAILS, HEADS), *(({a}, {b}) for a, b in _PAIRS)):
        if (tail := table.column(tails)) is not None and (head := table.column(heads)) is not None:
            return tail, head
    first = {heading(cell) for cell in table.header.cells[:2]}
    misplaced = table.column(TAILS) not in (None, 0) or table.column(HEADS) not in (None, 1)
    if misplaced or (len(table.header.cells) > 2 and first & {"", "id", "#", "weight", "probability"}):
        cause = "does not show which columns hold the ends of the arcs; call them from and to"
        raise InputError(cause, f"line {table.header.line}")
    return 0, 1


def is_who_follows_whom(first: str, second: str) -> bool:
    """Whether these headings put the follower before the one who is followed, against the flow of influence."""
    a, b = heading(first), heading(second)
    return (a in _FOLLOWERS) + (b in _FOLLOWED) > (a in _FOLLOWED) + (b in _FOLLOWERS)


def is_column_names(first: Row, rest: list[Row], source: Source, *, spreadsheet: bool) -> bool:
    """Whether `first` names the columns."""
    labels = [heading(cell) for cell in first.cells]
    if len(labels) < 2 or any(label[:1].isdigit() or label[:1] in ("{", ".") for label in labels):
        return False
    known = bool(TAILS.intersection(labels) and HEADS.intersection(labels))
    known = known or any(a in labels and b in labels for a, b in _PAIRS)
    if len(labels) > 2 and (known or NUMBER_LABELS.intersection(labels[2:])):
        return True
    ends = node_names(rest)
    if ends.intersection(first.cells[:2]):
        return False
    if known or not (_FOLLOWERS | _FOLLOWED).isdisjoint(labels[:2]):
        return True
    if rest and (all(map(_is_count, ends)) or (len(labels) > 2 and labels[2].isalpha())):
        source.note(f"line {first.line}, {shown(first.cells)}, was read as the names of the columns")
        return True
    if spreadsheet and rest and len(labels) == 2:
        source.note(f"line {first.line} was read as an arc; if it names the columns, call them from and to")
    elif len(rest) > 1 and len(labels) == 2 and min(map(len, labels)) > 1 and first.cells[0][0].isupper():
        source.note(f"line {first.line} was read as an arc; if it is a title, put # before it")
    return False
