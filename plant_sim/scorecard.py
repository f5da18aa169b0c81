"""What a part adds to the account of a simulated run, so that `hil` need not know the kinds of plant."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from solarbop.config.plant import Plant
from solarbop.interfaces.link import Outputs
from solarbop.physics.fluid import Array
from solarbop.plant_sim.books import EnergyBooks
from solarbop.reports.chart import Chart, TimeAxis


@dataclass
class Totals:
    """Of a run, from the true values at every scan."""

    books: EnergyBooks = field(default_factory=EnergyBooks)
    coldest_fluid_c: float = math.inf
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)  # of the parts' true values
    seconds_by_state: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))  # `Scorecard.state`


class Tile(NamedTuple):
    """A figure at the top of the report."""

    figure: str
    label: str
    bad: bool = False


class Scorecard:
    """This one adds nothing. The part's true values still get their ranges, and a chart for each unit."""

    # The common measures that say nothing of a plant with this part: "supply", "pump_travel", "fluid_data".
    omits: tuple[str, ...] = ()

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    def is_driven(self, outputs: Outputs) -> bool:
        """While it is, the run takes no long steps."""
        return False

    def moves(self, parts: Mapping[str, float]) -> bool:
        """While it does, a tripped plant has not come to rest."""
        return False

    def state(self, parts: Mapping[str, float]) -> str | None:
        """The name under which this scan's time is counted, if any."""
        return None

    def figures(self, totals: Totals) -> dict[str, Any]:
        """Further keys of summary.json."""
        return {}

    def tiles(self, summary: Mapping[str, Any]) -> Iterable[Tile]:
        return ()

    def tables(self, summary: Mapping[str, Any]) -> Mapping[str, Mapping[str, str]]:
        """By title, each with its figures by label."""
        return {}

    def charts(self, axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> Iterable[Chart]:
        """It takes the values that it shows out of `true`."""
        return ()
