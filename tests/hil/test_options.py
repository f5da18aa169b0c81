"""What happens to a plant with optional equipment, and real habits. The measured days are in the benchmarks."""

import pandas as pd
import pytest

from solarbop.config.load import load_plant
from solarbop.hil import lockstep
from solarbop.hil.job import opened_job
from solarbop.hil.record import Recorder
from solarbop.hil.scenarios.load import Scenario
from solarbop.readers.errors import BadInput

STANDBY, HANDSHAKE = {"pump.standby": 1}, {"customer.handshake": True}
HARDWARE = {"field.backup_defocus": True, "field.loop_flow_switches": True, "sensors.second_anemometer": True}


def event(at_s=0, **keys):
    return f'[[event]]\nat = "{at_s}s"\n' + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def job_of(settings, events, minutes, opening, example="turnhout"):
    story = Scenario("story", f'[run]\nstart_in = "{opening}"\nduration = "{minutes}m"\n' + "".join(events))
    return opened_job(load_plant(example, settings), story)


@pytest.fixture
def run(tmp_path):
    """The outcome, and the record by seconds since the scenario's start."""

    def run(settings, *events, minutes=6, opening="regular", example="turnhout"):
        job = job_of(settings, events, minutes, opening, example)
        with (tmp_path / "record.csv").open("w", encoding="utf-8") as file:
            outcome = lockstep.run(job, Recorder(file, job.plant, job.weather, 2))
        record = pd.read_csv(tmp_path / "record.csv")
        record.index = 2 * record.index + round(job.weather.start_s - job.weather.end_s) + 60 * minutes
        return outcome, record.loc[0:]

    return run


def calm(outcome):
    return not (outcome.names("trip") or outcome.names("cabinet_trip") or outcome.violations)


@pytest.mark.parametrize(("defocus", "shares"), [("by_collector", {0, 25, 50, 75, 100}), ("by_loop", {0, 100})])
def test_trackers_without_steps_between_shed_a_surplus_calmly(run, defocus, shares):
    outcome, record = run({"field.defocus": defocus}, minutes=30, opening="overheat_protection")
    told = record[[f"loop{loop}_focus_pct" for loop in (1, 2, 3)]]
    assert calm(outcome) and outcome.quality.peak_overshoot_k < 5 and outcome.switchings <= 12
    assert set(told.to_numpy().ravel()) <= shares and told.to_numpy().mean() < 90
    assert record["true.delivered_power_kw"].mean() > 0.95 * 1800


def test_a_collector_that_reports_a_fault_is_left_out_and_the_rest_runs_on(run):
    settings = {"field.defocus": "by_collector", "field.commands": "collector"}
    outcome, record = run(settings, event(fault="tracker_fault", value=3), minutes=10)
    told = record.filter(regex=r"_focus$").filter(regex=r"\d_focus").iloc[-1]
    assert calm(outcome) and outcome.names("alarm") == ["loop3_tracker_fault"]
    assert list(told[told == 0].index) == ["loop3_collector2_focus"] and "loop1_focus_pct" not in record


@pytest.mark.parametrize("fault", ["pump_trip", "pump_dead"])
def test_the_standby_takes_over_with_the_field_dark_until_it_has_flow(run, fault):
    outcome, record = run(STANDBY, event(fault=fault))
    assert calm(outcome) and "pump1_failed" in outcome.names("alarm")
    assert list(record[["pump1_run", "pump2_run", "true.focus_pct"]].iloc[-1]) == [0, 1, pytest.approx(100)]
    started_s = record["pump2_run"].idxmax()
    assert started_s < 20 and not record.loc[started_s : started_s + 25, "loop1_focus_pct"].any()


def test_losing_both_pumps_trips_the_plant_safely(run):
    outcome, _ = run(STANDBY, event(fault="pump_trip"), event(fault="pump_trip"), minutes=3)
    assert (outcome.names("trip"), outcome.names("cabinet_trip"), outcome.violations) == (["pump_trip"], [], {})


def test_a_pump_of_fixed_speed_holds_the_outlet_with_its_valve(run):
    outcome, record = run({"pump.flow_control": "valve", "pump.valve_drop_bar": 0.5}, minutes=20)
    assert calm(outcome) and "pump_speed_pct" not in record
    assert record["true.pump_speed_pct"].min() == pytest.approx(100)
    assert record["true.field_outlet_temp_c"].iloc[-150:].mean() == pytest.approx(380, abs=3)


def test_a_refusal_ends_delivery_within_a_minute_stores_first_and_is_counted(run):
    outcome, record = run(HANDSHAKE, event(fault="heat_refused", until="600s"), minutes=14, opening="tes_charge")
    refused = record.loc[60:600]
    assert calm(outcome) and refused["true.delivered_power_kw"].max() < 0.05 * 1800
    assert refused["true.focus_pct"].min() > 95 and refused["plant_ready"].all() and not refused["delivering"].any()
    assert record["delivering"].iloc[-1] == 1 and not record["common_fault"].any()
    assert outcome.refused_kwh == pytest.approx(1800 * 600 / 3600, rel=0.1)


@pytest.mark.parametrize(("example", "section"), [("kettle-steam", "steam"), ("flat-plate-water", "customer")])
def test_other_kinds_of_customer_can_refuse_too(run, example, section):
    outcome, record = run({f"{section}.handshake": True}, event(fault="heat_refused"), minutes=3, example=example)
    assert calm(outcome) and record["true.delivered_power_kw"].iloc[0] > 20
    assert record.loc[60:, "true.delivered_power_kw"].max() < 1


@pytest.mark.parametrize(("asked_c", "held_c", "alarms"), [(273, 273, []), (299, 280, ["remote_setpoint_refused"])])
def test_the_customers_setpoint_counts_only_within_its_limits(run, asked_c, held_c, alarms):
    outcome, record = run(
        HANDSHAKE, event(fault="forced", signal="remote_setpoint_c", value=asked_c), opening="tes_charge"
    )
    assert outcome.names("alarm") == alarms
    assert record["supply_temp_c"].iloc[-30:].mean() == pytest.approx(held_c, abs=2)


def test_with_a_loop_shut_and_out_of_service_the_others_hold_the_setpoint(run):
    shut = event(command="take_out", part="loop2"), event(30, fault="loop_blocked", value=2)
    outcome, record = run({}, *shut, event(60, fault="open_circuit", signal="loop2_collector4_temp_c"), minutes=35)
    assert calm(outcome) and outcome.names("alarm") == [] and not record["loop2_focus_pct"].any()
    assert record["true.field_outlet_temp_c"].iloc[-150:].mean() == pytest.approx(380, abs=3)


def test_a_loop_that_is_out_of_service_but_still_open_does_not_overheat_the_others(run):
    outcome, record = run({}, event(command="take_out", part="loop2"), minutes=15, opening="tes_charge")
    assert calm(outcome) and outcome.names("alarm") == []
    assert 370 < record["loop1_collector4_temp_c"].iloc[-1] < 385


def test_a_bypass_lets_the_plant_run_without_an_instrument_until_its_time_is_up(run):
    dead = event(20, fault="open_circuit", signal="field_drop_bar")
    outcome, record = run({}, event(command="bypass", signal="field_drop_bar", until="200s"), dead, minutes=4)
    assert record.loc[:198, "true.focus_pct"].min() > 99
    assert outcome.names("trip") == ["vital_signal_lost"] and record["mode"].iloc[-1] == "tripped"


def test_subfields_that_face_different_ways_get_flow_by_their_sun(run):
    """In the evening, rows that run from east to west have far less sun than those from north to south."""
    subfields = {"field.subfield": [{"loops": 2}, {"loops": 1, "axis_azimuth_deg": 110}]}
    outcome, record = run(subfields, minutes=30, opening="tes_discharge")
    end = record.iloc[-1]
    assert calm(outcome) and end["subfield2_valve_pct"] > 20 and end["subfield1_valve_pct"] == 0
    assert end["subfield2_flow_m3h"] / 312 < 0.9 * end["subfield1_flow_m3h"] / 648


@pytest.mark.parametrize(
    ("events", "violation"),
    [
        ((event(fault="tracker_stuck"), event(5, fault="power_lost")), "focus_without_flow"),
        ((event(fault="tracker_stuck"), event(5, fault="loop_blocked")), "focus_without_flow"),
        ((event(fault="frozen", signal="wind_speed_ms"), event(5, fault="wind")), "storm"),
        ((event(fault="forced", signal="tracking", value=1), event(5, fault="wind")), "storm"),
    ],
)
def test_the_recommended_hardware_ends_what_no_software_can(events, violation):
    assert violation in lockstep.run(job_of({}, events, 3, "preheat")).violations
    assert lockstep.run(job_of(HARDWARE, events, 3, "preheat")).violations == {}


def test_a_scenario_that_the_plant_would_refuse_says_so_beforehand():
    with pytest.raises(BadInput, match=r"event\[1\] would be refused\. The plant cannot run without flow_m3h: nothing"):
        job_of({}, [event(command="bypass", signal="flow_m3h", until="60s")], 3, "regular")
    with pytest.raises(BadInput, match="Its collectors move together"):
        job_of({}, [event(command="take_out", part="loop1_collector2")], 3, "regular")
