"""Every size limit, so that a refusal is quick and the work that is accepted fits in 4 GB."""

FILE_BYTES = 64 * 2**20
"""Size of an input file, also once unzipped."""

NESTING = 32
"""Depth of brackets or tags in an input file."""

FILE_ENTRIES = 5_000_000
"""Lines, cells or JSON values in an input file: each takes far more memory than its text."""

BID_CELLS = 20_000_000
"""Cells in a table of bids, where a column an item leaves nearly all of them empty or 0."""

DIGITS = 1_000
"""Digits of a written number, and the size of its exponent: exact arithmetic slows with their square."""

NAME_LENGTH = 1_000
"""Characters in a name."""

BIDS = 500_000
"""Bids in a bid file."""

ARCS = 2_000_000
"""Arcs over all the network files of a game, and nodes in any one."""

WORKER_ENTRIES = 200_000
"""Named workers in a game."""

WORKER_COUNT = 10**9
"""People in a game, counts included."""

FIRMS = 100_000
"""Firms in a game, copies included."""

TYPE_CELLS = 10**8
"""Numbers in the rows that have one for each worker type: a row for each different limit, position or firm."""

POSITIONS = 10_000
"""Positions of one firm that could be filled. Seating a team takes memory and time that grow with their square."""

TOTAL_WEIGHT = 10**15
"""Total weight in its smallest unit: sums stay exact in a double."""

LARGEST_NUMBER = 1e100
SMALLEST_NUMBER = 1e-100
"""Magnitudes of non-zero numbers, so that their sums and ratios stay finite."""

SAMPLES = 1_000_000
"""Live-arc samples of one influence valuation."""

TABLE_TEAMS = 2**20
"""Teams in a full table of values, and so the largest game for a plain Python function."""

LARGE_TABLE_TEAMS = 2**24
"""Teams in a table that is made once, for a search of all partitions: 128 MB."""

WRITTEN_TEAMS = 300_000
"""Teams over all firm types in a model that writes every team out."""

KNAPSACK_CELLS = 4 * 10**8
"""Cells, of one byte each, in the table behind a weighted demand query."""
