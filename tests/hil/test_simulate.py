import csv
import json
import re
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from itertools import pairwise
from pathlib import Path

import pvlib
import pytest

from benchmarks.days import SITES
from solarbop.config.catalogue import signal_list
from solarbop.hil import lockstep, long_run
from solarbop.hil.job import prepare
from solarbop.hil.simulate import simulate

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    out = tmp_path_factory.mktemp("day")
    job = prepare("turnhout", overrides={"control.scan_s": 2, "name": "<b>works</b> & co"})
    return job, simulate(job, out), out


def test_a_day_passes_through_its_modes_without_chatter(day):
    _, summary, out = day
    changes = [row for row in rows(out / "events.csv") if row["kind"] == "mode"]
    names = [row["name"] for row in changes]
    assert names[:3] == ["shutdown", "preheat", "regular"]
    assert {"tes_charge", "tes_discharge"} < set(names)
    assert names[-1] == "shutdown"
    assert all(row["detail"] for row in changes)
    assert len(changes) < 40
    assert (summary["trips"], summary["cabinet_trips"], summary["synthetic_weather"]) == (0, 0, True)


def test_the_folder_holds_the_four_files_and_they_agree(day):
    job, summary, out = day
    assert sorted(path.name for path in out.iterdir()) == ["events.csv", "record.csv", "report.html", "summary.json"]
    assert json.loads((out / "summary.json").read_text(encoding="utf-8")) == summary
    record = rows(out / "record.csv")
    assert {signal.name for signal in signal_list(job.plant)} < set(record[0])
    assert {(b - a).total_seconds() for a, b in pairwise(datetime.fromisoformat(row["time"]) for row in record)} == {10}
    for key, column in (("delivered_kwh", "true.delivered_power_kw"), ("collected_kwh", "true.field_power_kw")):
        assert sum(float(row[column]) for row in record) / 360 == pytest.approx(summary[key], rel=0.002)
    assert summary["delivered_kwh_by_month"][5] == pytest.approx(summary["delivered_kwh"])
    assert sum(summary["hours_by_mode"].values()) == pytest.approx(24)
    hottest_c = max(float(row["true.hottest_fluid_temp_c"]) for row in record)
    assert summary["hottest_fluid_temp_c"] == pytest.approx(hottest_c, abs=0.5)


def test_the_report_needs_no_network_and_keeps_names_as_text(day):
    page = (day[2] / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;works&lt;/b&gt; &amp; co" in page
    assert "<b>works" not in page
    assert "http" not in page
    assert "synthetic" in page


def test_a_customer_can_read_the_report(day):
    page = (day[2] / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)
    assert re.findall(r"[a-z]+_[a-z_]+", text) == []
    assert "Charging storage" in text and "SIMULATED" in text and "counter(page)" in page
    first = next(row for row in rows(day[2] / "events.csv") if row["name"] == "preheat")
    assert f"{datetime.fromisoformat(first['time']).astimezone(timezone(timedelta(hours=2))):%H:%M:%S}" in text


def test_opc_ua_gives_the_same_run_as_the_direct_link_even_across_a_lost_link():
    job = prepare("turnhout", scenario="link-lost")
    direct, remote = lockstep.run(job), lockstep.run(replace(job, link="opcua"))
    assert remote.events == direct.events
    assert remote.books.delivered_kwh == pytest.approx(direct.books.delivered_kwh, rel=1e-3)
    assert direct.books.delivered_kwh > 300


@pytest.mark.parametrize("name", ["graz-2017-07-16", "lyngby-2016-12-27"])
def test_hard_measured_days_run_without_a_trip(shared, name):
    job = prepare("turnhout", weather=shared / "weather" / "days" / f"{name}.csv", site=SITES[name.split("-")[0]])
    outcome = lockstep.run(replace(job, skip_idle=True))
    assert outcome.names("trip") + outcome.names("cabinet_trip") == []
    assert outcome.violations == {}
    assert outcome.books.residual_pct < 0.1
    assert outcome.quality.peak_overshoot_k < 3
    assert outcome.count("alarm") <= 5


def test_a_coarse_run_keeps_the_heat_of_the_exact_one():
    job = prepare("sam-trough", weather=GREENSBORO, start="1987-04-16", end="1987-04-17")
    coarse, exact = lockstep.run(long_run.coarsened(job)), lockstep.run(replace(job, skip_idle=True))
    assert coarse.books.delivered_kwh == pytest.approx(exact.books.delivered_kwh, rel=0.01)
    assert exact.books.delivered_kwh > 10_000


@pytest.mark.parametrize(("example", "scan_s"), [("sam-trough", 60), ("turnhout", 20), ("kettle-steam", 20)])
def test_only_a_sluggish_plant_gets_a_longer_scan_on_hourly_weather(example, scan_s):
    job = prepare(example, weather=GREENSBORO, start="1987-04-16", end="1987-04-17")
    assert long_run.coarsened(job).plant.control.scan_s == scan_s


def test_a_month_in_parts_comes_near_sams_heat(tmp_path, monkeypatch):
    monkeypatch.setattr(long_run, "PART_DAYS", 16)
    summary = simulate(prepare("sam-trough", weather=GREENSBORO, start="1987-01-01", end="1987-02-01"), tmp_path)
    assert summary["delivered_kwh_by_month"][0] / 10_560 == pytest.approx(23.4, abs=2)  # NREL SAM's January
    assert sum(summary["hours_by_mode"].values()) == pytest.approx(31 * 24)
    times = [datetime.fromisoformat(row["time"]) for row in rows(tmp_path / "record.csv")]
    assert len(times) == len(set(times)) == 31 * 144
    assert (summary["trips"], summary["energy_residual_pct"] < 0.1) == (0, True)
