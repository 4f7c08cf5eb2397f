"""What the heading of a row or a column means. Every kind of table asks this one module.

`HEADINGS` gives the spellings of each *role*, such as a need, a capacity or a price. A heading may have several
roles: ``value`` is a price in a table of bids and a rating in a table of players. So each kind of table says
which roles it reads, and in which order it prefers them.

No list of spellings is complete. A heading that has no role is therefore judged by its single words, which can
only tell that it may matter (`is_term`, `is_measure`), or that it merely describes its row (`is_particular`).
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from unicodedata import normalize

from pspe.formats.notation import is_numeric
from pspe.scalars import fold
from pspe.validation import loosely


def spellings(*words: str, endings: tuple[str, ...] = ("", "s", "name")) -> set[str]:
    """Each of the words with each of the endings."""
    return {word + ending for word in words for ending in endings}


def _joined(words: str, *endings: str) -> set[str]:
    """Each of the words, which spaces separate, with each of the endings."""
    return spellings(*words.split(), endings=endings or ("",))


def _overall(words: str) -> set[str]:
    """The words, also as in ``Total demand`` or ``Annual capacity``."""
    return _joined("total annual yearly monthly weekly daily", *words.split()) | _joined(words)


_WORKERS = "worker item good employee"
_FIRMS = "firm bidder buyer company employer"
_SUPPLIERS = (
    "supplier carrier vendor contractor tenderer seller provider subcontractor haulier hauler forwarder "
    "transporter"
)
_WINNERS = _joined(f"winner bidder {_SUPPLIERS}", "s")
_LOTS = "lot lane route licence license block band"
_WHOLE_BID = spellings(
    "", "total", endings=("", "bid", "bundle", "package", "contract", "annual", "quoted", "offered", "final")
)
_PRICES = _joined("bid value price amount offer valuation bidamount bidvalue bidprice")
_EACH = "", *_joined("per", *_LOTS.split(), "unit", "item")
_RESERVES = (
    _joined("reserve outsideoption", "", "s")
    | _joined("reserve reserved reservation", "price", "prices")
    | _joined("reserve reserveprice", *_EACH)
)
_UNITS = "unit load shipment trip pallet container piece pc pcs kg t ton tonne litre liter mwh"
_SIZES = "", "hires", "workers", "players", "items", "size", "squad", "squadsize", "roster", "rostersize"
_ORDERS = "quantity", "qty", "units", "volume", "loads", "order", "orderqty", "orderquantity", "supply"
_PLACES = "", "name", "city", "town", "state", "country", "zip", "postcode", "port", "location", "code"

HEADINGS: dict[str, set[str]] = {
    # Who or what a row is.
    "name": {"name"},
    "firm": _joined(_FIRMS, "", "s", "name"),
    "firm id": _joined(_FIRMS, "id"),
    "employer": _joined("firm employer company", "", "s", "name", "id"),
    "supplier": _joined(_SUPPLIERS, "", "s", "name"),
    "supplier id": _joined(_SUPPLIERS, "id"),
    "club": _joined("club team brand plant", "", "s", "name", "id"),
    "worker": _joined(_WORKERS, "", "s", "name"),
    "worker id": _joined(_WORKERS, "id"),
    "lot": _joined(_LOTS, "", "s", "name", "id"),
    "product": _joined("product material part article commodity", "", "s", "name", "id") | {"sku"},
    "person": _joined("player person influencer occupation skill skillgroup", "", "s", "name") | {"fullname"},
    "node": {"node"},
    "players": {"players"},
    "person id": _joined("player user node influencer", "id") | _joined("user username node"),
    "first name": _joined("first firstname givenname forename"),
    "last name": _joined("last lastname familyname surname secondname"),
    "origin": _joined("origin orig from pickup shipfrom", *_PLACES) | {"source"},
    "destination": _joined("destination dest to dropoff shipto", *_PLACES),
    "position": _joined("position positions pos pos. role roles"),
    # What a bid is for, and how much it is.
    "bundle": _joined(f"{_LOTS} item good worker bundle package", "", "s")
    | _joined(f"{_LOTS} item", "list", "scovered", "sincluded"),
    "bundle id": _joined(f"{_LOTS} item", "id", "ids", "name", "names", "code", "codes"),
    "group": _joined("group xorgroup exclusiongroup", "", "s", "name") | _joined("groupid xor"),
    "price": _PRICES,
    "cost": spellings(*_WHOLE_BID, endings=("cost", "costs")),
    "quote": spellings(*_WHOLE_BID, endings=("price", "quote", "rate", "bid")) - _PRICES,
    "unit price": _joined("unit", "price", "cost", "rate")
    | _joined("price cost rate", *_EACH[1:], "each", *_joined("per /", *_UNITS.split())),
    "discount": _joined("discount rebate", "", "s", "rate", "share", "%", "percent") | {"packagediscount"},
    "share": _joined("share percent percentage %"),
    "threshold": _joined(
        "threshold spend spendthreshold thresholdspend spendfrom fromspend spendover spendlevel"
    )
    | _joined("spend annualspend", "above", "over", "threshold")
    | _joined("min min. minimum annual", "spend")
    | _joined("rebate discount", "threshold"),
    "package": _joined("package bundle", "", "s", "name"),
    "tier start": _joined("from tiermin tierfrom break", "qty", "quantity", "volume")
    | _joined("qtyfrom tierstart"),
    "tier end": _joined("to upto tiermax", "qty", "quantity", "volume") | _joined("qtyto tierend"),
    "salary": {"salary"},
    "rating": _joined("rating ratings"),
    "grade": _joined("value score overall ovr ability quality"),
    "node value": _joined("value values nodevalue nodevalues worth"),
    # How many there are of a worker or an item, and on what terms.
    "count": _joined("count counts headcount quantity qty"),
    "need": _overall("demand demands need needs needed required requirement requirements")
    | _joined(f"{_LOTS} unit", "sneeded", "srequired")
    | _joined("quantity qty", "needed", "required", "demanded"),
    "supply": _overall("supply available")
    | _joined(f"{_LOTS} unit", "savailable", "soffered")
    | _joined("numberof", *_joined(f"{_LOTS} {_WORKERS} unit", "s"))
    | _joined("quantity qty", "available"),
    "stock": _overall("stock inventory availability") | _joined("instock onhand stockonhand"),
    "volume": _overall("volume loads shipments units quantity qty")
    | _joined("volume loads shipments", "peryear", "/year", "/yr", "permonth", "perweek")
    | _joined("forecast estimated expected", "volume", "loads"),
    "heads": _joined("workers employees heads employment"),
    "weight": _joined("weight weights"),
    "reservation_wage": _RESERVES
    | _joined("reservation", "", "s")
    | _joined("reserve reservation", "wage", "wages", "salary", "value", "bid")
    | _joined("floor", "price", "prices")
    | _joined("min min. minimum starting opening", "price", "prices", "bid"),
    "wage_floor": _joined("wagefloor salaryfloor") | _joined("min min. minimum", "wage", "salary"),
    "reserve": _RESERVES
    | _joined("reserve outsideoption penalty", "", "s", "cost")
    | _joined("max max. maximum ceiling", "price", "prices", "rate", "cost")
    | _joined("maxprice", *_EACH),
    "divisible": {"divisible"},
    "incumbent": _joined("incumbent current", "supplier", "carrier", "vendor") | {"incumbent"},
    "baseline_rate": _joined(
        "baseline historic historical current incumbent lastyear", "rate", "price", "cost"
    )
    | {"baseline"},
    # What a firm can or must take, and on what terms.
    "copies": {"count"},
    "capacity": _overall("capacity capacities"),
    "max": _overall("capacity capacities")
    | _joined("limit cap quota", "", "s")
    | _joined("atmost squadsize squadlimit squadmax rosterlimit supplylimit")
    | _joined("max max. maximum", *_SIZES, *_ORDERS, "capacity"),
    "min": _joined("atleast squadmin moq") | _joined("min min. minimum", *_SIZES, *_ORDERS),
    "seats": _joined("seats slots places spots vacancies number"),
    "vacancies": {"vacancies"},
    "budget": {"budget"},
    "spend": _joined("budgets salarycap salarycaps") | _joined("max maximum min minimum", "spend"),
    "fixed cost": _joined(
        "fixed setup startup opening tooling", "cost", "costs", "charge", "charges", "fee", "fees"
    )
    | _joined("fixed setup"),
    "scale": _joined("scale multiplier"),
    "amounts": {"amounts"},
    # The parts of a rule on the award.
    "rule": _joined("rule", "", "name"),
    "measured": _joined("measure metric"),
    "each": _joined("each per foreach"),
    "min_share": _joined("min min. minimum", "share", "%"),
    "max_share": _joined("max max. maximum", "share", "%"),
    "min_winners": _joined("min min. minimum", *_WINNERS),
    "max_winners": _joined("max max. maximum", *_WINNERS),
    # Whether a row counts like the others.
    "currency": _joined("currency ccy cur curr curr. currencycode priceunit ratebasis pricebasis"),
    "standing": _joined("valid active eligible compliant include withdrawn excluded disqualified", "", "?"),
    # What only identifies or describes a row.
    "id": _joined("id # no. bidid bidno bidno. bid#"),
    "bid id": _joined("bidid bidno bidno. bid# bidnumber bundleid packageid"),
    "quote id": _joined("quote offer rate", "id", "#", "no", "no.", "number", "ref", "reference")
    | _joined("bidref bidreference"),
    "remark": _joined("note comment remark description date time timestamp", "", "s", "name"),
    "attribute": _joined(
        "type category class region area zone country nation nationality city town state location"
    )
    | _joined("contact status incumbent mode equipment unit uom"),
    "miles": {"miles"},
    "measure": _joined("lead transit delivery", "time", "times", "days", "weeks")
    | _joined("distance km mileage"),
}
"""Role → its headings, folded as `heading` folds them. In what follows, ``"a|b"`` means either of two roles."""

FIRM = "firm|firm id|name"
BIDDER = f"{FIRM}|supplier|supplier id"
CLUB = "firm|firm id|supplier|supplier id|club"
WORKER = "worker|worker id"
PRICES = "price|cost|quote"
NAMES = (
    f"{CLUB}|{WORKER}|name|employer|lot|product|person|players|first name|last name|origin|destination|node"
)
"""The roles that say who or what a row is. Their headings may also be the names themselves, as in ``firm``."""

DETAILS = "|".join(role for role in HEADINGS if role not in NAMES.split("|"))
"""All the other roles."""

TERMS = "count|need|supply|max|min|budget|spend|fixed cost|reservation_wage|wage_floor|reserve"
"""The roles of the figures that bind a market, which are seldom anybody's name."""

BLANKS = ("", "-", "–")
TICKS = dict.fromkeys(("1", "x", "true", "yes", "y", "✓", "✔"), True)
TICKS |= dict.fromkeys(("", "0", "-", "false", "no", "n"), False)

_UNIT = re.compile(r"(?<=\S)\s?[(\[][^()\[\]]{1,30}[)\]]$|[:*]$")
_PER_UNIT = re.compile(
    r"(?i)\beach\b|(?:\bper\b|/)\s*+(?!(?:y|yr|year|a|annum|jahr|an|quarter|mo|month|wk|week|day|bid|bundle"
    r"|package|contract)\b)[^\W\d]"
)
_PER_DISTANCE = re.compile(r"(?i)(\bper\b|/)[\s-]*(miles?|mi|km|kilomet\w+)\b")
_PERIODS = {
    "year": re.compile(r"\b(annual|annually|yearly|year|yr|annum)\b"),
    "quarter": re.compile(r"\b(quarterly|quarter)\b"),
    "month": re.compile(r"\b(monthly|month|mo)\b"),
    "week": re.compile(r"\b(weekly|week|wk)\b"),
    "day": re.compile(r"\b(daily|day)\b"),
}
_NO_BID = re.compile(r"[-–—]*|no-?(bid|quote|offer)|declined?|n\.?/?a\.?|not(offered|quoted|available)")
_INFINITY = re.compile(r"\+?(inf|infinity|∞)|unlimited|nolimit")

_REMARK = re.compile(r"\b(notes?|comments?|remarks?|description|label|ids?|cent(er|re))\b")
_TERM = re.compile(
    r"\b(price|cost|wage|salary|salaries|pay|fee|reserve|reservation|budget|floor(?= \w)|limit|cap|capacity"
    r"|quota|min|minimum|max|maximum|quantity|qty|count|headcount|supply|multiplicity|preference"
    r"|probability|prob|sign)s?\b"
)
_LAST_TERM = re.compile(
    r". (cost|charge|surcharge|fee|capacity|limit|quantity|qty|discount|rebate|budget)s?$"
)
_PARTICULAR = re.compile(
    r"\b(name|title|key|index|row|unnamed|no$|nr|code|version|round|year|month|date|time|timestamp"
    r"|timeset|created|updated|age|born|birth|dob|phone|telephone|tel|mobile|fax|ext|extension|e ?mail|url"
    r"|address|zip|postcode|postal|room|office|department|dept|badge|shirt|jersey|sku|lat|latitude|lon"
    r"|longitude|colou?r|[rgbxyz]$|(employee|staff|lot|item|serial) number)\b"
)
_RATE = re.compile(r"\b(per|hours|weight|value|amount|rate)\b")
_MEASURE = re.compile(
    r"\b(days|weeks|transit|distance|km|miles|points|rank|score|rating|discount|volume|total|deposit|eligibility)\b"
)
_FIGURE = re.compile(
    r"\b(demand|needs?|needed|required|available|stock|inventory|rebate|lowest|highest|cheapest|median|baseline"
    r"|historic|savings?|target|forecast|tax|vat)\b"
)
_YEAR = re.compile(r"(19|20)\d\d")


def heading(cell: str) -> str:
    """A cell as `HEADINGS` would spell it: without case, spaces, full-width forms, or a unit as in ``Weight (kg)``."""
    return fold(_UNIT.sub("", normalize("NFKC", cell)))


def plain(word: str) -> str:
    """A word in a cell, such as a position, without its case, spaces and full-width forms."""
    return loosely(normalize("NFKC", word))


@cache
def spelt(roles: str) -> frozenset[str]:
    """All the headings of these roles."""
    return frozenset[str]().union(*(HEADINGS[role] for role in roles.split("|")))


def has_role(label: str, roles: str) -> bool:
    """Whether a heading has any of these roles."""
    return heading(label) in spelt(roles)


def is_per_unit(label: str) -> bool:
    """Whether a price is headed as one for each of something, other than a stretch of time or the bid itself."""
    return bool(_PER_UNIT.search(label))


def is_per_distance(text: str) -> bool:
    """Whether a heading or a cell speaks of a price for each mile or kilometre."""
    return bool(_PER_DISTANCE.search(text))


def period_of(label: str) -> str | None:
    """The stretch of time that a heading names, such as ``week`` for ``Capacity (loads/wk)``."""
    return next((period for period, words in _PERIODS.items() if words.search(_words(label))), None)


def is_no_bid(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no figure, as ``No bid`` and ``N/A`` do."""
    return not cell or (not cell[-1].isdigit() and bool(_NO_BID.fullmatch(plain(cell))))


def is_infinite(cell: str) -> bool:
    """Whether a cell says ``inf``, which as a cost means no bid, and as a capacity no limit."""
    return not cell[-1:].isdigit() and bool(_INFINITY.fullmatch(plain(cell)))


def _words(label: str) -> str:
    """The words of a heading in lower case, where ``maxHours`` is two."""
    label = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalize("NFKC", label[:200]))
    return " ".join(re.findall(r"[^\W\d_]+", label.lower()))


def is_term(label: str) -> bool:
    """Whether some word of a heading speaks of a price, a wage, a limit or a quantity."""
    return bool(_TERM.search(_words(label))) and not _REMARK.search(_words(label))


def ends_in_term(label: str) -> bool:
    """Whether a heading is a charge or a limit of some sort, such as ``Delivery fee``, and hardly a name."""
    return bool(_LAST_TERM.search(_words(_UNIT.sub("", label))))


def is_measure(label: str) -> bool:
    """Whether a heading speaks of a time, a distance, a grade or a sum, of which nobody buys so many."""
    return bool(_MEASURE.search(_words(label)))


def is_particular(label: str) -> bool:
    """Whether a heading only identifies, dates or describes its row."""
    words = _words(label)
    if label == "#" or _REMARK.search(words):
        return True
    return bool(_PARTICULAR.search(words)) and not (_TERM.search(words) or _RATE.search(words))


def sounds_like_figure(label: str) -> bool:
    """Whether a heading that stands where names do may as well be that of a figure, such as ``Demand 2025``."""
    words = _words(label)
    whole = len(label) > 1 and label.isalpha() and (_PARTICULAR.fullmatch(words) or _RATE.fullmatch(words))
    return is_term(label) or is_measure(label) or bool(whole or _FIGURE.search(words))


def could_matter(label: str, cells: Iterable[str]) -> bool:
    """Whether a column that pspe has no use for could change the answer.

    The words of its heading decide. Where they say nothing, numbers are taken to matter, and text is not.
    """
    filled = [cell for cell in cells if cell]
    if not filled or is_particular(label):
        return False
    return is_term(label) or 2 * sum(map(is_numeric, filled)) >= len(filled)


def is_more_than_title(cells: list[str], width: int) -> bool:
    """Whether a line above a header of `width` columns is a row of data, or a term such as ``Reserve: 8``."""
    label, *rest = re.split(r"\s*[:=]\s*", cells[0]) + cells[1:]
    if not any(is_numeric(cell) and (is_term(label) or not _YEAR.fullmatch(cell)) for cell in rest):
        return False
    return is_term(label) or (len(cells) >= width and not is_particular(label))
