"""The salary-adjustment process of Kelso and Crawford (1982), person by person.

Each firm has a permitted salary for each person, at first the least for which that person would
work there. In each round:

1. Each firm makes offers to its most profitable team, repeating every offer that was not rejected.
2. Each person holds the best offer and rejects the others. In a tie the offer held stays, and else
   the firm that comes first wins.
3. A permitted salary that was rejected rises by one step.

It ends in the first round without a rejection. That round must come, because each rejection raises a permitted
salary, and no firm offers more than a team can be worth. A round costs one demand query for each firm that was just
rejected. Salaries in this module are measured from what the person has when idle.
"""

from __future__ import annotations

import numpy as np

from pspe.bargaining.best_response import Employer
from pspe.equilibrium.market import Market, Partition
from pspe.errors import TooLargeError
from pspe.game import least_salary
from pspe.run import Run
from pspe.valuations.oracle import Floats

SIMULATED_PAIRS = 10**7
"""The most people × firms. Each pair has a permitted salary of 8 bytes, and a round may look at them all."""

NOBODY = -1
"""The holder of a person who has no offer."""


class Process:
    """The state of the process after `rounds` rounds."""

    def __init__(self, market: Market, step: float, run: Run) -> None:
        people, firms = int(market.counts.sum()), len(market.firm_types)
        if people * firms > SIMULATED_PAIRS:
            raise TooLargeError(
                f"simulate follows every single offer, of which there are {people * firms:,}, "
                f"and the limit is {SIMULATED_PAIRS:,}",
                "workers",
            )
        self.market, self.step, self.run = market, step, run
        kinds = zip(market.oracles, market.entries, strict=True)
        employers = [Employer(oracle, f"firms[{entry}].valuation", run) for oracle, entry in kinds]
        self.employers = [employers[i] for i in market.firm_types]
        # The places among the winners are bid for like people, as one more entry after those of the game.
        sizes = [*(worker.count for worker in market.game.workers), *market.counts[market.goods :].tolist()]
        entries = [
            *(j for members in market.members for j in members),
            *range(len(market.game.workers), len(sizes)),
        ]
        #: For each person, the position of their entry in the game.
        self.entries = np.repeat(entries, [sizes[j] for j in entries])
        #: Each firm's permitted salary for each person, and each person's best offer, in steps.
        self.permitted, self.held = np.zeros((firms, people), np.int64), np.zeros(people, np.int64)
        self.holder = np.full(people, NOBODY)
        #: The firms that were just rejected. Nothing has changed for the others.
        self.waiting = list(range(firms))
        self.rounds = self.offers = self.rejections = 0

    def advance(self) -> None:
        """Play one round. If time runs out during it, the state stays as it was."""
        offers = {}
        for i in self.waiting:
            self.run.check()
            kept = self.holder == i
            chosen = self.employers[i].choose(self.step * self.permitted[i], kept, self.run)
            offers[i] = np.flatnonzero(chosen & ~kept)
        rejected: set[int] = set()
        self.rejections = 0
        for i, people in offers.items():
            rivals, bids = self.holder[people], self.permitted[i, people]
            wins = (rivals == NOBODY) | (bids > self.held[people])
            losers, contested = np.where(wins, rivals, i), rivals != NOBODY
            self.holder[people[wins]], self.held[people[wins]] = i, bids[wins]
            self.permitted[losers[contested], people[contested]] += 1
            rejected.update(np.unique(losers[contested]).tolist())
            self.rejections += int(contested.sum())
        self.waiting, self.offers = sorted(rejected), sum(map(len, offers.values()))
        self.rounds += 1

    def dissolve(self) -> None:
        """At the end, a firm that rejections have left short of a minimum lets its people go."""
        for i, employer in enumerate(self.employers):
            if not employer.oracle.allows(employer.team(people := self.holder == i)):
                self.holder[people], self.held[people] = NOBODY, 0

    def partition(self) -> Partition:
        """Each firm's team of the people who hold its offers, by worker type."""
        return [employer.team(self.holder == i) for i, employer in enumerate(self.employers)]

    def teams(self) -> list[dict[str, int]]:
        """Each firm's team of the people who hold its offers, by name."""
        workers = self.market.game.workers
        teams: list[dict[str, int]] = [{} for _ in self.employers]
        hired = (self.holder != NOBODY) & (self.entries < len(workers))
        pairs, counts = np.unique((self.holder * len(workers) + self.entries)[hired], return_counts=True)
        for pair, n in zip(pairs.tolist(), counts.tolist(), strict=True):
            teams[pair // len(workers)][workers[pair % len(workers)].name] = n
        return teams

    def salaries(self, *, highest: bool = False) -> Floats:
        """For each entry of the game, the lowest or the highest offer that its people hold; the idle hold 0."""
        steps = np.full(self.entries.max() + 1, 0 if highest else self.held.max())
        (np.maximum if highest else np.minimum).at(steps, self.entries, self.held)
        return self.step * steps

    def named(self, salaries: Floats) -> dict[str, float]:
        """Give these salaries their workers' names, and add back what each has when idle."""
        workers = self.market.game.workers
        return {
            w.name: surplus + least_salary(w) for w, surplus in zip(workers, salaries.tolist(), strict=False)
        }

    def profits(self, salaries: Floats) -> list[float]:
        """Each firm's profit at these salaries, of which there is one for each named worker."""
        pay = salaries[self.entries]
        return [employer.profit(self.holder == i, pay) for i, employer in enumerate(self.employers)]

    def best_profits(self, salaries: Floats, run: Run) -> list[float]:
        """The most that each firm could make at these salaries if it were free to take back its offers."""
        pay, nobody = salaries[self.entries], np.zeros(len(self.held), np.bool_)
        best = {e: e.profit(e.choose(pay, nobody, run), pay) for e in dict.fromkeys(self.employers)}
        return [best[employer] for employer in self.employers]
