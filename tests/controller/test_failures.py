"""Protection when our own code fails, when an instrument has another range, and when the controller restarts."""

import json

import pytest

from solarbop.config.catalogue import signal_list
from solarbop.config.io_map import Point
from solarbop.controller.controller import Controller
from solarbop.controller.orders import Order, carry_out
from solarbop.controller.view import View
from solarbop.interfaces.link import Quality
from solarbop.interfaces.scaling import from_raw
from tests.controller.rig import PLANT, closed_loop, in_mode
from tests.controller.test_operating import drive

STAGES = [
    "_observer._validation.check", "_observer.estimate", "_observer._actuators.fill", "_observer._temperatures.fill",
    "_observer._sun", "_observer.flows.fill", "_consumer.observe", "_observer._storage", "_observer._balances",
    "_observer._liveness.watch_flow", "_observer._report", "_manual.tell", "_modes.update", "_regulator.regulate",
]  # fmt: skip


def fail(*_):
    raise KeyError("broken on purpose")


def broken(stage):
    running = in_mode("tes_charge")
    *way, method = stage.split(".")
    holder = running.controller
    for name in way:
        holder = getattr(holder, name)
    setattr(holder, method, fail)
    return running


@pytest.mark.parametrize("stage", STAGES)
def test_whichever_stage_fails_the_field_leaves_the_sun_and_the_raw_rows_still_stop_the_pump(stage):
    running = broken(stage)
    assert (running.step()["pump_run"], running.focus_pct, running.controller.latched) == (1, 0, ("software_fault",))
    for cause, scans, changes in (
        ("fire", 1, {"fire_ok": 0}),
        ("emergency_stop", 3, {"quality": {"emergency_stop_ok": Quality.BAD}}),
        ("low_pressure", 4, {"suction_pressure_bar": 2}),
    ):
        twin = running.copy()
        for _ in range(scans):
            twin.step(**changes)
        assert (twin.outputs["pump_run"], twin.outputs["pump_speed_pct"]) == (0, 0), cause
        assert cause in twin.controller.latched


def test_an_estimate_that_fails_leaves_the_others_their_rows():
    running = broken("_observer.flows.fill")
    running.step(supply_temp_c=running.values["supply_temp_c"] + 10)
    assert "supply_bypass" in View(running.controller).confirmed


def test_when_protection_itself_fails_once_it_goes_on_with_the_inputs_alone():
    running = in_mode("tes_charge")
    running.controller.set_manual("pump_speed_pct", 60, 600)
    running.controller._protection._cool = fail
    running.step(field_outlet_temp_c=388, field_outlet_twin_temp_c=388)
    assert (running.controller.latched, running.focus_pct) == (("software_fault",), 0)
    assert "someone may be working" in View(running.controller).waiting_for()[-1]


def mapped(name, **point):
    """Turnhout at rest with one instrument on a Siemens card, and that card's scaling."""
    point = Point(raw_low=0, raw_high=27_648, **point)
    running = in_mode("shutdown")
    running.controller = Controller(
        PLANT.model_copy(update={"io": PLANT.io.model_copy(update={"signals": {name: point}})})
    )
    signal = next(signal for signal in signal_list(PLANT) if signal.name == name)
    return running, lambda raw: from_raw(signal, point, raw)


def counts(milliamps):
    return (milliamps - 4) / 16 * 27_648


@pytest.mark.parametrize(
    ("raw", "reason"),
    [
        (32_767, "over range"), (counts(21.01), "over range"), (counts(20.99), None), (counts(3.61), None),
        (counts(3.59), "open circuit"), (counts(0), "open circuit"),
    ],
)  # fmt: skip
@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("suction_pressure_bar", 0, 16), ("return_temp_c", 200, 300), ("flow_m3h", 0, 1000)],
)
def test_a_wire_break_is_judged_by_the_mapped_instruments_range(name, low, high, raw, reason):
    running, scaled = mapped(name, low=low, high=high)
    running.step(**{name: scaled(raw)})
    assert View(running.controller).process.bad_signals.get(name) == reason


def test_a_return_temperature_at_0_milliamps_books_no_heat():
    running, scaled = mapped("return_temp_c", low=200, high=300)
    running.step(return_temp_c=scaled(counts(0)))
    delivered_kw = View(running.controller).power_kw()[1]
    assert delivered_kw != delivered_kw


def restarted(controller, away_s=5.0, recalls=True):
    """What is kept passes through JSON, as it does on disk."""
    new = Controller(controller._plant, controller.latched)
    for name, value in json.loads(json.dumps(View(controller).retained, allow_nan=False)).items() if recalls else ():
        carry_out(new, Order("recall", name, value, away_s))
    return new


def restarts_after_a_power_cut(running):
    running.step(power_ok=0)
    running.step()
    running.step(60)
    return not running.controller.latched


def test_a_crash_loop_gets_no_more_than_the_days_six_restarts():
    running, restarts = in_mode("shutdown"), []
    for _ in range(8):
        restarts.append(restarts_after_a_power_cut(running))
        running.controller = restarted(running.controller)
    assert restarts == [True] * 6 + [False] * 2


def test_a_restart_of_the_controller_does_not_forget_that_a_trip_ended_manual_control():
    running = in_mode("shutdown")
    running.controller.set_manual("pump_run", 0, 600)
    running.step(power_ok=0)
    running.controller = restarted(running.controller)
    assert not restarts_after_a_power_cut(running)


@pytest.mark.parametrize(("recalls", "away_s", "trips"), [(True, 60, True), (False, 60, False), (True, 3600, False)])
def test_oil_that_was_lost_during_a_short_stop_is_a_leak(recalls, away_s, trips):
    running = in_mode("shutdown")
    running.controller = restarted(running.controller, away_s, recalls)
    for _ in range(25):  # a tenth of the 8 m³ tank is 720 kg, and 400 kg trip
        running.step(tank_level_pct=running.values["tank_level_pct"] - 10)
    assert running.controller.latched == (("leak",) if trips else ())


def test_the_mirrors_cleanliness_survives_a_restart_and_no_recalled_figure_trips_a_healthy_plant():
    running, simulator = closed_loop("tes_charge", **{"simulation.optics_factor": 0.85})

    def cleanliness(controller):
        return controller._regulator.strategy.profile.cleanliness[:, 0].tolist()

    new = restarted(running.controller)
    assert (
        cleanliness(new) == cleanliness(running.controller) != pytest.approx(cleanliness(Controller(PLANT)), abs=0.03)
    )
    drive(new, simulator, 60)
    assert cleanliness(new) == pytest.approx(cleanliness(running.controller), abs=0.03)
    assert new.latched == ()
