import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from solarbop.cli import app
from solarbop.config.load import load_field
from solarbop.hil.simulate import simulate_plant
from solarbop.performance.logs.read import read_log
from solarbop.performance.steady.check import check_steady
from solarbop.performance.steady.report import write_report
from tests.performance.steady.rig import field, log


@pytest.mark.parametrize(
    "changes", [{}, {"flow_m3h": 9}, {"wind_speed_ms": 9}, {"dni_wm2": float("nan")}, {"to_h": 11.5}]
)
def test_the_report_has_seven_parts_whatever_the_verdict_and_keeps_text_as_text(tmp_path, changes):
    text = "<script>"
    terms = {"procedure": text, "parties": [text], "agreements": [text], "instrument": [{"measures": text}]}
    result = check_steady(field(terms), log(**{"from_h": 11.5, "to_h": 13} | changes))
    write_report(result, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall(r"<h2>(\d)", page) == list("1234567")
    assert text not in page
    assert page.count("&lt;script&gt;") == 4
    assert not re.search(r"\b(nan|None)\b", page)
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["verdict"] == result.verdict


def test_the_summary_gives_table_3_and_says_what_was_assumed_or_changed(tmp_path):
    plant = field({"uncertainty": {"flow_pct": 0.5}, "limits": {"gust_ms": 8}})
    summary = write_report(check_steady(plant, log()), tmp_path)
    quantities = summary["result"]["quantities"]
    assert quantities["available_solar_kwh"] == pytest.approx({"value": 900, "uncertainty": 22.33}, rel=1e-3)
    assert quantities["net_thermal_kw"]["value"] == pytest.approx(540)
    assumed = {entry["source"]: entry["assumed"] for entry in summary["result"]["budget"]}
    assert (assumed["Flow meter"], assumed["Irradiance"]) == (False, True)
    assert "acceptance.limits.gust_ms is 8 in place of 5." in summary["departures"]
    assert (tmp_path / "records.csv").read_text(encoding="utf-8").count(",1,test,") == 30


def test_quick_sensors_allow_one_minute_records_where_no_hour_is_steady(tmp_path):
    brightening = log(11, 13, dni_wm2=lambda hour: 900 + 40 * (hour - 12), flow_m3h=70)

    def summary(**overrides):
        plant = load_field("turnhout", overrides).moved_to(0, 0)
        return write_report(check_steady(plant, brightening), tmp_path)

    assert summary()["parts"][0]["test_s"] == 1800
    assert "A record lasts 60 s" in summary()["departures"][0]
    for strict in ({"sensors.lag_s": 20}, {"acceptance.limits.record_s": 120}):
        assert summary(**strict)["verdict"] == "undecided"


@pytest.mark.parametrize(("soiling_pct", "code"), [(0, 0), (15, 1)])
def test_simulated_turnhout_passes_when_healthy_and_fails_when_soiled(tmp_path, soiling_pct, code):
    weather, scenario = tmp_path / "clear.csv", tmp_path / "soiled.toml"
    rows = (f"2025-06-21T{hour:02}:00Z,700,20,2" for hour in range(7, 12))
    weather.write_text("\n".join(["time,dni,temp_air,wind_speed", *rows]), encoding="utf-8")
    scenario.write_text(f'[[event]]\nat = "0s"\nfault = "soiling"\nvalue = {soiling_pct}\n', encoding="utf-8")
    hot = {"simulation.start_fluid_temp_c": 280, "simulation.deviations": False, "control.scan_s": 5}
    simulate_plant(
        "turnhout", tmp_path / "run", overrides=hot, weather=weather, scenario=scenario, end="2025-06-21T08:40Z"
    )
    record, out = str(tmp_path / "run" / "record.csv"), tmp_path / "check"
    done = CliRunner().invoke(app, ["check", "steady", "turnhout", record, "--out", str(out)])
    assert done.exit_code == code, done.output
    clean = load_field("turnhout", {"acceptance.cleanliness": 1 - soiling_pct / 100})
    assert check_steady(clean, read_log(clean, [Path(record)])).comparison.ratio == pytest.approx(1, abs=0.01)


def test_the_real_field_in_graz_reaches_its_data_sheet_in_may():
    folder = Path(pytest.importorskip("sunpeek_exampledata").__file__).parent / "FHW"
    plant = load_field("graz-fhw")
    result = check_steady(plant, read_log(plant, [folder / "FHW__array_ArcS__2017-05-01__2017-05-31__1m__UTC.csv"]))
    assert result.verdict == "pass"
    assert 0.9 < result.comparison.ratio < 1.05
