"""The shape of a game file. Each family of valuations declares its own part, and `pspe.game` checks the meaning."""

from __future__ import annotations

import copy
from functools import cache
from typing import Any

from pspe import limits, scalars
from pspe.formats.documents import VERSION
from pspe.formats.tables.column_limits import STATED_LIMITS
from pspe.game import Worker
from pspe.game.auction import RULES
from pspe.game.rules import ATTRIBUTES
from pspe.shapes import (
    AMOUNT,
    FILE_OPTIONS,
    NAME,
    PATH,
    TEXT,
    TRUTH,
    Shape,
    by_type,
    choice,
    file_or,
    integer,
    number_schema,
    object_or,
    record,
)
from pspe.valuations import (
    FAMILIES,
    Family,
)
from pspe.valuations.rates import RatesFamily

WORKER = record(
    Worker,
    {
        "name": NAME,
        "weight": AMOUNT.about("What the worker adds to a team's total weight; 1 by default."),
        "count": Shape(
            scalars.read_number, number_schema(exclusiveMinimum=0, maximum=limits.WORKER_COUNT)
        ).about("How many such people there are. It is a whole number unless the worker is divisible."),
        "divisible": TRUTH.about(
            "Whether teams may hold any real amount, as of tonnes or of a person's time."
        ),
        "reservation_wage": AMOUNT.about("What the worker has when idle; 0 by default."),
        "wage_floor": AMOUNT.about("A legal minimum salary; 0 by default."),
        "reserve": AMOUNT.about(
            "An item's least price in a sale; in a tender, the cost a unit of doing without."
        ),
        "incumbent": NAME.about("In a tender, the supplier who has the item now."),
        "baseline_rate": AMOUNT.about(
            "In a tender, what a unit costs now. The saving is measured against it."
        ),
        "attributes": ATTRIBUTES,
        "preferences": Shape(scalars.read_number, number_schema())
        .by_name()
        .about("Firm name → what working there is worth to the worker, besides the salary."),
    },
    required=("name",),
)
WORKER.schema.update(
    {
        "if": {"properties": {"divisible": {"const": False}}},
        "then": {"properties": {"count": {"type": "integer"}}},
    }
)
_WORKERS = object_or(WORKER, NAME).listed(minItems=1).at_most(limits.WORKER_ENTRIES, "named workers")
_WORKER_RULE = record(
    dict,
    {
        "file": PATH.about(
            "A roster, in CSV or a workbook, with the columns name, weight, count, reservation_wage and wage_floor."
        ),
        **FILE_OPTIONS,
        "top_out_degree": integer(minimum=1).about("This many nodes of highest out-degree in the network."),
    },
    exactly_one=("file", "top_out_degree"),
)
LEAGUE_KEYS = {
    "positions": file_or(integer(minimum=0).by_name()).about(
        "Position → its seats at each firm, or a table of that."
    ),
    "names": file_or(NAME.listed()).about("The firms, or a table with a row for each."),
    "count": integer(minimum=1, maximum=limits.FIRMS).about("How many firms there are, if all are alike."),
    "column": NAME.about("The heading of the workers' ratings, if it is not rating."),
}
"""The keys of a table of the type assignment."""
CARD_KEYS = {
    "names": LEAGUE_KEYS["names"],
    "bids": file_or(RatesFamily.keys["bids"].by_name()).about(
        "Supplier → its packages, or a table of packages."
    ),
    "rebates": file_or(RatesFamily.keys["rebates"].by_name()).about(
        "Supplier → its rebates, or a table of rebates."
    ),
}
"""The keys of a table of the type rates."""
_AUCTION_KEYS = RULES | {
    "rules": file_or(RULES["rules"]).about("The auction's own rules, or a table with a row for each.")
}
FIRM_TABLE = record(
    dict,
    {
        "file": PATH.about(
            "A grid of firms by workers; for xor and or, a row a bid; for assignment, a row a worker; for rates, a "
            "rate card."
        ),
        **FILE_OPTIONS,
        "type": choice("additive", "unit-demand", "budget-additive", "xor", "or", "assignment", "rates"),
        "limits": file_or(object_or(STATED_LIMITS.by_name(), STATED_LIMITS)).about(
            "The limits of every firm; or firm name → its limits, with * for those of all; or a table of limits."
        ),
        **LEAGUE_KEYS,
        **CARD_KEYS,
    },
    required=("file", "type"),
)


def game_shape() -> Shape:
    """A game file, with the families that are registered now. Valuations are read as far as their keys."""
    return _game_shape(tuple(FAMILIES.values()))


@cache
def _game_shape(families: tuple[type[Family[Any]], ...]) -> Shape:
    """The shape of a game file, which is built once for each set of families."""
    kinds = {family.name: family.shape() for family in families if family.name}
    firm = record(
        dict,
        {
            "name": NAME,
            "count": integer(minimum=1, maximum=limits.FIRMS).about("How many such firms there are."),
            "valuation": by_type(kinds).about("What each team is worth to the firm."),
            "limits": STATED_LIMITS.about("The firm hires a team that meets all of these, or nobody."),
            "attributes": ATTRIBUTES,
        },
        required=("name", "valuation"),
    )
    fields = {
        "version": Shape(scalars.read_number, {"const": VERSION}),
        "description": TEXT,
        "workers": object_or(_WORKER_RULE, _WORKERS).about(
            "May be left out when a synergy graph or a table of firms names them."
        ),
        "firms": object_or(FIRM_TABLE, firm.listed(minItems=1).at_most(limits.FIRMS, "firms")),
        "auction": record(dict, _AUCTION_KEYS).about("Makes the firms bidders and the workers items."),
        "$schema": TEXT.about("Where an editor finds this schema."),
    }
    return record(dict, fields, required=("firms",)).about("Firms that compete for workers.")


def game_schema() -> dict[str, Any]:
    """Give the JSON Schema of a game file, with which an editor can check and complete one.

    It has the families of valuations that are registered now. It describes the plain spelling of each key, so
    it is stricter than `load`, which also takes other letter cases and numbers in quotes.

    Returns
    -------
    dict
        A schema of draft 2020-12. It is a fresh copy, which may be changed.

    Examples
    --------
    >>> pspe.game_schema()["required"]
    ['firms']
    """
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": "pspe game", **copy.deepcopy(game_shape().schema)}
