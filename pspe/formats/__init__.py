"""Reading and writing the files that pspe knows.

Readers raise `InputError` with the file, the place and the cause. They never print: what they
assumed or skipped is in `Game.notes`. The readers of workbooks, frames, bids and networks are imported on first
use, so that a small game file loads quickly.
"""

from pspe.formats.atomic import atomic_writer, write_atomically
from pspe.formats.documents import read_document
from pspe.formats.games import game_from_dict, load, loads
from pspe.formats.graphs.networks import read_network
from pspe.formats.json.outcomes import load_offers, load_outcome, outcome_from_dict
from pspe.formats.json.saving import dumps, game_to_dict, save
from pspe.formats.json.schema import game_schema
from pspe.formats.python_tables import from_table
from pspe.formats.records import csv_cell, records_to_csv

__all__ = [
    "atomic_writer",
    "csv_cell",
    "dumps",
    "from_table",
    "game_from_dict",
    "game_schema",
    "game_to_dict",
    "load",
    "load_offers",
    "load_outcome",
    "loads",
    "outcome_from_dict",
    "read_document",
    "read_network",
    "records_to_csv",
    "save",
    "write_atomically",
]
