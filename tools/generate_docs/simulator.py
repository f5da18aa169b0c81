"""What can break in a simulation, and how its healthy equipment falls short of the ideal."""

import math
from collections.abc import Iterator, Mapping

from solarbop.hil.scenarios.model import FAULTS, OF_SIGNALS
from solarbop.plant_sim.faults import HANDS, Kind
from solarbop.plant_sim.habits import HABITS
from solarbop.reports.markdown import table


def faults() -> Iterator[str]:
    yield "A [scenario](../epc/simulation.md#scenarios) can inject these. The faults of a signal work on outputs too."
    yield _kinds(FAULTS)
    yield "## Acts of a person"
    yield "In a procedure, `act` may name these too."
    yield _kinds(HANDS)


def _kinds(kinds: Mapping[str, Kind]) -> str:
    return table(
        ("Name", "Needs `signal`", "What happens", "`value`"),
        (
            [
                f"`{name}`",
                "yes" if name in (*OF_SIGNALS, "calibrator") else "",
                kind.effect,
                kind.value + ("" if kind.default is None else f"; {kind.default:.3g} if left out"),
            ]
            for name, kind in kinds.items()
        ),
    )


def habits() -> Iterator[str]:
    def values(*spans: tuple[float, float]) -> str:
        return ", or ".join(f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in spans)

    yield "[Simulation](../epc/simulation.md#imperfect-equipment) says how to use them. All are assumed."
    yield table(
        ("Key under `simulation.habits.`", "Meaning", "Ideal", "Real", "Worst"),
        (
            [
                f"`{name}`",
                habit.meaning,
                "from the plant file" if math.isnan(habit.ideal) else f"{habit.ideal:g}",
                values(*habit.spans),
                values(*((value, value) for value in habit.worst)),
            ]
            for name, habit in HABITS.items()
        ),
    )
