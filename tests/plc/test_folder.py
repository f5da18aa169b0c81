"""The command, and the documents that it writes."""

import re

import pytest
from openpyxl import load_workbook

from solarbop.config.load import load_plant
from solarbop.hil.report import plc
from solarbop.readers.errors import BadInput
from tests.plc.test_rows import DEVICES

FILES = {
    "README.txt", "cabinet.st", "cabinet.xml", "cabinet.scl", "io-list.xlsx", "cause-and-effect.xlsx",
    "description.html",
}  # fmt: skip


def table(path, key):
    sheet = load_workbook(path).worksheets[0]
    header, *rows = sheet.iter_rows(min_row=4, values_only=True)
    return {row[header.index(key)]: dict(zip(header, row, strict=True)) for row in rows}


def words(path):
    return " ".join(re.sub(r"<style.*</style>|<[^>]*>", " ", path.read_text("utf-8"), flags=re.DOTALL).split())


def test_the_command_writes_a_folder_in_which_each_file_says_that_it_is_not_certified(solarbop, tmp_path):
    done = solarbop("plc", "turnhout", "--out", "out")
    assert done.returncode == 0 and "leak, loop_blocked" in done.stdout and "Warning" not in done.stdout
    out = tmp_path / "out"
    assert {path.name for path in out.iterdir()} == FILES
    for path in out.iterdir():
        is_sheet = path.suffix == ".xlsx"
        texts = [sheet["A2"].value for sheet in load_workbook(path)] if is_sheet else [path.read_text("utf-8")]
        assert all("not a certified safety program" in text for text in texts), path.name
    assert "NOT read by: TIA Portal" in " ".join((out / "README.txt").read_text("utf-8").split())

    signals, matrix = table(out / "io-list.xlsx", "Signal"), table(out / "cause-and-effect.xlsx", "Interlock")
    flow = [signals["flow_m3h"][key] for key in ("I/O", "Unit", "At 4 mA", "At 20 mA", "Modbus, from 0", "S7")]
    assert flow == ["AI", "m³/h", 0, 160, "input 14, float32", "DB1000.DBD28, float32"]
    assert signals["pump_run"]["While the PC is silent"] == "Runs on for 70 s if it ran, and then off"
    # As docs/epc/safety.md has them.
    effects = {name: (row["pump_run"], row["tracking"], row["loop1_focus_pct"]) for name, row in matrix.items()}
    assert effects["fire"] == ("X", "X", "X") and effects["low_flow"] == effects["watchdog"] == ("R", "X", "X")
    assert effects["high_wind"] == (None, "X", "X") and effects["supply_defocus"] == (None, None, "X")
    assert effects["nitrogen_lost"][0] == "F" and matrix["fire"]["No."] == 6

    page = words(out / "description.html")
    assert "6 Fire. A fire detector has opened" in page and "over 410 °C" in page
    assert not re.findall(r"\b[a-z0-9]+_[a-z0-9_]+", page)
    assert not re.search(r"https?:|<script|<link", (out / "description.html").read_text("utf-8"))


def test_users_text_stays_text(own_plant, tmp_path):
    plc.write_plc_folder(own_plant, tmp_path)
    for name in ("io-list.xlsx", "cause-and-effect.xlsx"):
        cells = [cell for sheet in load_workbook(tmp_path / name) for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells} == {"s", "n"} and cells[0].value.startswith("=cmd|")
    assert table(tmp_path / "io-list.xlsx", "Signal")["date"]["Tag"] == "=1+1"
    page = (tmp_path / "description.html").read_text("utf-8")
    assert "<script>" not in page and "&lt;script&gt;" in page


def test_it_says_what_other_devices_must_do_and_what_the_map_cannot_carry(tmp_path):
    blind = {"table": "input", "address": 1000, "type": "uint16", "raw_low": 0, "raw_high": 65_535}
    written = plc.write_plc_folder(load_plant("turnhout", DEVICES | {"io.signals.tank_level_pct": blind}), tmp_path)
    assert [warning.partition(":")[0] for warning in written.warnings] == ["tank_level_pct"]
    assert "must itself set its outputs to zero when that stands still" in words(tmp_path / "description.html")
    assert table(tmp_path / "io-list.xlsx", "Signal")["tracking"]["Device"] == "trackers"


def test_a_fixed_field_is_not_told_to_stow(plant_of, tmp_path):
    plc.write_plc_folder(plant_of("flat-plate-drainback"), tmp_path)
    page = words(tmp_path / "description.html")
    assert "Refill" in page and not re.search("stow|focus", page, re.IGNORECASE)


def test_a_folder_is_written_whole_or_not_at_all(plant_of, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "cabinet.st").write_text("old")
    monkeypatch.setattr(plc, "write_io_list", full_disk)
    with pytest.raises(BadInput, match="No space left"):
        plc.write_plc_folder(plant_of("graz-fhw"), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
