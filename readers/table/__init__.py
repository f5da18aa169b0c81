"""Tables of stamped readings, as people and spreadsheets save them."""

from readers.table.layout import Table, parse_table
from readers.table.numbers import read_numbers
from readers.table.stamps import TIME_NAMES, Stamps, read_stamps, rising_rows

__all__ = ["TIME_NAMES", "Stamps", "Table", "parse_table", "read_numbers", "read_stamps", "rising_rows"]
