from pathlib import Path

import numpy as np
import pytest

from solarbop.readers.errors import BadInput
from solarbop.readers.table import TIME_NAMES, parse_table, read_numbers, read_stamps

BILLENNIUM_S = 1_000_000_000  # 2001-09-09T01:46:40Z


def table(text):
    return parse_table(text, Path("log.csv"), known={*TIME_NAMES, "flow"}, expected="Give time,flow.")


@pytest.mark.parametrize(
    "text",
    [
        "time,flow\n2001-09-09T01:46:40Z,1234.5",
        "Plant log, line 2\nsep=;\n\n Time ; FLOW [m³/h] \n;\n09.09.2001 01:46:40;1.234,5\n\n",
        '"time","flow"\n"Sep 9, 2001 1:46:40 AM","1,234.5"',
        "time\tflow\nUTC\tm³/h\n2001/9/9 1:46:40\t1 234,5\nTotal\t1 234,5",
        "Date,Time,Flow,\n09/09/2001,01:46:40,1.2345e3,",
        "# it's a 5\" pipe\ntime flow\n1000000000 1234.5\n# end\ntime flow",
        "flow,timestamp\n1234.5,1000000000000",
        ",flow\n2001-09-09 03:46:40+02:00,1234.5",
        "time (UTC-7),flow\n08-Sep-01 18:46:40,1234.5",
        "time,flow\n37143.07407407,1234.5",
        "time,flow\n20010909014640,1234.5",
        "time,flow\nDT#2001-09-09-01:46:40.000,1234.5",
        "Year,Month,Day,Hour,Minute,Second,flow\n2001,9,9,1,46,40,1234.5",
        "time;flow\n9 de septiembre de 2001 1:46:40;1234,5",
    ],
)
def test_one_reading_saved_in_many_ways(text):
    read = table(text)
    stamps = read_stamps(read)
    assert list(stamps.clock_s - (0 if stamps.offset_s is None else stamps.offset_s)) == [BILLENNIUM_S]
    assert list(read_numbers(read, read.find("flow"))) == [1234.5]


@pytest.mark.parametrize("days", [("12/01/1970", "13/01/1970"), ("01/12/1970", "01/13/1970")])
def test_a_day_past_the_twelfth_settles_the_order_for_the_column(days):
    stamps = read_stamps(table(f"time,flow\n{days[0]} 00:00,1\n{days[1]} 00:00,1"))
    assert list(stamps.clock_s / 86400) == [11, 12]


@pytest.mark.parametrize(
    ("name", "day"), [("ene.", 0), ("févr.", 31), ("maart", 59), ("juin", 151), ("juil.", 181), ("août", 212)]
)
def test_months_in_other_languages(name, day):
    assert read_stamps(table(f"time;flow\n1 {name} 1970 00:00;1")).clock_s[0] == day * 86400


def test_other_cells_settle_whether_a_comma_marks_thousands():
    assert list(read_numbers(table("time;flow\n1;1,234\n2;0,5"), 1)) == [1.234, 0.5]
    assert list(read_numbers(table("time;flow\n1;1,234\n2;0.5"), 1)) == [1234, 0.5]


def test_words_for_nothing_are_missing_values():
    assert np.isnan(read_numbers(table("time,flow\n1,\n2,n/a\n3,#DIV/0!\n4,-"), 1)).all()


def test_a_last_row_cut_short_is_left_out_and_reported():
    read = table("time,flow,level\n1,850,2\n2,85")
    assert read.lines == [2]
    assert "Line 3" in read.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2", "no header.*Give time,flow"),
        ("time,flow\n", "no rows"),
        ("time,flow\n01/02/2024 10:00,1", "line 2.*ambiguous"),
        ("time,flow\n13/02/2024 10:00,1\n02/13/2024 10:00,1", "line 3.*month first"),
        ("time,flow\n2024-02-30 10:00,1", "line 2.*not a date"),
        ("time,flow\n10:00,1", "line 2.*not a date"),
        ("time,flow\n2024-02-03 25:00,1", "line 2.*cannot be read"),
        ("time,flow\n2024-02-03 10:00Z,1\n2024-02-03 10:01,1", "line 3.*no UTC offset"),
        ("date,time,flow\n2024-02-03,10:00,1\n2024-02-03,,1", "line 3.*no time"),
        ("year,month,day,hour,minute,flow\n2024,2,3,10,,1", "line 2.*Write stamps like"),
        ("year,month,day,minute,flow\n2024,2,3,10,1", "no column is named time"),
        ("time;flow\n2024-02-03;1.234", "line 2.*decimals or thousands"),
        ("time,flow\n2024-02-03,1,5", "line 2.*decimal commas"),
        ("time,flow\n\n2024-02-03,1O0", "line 3.*not a number"),
        ('time,flow\n2024-02-03,"1\n2024-02-04,2\n', "line 2.*quote"),
        ("time,flow,Flow\n2024-02-03,1,2", "more than one column"),
    ],
)
def test_refusals_name_the_place_and_the_cause(text, message):
    with pytest.raises(BadInput, match=f"log.csv.*{message}"):
        read = table(text)
        read_stamps(read)
        read_numbers(read, read.find("flow"))
