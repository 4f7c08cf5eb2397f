"""What each node is worth: a table with a row a node, with or without a header, or an attribute in a graph file."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from pspe import limits
from pspe.errors import InputError, suggestion, within
from pspe.formats.cells import Row
from pspe.formats.graphs.networks import graph_parser
from pspe.formats.headings import could_matter, has_role, heading, spelt
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.delimited import split_rows
from pspe.formats.tables.finding import find_header, table_below
from pspe.formats.tables.roles import Kind, Reading
from pspe.formats.tables.table import Table
from pspe.formats.tables.totals import without_summary_rows
from pspe.scalars import read_at, read_number
from pspe.validation import Number, number, shown

# In order of preference: beside a column of ids, one of names is a remark, unless the network goes by them.
_NODES = ("node", "nodes", "nodeid", "nodename", "vertex", "id", "user", "userid", "name", "label")
_NODE_VALUES = Kind("node")


def parse_node_values(source: Source, column: str | None, nodes: Collection[str]) -> dict[str, Number]:
    """Node → value, from the `column` of that heading, or else the one that can only be meant. No node may be new."""
    with source.reading():
        if parse := graph_parser(source):
            return _attribute(parse(source, "rating").node_data, column or "value")
        table = _table(source, nodes)
        at_most(len(table.rows), limits.ARCS, "nodes")
        headed = [
            i for label in _NODES for i, cell in enumerate(table.header.cells) if heading(cell) == label
        ]
        names = max(headed or [0], key=lambda i: sum(row.cell(i) in nodes for row in table.rows))
        with within(f"line {table.header.line}"):
            values = _value_column(table, names, column)
        table = table.with_numbers_in([values])
        if not all(row.cell(names) in nodes for row in table.rows):
            table = without_summary_rows(table, source)
        rows = table.named_rows(names)
        for node, row in rows.items():
            if node not in nodes:
                raise InputError(f"there is no node {node!r}{suggestion(node, nodes)}", f"line {row.line}")
        reading = Reading(table, source, _NODE_VALUES)
        reading.use(names, "node")
        reading.use(values, "value")
        # Any rival of the values was refused above, unless the game chose among them.
        reading.finish(harmless=lambda label: True)
        return {node: table.amount(row, values) for node, row in rows.items()}


def _attribute(data: Mapping[str, Mapping[str, str]], wanted: str) -> dict[str, Number]:
    """Node → value, from one of the nodes' attributes in a graph file."""
    labels = [wanted] if wanted in data else [label for label in data if heading(label) == heading(wanted)]
    if len(labels) != 1:
        hint = suggestion(wanted, data) or f'; "column" beside "file" names one of {shown(list(data))}'
        raise InputError(f"its nodes have no attribute {wanted!r}{hint}")
    return {
        node: read_at(f"node {node!r}", lambda text: number(read_number(text), ""), text)
        for node, text in data[labels[0]].items()
        if text
    }


def _table(source: Source, nodes: Collection[str]) -> Table:
    """The table, which like an edge list may have comments, spaces for a delimiter, and no header."""
    rows, delimiter = split_rows(source)
    if all(len(row.cells) == 1 for row in rows if not _is_comment(row, nodes)):
        rows, delimiter = [Row(row.line, row.cells[0].rsplit(None, 1)) for row in rows], "\t"
    rows = [row for row in rows if not _is_comment(row, nodes)]
    if not any(len(row.cells) > 1 for row in rows):
        raise InputError("needs a row for each node, with its name and its value")
    # The header stands above the first number. Further down, a word such as "user" is rather a node.
    top = next((i for i, row in enumerate(rows) if any(map(is_numeric, row.cells[1:]))), len(rows))
    start = find_header(rows[:top], {*_NODES, *spelt("node value")})
    if start is None:
        # Without a known heading, a line that starts with a node is no title and no header.
        top = next((i for i, row in enumerate(rows[:top]) if row.cell(0) in nodes), top)
        if top == len(rows) or (top and len(rows[top - 1].cells) > 1):
            return table_below(top - 1, rows, delimiter, source)
        if len(rows[top].cells) > 2:
            raise InputError("is not a header, which more than two columns need", f"line {rows[top].line}")
        start, rows = top, [*rows[:top], Row(rows[top].line, ["node", "value"]), *rows[top:]]
    return table_below(start, rows, delimiter, source)


def _is_comment(row: Row, nodes: Collection[str]) -> bool:
    """Whether the line starts with a comment's mark, and is neither a header nor a node such as a hashtag."""
    first = row.cells[0]
    if not first.startswith(("#", "%")) or first in nodes or (first == "#" and len(row.cells) > 2):
        return False
    return first[1:2] in ("", " ", "#", "%") or not is_numeric(row.cells[-1].split()[-1])


def _value_column(table: Table, names: int, wanted: str | None) -> int:
    """The column of the values: the `wanted` one, or else the only one that could hold them."""
    columns = table.named_columns([names])
    if wanted is not None:
        found = columns[wanted] if wanted in columns else table.column({heading(wanted)})
        if found is None or found == names:
            raise InputError(f"has no column of values {wanted!r}{suggestion(wanted, columns)}")
        return found
    rivals = [
        label
        for label, i in columns.items()
        if len(columns) == 1 or has_role(label, "node value") or could_matter(label, table.cells(i))
    ]
    if len(rivals) != 1:
        cause = (
            f"any of the columns {shown(rivals)} could hold the values" if rivals else "has no column 'value'"
        )
        raise InputError(f'{cause}; name the one that does as "column", beside "file" in the game')
    return columns[rivals[0]]
