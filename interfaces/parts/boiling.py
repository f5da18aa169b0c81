"""Steam raised in the field. The drum's signals are those of any steam vessel."""

from solarbop.config.plant import Plant
from solarbop.interfaces.wiring import Wires

INJECTION = "injection_valve_pct"


def wires(plant: Plant) -> Wires:
    if plant.drum is None or not plant.drum.injects:
        return Wires()
    return Wires(valves={INJECTION: (plant.drum.injection_stroke_s, "water injected before the last collector")})
