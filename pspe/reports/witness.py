"""Why there is no equilibrium: the fractional assignment as a chart, and the argument in words."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from pspe.answer import abridged, words_of
from pspe.equilibrium.results import FractionalTeam, Result
from pspe.game import Game, vocabulary_of
from pspe.reports.labels import apart, brief, counted
from pspe.reports.marks import BLUE, GREY, PALE, SKY, VERMILION, Bars, Chart, Mark, Row, Span, stack
from pspe.tolerances import ROUNDING
from pspe.vocabulary import Vocabulary

FEW_ROWS = 12
"""Rows in a panel here, which only illustrates the argument: the table has every team."""

MOST_BLOCKS = 30  # In a bar. More would be too thin to see.
MOST_TERMS = 8  # The sum is written out while a reader could check it by hand.


def _worth(teams: Iterable[FractionalTeam]) -> float:
    return math.fsum(team.value * team.weight for team in teams)


def _ceiling(result: Result) -> float:
    """The proved bound on every real assignment, net of wage floors as the witness is. Every witness comes with one."""
    assert result.welfare_bound is not None
    return (result.welfare if result.teams_proved else result.welfare_bound) - result.floor_premium


def _shown(result: Result) -> bool:
    """Whether there is a witness to argue from.

    Under wage floors the bound on teams that are not proved optimal can be too loose for that. The argument is about
    values, so it is not made for a tender.
    """
    if not result.witness or words_of(result).is_tender:
        return False
    return result.teams_proved or _ceiling(result) < _worth(result.witness)


def _sides(result: Result, worth: float, digits: int) -> list[str]:
    """Write out the bound on real assignments, the fractional value, and their difference.

    Where floating point cannot tell the first two apart, the exact fractions are used.
    """
    ceiling, exact = _ceiling(result), result.exact or {}
    if worth - ceiling <= ROUNDING * worth and exact.get("welfare") and exact.get("relaxation"):
        real, shared = Fraction(exact["welfare"]), Fraction(exact["relaxation"])
        return [str(real), str(shared), brief(float(shared - real))]
    return [*apart(ceiling, worth, least=digits), brief(worth - ceiling)]


def argument(result: Result, words: Vocabulary) -> list[str]:
    """The proof that there is no equilibrium, step by step and with this game's figures, to go with its chart."""
    assert result.witness is not None
    real, shared, _ = _sides(result, _worth(result.witness), 10)
    net = f" net of the {words.wage_floors}" if result.floor_premium else ""
    terms = " + ".join(f"{brief(team.weight)} × {brief(team.value)}" for team in result.witness)
    sum_ = f" (time × value: {terms})" if len(result.witness) <= MOST_TERMS else ""
    return [
        f"No real {words.assignment}, with each {words.worker} at one {words.firm} at most, "
        f"is worth more than {real}{net}.",
        f"Now let {words.firms} divide their time between {words.teams}, as below. No {words.firm} and no "
        f"{words.worker} is used more than full time, yet the {words.teams} are worth {shared} in all{sum_}.",
        f"At stable {words.salaries} no {words.team} would be a bargain: its value would be at most the "
        f"{words.firm}'s profit plus the {words.salaries} of its {words.workers}. Added up over these "
        f"{words.teams}, all profits and {words.salaries} would come to at least {shared}.",
        f"But in an equilibrium, profits and {words.salaries} add up to the value of a real {words.assignment}, "
        f"which is at most {real}. So no {words.salaries} are stable.",
    ]


def witness_chart(game: Game, result: Result) -> Chart | None:
    """The two totals, each firm's teams, and how much of each worker they use. None without a witness."""
    if not result.witness or not _shown(result):
        return None
    panels = (
        _totals(result, _worth(result.witness), words_of(result)),
        _time(game, result.witness),
        _use(game, result.witness),
    )
    return Chart("Why there is no equilibrium", panels)


def _totals(result: Result, worth: float, words: Vocabulary) -> Bars:
    ceiling = _ceiling(result)
    bound, shared, gap = _sides(result, worth, 4)
    reached = result.welfare - result.floor_premium
    real = stack([(reached, GREY, ""), (ceiling - reached, PALE, "")])
    rows = (
        Row("best real", real, bound if result.teams_proved else f"at most {bound}"),
        Row("fractional", (Span(0.0, ceiling, GREY), Span(ceiling, max(ceiling, worth), VERMILION)), shared),
    )
    legend = [(f"beyond every real {words.assignment}: {gap}", Mark(VERMILION, 4, 0.5))]
    if not result.teams_proved:
        legend.append(("neither reached nor ruled out", Mark(PALE, 4, 0.5)))
    return Bars(columns=(words.assignment, "", "value"), rows=rows, legend=tuple(legend))


def _time(game: Game, witness: tuple[FractionalTeam, ...]) -> Bars:
    words, copies = vocabulary_of(game), {firm.name: firm.count for firm in game.firms}
    hired: dict[str, list[FractionalTeam]] = {}
    for team in sorted(witness, key=lambda team: -team.weight):
        hired.setdefault(team.firm, []).append(team)

    def row(firm: str) -> Row:
        teams, rest = hired[firm][:MOST_BLOCKS], hired[firm][MOST_BLOCKS:]
        parts = [(team.weight, abridged(team.workers, 6)) for team in teams]
        parts.append((sum(team.weight for team in rest), counted(len(rest), f"more {words.team}")))
        spans = stack(
            (100 * weight / copies[firm], (BLUE, SKY)[k % 2], text) for k, (weight, text) in enumerate(parts)
        )
        return Row(
            firm if copies[firm] == 1 else f"{copies[firm]:,} × {firm}", spans, brief(_worth(hired[firm]))
        )

    firms = sorted(hired, key=lambda firm: (len(hired[firm]) == 1, -_worth(hired[firm])))
    caption = f"Each block is a {words.team}, which counts with its value times its share of the time."
    if rest := [team for firm in firms[FEW_ROWS:] for team in hired[firm]]:
        more = counted(len(firms) - FEW_ROWS, f"more {words.firm}")
        caption += f" Not shown: {more}, worth {brief(_worth(rest))}."
    return Bars(
        heading=f"How the {words.firms} would divide their time",
        columns=(words.firm, "% of its time", "value"),
        rows=tuple(map(row, firms[:FEW_ROWS])),
        caption=caption,
    )


def _use(game: Game, witness: tuple[FractionalTeam, ...]) -> Bars:
    words = vocabulary_of(game)
    used: dict[str, float] = dict.fromkeys(game.index, 0.0)
    for team in witness:
        for name, n in team.workers.items():
            used[name] += n * team.weight
    shares = {worker.name: round(100 * used[worker.name] / worker.count, 6) for worker in game.workers}

    def row(name: str, share: float, figure: str) -> Row:
        return Row(name, stack([(share, BLUE, ""), (100 - share, PALE, "")]), figure)

    if len(shares) <= FEW_ROWS:
        rows = [row(w.name, shares[w.name], f"{brief(used[w.name])} of {w.count:,}") for w in game.workers]
    else:
        kinds: dict[str, list[float]] = {"full time": [], "part time": [], "not used": []}
        for share in shares.values():
            kinds["full time" if share >= 100 else "part time" if share else "not used"].append(share)
        rows = [
            row(kind, sum(group) / len(group), counted(len(group), words.worker))
            for kind, group in kinds.items()
            if group
        ]
    return Bars(
        heading=f"No {words.worker} is used more than full time",
        columns=(words.worker, "% in use", ""),
        rows=tuple(rows),
    )
