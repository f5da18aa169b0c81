"""The field's model against hand calculations, and the fit against logs whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from solarbop.commissioning.identify.field import identify
from solarbop.commissioning.identify.model import Drive, Factors, FieldModel
from solarbop.commissioning.identify.pump import pump_response
from solarbop.commissioning.identify.responses import tangent
from solarbop.config.load import load_plant
from solarbop.performance.logs.derive import with_derived
from solarbop.performance.logs.log import Log
from solarbop.plant_sim.synthetic import synthetic_day
from solarbop.readers.errors import BadInput

# A fluid whose properties do not change, in a field without losses: 960 m of 66 mm bore hold 3.284 m³, so 2,627 kg.
# Their steel is 960 m × 427.3 mm² × 4.266 MJ/m³K = 1.750 MJ/K, which is worth 875 kg more.
TABLE = {
    "temp_c": [0, 450],
    "density_kgm3": [800, 800],
    "heat_capacity_kjkgk": [2, 2],
    "conductivity_wmk": [5, 5],
    "viscosity_mpas": [0.1, 0.1],
}
PLAIN = load_plant(
    "turnhout",
    {"fluid": {"name": "plain", "table": TABLE, "max_temp_c": 425}, "collector.a1_wm2k": 0, "collector.a8_wm2k4": 0},
)
FLUID_KG, FRONT_KG, GAIN_M2 = 2627, 3502, 0.72 * 5539
NOON_S = synthetic_day(51.32, 4.94, 1).start_s + 12 * 3600


def held(steps, flow_kgs=10.0, light_wm2=0.0):
    drive = Drive(*(np.full(steps, value) for value in (flow_kgs, 200.0, light_wm2, 20.0, np.nan)))
    drive.start_c[0] = 200
    return drive


def test_the_steady_outlet_is_the_energy_balance():
    outlet_c = FieldModel(PLAIN).outlet_c(Factors(optics=0.9), held(1000, light_wm2=500.0), 2, 8)
    assert outlet_c[-1] == pytest.approx(200 + 0.9 * GAIN_M2 * 500 / (10 * 2000), abs=0.05)


@pytest.mark.parametrize("volume", [0.5, 1, 2])
def test_a_step_at_the_inlet_arrives_after_the_fluid_and_its_steel_have_been_passed(volume):
    drive = held(2000)
    drive.inlet_c[1:] = 210
    outlet_c = FieldModel(PLAIN).outlet_c(Factors(volume=volume), drive, 1, 8)
    assert (210 - outlet_c).sum() / 10 == pytest.approx(volume * FRONT_KG / 10 + 8, rel=0.015)


def test_the_tangent_finds_the_start_and_length_of_a_ramp():
    time_s = np.arange(200.0)
    assert tangent(time_s, np.clip((time_s - 20) / 100, 0, 1)) == pytest.approx((20, 100))


def plug_flow_log(flows_kgs, optics=0.9, volume=1.3, hold_s=900, from_s=NOON_S - 3600):
    """The exact solution: each parcel gains the same heat in each second for as long as it is in the field."""
    flow_kgs = np.repeat(np.array(flows_kgs, float), hold_s)
    time_s, sun = from_s + np.arange(len(flow_kgs)), PLAIN.sun()
    passed_kg = np.cumsum(flow_kgs)
    heat_j = np.cumsum([optics * GAIN_M2 * 600 * sun.beam_share(at_s) for at_s in time_s])
    rise_k = (heat_j - np.interp(passed_kg - volume * FRONT_KG, passed_kg, heat_j)) / (volume * FRONT_KG * 2000)
    noise_k = np.random.default_rng(1).normal(0, 0.1, (2, len(time_s)))
    columns = {
        "flow_kgs": flow_kgs,
        "field_inlet_temp_c": 200 + noise_k[0],
        "field_outlet_temp_c": 200 + np.interp(time_s - 6, time_s, rise_k) + noise_k[1],
        "ambient_temp_c": np.full_like(time_s, 20),
        "dni_wm2": np.full_like(time_s, 600),
    }
    return Log(time_s, with_derived(PLAIN, columns, None), "plug flow")


STEPS = plug_flow_log([16, 13, 16, 10, 8.5, 10, 6.5, 5.5, 6.5])
RIPPLE_K = 2 * np.sin(STEPS.time_s / 12)


def test_optics_volume_and_each_flows_response_are_those_of_plug_flow():
    found = identify(PLAIN, STEPS)
    assert found.doubts == []
    for name, truth in (("optics", 0.9), ("volume", 1.3)):
        estimate = found.fit.estimate(name)
        assert abs(estimate.value - truth) < estimate.half_width < 0.04 * truth
    assert len(found.responses) == 3
    for response in found.responses:
        kgs = response.flow_kgs
        assert response.transport_delay_s.value == pytest.approx(1.3 * FLUID_KG / kgs, rel=0.02)
        assert response.lag_s.value == pytest.approx(1.3 * FRONT_KG / kgs, rel=0.05)
        assert response.gain_k_per_kgs.value == pytest.approx(-(response.outlet_c - 200) / kgs, rel=0.03)
        assert 2 < response.dead_time_s.value < 15


def changed(log, **columns):
    return replace(log, columns={**log.columns, **columns})


def thinned(log, every):
    return replace(log, time_s=log.time_s[::every], columns={name: v[::every] for name, v in log.columns.items()})


@pytest.mark.parametrize(
    ("log", "why"),
    [
        (plug_flow_log([10] * 4), "volume factor is known to"),
        (plug_flow_log([10], hold_s=1000), "too few times"),
        (plug_flow_log([10, 8], from_s=NOON_S - 43_200), "sunnier time"),
        (changed(STEPS, flow_kgs=0 * STEPS.time_s), "sunnier time"),
        (changed(STEPS, field_outlet_temp_c=np.full_like(STEPS.time_s, 300)), "misses the outlet"),
        (changed(STEPS, field_outlet_temp_c=400 - STEPS.columns["field_outlet_temp_c"]), "misses the outlet"),
        (changed(STEPS, dni_wm2=np.full_like(STEPS.time_s, 240)), "Check the sensors"),
        (thinned(STEPS, 240), "Rows 240 s apart"),
    ],
    ids=["steady", "short", "night", "no flow", "frozen outlet", "swapped sensors", "dim sensor", "coarse"],
)
def test_a_log_that_cannot_tell_says_why(log, why):
    found = identify(PLAIN, log)
    assert why in " ".join(found.doubts) and not found.responses


def test_rows_at_a_steady_flow_take_the_volume_of_the_whole_log():
    found = identify(PLAIN, STEPS)
    steady = (found.trace.time_s > STEPS.time_s[1400]) & (found.trace.time_s < STEPS.time_s[1700])
    _, volume = found.fit.within(steady)
    assert volume.value == pytest.approx(1.3, rel=0.02) and volume.share < 0.1


def test_what_the_model_cannot_explain_widens_the_optics():
    fit = identify(PLAIN, changed(STEPS, field_outlet_temp_c=STEPS.columns["field_outlet_temp_c"] + RIPPLE_K)).fit
    rise_k = (STEPS.columns["field_outlet_temp_c"] - 200).mean()
    assert fit.estimate("optics").share > RIPPLE_K.std() / rise_k + 0.004


def test_a_gap_and_missing_values_cost_only_their_rows():
    outlet_c = STEPS.columns["field_outlet_temp_c"].copy()
    outlet_c[3000:3400] = outlet_c[::97] = np.nan
    fit = identify(PLAIN, changed(STEPS, field_outlet_temp_c=outlet_c)).fit
    assert fit.factors[:2] == pytest.approx((0.9, 1.3), rel=0.02)


def test_a_log_without_a_flow_is_bad_input():
    columns = {name: values for name, values in STEPS.columns.items() if name != "flow_kgs"}
    with pytest.raises(BadInput, match="has no flow_m3h"):
        identify(PLAIN, replace(STEPS, columns=columns))


def test_the_pumps_lag_is_found_from_its_steps_and_not_from_a_dead_meter():
    time_s, speed_pct = np.arange(800.0), np.repeat([60.0, 45, 60, 45], 200)
    noise = np.random.default_rng(2).normal(0, 0.05, 800)
    steps = ((200, -15), (400, 15), (600, -15))
    flow_m3h = 66 + sum(1.1 * pct * (1 - np.exp(-np.maximum(time_s - at_s - 3, 0) / 9)) for at_s, pct in steps)
    found = pump_response(time_s, speed_pct, flow_m3h + noise, 90)
    assert [each.value for each in found[1:]] == pytest.approx([1.1, 3, 9], rel=0.03)
    assert pump_response(time_s, speed_pct, 66 + noise, 90) is None
