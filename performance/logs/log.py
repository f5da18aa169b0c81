"""A log, whatever it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solarbop.config.catalogue.names import feedback, focus_command
from solarbop.config.sections import MOST_LOOPS
from solarbop.physics.fluid import Array
from solarbop.readers.errors import BadInput

QUANTITIES = {
    "field_inlet_temp_c": "Fluid entering the field",
    "field_inlet_twin_temp_c": "Second sensor at the inlet",
    "field_outlet_temp_c": "Fluid leaving the field",
    "field_outlet_twin_temp_c": "Second sensor at the outlet",
    "flow_m3h": "Volume flow through the field",
    "flow_twin_m3h": "Second flow meter",
    "flow_kgs": "Mass flow through the field",
    "power_kw": "The field's power, from a heat meter",
    "heat_kwh": "The field's heat so far, from a heat meter",
    "ambient_temp_c": "Air temperature",
    "wind_speed_ms": "Wind speed",
    "dni_wm2": "Direct normal irradiance",
    "dni_twin_wm2": "Second pyrheliometer",
    "ghi_wm2": "Global horizontal irradiance",
    "dhi_wm2": "Diffuse horizontal irradiance",
    "plane_global_wm2": "Global irradiance in the collectors' plane",
    "plane_beam_wm2": "Beam irradiance in the collectors' plane",
    "plane_diffuse_wm2": "Diffuse irradiance in the collectors' plane",
    "shaded": "1 while any of the field is shaded",
    "focus_pct": "Share of the aperture in focus",
    "exchanger_valve_feedback_pct": "Share of the hot flow that passes the exchanger",
    "hot_line_temp_c": "Solar fluid entering the exchanger",
    "exchanger_outlet_temp_c": "Solar fluid leaving the exchanger",
    "supply_temp_c": "Customer's fluid leaving the exchanger",
    "return_temp_c": "Customer's fluid entering the exchanger",
    "customer_flow_m3h": "Customer's flow through the exchanger",
    "exchanger_power_kw": "The exchanger's power, from a heat meter",
}
TWINS = {
    "field_inlet_temp_c": "field_inlet_twin_temp_c",
    "field_outlet_temp_c": "field_outlet_twin_temp_c",
    "flow_m3h": "flow_twin_m3h",
    "dni_wm2": "dni_twin_wm2",
}
BEAMS = ("dni_wm2", "dni_twin_wm2", "plane_beam_wm2")
# Our own records have each loop's focus: its command, and its feedback where that is fitted.
LOOP_OF_FOCUS = {
    name: loop for loop in range(1, MOST_LOOPS + 1) for name in (focus_command(loop), feedback(focus_command(loop)))
}

_UNITS = {"c": "°C", "m3h": "m³/h", "kgs": "kg/s", "kw": "kW", "kwh": "kWh", "ms": "m/s", "wm2": "W/m²", "pct": "%"}


def unit_of(name: str) -> str:
    """Empty for a flag."""
    return _UNITS.get(name.rpartition("_")[2], "")


@dataclass(frozen=True)
class Log:
    """`columns` has those of QUANTITIES that were logged, NaN where a value is missing or not to be trusted.

    It also has `flow_kgs` and `power_kw` wherever they follow from the others.
    """

    time_s: Array  # Unix seconds, strictly rising
    columns: Mapping[str, Array]
    source: str
    utc_offset_s: int = 0  # for showing times
    notes: tuple[str, ...] = ()  # sentences for the report: what was repaired, dropped or doubted
    simulated: bool = False
    remedies: Mapping[str, str] = field(default_factory=dict)  # by quantity: why it is not here, and what to do
    suggestion: str = ""  # a map of the headings that were not used, to paste into the plant file
    ours: bool = False  # our station or simulator wrote some of it, where a column is the signal of that name
    metered: bool = False  # power_kw is a heat meter's, and does not follow from the flow

    def need(self, *names: str) -> tuple[Array, ...]:
        """These columns. Raises BadInput, which says how to map each one that the log lacks."""
        missing = [name for name in names if name not in self.columns]
        if "power_kw" in missing or "flow_kgs" in missing:  # name what they would follow from
            parts = ["field_inlet_temp_c", "field_outlet_temp_c"] if "power_kw" in missing else []
            parts += [] if "flow_kgs" in self.columns else ["flow_m3h"]
            if lacking := [name for name in parts if name not in self.columns]:
                missing = [*lacking, *(name for name in missing if name not in ("power_kw", "flow_kgs"))]
        if missing:
            advice = [self.suggestion] if any(f"{name} =" in self.suggestion for name in missing) else []
            raise BadInput(*(self._lack(name) for name in dict.fromkeys(missing)), *advice)
        return tuple(self.columns[name] for name in names)

    def _lack(self, name: str) -> str:
        remedy = f'Name its column under [log.columns] in the plant file: {name} = {{ column = "...", unit = "..." }}'
        if self.ours:
            remedy = f"The plant has no such signal, so give a logger's file beside it. {remedy}"
        return f"{self.source}: has no {name} ({QUANTITIES[name]}). {self.remedies.get(name, remedy)}"
