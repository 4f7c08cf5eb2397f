"""A game that is not JSON: a file of bids, or else advice on what the file is."""

from __future__ import annotations

import re
from itertools import islice
from pathlib import Path

from pspe.errors import InputError
from pspe.formats.bid_tables import parse_bids
from pspe.formats.cats import is_cats, parse_cats
from pspe.formats.networks import is_gml, is_markup
from pspe.formats.source import Source
from pspe.game import Game


def parse_auction(source: Source) -> Game:
    """The game in a CATS file or a table of bids."""
    graph, cats = is_markup(source) or is_gml(source), is_cats(source)
    # A table may have a title such as "Bids 2024", but none of its lines ends as a CATS bid does.
    game = None if graph or (cats and re.search(r'\d[ \t"]*+#', source.text)) else parse_bids(source)
    if game is None and cats:
        return parse_cats(source)
    if game is None:
        raise InputError(_advice(source, graph))
    return game


def _advice(source: Source, graph: bool) -> str:
    """What to do with a file that is at most a part of a game."""
    file = Path(source.name).name or "FILE"
    sample = [line[:1000] for _, line in islice(source.lines("#%"), 10)]
    last = sample[-1] if sample else ""
    if last.endswith("#"):
        return "looks like CATS bids, but does not start with a line such as 'goods 10'"
    edges = re.fullmatch(r"\d+\s+\d+(\s+\S+|\s+\{.*)?", last)
    if graph or edges or any(re.match(r'(?i)"?(from|source)\W+(to|target)\b', line) for line in sample):
        return (
            'is a network, not a game; name it in a game file such as {"workers": {"top_out_degree": 8}, '
            '"firms": [{"name": "firm", "count": 2, '
            f'"valuation": {{"type": "influence", "file": "{file}"}}}}]}}'
        )
    if re.search(r"(?i)\bname\b.*\b(weight|count)\b", "\n".join(sample)):
        return f'is a roster, not a game; name it in a game file as "workers": {{"file": "{file}"}}'
    if re.search(r"[,;\t]", last):
        return (
            "is a table without the columns bidder and bid. If it has a row a firm and a column a worker, "
            f'say how values combine in a game file: {{"firms": {{"file": "{file}", "type": "additive"}}}}, '
            "or unit-demand, or budget-additive"
        )
    return "is not a game file (JSON), a CATS file or a CSV table of bids"
