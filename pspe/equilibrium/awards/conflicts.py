"""A smallest set of rules that cannot hold together.

First each rule in turn is dropped for good if the others still conflict. That leaves a set from which none can be
dropped, which is known as the deletion filter. A smaller set may still exist elsewhere, so all smaller ones are tried,
but for those within a set that is known to allow an award. That is few, since each set that the filter tried and found
to allow one is large. Every trial is one integer program without costs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations, islice

from pspe.run import OutOfTime

TRIALS, SETS = 200, 200_000
"""The most programs that are solved, and the most sets that are looked at, in the search for a smaller set."""


def smallest_conflict(rules: Sequence[str], allows: Callable[[set[str]], bool]) -> tuple[list[str], bool]:
    """A set of the rules that `allows` no award, as all together do, and whether it is proved that none is smaller.

    `allows` raises `OutOfTime` if it cannot tell. The set is then the smallest found so far.
    """
    conflict, allowed = list(rules), list[set[str]]()
    with suppress(OutOfTime):
        for rule in rules:
            if allows(others := set(conflict) - {rule}):
                allowed.append(others)
            else:
                conflict.remove(rule)
        smaller = (set(each) for size in range(1, len(conflict)) for each in combinations(rules, size))
        for trial in islice(smaller, SETS):
            if len(allowed) > len(rules) + TRIALS:
                return conflict, False
            if not any(trial <= known for known in allowed):
                if not allows(trial):
                    return [rule for rule in rules if rule in trial], True
                allowed.append(trial)
        return conflict, next(smaller, None) is None
    return conflict, False
