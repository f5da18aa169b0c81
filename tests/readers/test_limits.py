"""Small files that would take minutes and gigabytes are refused, or read, at once."""

import zipfile
from pathlib import Path

import pyarrow as pa
import pytest
from openpyxl import Workbook

from solarbop.commissioning.record import open_book
from solarbop.config.load import examples, load_plant, parse_overrides
from solarbop.config.toml_file import TomlFile
from solarbop.interfaces.io_list import cells, exports
from solarbop.interfaces.io_list.reading import read_io_list
from solarbop.interfaces.io_list.style import Hints
from solarbop.readers.errors import BadInput
from solarbop.readers.excel import only_sheet, read_sheets
from solarbop.readers.table import parse_table, quick
from solarbop.readers.table.header import has_readings
from solarbop.readers.table.spellings import day_and_clock
from solarbop.readers.table.zones import zone_named
from solarbop.readers.weather.published import read_published
from solarbop.station.access.users import Users
from solarbop.station.retained import read_state

READERS = (read_sheets, lambda path: only_sheet(path, 100))


def workbook(folder, old, new):
    book = Workbook()
    book.active.append(["Tag", "Unit"])
    book.save(folder / "plain.xlsx")
    with zipfile.ZipFile(folder / "plain.xlsx") as plain, zipfile.ZipFile(folder / "odd.xlsx", "w", 8) as odd:
        assert old in plain.read("xl/worksheets/sheet1.xml")
        for name in plain.namelist():
            odd.writestr(name, plain.read(name).replace(old, new))
    return folder / "odd.xlsx"


def test_a_merged_range_of_a_million_rows_is_no_million_rows(tmp_path):
    merged = b'</sheetData><mergeCells count="1"><mergeCell ref="A2:Z1000000"/></mergeCells>'
    assert read_sheets(workbook(tmp_path, b"</sheetData>", merged)) == {"Sheet": "Tag,Unit\n"}


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (b"<row/>" * 500_000, "over 100 times its size"),
        (b'<row r="999999999"/>', r"has over \d+ rows"),
        (b'<row r="2"><c r="XFD2"><v>1</v></c></row>', "row 2: has over 2000 columns"),
    ],
    ids=["packed", "rows", "columns"],
)
def test_a_workbook_past_a_limit_is_refused(tmp_path, read, more, cause):
    with pytest.raises(BadInput, match=f"odd.xlsx.*{cause}"):
        read(workbook(tmp_path, b"</sheetData>", more + b"</sheetData>"))


@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "a = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", '"#,="'])
def test_a_key_of_20000_parts_is_refused(line, part):
    with pytest.raises(BadInput, match="line 2: a key has over 30 dotted parts"):
        TomlFile.parse("plant.toml", "b = 1\n" + line.format(".".join([part] * 20_000)))


def test_dots_in_texts_comments_and_lists_are_no_key():
    dots = "." * 99
    text = f'# {dots}\na = \'{dots}\'\nb = "\\"{dots}"\nc = """\n{dots}"""\nd = [{"0.5, " * 99}]'
    assert list(TomlFile.parse("plant.toml", text).data) == ["a", "b", "c", "d"]


def test_20000_unknown_keys_give_a_screenful(tmp_path):
    (path := tmp_path / "plant.toml").write_text("".join(f"k{n} = 1\n" for n in range(20_000)) + examples()["turnhout"])
    with pytest.raises(BadInput, match="has 19960 more problems") as refusal:
        load_plant(path)
    assert len(str(refusal.value).splitlines()) == 41


@pytest.mark.parametrize("key", ["interlock.mine.safe", "interlock.mine.delay_s", "interlock.mine.clear_when"])
def test_900_minus_signs_are_nested_too_deep(key):
    row = {"interlock.mine.safe": "flow_m3h < 99", "interlock.mine.response": "warn"}
    with pytest.raises(BadInput, match="nested more than"):
        load_plant("turnhout", row | {key: "-" * 900 + "1 < flow_m3h"})


def test_a_list_with_a_million_empty_lines_is_searched_in_one_pass(tmp_path):
    text = "\n" * 1_000_000 + "Tag"
    assert exports.with_header(tmp_path, text) == (text, 0)


def test_a_time_zone_of_900_parts_is_none():
    assert zone_named("a/" * 900 + "b") is None
    with pytest.raises(BadInput, match=r"site\.time_zone .* at most 60 characters"):
        load_plant("turnhout", {"site.time_zone": "a/" * 900 + "b"})


def test_a_type_of_100000_words_is_none():
    assert cells.type_in("float " * 100_000) is None


def test_a_publishers_weather_with_20000_columns_is_refused(tmp_path):
    headings = "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2)" + ",x" * 20_000
    with pytest.raises(BadInput, match="line 2: has over 1000 columns"):
        read_published(f'1,"A",AZ,-7.0,32.1,-110.9,777\n{headings}\n01/01/1988,01:00,0\n', tmp_path)


def test_an_endless_stamp_is_left_to_the_slow_reader():
    assert quick._cut(pa.array(["2025-06-21" + "1" * 2000 + " 10:00"])) is None


# Each of these took minutes, since the time grew with the square or the cube of a length.


def test_lines_of_spaces_are_passed_over_in_a_toml_file():
    assert TomlFile.parse("plant.toml", (" " * 300 + "\n") * 3000 + " a . b = 1").lines == {"a.b": 3001}


def test_a_stamp_may_be_padded_without_end():
    assert day_and_clock("2025-06-21" + " " * 130_000 + "X")[1] == "00:00"
    assert day_and_clock("2025-06-21" + " " * 130_000 + "10:30") == ("2025-06-21", "10:30")


def test_an_endless_cell_is_no_unit():
    assert has_readings(["Time", "0.1x" + "-" * 130_000 + " a"])


def test_rows_of_words_below_the_header_are_not_all_kept(tmp_path):
    text = "time,dni\n" + "words\n" * 30_000 + "2025-06-21 10:00,5\n" * 30_000
    assert len(parse_table(text, tmp_path, known={"time", "dni"}, expected="").rows) == 30_000


def test_an_endless_remark_in_a_list_is_cut(tmp_path):
    (path := tmp_path / "list.csv").write_text(f"Tag,Address,Range\nTT-1,40001,{'1' * 130_000}\n")
    (row,) = read_io_list(path, Hints()).rows
    assert (row.tag, len(row.written["Range"])) == ("TT-1", 2001)


def test_stored_json_that_is_nested_without_end_is_damaged(tmp_path):
    for name in ("state.json", "users.json"):
        (tmp_path / name).write_text("[" * 20_000)
    assert read_state(tmp_path).latched == ("state_unreadable",)
    with pytest.raises(BadInput, match=r"users\.json: is damaged"):
        Users(tmp_path).read()


def test_a_setting_in_another_encoding_is_refused():
    with pytest.raises(BadInput, match=r"--set name=M\?hle: holds bytes that are no text"):
        parse_overrides([b"name=M\xfchle".decode(errors="surrogateescape")])


@pytest.mark.parametrize(
    ("old", "new"),
    [('"time":"2025-', '"time":"0001-'), (':01+00:00"', ':nan+00:00"'), ("site.longitude_deg", "x"), ("51.32", "N")],
)
def test_a_record_whose_times_or_site_are_damaged_is_refused(tmp_path, old, new):
    whole = (Path(__file__).parents[1] / "releases/record-format-3.json").read_text(encoding="utf-8")
    (tmp_path / "record.json").write_text(whole.replace(old, new), encoding="utf-8")
    with pytest.raises(BadInput, match=r"record\.json: is damaged"), open_book(tmp_path):
        pass


def test_a_number_beyond_any_float_in_a_list_is_refused():
    with pytest.raises(BadInput, match=r"field\.loop_lengths_m\[1\]"):
        load_plant("fresnel-once-through", {"field.loop_lengths_m": [10**400]})
