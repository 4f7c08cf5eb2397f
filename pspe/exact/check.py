"""Rechecking a saved result in rational arithmetic, with no solver.

The document is read into claims (`certificate`), its figures must follow from them (`derived_figures`), and then
the claims are proved one by one (`proof`).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

from pspe.answer import Answer, as_json
from pspe.equilibrium.award import terms_of
from pspe.equilibrium.market import require_game
from pspe.equilibrium.results import Result
from pspe.errors import InputError
from pspe.exact.audit import Audit, ExactCheck
from pspe.exact.certificate import FORMAT, Claims, read_claims, worker_labels, written
from pspe.exact.derived_figures import differences, figures, firm_result
from pspe.exact.deviations import check_outcome
from pspe.exact.proof import check_claims
from pspe.exact.rational_market import ExactMarket
from pspe.formats import outcome_from_dict
from pspe.formats.documents import check_version
from pspe.game import Game, families, subject_of, vocabulary_of
from pspe.run import Callback, OutOfTime, Run
from pspe.validation import listed, number, shown
from pspe.valuations import Roster
from pspe.valuations.rationals import text

CONCAVE_PEOPLE = 100_000
"""The most people for whom concavity is checked head by head, which takes about a second."""


def check_exact(
    game: Game,
    document: Mapping[str, Any] | Answer,
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> ExactCheck:
    """Recheck every claim of an exact result, or a plain outcome, in rational arithmetic and with no solver.

    Parameters
    ----------
    game : Game
        The game that the result is about.
    document : Result or mapping
        A result of ``solve(game, exact=True)``, or its JSON document. One without the key ``exact`` needs only
        ``firms`` and ``salaries``, and is checked as an equilibrium with no tolerance. Fractions may be written
        there as text, such as ``"1/3"``.
    time_limit : float, optional
        Seconds after which the remaining claims are left unchecked.
    progress : callable, optional
        Called with a `Progress` when the check starts.

    Returns
    -------
    ExactCheck
        It is ``valid`` if every claim holds. A false claim, a malformed certificate or one for another game is no
        error: it is reported in ``reasons``.

    Raises
    ------
    InputError
        If the document is neither a result nor an outcome, or its certificate has an unknown format.

    Examples
    --------
    >>> game = pspe.example("four-firms-gap")
    >>> document = pspe.solve(game, exact=True).to_dict()
    >>> pspe.check_exact(game, document).conclusion
    'there is no equilibrium. The welfare is 23, the relaxation 47/2 and the gap 47/46'
    >>> document["exact"]["relaxation"] = "24"
    >>> pspe.check_exact(game, document).valid
    False
    """
    audit = Audit(words := vocabulary_of(require_game(game)))
    run = Run(time_limit=time_limit, progress=progress, words=words)
    document = document.to_dict() if isinstance(document, Answer) else document
    if not isinstance(document, Mapping):
        cause = f"must be a result or its JSON document, not {type(document).__name__}"
        raise InputError(f"{cause}; json.load reads one from a file", "document")
    check_version(document)
    run.report("rechecking")
    conclusion = f"these {words.teams} and {words.salaries} are an equilibrium"
    notes: tuple[str, ...] = ()
    try:
        if document.get("exact") is None:
            check_outcome(audit, game, outcome_from_dict(document), run)
        elif not _has_certificate(document["exact"]):
            audit.add("the result is right", "unchecked", "it has no certificate")
        elif _check_result(audit, game, document, run):
            conclusion = _conclusion(game, document["exact"], conclusion)
        notes = caveats(game, run) if audit.passed() else notes
    except OutOfTime:
        audit.add("the result is right", "unchecked", "the time limit passed")
    return audit.report(conclusion=conclusion, notes=notes, _subject=subject_of(game))


def _check_result(audit: Audit, game: Game, document: Mapping[str, Any], run: Run) -> bool:
    """Take the steps for a result with a certificate, and say whether all are proved."""
    with audit.claim(
        lambda words: f"the certificate is well formed, and the {words.teams} are {words.a_partition}"
    ):
        claims = read_claims(game, document)
    if audit.passed():
        with audit.claim(
            lambda words: f"the figures are those of this game, these {words.teams} and these fractions"
        ):
            market = ExactMarket(game, run, worker_labels(game, claims.coefficients, claims.proportional))
            _check_figures(market, claims, document)
    if audit.passed():
        check_claims(audit, market, claims)
    return audit.passed()


def _has_certificate(part: object) -> bool:
    if not isinstance(part, Mapping) or not isinstance(part.get("certificate"), Mapping | None):
        raise InputError("must be the object that solve --exact writes", "exact")
    if part.get("certificate") is None:
        return False
    if (found := part["certificate"].get("format")) != FORMAT:
        cause = f"is {shown(found)}, but this pspe reads format {FORMAT}"
        raise InputError(cause, "exact.certificate.format")
    return True


def _conclusion(game: Game, part: Mapping[str, Any], equilibrium: str) -> str:
    """What a valid certificate shows, as part of a sentence. `equilibrium` is how that starts if it has salaries."""
    total = "cost" if game.is_tender else "welfare"
    optimum, relaxation, gap = (part.get(key) for key in (total, "relaxation", "integrality_gap"))
    if part.get("salaries") is not None:
        return f"{equilibrium}, of {total} {optimum}"
    if optimum is None:
        return "no award is possible"
    if optimum == relaxation:
        return f"no equilibrium has {vocabulary_of(game).salaries} in proportion to weight"
    amounts = f"The {total} is {optimum}, the relaxation {relaxation} and the gap {gap or 'infinite'}"
    return f"there is no equilibrium. {amounts}"


def caveats(game: Game, run: Run) -> tuple[str, ...]:
    """What the exact values are, where that is not plain from the game, and what the certificate leaves out."""
    words = vocabulary_of(game)
    roster = Roster(game.workers, words=words)
    notes = [*dict.fromkeys(note for family in families(game) if (note := family.caveat(roster, run)))]
    if game.has_preferences:
        notes.append(
            f"Optimal {words.partitions} may differ in {words.payroll}. Which of them has the lowest or the highest "
            "is found in floating point, and is no part of the certificate."
        )
    if any(worker.wage_floor for worker in game.workers):
        notes.append(
            f"The same goes for the ranges of welfare and {words.employment}, and for the bound on them."
        )
    return tuple(notes)


def _check_figures(market: ExactMarket, claims: Claims, document: Mapping[str, Any]) -> None:
    """Raise `InputError` unless the certificate is for this game, and every figure follows from the claims."""
    part = document["exact"]
    if part["certificate"]["game"] != market.fingerprint:
        raise InputError("the certificate is for another game: a name or a number differs")
    if not isinstance(part.get("unproved"), list):
        raise InputError("must be a list", "exact.unproved")
    floats, fractions = figures(market, claims)
    try:
        expected = written(floats, float)
    except OverflowError:
        raise InputError("a fraction is larger than any figure of this game can be") from None
    expected |= {"optimal": claims.relaxation is not None, "complete": not part["unproved"]}
    if any(worker.wage_floor for worker in market.game.workers):
        expected |= _among_ties(document, expected["welfare"], sum(sum(t.values()) for t in claims.teams))
    if "nearest" not in document:  # Results of the first release have none.
        del expected["nearest"]
    expected["restriction"] = "proportional" if claims.proportional else None
    if isinstance(firms := document.get("firms"), list):
        # Who sits where is one choice among ties, and no claim of the certificate. Winning bids are checked apart.
        apart = "bids" if market.tender else "positions"
        plain = [{k: v for k, v in f.items() if k != apart} if isinstance(f, Mapping) else f for f in firms]
        expected |= _awarded(market, expected, document) if market.tender else {}
        document = {**document, "firms": plain}
    found = itertools.chain(
        *(
            differences(part.get(key), value, f"exact.{key}")
            for key, value in written(fractions, text).items()
        ),
        *(differences(document.get(key), value, key) for key, value in expected.items()),
    )
    if faults := list(itertools.islice(found, 5)):
        raise InputError("; ".join(faults))
    given, earned = document.get("guarantees", []), earned_guarantees(market, claims)
    for entry in given if isinstance(given, list) else [given]:
        if not isinstance(entry, Mapping) or entry.get("property") not in earned:
            raise InputError(f"{shown(entry)} does not follow from the certificate", "guarantees")


def _awarded(market: ExactMarket, expected: Mapping[str, Any], document: Mapping[str, Any]) -> dict[str, Any]:
    """The keys ``award`` and ``saving`` of a tender, as they follow from each supplier's winning bids."""
    firms = [
        firm_result(
            market, copy, entry, [*listed(given.get("bids"), f"firms[{copy}].bids", "a list of positions")]
        )
        for copy, (entry, given) in enumerate(zip(expected["firms"], document["firms"], strict=True))
    ]
    cost, unfilled = expected["cost"], expected["unfilled"]
    result = Result(
        firms=tuple(firms),
        cost=cost,
        unfilled=unfilled,
        welfare=0,
        welfare_bound=0,
        idle={},
        proof="",
        _terms=terms_of(market.game),
    )
    return {"award": as_json(result.award), "saving": result.saving} if "award" in document else {}


def _among_ties(document: Mapping[str, Any], welfare: float, hired: int) -> dict[str, Any]:
    """The keys that speak of other optimal partitions under wage floors, as they should be.

    The certificate proves nothing of those partitions, so the keys only have to allow for its own teams.
    """

    def read(value: object, place: str) -> float:
        return float(number(value, place, signed=True))

    expected: dict[str, Any] = {"best_for_firms": True} if "best_for_firms" in document else {}
    bound = max(welfare, read(document.get("welfare_bound"), "welfare_bound"))
    for key, own, most in (("welfare_range", welfare, bound), ("employment_range", hired, math.inf)):
        if (ends := document.get(key)) is not None:
            found = [read(end, key) for end in listed(ends, key, "a list of two numbers")]
            expected[key] = [min([own, *found]), min(most, max([own, *found]))]
    return expected | {"welfare_bound": bound, "optimal": bound == welfare}


def earned_guarantees(market: ExactMarket, claims: Claims) -> list[str]:
    """The kinds of stability that follow once the claims are proved."""
    game, alike = market.game, len(market.counts) == 1
    if claims.salaries is None or claims.objective != "max-revenue" or game.has_preferences or market.tender:
        return []
    curves = not game.has_limits and all(family.measure for family in families(game))
    if not alike or market.counts[0] > CONCAVE_PEOPLE or not curves:
        return ["cartel-proof"] if alike or not claims.proportional else []
    for employer in market.employers:
        values = [employer.value(((0, n),)) for n in range(market.counts[0] + 1)]
        if any(a + c > 2 * b for a, b, c in zip(values, values[1:], values[2:], strict=False)):
            return ["cartel-proof"]
    return ["cartel-proof", "coalition-proof"]
