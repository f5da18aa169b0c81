"""Oil plants as a newcomer would write them: `init turnhout`, the data sheet's numbers, and `size` for the rest.

No setting of the controller is touched.
"""

import math
from typing import Any, NamedTuple, cast

from solarbop.config.fluids import fluid_of
from solarbop.config.load import load_plant
from solarbop.config.sizing.design_point import DesignPoint
from solarbop.controller.cautions import pumpable_from_c
from solarbop.physics.pipes import bore_m2

PIPE_SPEED_MS = 2.5


class Sheet(NamedTuple):
    loops: int
    loop_m: float
    collectors: int
    width_m: float
    bore_mm: float
    fluid: str
    supply_c: float  # the customer's, who returns it 20 K cooler
    setpoint_c: float
    pipeline_m: float
    freezes_c: float = -30


PLANTS = {
    "0.6 MW, short thin loops, 170 to 230 °C": Sheet(4, 96, 2, 3.0, 36, "T66", 170, 230, 80),
    "1 MW, one loop, 240 to 290 °C": Sheet(1, 320, 4, 5.77, 66, "T66", 240, 290, 120),
    "2 MW, thin loops, 200 to 300 °C": Sheet(4, 200, 4, 4.6, 44, "T66", 200, 300, 200),
    "7 MW, long loops, 250 to 370 °C": Sheet(4, 576, 4, 5.77, 66, "TVP1", 250, 370, 500, 12),
}


def overrides(sheet: Sheet) -> dict[str, Any]:
    """What lies outside the field grows with its power, and each limit keeps its distance."""
    example = load_plant("turnhout")
    keys: dict[str, Any] = {
        "field.loop_lengths_m": [sheet.loop_m] * sheet.loops, "field.collectors_per_loop": sheet.collectors,
        "field.aperture_m2": sheet.loops * sheet.loop_m * sheet.width_m, "field.row_pitch_m": 2.6 * sheet.width_m,
        "collector.aperture_width_m": sheet.width_m, "collector.receiver_inner_mm": sheet.bore_mm,
        "collector.receiver_outer_mm": sheet.bore_mm + 4, "fluid.name": sheet.fluid, "fluid.coolprop": sheet.fluid,
        "pipeline.length_m": sheet.pipeline_m,
    }  # fmt: skip
    for names, shift_k in ((_BY_SETPOINT, sheet.setpoint_c - 380), (_BY_SUPPLY, sheet.supply_c - 280)):
        keys |= {name: cast("float", example.value_of(name)) + shift_k for name in names}
    plant = load_plant("turnhout", keys)
    heated_c = max(pumpable_from_c(plant), sheet.freezes_c + 15)  # `validate` warns of a fluid that is too thick
    keys |= {"frost.heat_below_c": heated_c, "frost.circulate_below_c": heated_c + 5}
    point, known = DesignPoint.of(plant), DesignPoint.of(example)
    density_kgm3 = fluid_of(plant.fluid).density_kgm3(point.inlet_c)
    mass = point.flow_kgs / example.pump.design_flow_kgs
    volume = mass * fluid_of(example.fluid).density_kgm3(known.inlet_c) / density_kgm3
    power = point.field_kw / known.field_kw
    ua = power * (known.outlet_c - known.inlet_c) / (point.outlet_c - point.inlet_c)
    for names, factor in ((_BY_MASS, mass), (_BY_VOLUME, volume), (_BY_POWER, power), (_BY_UA, ua)):
        keys |= {name: cast("float", example.value_of(name)) * factor for name in names}
    bore_mm = 1e3 * math.sqrt(point.flow_kgs / density_kgm3 / PIPE_SPEED_MS / bore_m2(1))
    return keys | {"pipeline.inner_diameter_mm": bore_mm, "pipeline.steel_kjmk": 0.055 * bore_mm}


_BY_SETPOINT = (
    "control.setpoint_c", "fluid.max_temp_c", "storage.full_temp_c", "storage.max_temp_c", "cabinet.trip_temp_c",
    *(f"limits.{stage}_temp_c" for stage in ("more_flow", "partial_defocus", "full_defocus", "trip")),
)  # fmt: skip
_BY_SUPPLY = (
    "customer.supply_temp_c", "customer.return_temp_c", "customer.max_temp_c", "storage.empty_temp_c",
    "limits.supply_bypass_temp_c", "limits.supply_trip_temp_c", "control.couple_temp_c", "control.decouple_temp_c",
    "simulation.start_storage_temp_c",
)  # fmt: skip
_BY_MASS = ("pump.design_flow_kgs", "pump.min_flow_kgs", "pump.max_flow_kgs")
_BY_VOLUME = ("pump.full_speed_flow_m3h", "cabinet.min_flow_m3h", "limits.min_flow_m3h")
_BY_POWER = (
    "customer.demand_kw", "exchanger.solar_side_m3", "exchanger.customer_side_mjk", "storage.fluid_m3",
    "storage.heat_loss_wk", "expansion_tank.volume_m3", "frost.heater_kw",
)  # fmt: skip
_BY_UA = ("exchanger.ua_kwk", "storage.ua_kwk", "storage.heat_capacity_mjk")
