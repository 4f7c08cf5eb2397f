"""The sampling error of an answer about sampled values.

**Problem.** The teams were chosen for doing well on the game's own samples, so those samples flatter them. How far may
the figures be from the true game's, and could a firm gain there by changing its team?

**Method.** This is validation out of sample, as is usual for a sample average approximation. The teams are valued on
fresh cascades, whose spread gives the standard errors. Each firm's best deviation is sought on a second set of samples,
and its gain is measured on the fresh ones, with the same cascades for both teams.

**Why it is right.** No team is measured on samples that helped to choose it, so the measured gain is an unbiased
estimate of that deviation's true gain. The errors of different firm types are added up, which is safe whatever their
correlation.

**Cost.** Each sampled firm type draws about twice its own samples again, and answers one demand query.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pspe.equilibrium.disaggregation import trimmed
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Column, Market, Partition
from pspe.equilibrium.sampling import Sampling
from pspe.errors import TooLargeError
from pspe.run import OutOfTime, Run
from pspe.valuations.oracle import Floats, Sampler, Team, payroll

NOISY = 2.0
"""A gap of fewer standard errors than this is within the noise."""

WISH_SHARE = 0.7
"""The share of the time left that the search for deviations on fresh samples may use."""

FEWEST = 200
"""The fewest fresh samples that measure anything: a game's own handful would understate its error."""

READINGS = 2**22
"""Fresh samples times teams that are held at once. Past it fewer samples measure the spread as well."""


def sampled_firms(market: Market) -> dict[int, Sampler]:
    """The sampler of each firm type whose values are sampled."""
    return {i: oracle.gross.sampler for i, oracle in enumerate(market.oracles) if oracle.gross.sampler}


def sampling_notes(market: Market) -> tuple[str, ...]:
    """The note for answers that carry no standard errors of their own."""
    samples = [sampler.samples for sampler in sampled_firms(market).values()]
    return (Sampling(min(samples), cut_short=cut_short(market)).headline(),) if samples else ()


def cut_short(market: Market) -> bool:
    """Whether the time limit left some firm with fewer samples than the game asks for."""
    return any(sampler.samples < sampler.requested for sampler in sampled_firms(market).values())


def measure_noise(
    evidence: Evidence, salaries: Floats | None, run: Run, *, as_given: bool = False
) -> Sampling | None:
    """Standard errors and the gains on fresh samples; None when no value is sampled.

    They are those of the teams that a result reports: trimmed, unless they are `as_given` by the user.
    A hire who adds nothing in the game's samples may well add something in fresh ones.
    """
    if not (sampled := sampled_firms(evidence.market)):
        return None
    sampling = Sampling(min(each.samples for each in sampled.values()))
    with suppress(OutOfTime):
        run.report("measuring the sampling error")
        teams = evidence.partition if as_given else trimmed(evidence.market, evidence.partition, salaries)
        sampling = _measure(evidence, teams, salaries, sampled, run)
    return replace(sampling, cut_short=cut_short(evidence.market))


class _Fresh:
    """What some teams reach in fresh cascades: as many as the game has, or as time and room allow."""

    def __init__(self, market: Market, columns: Sequence[Column], run: Run) -> None:
        self.sampled = sampled_firms(market)
        self.reach: dict[Column, Floats] = {}
        for done, (i, sampler) in enumerate(self.sampled.items()):
            teams = list(dict.fromkeys(team for firm, team in columns if firm == i))
            samples = max(FEWEST, min(sampler.samples, READINGS // len(teams)))
            turn = run.share(1 / (len(self.sampled) - done))
            values = sampler.draws(teams, samples, turn, fresh=True, enough=FEWEST)
            self.reach.update({(i, team): values[:, column] for column, team in enumerate(teams)})

    def error(self, terms: Iterable[tuple[Column, float]]) -> float:
        """The standard error of a weighted sum of the game's values. Firm types add up, whatever their correlation."""
        sums: dict[int, Floats] = {}
        for column, weight in terms:
            if column in self.reach:
                sums[column[0]] = sums.get(column[0], 0.0) + weight * self.reach[column]
        return sum(
            float(np.std(total, ddof=1)) / math.sqrt(self.sampled[i].samples) for i, total in sums.items()
        )

    def gain(self, i: int, before: Team, after: Team, costs: Floats) -> tuple[float, float]:
        """What a firm gains by changing its team, and the standard error of that."""
        changes = self.reach[i, after] - self.reach[i, before]
        gain = float(changes.mean()) - payroll(after, costs) + payroll(before, costs)
        return gain, float(np.std(changes, ddof=1)) / math.sqrt(len(changes))


def _measure(
    evidence: Evidence, teams: Partition, salaries: Floats | None, sampled: dict[int, Sampler], run: Run
) -> Sampling:
    market = evidence.market
    hired = list(zip(market.firm_types, teams, strict=True))
    firms = dict(zip((name for name, _ in market.game.copies), hired, strict=True))
    fractions = evidence.fractions if evidence.verdict == "no-equilibrium" else {}
    wishes: dict[int, Team] = {}
    if salaries is not None:
        # The standard errors come first, so the search for deviations must leave them time.
        with suppress(OutOfTime, TooLargeError):
            turn = run.share(WISH_SHARE)
            wishes = {i: _fresh_wish(market, i, each, salaries, turn) for i, each in sampled.items()}
    fresh = _Fresh(market, [*hired, *fractions, *wishes.items()], run)
    sampling = Sampling(
        samples=min(each.samples for each in sampled.values()),
        welfare_error=fresh.error((column, 1.0) for column in hired),
        value_errors={name: fresh.error([(column, 1.0)]) for name, column in firms.items()},
    )
    if salaries is not None and wishes:
        gain, error, name = max(
            (*fresh.gain(i, team, wishes[i], salaries + market.oracles[i].costs), name)
            for name, (i, team) in firms.items()
            if i in wishes
        )
        gainer = name if gain > evidence.tolerance else None
        return replace(
            sampling, fresh_gain=gain if gainer else 0.0, fresh_gain_error=error, fresh_gain_firm=gainer
        )
    if fractions:
        gap = evidence.fractional - (evidence.welfare if evidence.optimal else evidence.upper)
        error = fresh.error([*fractions.items(), *((column, -1.0) for column in hired)])
        return replace(sampling, gap=gap, gap_error=error, gap_within_noise=gap < NOISY * error)
    return sampling


def _fresh_wish(market: Market, i: int, sampler: Sampler, salaries: Floats, run: Run) -> Team:
    """The best team on a second set of samples. A third measures it, so its luck does not count."""
    fresh = sampler.resampled(max(sampler.samples, FEWEST), run)
    return market.modified(market.entries[i], fresh).demand(salaries, run).team
