"""Further consumers: their plant file, their exchangers, and who gets the heat."""

import math
import tomllib
from pathlib import Path

import pytest

from solarbop.config.catalogue import catalogue
from solarbop.config.fluids import fluid_of
from solarbop.config.load import load_plant
from solarbop.controller.view import View
from solarbop.hil import lockstep
from solarbop.hil.job import opened_job
from solarbop.hil.scenarios.load import Scenario
from solarbop.hil.simulate import summarise
from solarbop.plant_sim.circuit import Circuit
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.faults import Fault
from solarbop.readers.errors import BadInput
from tests.controller.rig import closed_loop
from tests.station.test_diagram import check as check_diagram

WASH = {
    "name": "wash", "supply_temp_c": 150, "return_temp_c": 105, "bypass_temp_c": 160, "trip_temp_c": 168,
    "max_temp_c": 195, "heat_capacity_kjkgk": 4, "density_kgm3": 940, "demand_kw": 180, "ua_kwk": 5,
    "solar_side_m3": 0.06, "customer_side_mjk": 0.6, "branch_flow_pct": 40,
}  # fmt: skip
RINSE = WASH | {
    "supply_temp_c": 35, "return_temp_c": 15, "bypass_temp_c": 50, "trip_temp_c": 60, "max_temp_c": 90,
    "demand_kw": 40, "customer_side_mjk": 0.2, "solar_side_m3": 0.02, "ua_kwk": 3,
}  # fmt: skip
MAIN_LOST = 'fault = "main_demand_lost"'
QUICK = {"control.scan_s": 2, "control.strategy": "parallel"}


def streams(*changes, like=WASH):
    return {"consumers.stream": [like | {"name": f"wash {at}"} | change for at, change in enumerate(changes)]}


class Last:
    """Takes the place of a recorder."""

    due_s = 0

    def add(self, time_s, mode, inputs, outputs, truth):
        self.mode, self.true = mode, truth.parts


def run(example, settings, start_in, duration, *faults):
    events = "".join(f'\n[[event]]\nat = "0s"\n{fault}' for fault in faults)
    story = Scenario("test", f'[run]\nstart_in = "{start_in}"\nduration = "{duration}"{events}')
    job = opened_job(load_plant(example, QUICK | settings), story)
    outcome = lockstep.run(job, last := Last())
    assert outcome.violations == {}
    assert outcome.books.residual_pct < 0.01
    return outcome, summarise(job, outcome, []), last


@pytest.mark.parametrize(
    ("example", "settings", "said"),
    [
        (
            "turnhout",
            streams({"bypass_temp_c": 150}),
            r"stream\[1\] has supply_temp_c \(150\) at or over bypass_temp_c",
        ),
        ("turnhout", streams({}, {"name": "wash 0"}), r"stream\[2\].name \('wash 0'\) is another consumer's too"),
        ("turnhout", streams({"name": "{pump}"}), r"stream\[1\].name .* has a brace"),
        ("turnhout", streams({"handshake": True}), "handshake speaks for all"),
        ("turnhout", streams(*[{}] * 9), "at most 8"),
        ("flat-plate-water", streams({}), r"supply_temp_c \(150\) must be below control.setpoint_c \(80\)"),
        ("fresnel-direct-steam", streams({}), r"\[consumers\] does not go with \[drum\]"),
        ("kettle-feedwater", {"sensors.absent": ["consumer2_flow_m3h"]}, "Add consumer2_flow_m3h"),
        ("kettle-feedwater", {"sensors.absent": ["consumer2_supply*"]}, "Add consumer2_supply_temp_c"),
    ],
)
def test_a_consumer_that_cannot_work_is_refused(example, settings, said):
    with pytest.raises(BadInput, match=said):
        load_plant(example, settings)


def test_the_manuals_consumer_is_valid():
    manual = (Path(__file__).parents[2] / "docs/epc/consumers.md").read_text(encoding="utf-8")
    plant = load_plant("kettle-steam", tomllib.loads(manual.split("```toml")[1].split("```")[0]))
    assert plant.consumers.stream[0].peak_flow_m3h == pytest.approx(120 / (4.2 * 30) / 975 * 3600)


def test_eight_consumers_have_addresses_of_their_own_and_move_no_other():
    plant = load_plant("turnhout", streams(*[{}] * 8) | {"sensors.switches": ["consumer9_valve_feedback_pct"]})
    before, after = catalogue(load_plant("turnhout")).signals, catalogue(plant).signals
    assert all(after[name].address == signal.address for name, signal in before.items())
    assert len({(signal.direction, signal.address) for signal in after.values()}) == len(after)
    assert [after[f"consumer9_valve_{end}"].address for end in ("pct", "shut")] == [6730, 11730]
    check_diagram(plant)


def test_a_branch_passes_the_heat_of_a_counterflow_exchanger():
    """By effectiveness and NTU, with 40 % of 10 kg/s against 4 kW/K of water."""
    plant = load_plant("kettle-feedwater", {"simulation.deviations": False, "simulation.start_fluid_temp_c": 220})
    fluid = fluid_of(plant.fluid)
    circuit = Circuit(plant, fluid, Deviations.drawn(plant, 0))
    circuit.branches["share"], circuit.branches["stream_wk"] = 0.4, 4000
    for _ in range(60):
        circuit.advance(20, [110] * 4, 10, (0, 0, 0), (0, 180), 0, 20)
    ((inlet_c, supply_c),) = circuit.branch_ends_c()
    ratio = 4000 / (4 * fluid.heat_capacity_jkgk(inlet_c - 15))
    decay = math.exp(-5000 / 4000 * (1 - ratio))
    assert (supply_c - 105) / (inlet_c - 105) == pytest.approx((1 - decay) / (1 - ratio * decay), rel=0.02)


@pytest.mark.parametrize(("priority", "served"), [(1, True), (2, False)])
def test_a_consumer_gives_way_to_a_main_one_that_is_short_unless_it_is_on_a_par(priority, served):
    settings = streams({"priority": priority}) | {"customer.demand_kw": 3000, "customer.shift": []}
    outcome, _, last = run("turnhout", settings, "regular", "20m")
    assert outcome.names("trip") == []
    assert last.true["consumer2_power_kw"] == pytest.approx(180 * served, abs=12)  # which is 3 K


def test_further_consumers_keep_the_field_running_and_one_that_needs_hotter_fluid_gets_none():
    hot = {"return_temp_c": 255, "supply_temp_c": 259, "bypass_temp_c": 270, "trip_temp_c": 280, "max_temp_c": 290}
    outcome, summary, _ = run("kettle-feedwater", streams({}, hot), "regular", "20m", MAIN_LOST)
    assert "stagnation" not in outcome.seconds_by_mode
    assert outcome.names("trip") == []
    _, wash, too_hot = summary["consumers"]
    assert 180 / 4 < wash["delivered_kwh"] < 180 / 2  # its demand, for 15 of the 20 minutes at least
    assert abs(too_hot["delivered_kwh"]) < 0.1
    assert sum(row["delivered_kwh"] for row in summary["consumers"]) == pytest.approx(summary["delivered_kwh"])


def test_a_lower_priority_gives_way_to_a_further_consumer_behind_it():
    large = {"priority": 2, "demand_kw": 3000, "ua_kwk": 50, "customer_side_mjk": 6, "branch_flow_pct": 100}
    outcome, _, last = run("kettle-feedwater", streams({"priority": 3}, large), "regular", "28m", MAIN_LOST)
    assert outcome.names("trip") == []
    assert outcome.ranges["consumer2_power_kw"][1] > 160  # while the field had heat to throw away
    assert last.true["consumer2_power_kw"] < 2 and last.true["consumer3_power_kw"] > 1500


def test_a_fixed_field_runs_on_for_a_further_consumer():
    settings = streams({"demand_kw": 250, "ua_kwk": 8}, like=RINSE)
    _, _, last = run("graz-fhw", settings, "regular", "15m", MAIN_LOST)
    assert last.mode == "regular"
    assert last.true["consumer2_power_kw"] > 200


def test_a_valve_that_is_held_open_by_hand_shuts_when_the_flow_stops_and_the_power_shown_counts_the_consumer():
    shown = []

    def each_scan(controller, outputs, simulator):
        if not shown:
            controller.set_manual("consumer2_valve_pct", 30, 600)
        shown.append((View(controller).power_kw()[1], simulator.truth, outputs["consumer2_valve_pct"]))

    def stops(zero_s):
        return Fault("consumer_demand_lost", zero_s + 30)

    settings = streams({"priority": 1})
    running, _ = closed_loop("regular", 60, faults=[stops], each_scan=each_scan, **settings)
    (power_kw, truth, _), valves_pct = shown[0], [valve_pct for *_, valve_pct in shown]
    assert truth.parts["consumer2_power_kw"] > 100
    assert power_kw == pytest.approx(truth.delivered_power_kw, abs=50)
    assert (valves_pct[29], valves_pct[-1], running.controller.latched) == (30, 0, ())


def test_a_release_that_is_withdrawn_ends_the_heat_of_every_consumer():
    settings = streams({"priority": 1}) | {"steam.handshake": True}
    outcome, _, last = run("kettle-feedwater", settings, "overheat_protection", "10m", 'fault = "heat_refused"')
    assert (outcome.names("trip"), last.mode) == ([], "stagnation")
    assert outcome.ranges["consumer2_power_kw"][1] > 100 > 2 > last.true["consumer2_power_kw"]


def test_a_valve_that_jams_open_stops_the_pump_before_the_feedwater_boils():
    jammed = 'fault = "valve_stuck"\nsignal = "consumer2_valve_pct"\nvalue = 100'
    outcome, *_ = run("kettle-feedwater", {}, "overheat_protection", "4m", jammed, 'fault = "consumer_demand_lost"')
    assert outcome.first_cause.startswith("consumer2_")
