"""An outcome: who works where, and for how much."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from pspe import tolerances
from pspe.errors import InputError
from pspe.game.game import Game, vocabulary_of
from pspe.validation import Number, listed, named, number, whole
from pspe.valuations.roster import TeamLike, as_team

Salary = Number | Sequence[Number]
"""One salary for all of a type, or one a person: the hired in the order of the firms, then the idle."""


@dataclass(frozen=True, init=False)
class Outcome:
    """Who works where and, optionally, for how much. `check` and `prices` take one.

    Parameters
    ----------
    teams : iterable of teams
        A team for each firm, in the game's order and with an entry for each copy. A team is a list of names, in which
        a name may repeat, or a mapping from a name to a number of people.
    salaries : mapping, optional
        For each worker's name, one salary for all its people, or a list with a salary for each person. Such a list
        has the hired first, in the order of the firms, and then the idle.
    names : iterable of str, optional
        The firms' names, where the source gave them. They must then agree with the game's order.
    entry_fee : number, optional
        What each winner pays on top of the prices, under a limit on the number of winners.
    rule_prices : mapping, optional
        The prices of an auction's own rules, as a result names them. A rule that is left out has the price 0.

    Raises
    ------
    InputError
        If a team or a salary is malformed. Whether they fit a game is checked when the outcome is used.

    Examples
    --------
    >>> game = pspe.Game(["ann"], [pspe.Firm("diner", pspe.Additive({"ann": 5}), count=2)])
    >>> pspe.check(game, pspe.Outcome([["ann"], []], {"ann": 5})).status
    'equilibrium'
    >>> pspe.check(game, pspe.Outcome([["ann"], []], {"ann": 4})).status
    'not-equilibrium'
    """

    teams: tuple[Mapping[str, int], ...]
    salaries: Mapping[str, Salary] | None
    names: tuple[str | None, ...]
    entry_fee: Number | None
    rule_prices: Mapping[str, Number]

    def __init__(
        self,
        teams: Iterable[TeamLike],
        salaries: Mapping[str, Salary] | None = None,
        names: Iterable[str | None] = (),
        entry_fee: Number | None = None,
        rule_prices: Mapping[str, Number] | None = None,
    ) -> None:
        teams = listed(teams, "firms", "a list with a team for each firm")
        checked = tuple(
            dict(as_team(team, f"firms[{i}].workers", parts=True)) for i, team in enumerate(teams)
        )
        if salaries is not None:
            salaries = named(salaries, "salaries", _salary)
        object.__setattr__(self, "teams", checked)
        object.__setattr__(self, "salaries", salaries)
        object.__setattr__(self, "names", tuple(names))
        object.__setattr__(self, "entry_fee", None if entry_fee is None else number(entry_fee, "entry_fee"))
        prices = named(rule_prices or {}, "rule_prices", partial(number, signed=True))
        object.__setattr__(self, "rule_prices", prices)

    def validate(self, game: Game) -> None:
        """Raise `InputError` unless the teams are a partition of the game and the salaries fit it."""
        words = vocabulary_of(game)
        if len(self.teams) != len(game.copies):
            cause = (
                f"lists {len(self.teams)} {words.firms}, but the game has {len(game.copies)}, copies included"
            )
            raise InputError(cause, "firms")
        known = dict(game.copies) | {firm.name: i for i, firm in enumerate(game.firms)}
        for i, (label, (copy, entry)) in enumerate(zip(self.names, game.copies, strict=False)):
            if label is not None and known.get(label, entry) != entry:
                cause = f"is {label!r}, but {words.firms} go in the game's order, which has {copy!r} here"
                raise InputError(cause, f"firms[{i}].name")
        hired: Counter[str] = Counter()
        for i, team in enumerate(self.teams):
            hired.update(team)
            for key in team:
                worker = game.workers[game.position(key, f"firms[{i}].workers")]
                if not worker.divisible:
                    whole(team[key], f"firms[{i}].workers.{key}", least=0)
                have = worker.count
                if hired[key] > have * (1 + tolerances.ROWS * worker.divisible) and not game.is_tender:
                    hires = words.choose("hires", "units won")
                    cause = f"brings the {hires} of {key!r} to {hired[key]}, but the game has {have}"
                    raise InputError(cause, f"firms[{i}].workers")
        if self.salaries is None:
            return
        if self.entry_fee and game.max_winners is None:
            raise InputError("goes with a limit on the winners, and the game has none", "entry_fee")
        for key, salary in self.salaries.items():
            have = game.workers[game.position(key, "salaries")].count
            if isinstance(salary, Sequence) and len(salary) != have:
                raise InputError(
                    f"lists {len(salary)} {words.salaries} for {have} {words.people}", f"salaries.{key}"
                )
        for key in hired:
            if key not in self.salaries:
                raise InputError(
                    f"gives no {words.salary} for {key!r}, {words.choose('who', 'which')} is {words.hired}",
                    "salaries",
                )


def _salary(value: object, place: str) -> Salary:
    if isinstance(value, list | tuple):
        return tuple(number(x, f"{place}[{i}]", signed=True) for i, x in enumerate(value))
    return number(value, place, signed=True)
