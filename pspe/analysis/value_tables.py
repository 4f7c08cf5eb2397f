"""A firm's value for every team, when the teams are few."""

from __future__ import annotations

import numpy as np

from pspe.run import Run
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Floats, Oracle
from pspe.valuations.table import TeamIndex, team_count

LISTED_TEAMS = 2**16
"""Teams up to which a question that the class does not settle is put to every one of them."""


def all_values(oracle: Oracle, run: Run) -> Floats | None:
    """The value of every team in the order of `TeamIndex`, or None past `LISTED_TEAMS`."""
    if team_count(oracle.counts) > LISTED_TEAMS:
        return None
    if (table := Forms.of(oracle).table()) is not None:
        return table
    index = TeamIndex(oracle.counts)
    values = np.empty(index.size)
    for number in range(index.size):
        run.check()
        values[number] = oracle.value(index.team(number))
    return values
