"""Whether teams and salaries are an equilibrium, with no tolerance.

They are if each salary is within its interval, each row that the teams do not use up exactly has its salary at the
matching end, and no firm can earn more with another team. The last takes one exact demand query for each firm type.
The bound of weak duality is then met, so the teams are optimal as well.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from pspe.answer import show
from pspe.errors import InputError
from pspe.exact.audit import Audit
from pspe.exact.rational_market import FEE, Amounts, ExactMarket
from pspe.game import Game, Outcome, least_salary, vocabulary_of
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.rationals import Scaled, text
from pspe.vocabulary import Vocabulary

ALLOWED = (
    "nobody works for less than idling gives, and the idle get no more",
    "no price is below its reserve, and what is unsold is priced at its reserve",
    "the award and the prices keep the rules, what is unfilled is at its reserve, and any excess is free",
)
"""The first claim about an equilibrium, for a labour market, a sale and a tender."""

Teams = Sequence[Mapping[str, int]]

Personal = Mapping[str, Sequence[Fraction]]
"""For some names, a salary for each person: the hired in the order of the firms, and then the idle."""


def _payrolls(market: ExactMarket, teams: Teams, salaries: Amounts, personal: Personal) -> list[Fraction]:
    """The surpluses that each firm pays. Raises `InputError` unless what is left over has the salary that it must."""
    hired: Counter[str] = Counter()

    def next_people(name: str, n: int) -> Fraction:
        before, hired[name] = hired[name], hired[name] + n
        if name not in personal:
            return n * market.surplus(name, salaries[name])
        return sum((market.surplus(name, pay) for pay in personal[name][before : before + n]), Fraction(0))

    entry = {FEE: 1} if market.entry else {}
    payrolls = [
        sum(map(next_people, team, team.values()), Fraction(0))
        for team in (t and {**t, **entry} for t in teams)
    ]
    counts = {worker.name: worker.count for worker in market.game.workers} | dict.fromkeys(
        entry, market.counts[-1]
    )
    for name, count in counts.items():
        if (left := count - hired[name]) and next_people(name, left) != left * (
            end := market.end(market.row(name), left)
        ):
            words, due = market.words, text(market.salary(name, end))
            if name == FEE:
                raise InputError("there is room for another winner, so the entry fee must be 0")
            state = words.idle if left > 0 else "in excess"
            raise InputError(
                f"{name!r} is {state} at a {words.salary} {words.choose('above', 'above', 'other than')} {due}"
            )
    return payrolls


def _content(firm: str, where: str, words: Vocabulary) -> str:
    return f"{firm!r} wants no other {words.team}{where}"


def check_stable(
    audit: Audit,
    market: ExactMarket,
    teams: Teams,
    salaries: Amounts,
    where: str = "",
    personal: Personal | None = None,
    listed: Sequence[Fraction] | None = None,
) -> None:
    """Add the steps which show that the salaries make the teams stable. `where` ends the claim of each.

    If people of one name have `personal` salaries, then `listed` has the salary of each of the market's people.
    """
    words = market.words
    poorest: dict[int, tuple[Fraction, str]] = {}
    with audit.claim(lambda words: words.choose(*ALLOWED) + where):
        surpluses = market.surpluses(salaries, listed)
        payrolls = _payrolls(market, teams, salaries, personal or {})
        for (name, _), i, team, payroll in zip(
            market.game.copies, market.firm_types, teams, payrolls, strict=True
        ):
            profit = market.value((i, market.team(team))) - payroll
            poorest[i] = min(poorest.get(i, (profit, name)), (profit, name))
    for i, (profit, name) in poorest.items():
        with audit.claim(partial(_content, market.employers[i].name, where)):
            best = market.demand(i, surpluses) if profit >= 0 else ()
            if (gain := market.value((i, best)) - surpluses.total(best) - profit) > 0:
                other = show(market.named([best])[0]) if best else words.nobody
                raise InputError(f"{name!r} gains {text(gain)} by {words.hiring} {other} instead")


def check_outcome(audit: Audit, game: Game, outcome: Outcome, run: Run) -> None:
    """Check teams and salaries alone. Outside a tender, people of one name may have different salaries.

    An outcome that gives no entry fee has the least one that keeps the losers out.
    """
    outcome.validate(game)
    if outcome.salaries is None:
        raise InputError(
            f"has neither {vocabulary_of(game).salaries} nor a certificate; save the result of solve --exact"
        )
    salaries, personal, people, listed = {FEE: exact(outcome.entry_fee or 0)}, {}, [], []
    for worker in game.workers:
        given = outcome.salaries.get(worker.name, least_salary(worker))
        if isinstance(given, Sequence):
            personal[worker.name] = [*map(exact, given)]
            # The cheapest come first, since a bid for some of a name takes them in this order.
            tiers = sorted(Counter(personal[worker.name]).items())
        else:
            tiers = [(exact(given), worker.count)]
        if game.is_tender:
            if len(tiers) > 1:
                raise InputError("must be one price for all units in a tender", f"salaries.{worker.name}")
            personal.clear()
        salaries[worker.name] = tiers[0][0]
        people += [worker if count == worker.count else replace(worker, count=count) for _, count in tiers]
        listed += [amount for amount, _ in tiers]
    with audit.claim("the game has an exact form", quiet=True):
        market = ExactMarket(game, run, listed, people)
        if outcome.entry_fee is None and market.entry:
            with suppress(InputError):  # The next step says what is wrong with the salaries.
                salaries[FEE] = least_fee(market, outcome.teams, market.surpluses(salaries, listed))
    if audit.passed():
        check_stable(audit, market, outcome.teams, salaries, "", personal, listed)


def least_fee(market: ExactMarket, teams: Teams, surpluses: Scaled) -> Fraction:
    """The least entry fee that keeps the losers out, given surpluses without a fee. It is 0 while there is room."""
    full = sum(map(bool, teams)) == market.game.max_winners
    losers = {i for i, team in zip(market.firm_types, teams, strict=True) if full and not team}
    return max((market.profit(i, surpluses) for i in losers), default=Fraction(0))
