"""The shape of a game file. The classes in `pspe.game` check what the values mean.

Workers and valuations are read straight into those classes. What needs another file or the list
of workers stays a dict, for `pspe.formats.game_file` to finish.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

from pspe import limits
from pspe.errors import InputError
from pspe.formats import scalars
from pspe.formats.documents import VERSION
from pspe.formats.shapes import Shape, by_type, choice, object_or, record
from pspe.game import Additive, Bid, BudgetAdditive, Homogeneous, UnitDemand, Weighted, Worker, Xor
from pspe.game.graphs import WEIGHTED_CASCADE
from pspe.validation import UNPRINTABLE, Number, shown


def _read_edge(edge: object) -> tuple[str, str, Number | None]:
    if not isinstance(edge, list | tuple) or len(edge) not in (2, 3):
        raise InputError(f"must be [a, b] or [a, b, number], not {shown(edge)}")
    a, b = scalars.read_list(edge[:2], scalars.read_name)
    return a, b, scalars.read_at("[2]", scalars.read_number, edge[2]) if len(edge) == 3 else None


def _read_probability(value: object) -> Number | str:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        if scalars.fold(value) != scalars.fold(WEIGHTED_CASCADE):
            raise InputError(f"must be from 0 to 1 or {WEIGHTED_CASCADE!r}, not {shown(value)}")
        return WEIGHTED_CASCADE
    return scalars.read_number(value)


def _read_text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text in quotes, not {shown(value)}")
    return UNPRINTABLE.sub(lambda found: "\n" if found[0] == "\n" else " ", value).strip()


def _read_path(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or UNPRINTABLE.search(value):
        raise InputError(f"must be the path of a file, with / between folders, not {shown(value)}")
    return value.strip()


def _number(**bounds: int) -> dict[str, Any]:
    sign = "" if bounds else "-?"
    quoted = {"type": "string", "pattern": rf"^{sign}[0-9]+(/0*[1-9][0-9]*|\.[0-9]+)?$"}
    return {"anyOf": [{"type": "number", **bounds}, quoted]}


def _whole(**bounds: int) -> Shape:
    return Shape(scalars.read_number, {"type": "integer", **bounds})


_NAME = Shape(
    scalars.read_name, {"type": ["string", "number"], "minLength": 1, "maxLength": limits.NAME_LENGTH}
)
_AMOUNT = Shape(scalars.read_number, _number(minimum=0))
_PATH = Shape(_read_path, {"type": "string", "minLength": 1})
_TEXT = Shape(_read_text, {"type": "string"})
_TRUTH = Shape(scalars.read_truth, {"type": "boolean"})
_CHANCE = _number(minimum=0, maximum=1)


def _graph(number: dict[str, Any], meaning: str) -> dict[str, Shape]:
    edge = {
        "type": "array",
        "prefixItems": [_NAME.schema, _NAME.schema, number],
        "minItems": 2,
        "maxItems": 3,
    }
    return {
        "edges": Shape(_read_edge, edge).listed().about(meaning),
        "file": _PATH.about("An edge list, CSV, GraphML or GML file, relative to the game file."),
        "nodes": _NAME.listed().about("Nodes to list first, such as isolated ones."),
    }


_CURVE = {
    "values": _AMOUNT.listed(minItems=1).about("The value at 0, 1, 2, …: it starts at 0 and never falls."),
    "exponent": Shape(scalars.read_number, _number(exclusiveMinimum=0)).about("The value is w^exponent."),
    "cap": _AMOUNT.about("The value is min(w, cap)."),
    "scale": _AMOUNT.about("Multiplies the value; 1 by default."),
}
_PER_WORKER = {"values": _AMOUNT.by_name().about("Worker name → value. A worker left out is worth 0.")}
_TEAM = Shape(scalars.read_team, object_or(_whole(minimum=0).by_name(), _NAME.listed()).schema)
_BID = record(
    Bid,
    {"workers": _TEAM.about("Names, repeated to ask for several, or name → how many."), "value": _AMOUNT},
    required=("workers", "value"),
)
_SYNERGY = {
    **_graph(_AMOUNT.schema, "Each is [a, b, weight], or [a, b] for weight 1; a may be b."),
    "matrix": _AMOUNT.listed().listed().about("A symmetric matrix with a row a worker."),
}
_INFLUENCE = {
    **_graph(_CHANCE, "Each is [from, to] or [from, to, probability]."),
    "probability": Shape(
        _read_probability, {"anyOf": [*_CHANCE["anyOf"], {"const": WEIGHTED_CASCADE}]}
    ).about("For arcs without their own; 1 by default."),
    "directed": _TRUTH.about("If false, each edge is an arc each way."),
    "count_workers": _TRUTH.about("If false, no worker's node is counted, hired or not."),
    "samples": _whole(minimum=1, maximum=limits.SAMPLES).about("Estimate values from this many samples."),
    "seed": _whole(minimum=0).about("The seed of the samples; 0 by default."),
}


def _valuation(
    kind: str, value: str, make: Callable[..., Any] | None, fields: dict[str, Shape], *exactly_one: str
) -> tuple[str, Shape]:
    """A type of valuation. It needs one of `exactly_one` if there are any, and otherwise all its fields."""
    build = dict if make is None else lambda type, **given: make(**given)
    required = ("type",) if exactly_one else ("type", *fields)
    return kind, record(build, {"type": choice(kind), **fields}, required, exactly_one).about(value)


_CURVES = "values", "exponent", "cap"
_VALUATIONS = dict(
    [
        _valuation("weighted", "A curve of the team's total weight w.", Weighted, _CURVE, *_CURVES),
        _valuation("homogeneous", "A curve of the team's head count w.", Homogeneous, _CURVE, *_CURVES),
        _valuation("additive", "The sum of the members' values.", Additive, _PER_WORKER),
        _valuation("unit-demand", "The value of the best member.", UnitDemand, _PER_WORKER),
        _valuation(
            "budget-additive", "The sum, up to the budget.", BudgetAdditive, _PER_WORKER | {"budget": _AMOUNT}
        ),
        _valuation(
            "xor",
            "The best bid that the team contains.",
            Xor,
            {"bids": _BID.listed().at_most(limits.BIDS, "bids")},
        ),
        _valuation(
            "synergy",
            "The weight of the edges that touch the team.",
            None,
            _SYNERGY,
            "edges",
            "matrix",
            "file",
        ),
        _valuation("influence", "The expected number of nodes reached.", None, _INFLUENCE, "edges", "file"),
    ]
)

_WORKER = record(
    Worker,
    {
        "name": _NAME,
        "weight": _AMOUNT.about("What the worker adds to a team's total weight; 1 by default."),
        "count": _whole(minimum=1, maximum=limits.WORKER_COUNT).about("How many such people there are."),
        "reservation_wage": _AMOUNT.about("What the worker has when idle; 0 by default."),
        "preferences": Shape(scalars.read_number, _number())
        .by_name()
        .about("Firm name → what working there is worth to the worker, besides the salary."),
    },
    required=("name",),
)
_WORKERS = object_or(_WORKER, _NAME).listed(minItems=1).at_most(limits.WORKER_ENTRIES, "named workers")
_WORKER_RULE = record(
    dict,
    {
        "file": _PATH.about("A CSV roster with the columns name, weight, count and reservation_wage."),
        "top_out_degree": _whole(minimum=1).about("This many nodes of highest out-degree in the network."),
    },
    exactly_one=("file", "top_out_degree"),
)
_FIRM = record(
    dict,
    {
        "name": _NAME,
        "count": _whole(minimum=1, maximum=limits.FIRMS).about("How many such firms there are."),
        "valuation": by_type(_VALUATIONS).about("What each team is worth to the firm."),
    },
    required=("name", "valuation"),
)
_FIRM_TABLE = record(
    dict,
    {
        "file": _PATH.about("A CSV table with a column a worker, and a row a firm or, for xor, a bid."),
        "type": choice("additive", "unit-demand", "budget-additive", "xor"),
    },
    required=("file", "type"),
)

GAME_FILE = record(
    dict,
    {
        "version": Shape(scalars.read_number, {"const": VERSION}),
        "description": _TEXT,
        "workers": object_or(_WORKER_RULE, _WORKERS).about(
            "May be left out when a synergy graph or a table of firms names them."
        ),
        "firms": object_or(_FIRM_TABLE, _FIRM.listed(minItems=1).at_most(limits.FIRMS, "firms")),
        "$schema": _TEXT.about("Where an editor finds this schema."),
    },
    required=("firms",),
).about("Firms that compete for workers.")


def game_schema() -> dict[str, Any]:
    """The JSON Schema of a game file in its plain spelling, for editors."""
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": "pspe game", **copy.deepcopy(GAME_FILE.schema)}
