"""The quick reader and the tolerant one give the same, wherever the blocks happen to end."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from solarbop.readers import text
from solarbop.readers.errors import BadInput
from solarbop.readers.table import TIME_NAMES, parse_table, read_numbers, read_stamps, stream
from solarbop.readers.table.stamps import StampReader
from solarbop.readers.weather import read_weather

KNOWN = {*TIME_NAMES, "a", "b"}
START = datetime.fromisoformat("2024-09-29T08:00")
STAMPS = (
    lambda at: f"{at:%Y-%m-%dT%H:%M:%S}.250+02:00",
    lambda at: f"{at.month}/{at.day}/{at.year} {at.hour}:{at:%M}",
    lambda at: f"{at:%d %b %y  %I:%M %p}",
    lambda at: f"{at:%Y%m%d%H%M}",
    lambda at: f"{(at - START).total_seconds() + 1.7e9:.0f}",
)
CELLS = st.sampled_from(["0.5", "1.234", "-12", "1e3", " 7.25", "", "ERR", "n/a", "1 234.5", "#DIV/0!"])
LINES = st.sampled_from([None] * 12 + ["", "# a comment", "#{stamp}|1|2", "time|a|b", "{stamp}|3.5|4.5|"])


def streamed(blocks):
    source = stream.Stream(Path("log.csv"), iter(blocks), known=KNOWN, expected="")
    return source.read(StampReader(source.head), [1, 2])


@given(
    st.lists(st.tuples(CELLS, CELLS, LINES), min_size=4, max_size=30),
    st.sampled_from(STAMPS),
    st.sampled_from([",.", ";.", ";,", "\t,"]),
    st.integers(2, 6),
)
def test_blocks_give_what_the_whole_text_gives(rows, stamp, dialect, size):
    lines = ["time|a|b", f"{stamp(START)}|0.5|0.25"]
    for number, (a, b, odd) in enumerate(rows, 1):
        cells = f"{{stamp}}|{a}|{b}" if odd is None else odd
        lines.append(cells.replace(".", dialect[1]).format(stamp=stamp(START + timedelta(hours=7 * number))))
    lines[1] = lines[1].replace("|0.", f"|0{dialect[1]}")
    lines = [line.replace("|", dialect[0]) + "\n" for line in lines]
    whole = parse_table("".join(lines), Path("log.csv"), known=KNOWN, expected="")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stream, "_FOOTER_BYTES", 0)
        read = streamed("".join(lines[at : at + size]).encode() for at in range(0, len(lines), size))
    assert list(read.lines) == whole.lines
    np.testing.assert_array_equal(read.stamps.clock_s, read_stamps(whole).clock_s)
    np.testing.assert_array_equal(read.stamps.offset_s, read_stamps(whole).offset_s)
    for column in (1, 2):
        np.testing.assert_array_equal(read.columns[column], read_numbers(whole, column))


@pytest.mark.parametrize("stamp", STAMPS)
def test_regular_rows_take_the_quick_way_and_a_late_fault_still_names_its_line(stamp, monkeypatch):
    slow, with_rows = [], stream.with_rows
    monkeypatch.setattr(stream, "with_rows", lambda *given, **named: slow.append(1) or with_rows(*given, **named))
    rows = "".join(f"{stamp(START + timedelta(minutes=9 * number))};0,5;ERR\n" for number in range(500)).encode()
    assert len(streamed([b"time;a;b\n" + rows, rows, rows]).lines) == 1500 and len(slow) == 1
    with pytest.raises(BadInput, match=r"line 1002.*'1O0'"):
        streamed([b"time;a;b\n" + rows, rows, rows.replace(b"0,5", b"1O0", 1)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_block_ends_inside_a_line_a_quote_or_a_character(encoding, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_FIRST_BYTES", 7)
    monkeypatch.setattr(text, "_BLOCK_BYTES", 61)
    written = "a;b\r\n" + '°C;"two\r\nlines"\r\n' * 40
    (tmp_path / "log.csv").write_bytes(written.encode(encoding))
    blocks = [text.block_text(block) for block in text.read_blocks(tmp_path / "log.csv")]
    assert len(blocks) > 5 and "".join(blocks) == written.replace("\r", "")
    assert all(block.count('"') % 2 == 0 for block in blocks)


def test_weather_from_a_workbook(tmp_path):
    book = Workbook()
    for row in (["time (UTC)", "dni [kW/m²]"], [START, 0.8], [START + timedelta(seconds=59.999), 0.81]):
        book.active.append(row)
    book.save(tmp_path / "weather.xlsx")
    weather = read_weather(tmp_path / "weather.xlsx", plant_site=(47, 15))
    assert (list(np.diff(weather.time_s)), list(weather.dni_wm2)) == ([60], [800, 810])
