"""Each habit of healthy equipment, set singly on a plant that has no other."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from solarbop.config.catalogue import signal_list
from solarbop.config.fluids import fluid_of
from solarbop.config.habits import HabitSettings
from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.plant_sim.actuators import Actuators
from solarbop.plant_sim.drives import Motor
from solarbop.plant_sim.faults import Fault
from solarbop.plant_sim.habits import HABITS, Habits
from solarbop.plant_sim.hydraulics import ExpansionTank
from solarbop.plant_sim.sensors import Contacts, Sensors
from solarbop.plant_sim.simulator import Simulator
from solarbop.plant_sim.synthetic import synthetic_day
from solarbop.plant_sim.trackers import Trackers

PLANT = load_plant("turnhout")
SIGNALS = {signal.name: signal for signal in signal_list(PLANT)}
DAY = synthetic_day(51.32, 4.94, 0, "clear")
NOON = replace(DAY, start_s=DAY.start_s + 12 * 3600)
VALVE = "exchanger_valve_pct"


def plant_with(equipment="ideal", **habits):
    settings = {"equipment": equipment, "habits": HabitSettings(**habits)}
    return PLANT.model_copy(update={"simulation": PLANT.simulation.model_copy(update=settings)})


def only(seed=1, **habits):
    return Habits(plant_with(**habits), seed)


def test_the_plant_file_can_set_every_habit_and_no_other_to_all_that_can_be_drawn():
    assert list(HabitSettings.model_fields) == list(HABITS)
    for name, habit in HABITS.items():
        for value in {habit.ideal, *habit.worst, *np.ravel(habit.spans)} - {math.nan}:
            assert only(**{name: float(value)}).of(name) == value


@pytest.mark.parametrize("equipment", ["real", "worst", "ideal"])
def test_setting_one_habit_moves_no_other(equipment):
    def drawn(**habits):
        found = Habits(plant_with(equipment, **habits), 7)
        return {name: found.of(name, "a device", 5) for name in HABITS}

    before = drawn()
    for name in HABITS:
        assert drawn(**{name: 0.5 if name != "tracker_deploy_s" else 2}) | {name: before[name]} == before


@cache
def draws(name, equipment="real"):
    plant = plant_with(equipment)
    return np.array([Habits(plant, seed).of(name) for seed in range(150)])


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("temp_step_k", 0.1, 1), ("pressure_step_bar", 0.01, 0.1), ("flow_step_m3h", 0.1, 0.1),
        ("level_step_pct", 1, 1), ("weather_period_s", 10, 60), ("flow_damping_s", 2, 10),
        ("thermometer_lag_s", 8, 30), ("thermometer_class_b", 0, 1), ("pyrheliometer_low_pct", 0, 10),
        ("drive_wake_s", 1, 3), ("drive_ramp_s", 10, 60), ("valve_dead_time_s", 1, 3), ("valve_dead_band_pct", 1, 2),
        ("valve_stroke_factor", 1, 1.4), ("valve_feedback_end_pct", 0, 2), ("tracker_deploy_s", 60, 480),
    ],
)  # fmt: skip
def test_seeds_fill_the_range_that_real_equipment_has_and_the_worst_is_its_end(name, low, high):
    assert low <= draws(name).min() <= low + (high - low) / 10
    assert high - (high - low) / 10 <= draws(name).max() <= high
    assert set(draws(name, "worst")) == {high}


@pytest.mark.parametrize("name", ["pressure_drop_factor", "pump_head_factor"])
def test_the_hydraulics_are_15_to_35_per_cent_off_either_way(name):
    off = draws(name) - 1
    assert (abs(off).min(), off.min(), off.max()) == pytest.approx((0.15, -0.35, 0.35), abs=0.02)


def test_habits_are_on_by_default_and_differ_by_seed_and_by_device():
    lags_s = [Habits(PLANT, seed).of("thermometer_lag_s", device, 4) for seed in (1, 2, 1) for device in "ab"]
    assert len(set(lags_s)) == 4 and lags_s[:2] == lags_s[4:]
    assert Habits(load_plant("turnhout", {"simulation.deviations": False}), 1).of("thermometer_lag_s", "a", 4) == 4


def test_the_controller_cannot_see_them():
    controller = Controller(plant_with("worst", drive_ramp_s=17))
    assert repr(controller._plant) == repr(controller._design.plant) == repr(Controller(plant_with())._plant)


def readings(name, true, seed=1, **habits):
    """One a second, without noise unless it is asked for. The first true value has held for ever."""
    plant = plant_with(**{"noise_factor": 0} | habits)
    sensors = Sensors(plant, [SIGNALS[name]], seed, Habits(plant, seed))
    return [sensors.read(float(second > 0), [value])[name] for second, value in enumerate(true)]


@pytest.mark.parametrize(
    ("name", "habit", "true", "shown"),
    [
        ("supply_temp_c", {"temp_step_k": 1}, 280.6, 281),
        ("supply_temp_c", {"temp_step_k": 0.1}, 280.64, 280.6),
        ("suction_pressure_bar", {"pressure_step_bar": 0.01}, 12.3456, 12.35),
        ("flow_m3h", {"flow_step_m3h": 0.1}, 60.26, 60.3),
        ("tank_level_pct", {"level_step_pct": 1}, 41.4, 41),
        ("dni_wm2", {"other_steps": 1}, 800.4, 800),
        ("wind_speed_ms", {"other_steps": 1}, 3.26, 3.3),
        ("wind_speed_ms", {"anemometer_start_ms": 1}, 0.9, 0),
        ("dni_wm2", {"pyrheliometer_low_pct": 10}, 800, 720),
        ("flow_m3h", {"flow_cut_off_pct": 4}, 5, 0),
    ],
)
def test_a_steady_value_is_shown_rounded_low_or_not_at_all_and_stands_exactly_still(name, habit, true, shown):
    assert set(readings(name, [true] * 60, **habit)) == {shown}
    assert set(readings(name, [true] * 60)) == {true}


def test_above_their_thresholds_the_meters_read_true_and_the_flow_that_trips_is_always_shown():
    assert readings("wind_speed_ms", [1.1], anemometer_start_ms=1) == [1.1]
    assert readings("flow_m3h", [9.5], flow_cut_off_pct=20) == [9.5]


def test_noise_scales_with_its_factor():
    assert np.std(readings("supply_temp_c", [280] * 2000, noise_factor=0.5)) == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize(
    ("name", "habit", "lag_s"),
    [
        ("supply_temp_c", "thermometer_lag_s", 30),
        ("flow_m3h", "flow_damping_s", 10),
        ("exchanger_valve_feedback_pct", "plc_filter_s", 3),
    ],
)
def test_a_step_is_63_per_cent_shown_after_the_lag(name, habit, lag_s):
    assert readings(name, [0] + [100] * lag_s, **{habit: lag_s})[-1] == pytest.approx(63.21, abs=0.01)


@pytest.mark.parametrize("name", ["dni_wm2", "ambient_temp_c", "wind_speed_ms", "flow_m3h"])
def test_only_the_weather_station_holds_its_values_for_its_period(name):
    changes = np.flatnonzero(np.diff(readings(name, np.linspace(5, 20, 100), weather_period_s=30))) + 1
    assert list(changes) == (list(range(1, 100)) if name == "flow_m3h" else [30, 60, 90])


def test_a_class_b_thermometer_errs_by_2_3_kelvin_at_400_degrees_up_or_down():
    shown = {round(readings("supply_temp_c", [400], seed, thermometer_class_b=1)[0], 6) for seed in range(12)}
    assert shown == {397.7, 402.3}


def test_a_drive_wakes_late_ramps_and_reports_running_while_it_coasts():
    motor = Motor("pump_running", only(drive_wake_s=3, drive_ramp_s=50, drive_coast_s=10))
    assert [motor.turn(1, True, 60) for _ in range(40)] == [0] * 3 + [*range(2, 61, 2)] + [60] * 7
    assert motor.turn(1, True, 20) == 58
    assert [motor.reports_running(second, second == 0) for second in range(15)] == [True] * 10 + [False] * 5


def moved(commands_pct, name=VALVE, **habits):
    """The actuators after one command a second, and each second's position."""
    actuators, positions = Actuators(PLANT, only(**habits)), []
    trackers = Trackers(PLANT, only(**habits), actuators.position_pct)
    for command_pct in commands_pct:
        commands = dict.fromkeys(actuators.position_pct, 0.0) | {name: command_pct, "tracking": 1}
        actuators.advance(1, commands, True)
        trackers.advance(1, commands, True)
        positions.append(actuators.position_pct[name])
    return actuators, positions


def test_a_valve_answers_late_and_strokes_slowly():
    assert moved([100] * 5)[1] == [10, 20, 30, 40, 50]
    assert moved([100] * 5, valve_dead_time_s=3)[1] == [0, 0, 0, 10, 20]
    assert moved([100] * 15, valve_stroke_factor=1.4)[1][-3:] == pytest.approx([100 * 13 / 14, 100, 100])


def test_a_valve_ignores_a_reversal_within_its_dead_band_and_still_seats():
    assert moved([10, 9, 7, 5, 0], valve_dead_band_pct=2)[1] == [8, 8, 8, 7, 0]


@pytest.mark.parametrize(
    ("habit", "share_pct"), [({}, 25), ({"valve_curve": 2}, 100 / (1 + 3**2)), ({"valve_port_ratio": 1.5}, 100 / 3)]
)
def test_a_quarter_of_the_travel_is_not_a_quarter_of_the_flow(habit, share_pct):
    assert moved([25] * 3, **habit)[0].effect_pct[VALVE] == pytest.approx(share_pct)


def test_a_valves_feedback_ends_at_2_and_98_per_cent():
    ends = [moved([pct] * 10, valve_feedback_end_pct=2)[0].feedback_pct for pct in (0, 50, 100)]
    assert [feedback["exchanger_valve_feedback_pct"] for feedback in ends] == [2, 50, 98]


def test_a_tracker_takes_eight_minutes_to_leave_stow():
    positions = moved([100] * 495, "loop1_focus_pct", tracker_deploy_s=480)[1]
    assert (positions[478], positions[-1]) == (0, 100)


@pytest.mark.parametrize("warming", [0, 1])
def test_the_expansion_tank_warms_with_the_oil_that_it_takes_and_its_level_sinks_as_it_cools(warming):
    fluid = fluid_of(PLANT.fluid)
    circuit_kg, taken_kg = 5 * fluid.density_kgm3(20), 0.2 * 8 * fluid.density_kgm3(60)
    tank = ExpansionTank(PLANT, fluid, 5, circuit_kg, warming)
    tank.advance(1, circuit_kg - taken_kg, 260, {})
    # As much oil at 260 °C as it held at 60 °C makes 160 °C.
    assert tank.level == pytest.approx(0.4 * fluid.density_kgm3(60) / fluid.density_kgm3(160 if warming else 60), 1e-3)
    for _ in range(48):
        tank.advance(3600, circuit_kg - taken_kg, 260, {})
    assert tank.level == pytest.approx(0.4, 1e-3)


@pytest.mark.parametrize("bounce_s", [0, 2])
def test_a_contact_bounces_only_just_after_it_has_changed(bounce_s):
    contacts, shown = Contacts(["fire_ok", "pump_ok"], only(contact_bounce_s=bounce_s)), []
    for tenth in range(60):
        contacts.read(tenth / 10, {"fire_ok": float(tenth < 10), "pump_ok": 1.0}, read := {})
        shown.append(read["fire_ok"])
        assert read["pump_ok"] == 1
    assert (set(shown[:10]), set(shown[10:31]), set(shown[31:])) == ({1}, {0, 1} if bounce_s else {0}, {0})


@pytest.mark.parametrize(
    ("name", "share", "open_reads"), [("fire_ok", None, 0), ("dni_wm2", None, -1500 / 4), ("fire_ok", 0.8, 0)]
)
def test_a_loose_wire_is_open_in_its_share_of_the_scans_and_sound_in_the_others(name, share, open_reads):
    simulator = Simulator(PLANT, NOON, 1, [Fault("loose_wire", NOON.start_s, NOON.start_s + 400, name, share)])
    shown = []
    for _ in range(420):
        shown.append(simulator.sample()[name])
        simulator.advance(1.0)
    is_open = np.array(shown) == open_reads
    assert is_open[:400].mean() == pytest.approx(share or 1 / 3, abs=0.07)
    assert np.count_nonzero(np.diff(is_open)) > 90 and not is_open[400:].any()
    assert min(np.array(shown)[~is_open]) > 0
