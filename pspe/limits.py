"""The limits on the size of an input. Past one of them pspe refuses at once, and within them its work fits in 4 GB."""

FILE_BYTES = 64 * 2**20
"""The size of an input file. A zipped file must be within it when unzipped too."""

NESTING = 32
"""How deep the brackets or tags of an input file may be nested."""

FILE_ENTRIES = 5_000_000
"""The lines, cells or JSON values in an input file. Each takes far more memory than its text does."""

BID_CELLS = 20_000_000
"""The cells in a table of bids. It may be larger than other tables, as nearly all its cells are empty or 0."""

DIGITS = 1_000
"""The digits of a written number, and the size of its exponent. Exact arithmetic slows with their square."""

NAME_LENGTH = 1_000
"""Characters in a name."""

BIDS = 500_000
"""Bids in a bid file."""

ARCS = 2_000_000
"""The arcs in all the network files of a game together, and also the nodes in any one of them."""

WORKER_ENTRIES = 200_000
"""Named workers in a game."""

WORKER_COUNT = 10**9
"""People in a game, counts included."""

FIRMS = 100_000
"""Firms in a game, copies included."""

TYPE_CELLS = 10**8
"""The worker types times the different limits, positions and rows of values in a game. Each pair takes a number."""

POSITIONS = 10_000
"""Positions of one firm that could be filled. Seating a team takes memory and time that grow with their square."""

TOTAL_WEIGHT = 10**15
"""The total weight of all workers, in the weights' common unit. Up to this, a double holds every sum exactly."""

LARGEST_NUMBER = 1e100
SMALLEST_NUMBER = 1e-100
"""Magnitudes of non-zero numbers, so that their sums and ratios stay finite."""

SAMPLES = 1_000_000
"""The random samples from which one influence valuation is estimated."""

TABLE_TEAMS = 2**20
"""The teams in a full table of values. That is also the largest game in which a firm may be a plain function."""

LARGE_TABLE_TEAMS = 2**24
"""The teams in a table that is made only once, for a search of all partitions. It takes 128 MB."""

WRITTEN_TEAMS = 300_000
"""The teams, over all firm types, in a model that has a variable for every team."""

KNAPSACK_CELLS = 4 * 10**8
"""Cells, of one byte each, in the table behind a weighted demand query."""
