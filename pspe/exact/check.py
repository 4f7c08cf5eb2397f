"""Rechecking a saved result in rational arithmetic, with no solver."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

from pspe.answer import Answer
from pspe.equilibrium.market import require_game
from pspe.errors import InputError
from pspe.exact.audit import Audit, ExactCheck, Step
from pspe.exact.certificate import FORMAT, Claims, read_claims, worker_labels, written
from pspe.exact.derived_figures import differences, figures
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
    """Recheck every claim of a result of ``solve(game, exact=True)``, or of its saved document, in rational arithmetic.

    A document without an ``exact`` part needs only teams and salaries, and is checked as an equilibrium.
    """
    run, audit = Run(time_limit=time_limit, progress=progress), Audit()
    require_game(game)
    document = document.to_dict() if isinstance(document, Answer) else document
    if not isinstance(document, Mapping):
        cause = f"must be a result or its JSON document, not {type(document).__name__}"
        raise InputError(f"{cause}; json.load reads one from a file", "document")
    check_version(document)
    run.report("rechecking")
    conclusion = "these teams and salaries are an equilibrium"
    notes: tuple[str, ...] = ()
    try:
        if document.get("exact") is None:
            check_outcome(audit, game, outcome_from_dict(document), run)
        elif not _has_certificate(document["exact"]):
            audit.steps.append(Step("the result is right", "unchecked", "it has no certificate"))
        elif _check_result(audit, game, document, run):
            conclusion = _conclusion(document)
        notes = caveats(game, run) if audit.passed() else notes
    except OutOfTime:
        audit.steps.append(Step("the result is right", "unchecked", "the time limit passed"))
    return ExactCheck(steps=tuple(audit.steps), conclusion=conclusion, notes=notes, _subject=subject_of(game))


def _check_result(audit: Audit, game: Game, document: Mapping[str, Any], run: Run) -> bool:
    with audit.claim("the certificate is well formed, and the teams are a partition"):
        claims = read_claims(game, document)
    if audit.passed():
        market = ExactMarket(game, run, worker_labels(game, claims.coefficients, claims.proportional))
        with audit.claim("the figures are those of this game, these teams and these fractions"):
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


def _conclusion(document: Mapping[str, Any]) -> str:
    welfare, relaxation, gap = (
        document["exact"].get(key) for key in ("welfare", "relaxation", "integrality_gap")
    )
    if document["exact"].get("salaries") is not None:
        return f"these teams and salaries are an equilibrium, of welfare {welfare}"
    if welfare == relaxation:
        return "no equilibrium has salaries in proportion to weight"
    return f"there is no equilibrium. The welfare is {welfare}, the relaxation {relaxation} and the gap {gap}"


def caveats(game: Game, run: Run) -> tuple[str, ...]:
    """What the exact values are, where that is not plain from the game."""
    roster, words = Roster(game.workers), vocabulary_of(game)
    notes = [*dict.fromkeys(note for family in families(game) if (note := family.caveat(roster, run)))]
    if game.has_preferences:
        notes.append(
            f"Optimal {words.partitions} may differ in {words.payroll}. Which has the lowest or the highest "
            "is found in floating point, and is no part of the certificate."
        )
    if any(worker.wage_floor for worker in game.workers):
        notes.append("The same goes for the ranges of welfare and employment, and for the bound on them.")
    return tuple(notes)


def _check_figures(market: ExactMarket, claims: Claims, document: Mapping[str, Any]) -> None:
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
    expected |= {"optimal": True, "complete": not part["unproved"]}
    if any(worker.wage_floor for worker in market.game.workers):
        expected |= _among_ties(document, expected["welfare"], sum(sum(t.values()) for t in claims.teams))
    if "nearest" not in document:  # Results of the first release have none.
        del expected["nearest"]
    expected["restriction"] = "proportional" if claims.proportional else None
    if isinstance(firms := document.get("firms"), list):
        # Who sits where is one choice among ties, and no claim of the certificate.
        plain = [
            {k: v for k, v in f.items() if k != "positions"} if isinstance(f, Mapping) else f for f in firms
        ]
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
    if claims.salaries is None or claims.objective != "max-revenue" or game.has_preferences:
        return []
    curves = not game.has_limits and all(family.measure for family in families(game))
    if not alike or market.counts[0] > CONCAVE_PEOPLE or not curves:
        return ["cartel-proof"] if alike or not claims.proportional else []
    for employer in market.employers:
        values = [employer.value(((0, n),)) for n in range(market.counts[0] + 1)]
        if any(a + c > 2 * b for a, b, c in zip(values, values[1:], values[2:], strict=False)):
            return ["cartel-proof"]
    return ["cartel-proof", "coalition-proof"]
