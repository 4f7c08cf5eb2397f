"""Games and their parts from the tables that a Python program holds."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

from pspe import validation
from pspe.errors import InputError, within
from pspe.formats.games import given_rules, with_checked_declarations
from pspe.formats.graphs.networks import parse_influence, parse_synergy
from pspe.formats.json.game_file import assemble_game
from pspe.formats.json.schema import FIRM_TABLE
from pspe.formats.linked import LinkedFiles
from pspe.game import Game, Worker
from pspe.game.auction import Cover
from pspe.shapes import Link
from pspe.validation import Number, is_frame, listed, name
from pspe.valuations import Network, Synergy

TableType = Literal["additive", "unit-demand", "budget-additive", "xor", "or", "assignment", "rates"]


def from_table(
    table: Any,
    type: TableType,
    workers: Any = None,
    *,
    limits: Any = None,
    positions: Any = None,
    names: Any = None,
    count: int | None = None,
    column: str | None = None,
    reverse: bool | None = None,
    cover: Cover | None = None,
    max_winners: int | None = None,
    columns: Mapping[str, str | None] | None = None,
    rows: Mapping[str, str | None] | None = None,
    bids: Any = None,
    rebates: Any = None,
    rules: Any = None,
) -> Game:
    """Make a game from a data frame or a matrix that is laid out like the CSV file of its `type`.

    A pandas index of names names the rows, and a missing value is an empty cell. A matrix of bare numbers has
    the firms ``firm0``, ``firm1``, … and, unless `workers` names them, the workers ``worker0``, ``worker1``, ….

    Parameters
    ----------
    table
        A pandas or polars frame, a numpy or scipy matrix, or a list of rows.
    type
        How the values combine. ``"additive"``, ``"unit-demand"`` and ``"budget-additive"`` take a grid of firms
        by workers. ``"xor"`` and ``"or"`` take a row a bid, and ``"assignment"`` a row a worker.
        ``"rates"`` takes a rate card, as a grid or with a row a rate, and makes the game a tender.
    workers
        The workers, as a list of names or of `Worker`, or as a roster in a frame. By default the table names them.
    limits
        Limits on the teams: a list for every firm, a mapping from a firm's name to its list, or a frame with a
        row a limit.
    positions
        For ``"assignment"``: position → its seats at each firm, or a frame of that.
    names
        For ``"assignment"`` and ``"rates"``: the firms' names, or a frame with a row a firm.
    count
        For ``"assignment"``: how many firms there are, if all are alike.
    column
        For ``"assignment"``: the heading of the ratings, if it is not ``rating``.
    reverse
        True for a tender, in which the numbers are costs and ``inf`` is no bid; False for a sale.
    cover, max_winners
        The other rules of an auction, as for `load`.
    columns, rows
        Headings of `table` → those to read them as. An empty one leaves the column or row out, and ``"keep"``
        confirms that it is named after a worker or a firm.
    bids, rebates
        For ``"rates"``: the suppliers' packages and rebates. Each is a frame, or maps a supplier to its list as a
        game file writes it.
    rules
        The auction's own rules: a list of `Rule`, or a frame with a row for each.

    Returns
    -------
    Game
        The game. Its ``notes`` say how the table was read.

    Raises
    ------
    InputError
        If the table could be misread. The message names the row, counted from 0, and the column.

    Examples
    --------
    >>> houses = pspe.from_table(np.array([[12, 4], [8, 7]]), "unit-demand", ["flat", "villa"])
    >>> [buyer.name for buyer in houses.firms]
    ['firm0', 'firm1']

    A transportation table, with a column of capacities and a row of needs:

    >>> rates = [
    ...     ["supplier", "North", "South", "Capacity"],
    ...     ["Ash", 5, 9, 60],
    ...     ["Elm", 6, 7, 80],
    ...     ["Demand", 100, 10, None],
    ... ]
    >>> round(pspe.partition(pspe.from_table(rates, "additive", reverse=True)).cost)
    610
    """
    from pspe.formats.tables.declarations import declared
    from pspe.formats.tables.frames import is_table, table_source

    auction = given_rules(reverse, cover, max_winners, None)
    if rules is not None:
        auction["rules"] = Link(file=table_source(rules, "rules")) if is_frame(rules) else rules
    given = {"limits": limits, "positions": positions, "names": names, "count": count, "column": column}
    given |= {"bids": bids, "rebates": rebates}
    if hasattr(positions, "to_dict") and not is_frame(positions):
        given["positions"] = positions.to_dict()
    if isinstance(names, Iterable) and not (is_frame(names) or isinstance(names, str | Mapping)):
        given["names"] = list(names)
    heads = {"limits": "", "positions": "position", "names": "firm", "bids": "bidder", "rebates": "bidder"}
    frames = {key: given.pop(key) for key in heads if is_frame(given[key])}
    firms = FIRM_TABLE.read(
        {"file": "table", "type": type} | {k: v for k, v in given.items() if v is not None}
    )
    firms |= {key: Link(file=table_source(frame, key, heads[key])) for key, frame in frames.items()}
    people: Any = None
    known: list[str] = []
    if is_table(workers) and not _is_list(workers):
        people = {"file": table_source(workers, "workers", "name")}
        known = [*_roster_names(workers)]
    elif workers is not None:
        with within("workers"):
            people = [
                w if isinstance(w, Worker) else Worker(name(w, "")) for w in listed(workers, "", "a list")
            ]
        known = [worker.name for worker in people]
    rows_are = {"xor": "bidder", "or": "bidder", "assignment": "name"}.get(firms["type"], "firm")
    source = replace(table_source(table, "table", rows_are, known), declared_by="argument")
    firms["file"] = declared(source, with_checked_declarations({"columns": columns, "rows": rows}))
    try:
        return assemble_game({"workers": people, "firms": firms}, LinkedFiles("."), (), auction)
    except InputError as error:
        if error.file or not error.place.startswith("firms") or error.place.startswith("firms["):
            raise
        raise error.__class__(error.cause, error.place.removeprefix("firms").lstrip(".")) from None


def _is_list(series: Any) -> bool:
    """Whether a series holds the workers themselves, and not a number for each name in its index."""
    return not is_frame(series) and validation.by_names(series) is None and getattr(series, "ndim", 1) == 1


def _roster_names(frame: Any) -> Iterable[str]:
    from pspe.formats.tables.frames import table_source
    from pspe.formats.tables.rosters import WorkerTable

    return WorkerTable(table_source(frame, "workers", "name")).rows


def _workers(frame: Any, tender: bool) -> tuple[list[Worker], list[str]]:
    """The workers in a frame that is given to `Game`, and the notes on reading it."""
    from pspe.formats.tables.frames import table_source
    from pspe.formats.tables.rosters import WorkerTable

    source = table_source(frame, "workers", "name")
    roster = WorkerTable(source, tender=tender)
    roster.finish()
    return roster.workers(), [*source.notes, *source.readings]


def _network(frame: Any, directed: bool | None, has_default: bool) -> Network:
    from pspe.formats.tables.frames import logged, table_source

    source = table_source(frame, "network")
    return logged(lambda _: parse_influence(source, None, directed, has_default=has_default), source)


def _synergy(frame: Any) -> Synergy:
    from pspe.formats.tables.frames import logged, table_source

    return logged(parse_synergy, table_source(frame, "edges"))


def _node_values(frame: Any, nodes: Collection[str]) -> dict[str, Number]:
    from pspe.formats.graphs.node_values import parse_node_values
    from pspe.formats.tables.frames import logged, table_source

    source = table_source(frame, "node_values", "node")
    return logged(lambda _: parse_node_values(source, None, nodes), source)


# `Game`, `Influence` and `Synergy` take frames, but lie in lower layers, which cannot import the readers.
validation.FRAME_READERS.update(
    workers=_workers, network=_network, synergy=_synergy, node_values=_node_values
)
