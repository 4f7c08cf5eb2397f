"""Whether teams and salaries are an equilibrium, with no tolerance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from pspe.answer import show
from pspe.errors import InputError
from pspe.exact.audit import Audit
from pspe.exact.rational_market import ExactMarket
from pspe.game import Game, Outcome, least_salary
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.rationals import Scaled, scaled, text

Teams = Sequence[Mapping[str, int]]


def surpluses_of(market: ExactMarket, salaries: Sequence[Fraction]) -> Scaled:
    """Each type's salary above its reservation wage, from one salary for each of the market's people."""
    for group, worker in zip(market.members, market.workers, strict=True):
        if (salary := salaries[group[0]]) < exact(least_salary(worker)):
            raise InputError(f"the salary of {worker.name!r} is {text(salary)}, below {least_salary(worker)}")
        for j in group:
            if salaries[j] != salary:
                raise InputError(
                    f"{worker.name!r} and {market.people[j].name!r} are alike, but their salaries differ"
                )
    return scaled(
        salaries[g[0]] - exact(least_salary(w)) for g, w in zip(market.members, market.workers, strict=True)
    )


def payrolls_of(
    game: Game, teams: Teams, salaries: Mapping[str, Fraction | list[Fraction]]
) -> list[Fraction]:
    """What each firm's team gets above its reservation wages. The idle must get nothing more."""
    hired: Counter[str] = Counter()

    def next_people(name: str, n: int) -> Fraction:
        salary, before = salaries[name], hired[name]
        hired[name] += n
        total = sum(salary[before : before + n]) if isinstance(salary, list) else salary * n
        return total - n * exact(least_salary(game.workers[game.index[name]]))

    payrolls = [sum((next_people(*hire) for hire in team.items()), Fraction(0)) for team in teams]
    for worker in game.workers:
        if next_people(worker.name, worker.count - hired[worker.name]):
            raise InputError(f"{worker.name!r} is idle at a salary above {least_salary(worker)}")
    return payrolls


def check_stable(
    audit: Audit,
    market: ExactMarket,
    teams: Teams,
    listed: Sequence[Fraction],
    salaries: Mapping[str, Fraction | list[Fraction]],
    where: str = "",
) -> None:
    """Check the salaries, which are given for each of the market's people (`listed`) and by name."""
    poorest: dict[int, tuple[Fraction, str]] = {}
    with audit.claim(f"nobody works for less than idling gives, and the idle get no more{where}"):
        surpluses = surpluses_of(market, listed)
        payrolls = payrolls_of(market.game, teams, salaries)
        for (name, _), i, team, payroll in zip(
            market.game.copies, market.firm_types, teams, payrolls, strict=True
        ):
            profit = market.value((i, market.team(team))) - payroll
            poorest[i] = min(poorest.get(i, (profit, name)), (profit, name))
    for i, (profit, name) in poorest.items():
        with audit.claim(f"{market.employers[i].name!r} wants no other team{where}"):
            best = market.demand(i, surpluses) if profit >= 0 else ()
            if (gain := market.value((i, best)) - surpluses.total(best) - profit) > 0:
                raise InputError(
                    f"{name!r} gains {text(gain)} by hiring {show(market.named([best])[0])} instead"
                )


def check_outcome(audit: Audit, game: Game, outcome: Outcome, run: Run) -> None:
    """Check teams and salaries alone. People of one name may have different salaries."""
    outcome.validate(game)
    if outcome.salaries is None:
        raise InputError("has neither salaries nor a certificate; save the result of solve --exact")
    salaries: dict[str, Fraction | list[Fraction]] = {}
    people, listed = [], []
    for worker in game.workers:
        given = outcome.salaries.get(worker.name, least_salary(worker))
        salaries[worker.name] = salary = [*map(exact, given)] if isinstance(given, Sequence) else exact(given)
        # The cheapest come first, since a bid for some of a name takes them in this order.
        for amount, count in (
            sorted(Counter(salary).items()) if isinstance(salary, list) else [(salary, worker.count)]
        ):
            people.append(worker if count == worker.count else replace(worker, count=count))
            listed.append(amount)
    check_stable(audit, ExactMarket(game, run, listed, people), outcome.teams, listed, salaries)
