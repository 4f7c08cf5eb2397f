"""Games and their parts from the tables that a Python program holds."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pspe import validation
from pspe.errors import InputError, within
from pspe.formats.games import given_rules
from pspe.formats.graphs.networks import parse_influence, parse_synergy
from pspe.formats.json.game_file import assemble_game
from pspe.formats.json.schema import FIRM_TABLE
from pspe.formats.linked import LinkedFiles
from pspe.game import Game, Worker
from pspe.game.auction import Cover
from pspe.shapes import Link
from pspe.validation import Number, is_frame, listed, name
from pspe.valuations import Network, Synergy


def from_table(
    table: Any,
    type: str,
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
) -> Game:
    """The game in a pandas or polars frame, or a matrix, that is laid out like the CSV of its `type`.

    ``additive``, ``unit-demand`` and ``budget-additive`` have a row a firm and a column a worker; ``xor`` and
    ``or`` a row a bid; ``assignment`` a row a worker. A pandas index of names names the rows, and a missing
    value is an empty cell. A bare matrix has the firms ``firm0``, … and, unless given, the workers ``worker0``, ….

    `workers` is a list or a roster. `limits` to `column` are the keys of a table of firms in a game file, with
    frames in place of files, and the last three are those of `load`.
    """
    from pspe.formats.tables.frames import is_table, table_source

    rules = given_rules(reverse, cover, max_winners, None)
    given = {"limits": limits, "positions": positions, "names": names, "count": count, "column": column}
    if hasattr(positions, "to_dict") and not is_frame(positions):
        given["positions"] = positions.to_dict()
    if isinstance(names, Iterable) and not (is_frame(names) or isinstance(names, str | Mapping)):
        given["names"] = list(names)
    heads = {"limits": "", "positions": "position", "names": "firm"}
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
    firms["file"] = table_source(table, "table", rows_are, known)
    try:
        return assemble_game({"workers": people, "firms": firms}, LinkedFiles("."), (), rules)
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
    from pspe.formats.tables.frames import table_source
    from pspe.formats.tables.rosters import parse_roster

    source = table_source(frame, "workers", "name")
    return parse_roster(source, tender=tender), source.notes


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


validation.FRAME_READERS.update(
    workers=_workers, network=_network, synergy=_synergy, node_values=_node_values
)
