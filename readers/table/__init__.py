"""Tables of stamped readings, as people and spreadsheets save them."""

from solarbop.readers.table.layout import Table, parse_table
from solarbop.readers.table.numbers import read_numbers
from solarbop.readers.table.order import rising_rows
from solarbop.readers.table.stamp_columns import TIME_NAMES
from solarbop.readers.table.stamps import Stamps, read_stamps

__all__ = ["TIME_NAMES", "Stamps", "Table", "parse_table", "read_numbers", "read_stamps", "rising_rows"]
