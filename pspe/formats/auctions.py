"""A game that is not JSON: a file of bids, or else advice on what the file is."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from pspe.errors import InputError
from pspe.formats.bids.bid_book import BidBook
from pspe.formats.bids.cats import is_cats, parse_cats
from pspe.formats.bids.lau_goh import is_lau_goh, parse_lau_goh
from pspe.formats.bids.sats import parse_sats
from pspe.formats.documents import is_sats
from pspe.formats.graphs.networks import graph_parser
from pspe.formats.source import Source
from pspe.formats.tables.bid_tables import no_bids, parse_bids, speaks_of_prices
from pspe.formats.tables.names import Names
from pspe.formats.tables.rate_cards import check_incumbents, parse_rate_card, says_rates
from pspe.game import Game


def parse_auction(source: Source, rules: Mapping[str, Any], language: str | None = None) -> Game:
    """The game in a file of bids. `rules` are the keys of its auction that the user gave."""
    graph, cats = graph_parser(source) is not None, source.rows is None and is_cats(source)
    # A table may have a title such as "Bids 2024", but none of its lines ends as a CATS bid does.
    other = graph or (cats and re.search(r'\d[ \t"]*+#', source.text))
    if not other and (
        language == "rates" or (language is None and is_rate_card(source, rules.get("reverse")))
    ):
        if rules.get("reverse") is False:
            raise InputError("is false, but rates are the costs of a tender", "reverse")
        firms, workers = parse_rate_card(source, (), Names())
        check_incumbents(firms, workers, source)
        return Game(workers, firms, "", [*source.notes, *source.readings], {**rules, "reverse": True})
    if book := None if other else read_bids(source, {}, Names(), language or "xor", rules.get("reverse")):
        workers, firms = book.workers(), book.firms(language or "xor")
        return Game(workers, firms, "", [*source.notes, *source.readings], {**rules, "reverse": book.reverse})
    if not cats:
        raise InputError(_advice(source, graph))
    if language in ("or", "rates"):
        raise InputError(
            "is not for a CATS file, whose dummy goods say which bids exclude each other", "language"
        )
    return parse_cats(source, rules)


def is_rate_card(source: Source, reverse: bool | None, *, has_volumes: bool | None = None) -> bool:
    """Whether a file of bids is a table whose headings say that it has rates a unit. See `says_rates`."""
    return (
        speaks_of_prices(source)
        and not is_sats(source.text)
        and says_rates(source, reverse, has_volumes=has_volumes)
    )


def read_bids(
    source: Source, counts: Mapping[str, int], workers: Names, language: str, reverse: bool | None
) -> BidBook | None:
    """The bids in a table, a file of SATS or one of Lau and Goh; None if it is none of these."""
    if source.rows is None and is_sats(source.text):
        return parse_sats(source, bool(reverse))
    if source.rows is None and is_lau_goh(source):
        return parse_lau_goh(source, bool(reverse))
    return parse_bids(source, counts, workers, language, reverse)


def _advice(source: Source, graph: bool) -> str:
    """What to do with a file that is at most a part of a game."""
    file = Path(source.name.partition(", sheet ")[0]).name or "FILE"
    sample = [line[:1000] for _, line in islice(source.lines("#%"), 10)]
    last = sample[-1] if sample else ""
    if re.search(r"(?i)<table\b|<Workbook\b|<office:document", source.text[:100_000]):
        return "is a web page or XML, whatever its name; open it in Excel or LibreOffice, and save it as xlsx"
    if last.endswith("#"):
        return "looks like CATS bids, but does not start with a line such as 'goods 10'"
    edges = re.fullmatch(r"\d+\s+\d+(\s+\S+|\s+\{.*)?", last)
    if graph or edges or any(re.match(r'(?i)"?(from|source)\W+(to|target)\b', line) for line in sample):
        return (
            'is a network, not a game; name it in a game file such as {"workers": {"top_out_degree": 8}, '
            '"firms": [{"name": "firm", "count": 2, '
            f'"valuation": {{"type": "influence", "file": "{file}"}}}}]}}'
        )
    if any(re.search(r"(?i)\b(player|name)\b.*\b(position|pos)\b", line) for line in sample):
        return (
            f'is a table of players, not a game; give the seats in a game file such as {{"firms": {{"file": "{file}", '
            '"type": "assignment", "positions": {"keeper": 2, "back": 6}, "count": 20}}'
        )
    if re.search(r"(?i)\bname\b.*\b(weight|count)\b", "\n".join(sample)):
        return f'is a roster, not a game; name it in a game file as "workers": {{"file": "{file}"}}'
    if re.search(r"[,;\t]", last):
        return (
            f"as a table of bids it {no_bids(source)}. If it has a row a firm and a column a worker, "
            f'say how values combine in a game file: {{"firms": {{"file": "{file}", "type": "additive"}}}}, '
            "or unit-demand, or budget-additive. If it is a rate card, give --language rates"
        )
    return "is not a game file (JSON), a CATS file or a CSV table of bids"
