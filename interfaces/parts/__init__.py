"""The signals of the parts that only some plants have."""

from solarbop.config.plant import Plant
from solarbop.interfaces.parts import air, boiling, customer, fixed, steam
from solarbop.interfaces.wiring import Wires


def wires_of(plant: Plant) -> Wires:
    parts = [part.wires(plant) for part in (customer, air, steam, boiling, fixed)]
    return Wires(
        [signal for part in parts for signal in part.measurements],
        [signal for part in parts for signal in part.contacts],
        {name: valve for part in parts for name, valve in part.valves.items()},
        [signal for part in parts for signal in part.outputs],
    )
