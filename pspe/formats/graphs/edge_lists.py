"""Edge lists: an arc a line, split by white space or saved as CSV.

The first lines show the delimiter. Titles, column names and sizes are then taken off the top, with
the help of `first_line` and `preamble`, and each remaining row is an arc. Lines and splits are cut
at lengths far beyond any arc's, only so that a wrong file is refused quickly.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice

from pspe import limits
from pspe.errors import InputError
from pspe.formats.cells import Row, Typed
from pspe.formats.graphs import first_line, preamble
from pspe.formats.graphs.arcs import NUMBER_LABELS, Arcs, Meaning, is_flag, number_label
from pspe.formats.headings import heading, is_particular
from pspe.formats.notation import Notation, is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.delimited import HEAD_ROWS, split_rows
from pspe.formats.tables.finding import find_header, table_below
from pspe.formats.tables.table import Table
from pspe.formats.tables.totals import without_summary_rows
from pspe.scalars import fold, lookalikes, narrow
from pspe.validation import Number, shown

_COMMENTS = "#%"
_FORM = "an arc is 'from to' or 'from to number'"
# A date, or Unix time from 1985 to 2036 in seconds or milliseconds.
_TIME = re.compile(
    r"\d{4}-\d\d-\d\d([T ][\d:.]++(Z|[+-][\d:]++)?)?|([5-9]|1\d|20)\d{8}(\d{3})?(\.\d++)?", re.ASCII
)
_WORD = re.compile(r'"([^"]*+)"(?!\S)|(\S++)')
_ATTRIBUTE = re.compile(
    r"""\s*+(['"])(?P<key>[^'"]*+)\1\s*+:\s*+(?P<value>'[^']*+'|"[^"]*+"|[^,'"{}\[\]]++)\s*+(,|$)"""
)


def parse_edge_list(source: Source, meaning: Meaning) -> Arcs:
    """The arcs of an edge list."""
    arcs = Arcs(meaning)
    if source.text.count("\n") > limits.ARCS:
        # One line may be a header.
        at_most(sum(1 for _ in source.lines(_COMMENTS)) - 1, limits.ARCS, "arcs")
    rows, delimiter = _split(source)
    if not rows:
        raise InputError("has no arcs")
    rows = _commented_header(rows[0], source) + rows
    header, labels, isolated = None, ["weight"], list[str]()
    if (start := _header(rows, delimiter, source)) is not None:
        header = rows[start].line
        labels, rows = _named_columns(table_below(start, rows, delimiter or " ", source), meaning, source)
    elif delimiter and (start := _titles(rows)):
        source.note(f"the arcs start on line {rows[start].line}, and the text above them was skipped")
        rows = rows[start:]
    above = _lines_above(rows[0], source) if rows else []
    top = "\n".join(line for at, line in enumerate(above, 1) if at != header).replace("\xa0", " ")
    _plain_node_numbers(rows, source)
    if konect := preamble.konect_rows(top, rows, arcs, source):
        rows, isolated = konect
        labels += ["time"] if header is None else []
    elif header is None and _starts_with_sizes(top, rows, arcs, source):
        for node in first_line.counted_nodes(int(rows[0].cells[0]), rows[1:], source):
            arcs.node(node)
        rows = rows[1:]
    if header is None and not konect:
        _drop_times(rows, meaning, source)
    if arcs.directed is None:
        preamble.read_direction(top, arcs)
    notation = Notation((row.cells[2] for row in rows if len(row.cells) > 2), delimiter)

    def read(text: str) -> Number | None:
        return notation.read(text) if text else None

    def add(row: Row) -> None:
        if not 2 <= len(row.cells) <= 2 + len(labels):
            hint = "; to use some of the columns, name them from, to and weight" if row.cells[2:] else ""
            raise InputError(f"{_FORM}, not {shown(' '.join(row.cells))}{hint}")
        attributes = dict(zip(labels, row.cells[2:], strict=False))
        if row.cell(2).startswith("{"):
            attributes = _attributes(attributes.pop(labels[0])) | attributes
        arcs.add(row.cells[0], row.cells[1], attributes, read)

    arcs.extend(rows, add, lambda row: f"line {row.line}")
    for node in isolated:
        arcs.node(node)
    if alike := lookalikes(node for node in arcs.nodes if not node.isdigit()):
        source.note(f"{alike[0]!r} and {alike[1]!r} were read as two nodes")
    return arcs


def _split(source: Source) -> tuple[list[Row], str]:
    """The rows, and their delimiter, which is empty for white space."""
    if source.rows is not None:
        rows = [row._replace(cells=[*row.cells]) for row in source.rows if not _is_comment(row)]
        return split_rows(replace(source, rows=rows))
    sample = [line[:1000].partition(" #")[0] for _, line in islice(source.lines(_COMMENTS), HEAD_ROWS)]
    if sample and all(re.fullmatch(r"\([^()]*,[^()]*\),?", line) for line in sample):
        raise InputError("holds Python tuples; remove the brackets and quotes, to leave 'from,to'")
    if 2 * sum(map(_is_delimited, sample)) >= len(sample) > 0 or _has_title_over_tabs(sample):
        # Comments are blanked, not removed, to keep the line numbers.
        text = re.sub(r"(?m)^ *+[#%](?![^\s,;]++[,;]).*", "", source.text)
        return split_rows(Source(text, source.name))
    tabbed = all("\t" in line for line in sample) and not all(" " in line for line in sample)
    rows, size = [], 0
    for at, line in source.lines(_COMMENTS):
        ends, brace, attributes = line.partition("{")
        if "#" in ends:
            ends = re.split(r"\s#", ends, maxsplit=1)[0]
        cells = ends.split(maxsplit=100)
        if '"' in ends:
            cells = [(quoted or bare).strip() for quoted, bare in _WORD.findall(ends[:100_000])]
        elif tabbed and " " in ends and "\t" in ends and not all(map(is_numeric, cells)):
            cells = [cell.strip() for cell in ends.split("\t", 100) if cell.strip()]
        rows.append(Row(at, [*cells, brace + attributes] if brace else cells))
        if (size := size + len(cells)) > 4 * limits.ARCS:
            at_most(size, 4 * limits.ARCS, "cells")
    return rows, ""


def _is_comment(row: Row) -> bool:
    """Whether a row of a sheet starts with a comment's mark, and not with a node such as a hashtag."""
    first = row.cells[0]
    return first.startswith(tuple(_COMMENTS)) and (len(row.cells) == 1 or first[1:2] == " ")


def _has_title_over_tabs(sample: list[str]) -> bool:
    """Whether the first line is words that name no node, and all the others are split by tabs."""
    if len(sample) < 3 or "\t" in sample[0] or not all("\t" in line for line in sample[1:]):
        return False
    words = sample[0].split()
    if len(words) < 2 or any(map(is_numeric, words[:2])) or fold(words[0]) in first_line.TAILS:
        return False
    return not any(word in line.split() for word in words for line in sample[1:])


def _titles(rows: list[Row]) -> int:
    """How many rows at the top of a sheet are one cell that is neither a number nor a node."""
    count = next((i for i, row in enumerate(rows) if len(row.cells) > 1), 0)
    nodes = first_line.node_names(rows[count:]) if count else set()
    texts = [row.cells[0] for row in rows[:count]]
    return 0 if any(text in nodes or is_numeric(text.split()[0]) for text in texts) else count


def _is_delimited(line: str) -> bool:
    """Whether white space alone would split the line wrongly."""
    line = line.partition("{")[0].strip()
    if "\t" not in line:
        # What is in quotes is one word, whatever it holds.
        line = re.sub(r'"[^"]*+"', "0", line)
    fields = line.split()
    if "\t" in line and any(" " in cell.strip() for cell in line.split("\t")):
        # Names with spaces between tabs; but numbers never hold one, so there it only aligns.
        weighted = len(fields) == 3 and is_numeric(fields[2])
        return not weighted and not all(map(is_numeric, fields))
    if len(fields) == 3 and is_numeric(fields[2]) and not re.search(r'[,;|"]', fields[0] + fields[1]):
        return False
    return "\t\t" not in line and bool(re.search(r'[,;|]|^"[^"]*"\t', line))


def _lines_above(row: Row, source: Source) -> list[str]:
    return source.text.split("\n", row.line - 1)[:-1]


def _commented_header(first: Row, source: Source) -> list[Row]:
    """The last comment above the arcs as a header, if it names other columns than from, to and their number."""
    top = "\n".join(_lines_above(first, source)).rstrip()
    cells = re.findall(r"[^\s,;|#%]+", top.rpartition("\n")[2][:1000])
    a, b, *others = [*map(heading, cells), "", ""][: max(len(cells), 2)]
    backward = a in first_line.HEADS and b in first_line.TAILS
    forward = a in first_line.TAILS and b in first_line.HEADS
    news = (backward or (forward and not NUMBER_LABELS.issuperset(others))) and not preamble.BANNER.search(
        top
    )
    if news and len(cells) == len(first.cells) and heading(first.cell(0)) != a and first.cell(2)[:1] != "{":
        return [Row(top.count("\n") + 1, cells)]
    return []


def _header(rows: list[Row], delimiter: str, source: Source) -> int | None:
    """The position of the row of column names, if there is one."""
    start = find_header(rows, first_line.TAILS)
    if not start or not first_line.HEADS.intersection(map(heading, rows[start].cells)):
        # Only in a spreadsheet is a single cell a title; elsewhere it is half an arc.
        start = next((i for i, row in enumerate(rows) if len(row.cells) > 1), 0) if delimiter else 0
    if first_line.is_column_names(rows[start], rows[start + 1 :], source, spreadsheet=bool(delimiter)):
        return start
    return None


def _named_columns(table: Table, meaning: Meaning, source: Source) -> tuple[list[str], list[Row]]:
    """The headings after from and to, and the rows in that order. The arcs' number, if any, comes third."""
    # A node may well be a word such as "sum". A row of totals lacks one end.
    if any(not all(row.cells[:2]) for row in table.rows):
        table = without_summary_rows(table, source)
    ends = first_line.end_columns(table)
    follower, followed = map(table.header.cell, ends)
    if meaning in ("probability", "rating") and first_line.is_who_follows_whom(follower, followed):
        ends = ends[::-1]
        source.note(f"influence runs from {followed!r} to {follower!r}; headings from and to overrule that")
    source.summarize(
        f"an edge a row, from the column {shown(table.header.cell(ends[0]))} to {shown(table.header.cell(ends[1]))}"
    )
    others = table.named_columns(ends)
    label = number_label(tuple(others), meaning)
    if label is None and len(others) == 1:
        ((only, column),) = others.items()
        if table.holds_numbers(column) and not is_particular(only) and not is_flag(only):
            label = only
            source.note(f"the column {label!r} was read as the {meaning}")
    columns = [*ends, others.pop(label or "", None), *others.values()]
    rows = [Row(row.line, [row.cell(column) for column in columns]) for row in table.rows]
    if label and "%" in label + (table.units.cell(columns[2]) if table.units else ""):
        typed = [float(row.cells[2]) for row in rows if isinstance(row.cells[2], Typed)]
        if source.rows is not None and typed and max(typed) <= 1:
            # A cell that shows 25% holds 0.25.
            cause = f"the numbers under {label!r} may be shares or percentages; write shares, and drop the %"
            raise InputError(cause, f"line {table.header.line}")
        for row in rows:
            row.cells[2] = row.cells[2] and row.cells[2].removesuffix("%") + "%"
    return [label if label and heading(label) in NUMBER_LABELS else "weight", *others], rows


def _drop_times(rows: list[Row], meaning: Meaning, source: Source) -> None:
    """Remove a third or fourth column that has a time in each row, as SNAP's temporal networks do."""
    for column in (3, 2):
        if rows and all(_TIME.fullmatch(" ".join(row.cells[column:])) for row in rows):
            if column == 2 and meaning in ("synergy", "number") and is_numeric(rows[0].cells[2]):
                # A few large weights look like times by chance.
                if len(rows) < HEAD_ROWS:
                    return
                cause = "its third column may hold times or weights; put 'from to time' or 'from to weight' above it"
                raise InputError(cause)
            for row in rows:
                del row.cells[column:]
            repeats = len(rows) - len({tuple(row.cells[:2]) for row in rows})
            more = f"; {repeats:,} line(s) repeat an arc, and each counts" if repeats else ""
            source.note(f"column {column + 1} was taken for times, and not used{more}")
            return


def _plain_node_numbers(rows: list[Row], source: Source) -> None:
    """Read the nodes 7.0 and 7e+00 as 7 if all are whole numbers: pandas and numpy write them so. ７ is 7 too."""
    nodes = first_line.node_names(rows)
    if wide := {node for node in nodes if node.isdigit() and narrow(node) != node}:
        for row in rows:
            row.cells[:2] = [narrow(node) if node in wide else node for node in row.cells[:2]]
    plain = {}
    for node in nodes:
        if not node.isdigit():
            if not re.fullmatch(r"\d{1,15}(\.\d{1,30})?([eE]\+?0?\d)?", node) or float(node) % 1:
                return
            plain[node] = str(int(float(node)))
    # Hexadecimal ids such as 1e5 are names.
    if any("." in node or "+" in node for node in plain):
        source.note(f"nodes such as {min(plain)} were read as whole numbers")
        for row in rows:
            row.cells[:2] = [plain.get(node, node) for node in row.cells[:2]]


def _starts_with_sizes(top: str, rows: list[Row], arcs: Arcs, source: Source) -> bool:
    """Whether the first row is no arc, but starts with the number of nodes."""
    first, *rest = rows
    if preamble.is_matrix_market(top, rows, arcs) or first_line.is_counts(first, rest, source):
        return True
    if not first_line.is_matrix_size(first, rest):
        return False
    source.note(f"line {first.line} was read as the size of a Matrix Market matrix")
    # A symmetric matrix is stored as one triangle.
    if len({int(row.cells[0]) < int(row.cells[1]) for row in rest if row.cells[0] != row.cells[1]}) == 1:
        arcs.doubt = "is one triangle of a matrix, without the banner that says whether it is symmetric"
    return True


def _attributes(text: str) -> dict[str, str]:
    """The entries of networkx's ``{'weight': 0.5}``, found by pattern: the text is never run as Python."""
    attributes = {}
    inside, at = text[1:-1].strip(), 0
    while found := _ATTRIBUTE.match(inside, at):
        # numpy 2 prints its scalars as np.float64(0.5).
        attributes[found["key"]] = re.sub(r"^np\.\w+\((.*)\)$", r"\1", found["value"].strip("'\" "))
        at = found.end()
    if at < len(inside) or not text.endswith("}"):
        raise InputError(f"attributes must be like {{'weight': 0.5}}, not {shown(text)}")
    return attributes
