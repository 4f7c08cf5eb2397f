"""From a game file's document to a `Game`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pspe import limits
from pspe.errors import within
from pspe.formats.documents import check_version
from pspe.formats.linked import LinkedFiles
from pspe.formats.schema import game_shape
from pspe.game import Firm, Game, Worker
from pspe.scalars import read_at
from pspe.validation import whole
from pspe.valuations import FileContext
from pspe.valuations.coverage.degrees import top_out_degree


def build_game(
    document: object, files: LinkedFiles, notes: Iterable[str] = (), rules: Mapping[str, Any] | None = None
) -> Game:
    """The game that `document` describes. The files that it names are read through `files`.

    `rules` take the place of those keys of its ``auction``.
    """
    check_version(document)
    fields, context = game_shape().read(document), FileContext(files)
    workers, firms, top = fields.get("workers"), fields["firms"], None
    auction = {**fields.get("auction", {}), **rules} if rules else fields.get("auction")
    with within("workers"):
        if isinstance(workers, dict) and "file" in workers:
            workers = files.roster(workers["file"])
        elif isinstance(workers, dict):
            top = whole(workers["top_out_degree"], "top_out_degree", most=limits.WORKER_ENTRIES)
            workers = None
    context.names = dict.fromkeys(w.name if isinstance(w, Worker) else w for w in workers or ())
    with within("firms"):
        if isinstance(firms, dict):
            firms, columns = files.values(firms["file"], firms["type"], context.names)
            workers = columns if workers is None else workers
        else:
            firms = [read_at(f"[{i}]", partial(_firm, context), entry) for i, entry in enumerate(firms)]
    if top is not None:
        with within("workers.top_out_degree"):
            workers = top_out_degree(valuations := {firm.name: firm.valuation for firm in firms}, top)
        firms = [replace(firm, valuation=valuations[firm.name]) for firm in firms]
    return Game(
        workers, firms, fields.get("description", ""), [*notes, *files.notes, *context.notes], auction
    )


def _firm(context: FileContext, entry: dict[str, Any]) -> Firm:
    family, given = entry["valuation"]
    return Firm(**entry | {"valuation": read_at("valuation", partial(family.read, context=context), given)})
