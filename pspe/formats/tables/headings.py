"""The spellings by which the columns of a table are found, folded as `tables.heading` folds them."""

from __future__ import annotations


def spellings(*words: str, endings: tuple[str, ...] = ("", "s", "name")) -> set[str]:
    """Each word with each ending."""
    return {word + ending for word in words for ending in endings}


WORKER_WORDS = "worker", "item", "good", "employee"
FIRM_WORDS = "firm", "bidder", "buyer", "company", "employer"
WORKER_IDS, FIRM_IDS = spellings(*WORKER_WORDS, endings=("id",)), spellings(*FIRM_WORDS, endings=("id",))
WORKER = spellings(*WORKER_WORDS) | WORKER_IDS
FIRM = spellings(*FIRM_WORDS) | FIRM_IDS | {"name"}
PRICE = {"bid", "value", "price", "amount", "offer", "valuation", "bidamount", "bidvalue", "bidprice"}
# The words of auctions. In the other tables, and beside a column of `PRICE`, they are ordinary names.
_WHOLE_BID = spellings(
    "", "total", endings=("", "bid", "bundle", "package", "contract", "annual", "quoted", "offered", "final")
)
COST = spellings(*_WHOLE_BID, endings=("cost", "costs"))
OTHER_PRICE = spellings(*_WHOLE_BID, endings=("price", "quote", "rate", "bid")) - PRICE
SUPPLIER_WORDS: tuple[str, ...] = (
    "supplier",
    "carrier",
    "vendor",
    "contractor",
    "tenderer",
    "seller",
    "provider",
)
SUPPLIER_WORDS += "subcontractor", "haulier", "hauler", "forwarder", "transporter"
SUPPLIER = spellings(*SUPPLIER_WORDS, endings=("", "s", "name", "id"))
BIDDER, BIDDER_IDS = FIRM | SUPPLIER, FIRM_IDS | spellings(*SUPPLIER_WORDS, endings=("id",))
EMPLOYER = spellings("firm", "employer", "company", endings=("", "s", "name", "id")) | {"name"}
LOT_WORDS = "lot", "lane", "route", "licence", "license", "block", "band"
LOT = spellings(*LOT_WORDS, endings=("", "s", "name", "id"))
BUNDLE = spellings(*LOT_WORDS, "item", "good", "worker", "bundle", "package", endings=("", "s"))
BUNDLE |= spellings(*LOT_WORDS, "item", endings=("list", "scovered", "sincluded"))
BUNDLE_IDS = spellings(*LOT_WORDS, "item", endings=("id", "ids", "name", "names", "code", "codes"))
BID_IDS = {"bidid", "bidno", "bidno.", "bid#", "bidnumber", *spellings("bundle", "package", endings=("id",))}
SUPPLY = {"supply", "available", "demand", "need", "needed", "required"}
SUPPLY |= spellings(*LOT_WORDS, "unit", endings=("savailable", "soffered", "sneeded", "srequired"))
SUPPLY |= {f"numberof{word}s" for word in (*LOT_WORDS, *WORKER_WORDS, "unit")}
_EACH = "", *(f"per{word}" for word in (*LOT_WORDS, "unit", "item"))
TENDER_RESERVE = {
    *spellings("reserve", "outsideoption", "penalty", endings=("", "s", "cost")),
    *spellings("reserve", "reserved", "reservation", endings=("price", "prices")),
    *spellings("max", "max.", "maximum", "ceiling", endings=("price", "prices", "rate", "cost")),
    *spellings("reserve", "reserveprice", "maxprice", endings=_EACH),
}
ROSTER = {
    "weight": {"weight", "weights"},
    "count": {"count", "counts", "headcount", "quantity", "qty"},
    "reservation_wage": {
        *spellings("reserve", "reservation", "outsideoption", endings=("", "s")),
        *spellings("reserve", "reservation", endings=("wage", "wages", "salary", "value", "bid")),
        *spellings("reserve", "reserved", "reservation", "floor", endings=("price", "prices")),
        *spellings("min", "min.", "minimum", "starting", "opening", endings=("price", "prices", "bid")),
        *spellings("reserve", "reserveprice", endings=_EACH),
    },
    "wage_floor": {
        "wagefloor",
        "salaryfloor",
        *spellings("min", "min.", "minimum", endings=("wage", "salary")),
    },
}
# Headings that may as well mean a column that pspe reads as one that it does not.
DOUBTFUL = {"weight": {"size", "capacity"}, "count": {"number", "n", "copies", "units", "people"}}
IDS = {"id", "#", "no.", "bidid", "bidno", "bidno.", "bid#", *FIRM_IDS}
REMARKS = spellings("note", "comment", "remark", "description", "date", "time", "timestamp")
NOT_ITEMS = {"items", "goods", "workers", "bundle", *ROSTER["weight"], *ROSTER["count"]}
# Beside a column a worker, these would be taken for one more. Max, Min and Price alone are names.
FIRM_TERMS = {
    *spellings("limit", "cap", "capacity", "quota", "salarycap", "budget", "vacancies", endings=("", "s")),
    *spellings("max", "maximum", "min", "minimum", endings=("hires", "workers", "items", "size", "spend")),
    *ROSTER["count"],
    *ROSTER["wage_floor"],
    *ROSTER["reservation_wage"] - {"reserve", "reserves", "reservation"},
}
# A roster goes by these where it has none of `WORKER`.
PERSON = spellings("player", "person", "influencer", "occupation", "skill", "skillgroup") | {"fullname"}
PERSON_IDS = {*spellings("player", "user", "node", "influencer", endings=("id",)), "user", "username", "node"}
HEADS = {"workers", "employees", "heads", "employment"}
POSITION = {"position", "positions", "pos", "pos.", "role", "roles"}
RATING = {"rating", "ratings", "value", "score", "overall", "ovr", "ability", "quality"}
SEATS = {"seats", "slots", "places", "spots", "vacancies", "number", *ROSTER["count"]}
CLUB = BIDDER | spellings("club", "team", "brand", "plant", endings=("", "s", "name", "id"))
SCALE = {"scale", "multiplier"}
_SIZES = "hires", "workers", "players", "items", "size", "squad", "squadsize", "roster", "rostersize"
MOST = {"limit", "cap", "capacity", "quota", "atmost", "squadsize", "squadlimit", "squadmax", "rosterlimit"}
MOST |= spellings("max", "max.", "maximum", endings=("", *_SIZES))
LEAST = {"atleast", "squadmin", *spellings("min", "min.", "minimum", endings=("", *_SIZES))}
GROUPS = {*spellings("group", "xorgroup", "exclusiongroup"), "groupid", "xor"}
TICKS = dict.fromkeys(("1", "x", "true", "yes", "y", "✓", "✔"), True)
TICKS |= dict.fromkeys(("", "0", "-", "false", "no", "n"), False)
