"""Without each row's effects, a real hazard leaves turnhout measurably worse off. Only true values are judged.

The row stays in the table and raises its alarm, so nothing here can pass for the lack of a name.
"""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache
from math import inf

import pytest

from solarbop.config.catalogue import interlocks
from solarbop.config.catalogue.model import Response
from solarbop.hil.scenarios.load import Scenario, library
from solarbop.hil.scenarios.model import CONTROLLER_FAULTS
from solarbop.interfaces.link import Inputs, Now
from solarbop.plant_sim.faults import Fault
from tests.controller.rig import PLANT, closed_loop


def fault(name, value=None, signal="", at_s=0, until_s=inf):
    return Fault(name, at_s, until_s, signal, value)


def again_and_again(name, signal=""):
    return [fault(name, None, signal, at_s, at_s + 10) for at_s in (0, 40, 80)]


def jammed(output, position_pct=None):
    return fault("valve_stuck", position_pct, output)


def cut(signal):
    return fault("open_circuit", signal=signal)


@dataclass
class Hazard:
    row: str
    faults: list
    measure: str
    by: float  # how much worse it must be
    backed_by: tuple = ()  # rows that would act in its place, and are left without their effects in both runs
    seconds: int = 180
    asks: dict | None = None  # a regulator that has gone wrong, and asks for this whatever happens
    limits: dict | None = None  # of a plant file that differs


LEVELS = ("more_flow", "partial_defocus", "full_defocus", "overtemperature")
TOO_SLOW = {"pump_speed_pct": 35, "focus_pct": [100.0] * 3}
WIDE_OPEN = {"exchanger_valve_pct": 100, "pump_speed_pct": 80}
SUPPLY = ("supply_bypass", "supply_defocus", "supply_overtemperature")
STORAGE = ("storage_bypass", "storage_defocus", "storage_overtemperature")
TENDER_CUSTOMER = {"limits.supply_bypass_temp_c": 282, "limits.supply_trip_temp_c": 287}


def stages(place, other):
    """Each is backed by the stages under it, and by the other thermometer's."""
    for number, (level, by_k) in enumerate(zip(LEVELS, (0.5, 2, 3, 4), strict=True)):
        backing = (*(f"{other}_{level}" for level in LEVELS), *(f"{place}_{level}" for level in LEVELS[:number]))
        yield Hazard(f"{place}_{level}", [], "fluid_c", by_k, backing, 240, TOO_SLOW)


HAZARDS = [
    # Something grows hotter, its pressure rises, or cabinet 1 has to act.
    *stages("collector", "outlet"),
    *stages("outlet", "collector"),
    Hazard("supply_bypass", [], "supply_c", 1, asks=WIDE_OPEN),
    Hazard("supply_overtemperature", [], "supply_c", 1, SUPPLY[:2], asks=WIDE_OPEN, limits=TENDER_CUSTOMER),
    *(
        Hazard(row, [], "storage_c", 1.5, (*STORAGE[:number], *STORAGE[number + 1 :]), 400,
               limits={"storage.max_temp_c": 323})
        for number, row in enumerate(STORAGE)
    ),
    Hazard("exchanger_open_without_demand", [jammed("exchanger_valve_pct"), fault("demand_lost", at_s=10)],
           "supply_c", 8),
    Hazard("discharge_valve_stuck", [jammed("discharge_valve_pct", 40)], "fluid_c", 3),
    Hazard("flow_implausible", [fault("offset", 30, "flow_m3h")], "fluid_c", 3),
    Hazard("tracker_stuck", [fault("tracker_stuck", 1)], "fluid_c", 4,
           asks={"focus_pct": [0.0] * 3, "pump_speed_pct": 25}),
    Hazard("low_level", [fault("leak", 50)], "starved_focus_s", 3, ("leak",)),
    Hazard("filter_clogged", [fault("filter_clogged", 30)], "pressure_bar", 0.5),
    Hazard("high_pressure", [fault("filter_clogged", 100)], "pressure_bar", 0.3, ("filter_clogged",),
           asks={"pump_speed_pct": 100}),
    Hazard("scan_overrun", again_and_again("scan_overrun"), "cabinet_trips", 1),
    Hazard("heartbeat_unheard", again_and_again("frozen", "heartbeat"), "cabinet_trips", 1),
    # The simulator has no flames, cavitation or torn mirrors. What counts is how long the plant is exposed to them.
    Hazard("emergency_stop", [fault("emergency_stop"), fault("emergency_stop_bridged")], "pumping_s", 100),
    Hazard("fire", [fault("fire")], "pumping_s", 100),
    Hazard("leak", [fault("leak", 5)], "pumping_s", 50, seconds=240),
    Hazard("low_pressure", [fault("pressure_lost")], "pumping_s", 50),
    Hazard("vital_signal_lost", [cut("suction_pressure_bar"), fault("pressure_lost")], "pumping_s", 50),
    Hazard("nitrogen_lost", [fault("nitrogen_lost")], "in_focus_s", 60),
    Hazard("air_lost", [fault("air_lost")], "in_focus_s", 60, ("exchanger_valve_stuck", "charge_valve_stuck")),
    Hazard("high_level", [fault("overfill", 8)], "in_focus_s", 8, seconds=480),
    Hazard("high_wind", [fault("wind", 16)], "out_of_stow_s", 60),
    Hazard("wind_gust", [fault("wind", 30)], "out_of_stow_s", 60, ("high_wind",)),
    # The plant would go on, or start again at once, with a part that cannot be relied on.
    Hazard("software_fault", [fault("software_fault", until_s=5)], "in_focus_s", 60),
    Hazard("link_lost", again_and_again("link_lost"), "in_focus_s", 25),
    Hazard("power_lost", [fault("power_lost", until_s=3)], "pumping_s", 100),
    Hazard("pump_trip", [fault("pump_trip", until_s=4)], "pumping_s", 100),
    Hazard("cabinet_tripped", [cut("cabinet_ok")], "in_focus_s", 100),
    Hazard("pump_off_speed", [jammed("pump_speed_pct", 20)], "in_focus_s", 15),
    Hazard("exchanger_valve_stuck", [jammed("exchanger_valve_pct", 0)], "in_focus_s", 100),
    Hazard("charge_valve_stuck", [jammed("charge_valve_pct", 0)], "in_focus_s", 100),
    Hazard("loop_unwatched", [cut("loop1_collector3_temp_c"), cut("loop1_collector4_temp_c")], "in_focus_s", 100),
    # The oil that is on its way to the exchanger is hot already, so a defocus does not lower the supply's peak.
    Hazard("supply_defocus", [], "in_focus_s", 60, SUPPLY[::2], asks=WIDE_OPEN, limits=TENDER_CUSTOMER),
    # Focus needs proven flow, whatever the rows say. So these only take the field off the sun, and keep it off.
    Hazard("loop_blocked", [fault("loop_blocked", 2)], "out_of_stow_s", 60),
    Hazard("low_flow", [jammed("pump_speed_pct", 8)], "out_of_stow_s", 50, ("pump_off_speed",)),
    Hazard("pump_no_answer", [fault("pump_dead")], "out_of_stow_s", 60, ("low_flow", "pump_off_speed")),
]  # fmt: skip
# They change no command, so no true value can show them. The library's scenarios expect their alarms.
ONLY_WARN = {"filter_dirty", "tracker_off_sun", "too_cold", "frost_unprotected", "running_cautiously", "low_yield"}


@cache
def charging():
    return closed_loop("tes_charge")


def disarmed(row):
    return replace(row, response=Response.WARN, stops_pump=False, stops_all=False, stops_heartbeat=False, shuts=())


def harm(hazard, without):
    """The measures, each the worse the higher it is, and the rows that spoke."""
    running, simulator = deepcopy(charging())
    controller, zero_s = running.controller, simulator.time_s
    for key, value in (hazard.limits or {}).items():
        controller._protection.tighten(key, value)
    causes = controller._protection.causes
    causes._adopt([disarmed(row) if row.name in without else row for row in causes.table])
    theirs = [f for f in hazard.faults if f.name not in CONTROLLER_FAULTS]
    simulator.set_faults([replace(f, start_s=zero_s + f.start_s, end_s=zero_s + f.end_s) for f in theirs])
    request, found = controller._request, Counter()

    def is_on(name):
        return any(f.name == name and f.start_s <= simulator.time_s - zero_s < f.end_s for f in hazard.faults)

    def faulty_request(process):
        if is_on("software_fault"):
            raise RuntimeError("broken on purpose")
        return replace(request(process), **deepcopy(hazard.asks or {}))

    controller._request = faulty_request
    for _ in range(hazard.seconds):
        if not is_on("scan_overrun"):
            now = Now(simulator.time_s, simulator.time_s)
            simulator.accept(controller.step(Inputs(dict(simulator.sample() or {})), now))
        simulator.advance(1.0)
        truth, seen = simulator.truth, simulator.look()
        found["in_focus_s"] += truth.focus_pct / 100
        found["pumping_s"] += seen["pump_turns"]
        found["out_of_stow_s"] += 1 - seen["field_stowed"]
        found["starved_focus_s"] += truth.starved_focus_pct / 100
        for name, value in (
            ("fluid_c", truth.hottest_fluid_temp_c), ("supply_c", truth.supply_temp_c),
            ("storage_c", truth.storage_hot_temp_c), ("pressure_bar", seen["pump_pressure_bar"]),
        ):  # fmt: skip
            found[name] = max(found[name], value)
    found["cabinet_trips"] = len(simulator.cabinet_trips)
    return found, {event.name for event in controller.take_events()}


@pytest.mark.parametrize("hazard", HAZARDS, ids=lambda hazard: hazard.row)
def test_without_its_effects_the_plant_is_worse_off(hazard):
    guarded, _ = harm(hazard, hazard.backed_by)
    bare, spoke = harm(hazard, (*hazard.backed_by, hazard.row))
    assert hazard.row in spoke
    assert bare[hazard.measure] >= guarded[hazard.measure] + hazard.by


def test_every_row_has_its_hazard_or_only_warns():
    assert {row.name for row in interlocks(PLANT) if row == disarmed(row)} == ONLY_WARN
    assert {row.name for row in interlocks(PLANT)} - ONLY_WARN == {hazard.row for hazard in HAZARDS}
    assert {alarm for name in library() for alarm in Scenario.load(name).content.expect.alarms} >= ONLY_WARN
