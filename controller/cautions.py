"""What a valid plant file should still make an engineer think about."""

from collections.abc import Iterator

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.model import Response
from solarbop.config.catalogue.reach import needs_the_pump
from solarbop.config.catalogue.scope import hides_blocked_loop
from solarbop.config.fluids import fluid_of
from solarbop.config.plant import Plant
from solarbop.controller.design import Design
from solarbop.controller.drivers.throttle import SHUT_OFF_HEAD
from solarbop.controller.parts import fixed, steam

PUMPABLE_PAS = 0.05  # assumed: in thicker fluid, the loops take far more than the head that they are built for


def _of_own_trips(plant: Plant) -> Iterator[str]:
    described = catalogue(plant)
    for row in (row for row in described.interlocks if row.own and row.response is Response.TRIP):
        if needs_the_pump(row, described):
            yield f"The trip {row.name} acts while the pump stands, so no reset can end it. Add `not flow_due or ...`."
        if plant.frost and plant.frost.enabled and "frost" not in plant.interlock[row.name].model_fields_set:
            yield f"The trip {row.name} stops frost protection too. Say in its key `frost` what may go on."


def pumpable_from_c(plant: Plant) -> float:
    fluid = fluid_of(plant.fluid)
    thin = fluid.viscosity_pas.table <= PUMPABLE_PAS
    return float(fluid.temp_c[thin.argmax()])


def _of_thick_fluid(plant: Plant) -> Iterator[str]:
    if plant.frost and plant.frost.enabled and (cold_c := plant.frost.circulate_below_c) < pumpable_from_c(plant):
        yield (
            f"At frost.circulate_below_c ({cold_c:g} °C) the fluid is too thick to pump: "
            f"{1e3 * fluid_of(plant.fluid).viscosity_pas(cold_c):.0f} mPa·s. After a cold night the plant may trip on "
            f"pressure. Raise that key and frost.heat_below_c to {pumpable_from_c(plant):.0f} °C or more."
        )


def cautions(plant: Plant) -> Iterator[str]:
    known_to_c = Design(plant).fluid.data_range_c[1]
    if known_to_c < plant.limits.trip_temp_c and not plant.drum:
        yield f"The fluid's properties are known up to {known_to_c:.0f} °C, and extended in a straight line above."
    if hides_blocked_loop(plant) and not plant.field.loop_flow_switches:
        yield (
            f"With {plant.loops} loops{' in subfields' * bool(plant.subfields)}, one blocked loop hardly "
            "changes the field's pressure drop. Only its temperatures will show it, and later. "
            "Fit field.loop_flow_switches."
        )
    if plant.field.defocus == "by_loop":
        yield (
            "A loop that is out of focus keeps its flow, and cools the mixed outlet. With a surplus, the loops leave "
            "and return together, and a storage may never get full. Defocusing by collector does better."
        )
    if plant.pump.is_throttled and plant.expansion_tank:
        pump, fluid = plant.pump, fluid_of(plant.fluid)
        design_kgm3 = fluid.density_kgm3(plant.design_inlet_c)
        full = pump.full_speed_flow_m3h / 3600 * design_kgm3 / pump.design_flow_kgs
        head_bar = SHUT_OFF_HEAD * (pump.design_head_bar + pump.valve_drop_bar) * full**2
        head_bar *= fluid.density_kgm3(20) / design_kgm3
        if (peak_bar := plant.expansion_tank.blanket_bar + 1.35 * head_bar) > plant.limits.max_pressure_bar:
            yield (
                f"Against its valve, a pump of fixed speed may press cold fluid to {peak_bar:.0f} bar, which is over "
                "limits.max_pressure_bar. Put the gauge and the switch behind the valve, and rate the pipe before it."
            )
    if plant.control.scan_s > 2:
        yield f"A scan of {plant.control.scan_s:g} s slows every interlock. It is for simulations, not for a plant."
    if plant.frost and not plant.frost.enabled:
        yield "Frost protection is disabled. Only an alarm is left."
    yield from _of_thick_fluid(plant)
    yield from _of_own_trips(plant)
    yield from fixed.cautions(plant)
    yield from steam.cautions(plant)
    exchanger, customer = plant.exchanger, plant.customer
    if exchanger is None or customer is None or plant.tank or plant.fan:
        return
    # When the customer stops, heat goes on arriving until the valve has shut. The terms are fitted to simulations.
    rise_k = customer.peak_demand_kw / (1e3 * exchanger.customer_side_mjk) * (11 + 0.8 * exchanger.valve_stroke_s)
    remedy = "Fit a quicker valve (exchanger.valve_stroke_s)"
    # Even behind a shut valve, the two sides even out. At worst the solar side was all at the setpoint.
    fluid, hot_c = fluid_of(plant.fluid), plant.control.setpoint_c
    solar_mjk = exchanger.solar_side_m3 * fluid.density_kgm3(hot_c) * fluid.heat_capacity_jkgk(hot_c) / 1e6
    evened_k = (hot_c - customer.supply_temp_c) * solar_mjk / (solar_mjk + exchanger.customer_side_mjk)
    if evened_k > rise_k:
        rise_k, remedy = evened_k, "Choose an exchanger that holds less solar fluid (exchanger.solar_side_m3)"
    if (peak_c := min(customer.supply_temp_c + rise_k, hot_c)) > customer.max_temp_c - 3:
        yield (
            f"If the customer stops suddenly, the fluid in the exchanger may reach {peak_c:.0f} °C, against "
            f"customer.max_temp_c ({customer.max_temp_c:g}). No interlock can prevent that. {remedy} or lower "
            "control.setpoint_c, and simulate the fault demand_lost."
        )
