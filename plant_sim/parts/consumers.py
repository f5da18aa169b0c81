"""The faults of further consumers, and what each of them got in a run. plant_sim/further.py has their streams."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from solarbop.config.parts.consumers import FIRST, MAIN, numbered, signal_of
from solarbop.config.plant import Plant
from solarbop.physics.fluid import Array
from solarbop.plant_sim.faults import Kind
from solarbop.plant_sim.further import MAIN_LOST, ONE_LOST
from solarbop.plant_sim.scorecard import Scorecard, Totals
from solarbop.reports.chart import Chart, TimeAxis

FAULTS = {
    MAIN_LOST: Kind("The main consumer stops, and the further ones go on", fits=lambda plant: plant.consumers),
    ONE_LOST: Kind("One further consumer stops its flow", "its number, from 2", FIRST, lambda plant: plant.consumers),
}


class ConsumersScorecard(Scorecard):
    def figures(self, totals: Totals) -> dict[str, Any]:
        books, streams = totals.books, numbered(self.plant.consumers)
        main = {"number": MAIN, "name": "steam" if self.plant.steam else "customer"}
        rows = [main | {"delivered_kwh": books.delivered_kwh - sum(books.by_further_consumer)}]
        for number, kwh in zip_longest(streams, books.by_further_consumer, fillvalue=0):
            rows.append({"number": number, "name": streams[number].name, "delivered_kwh": kwh})
        return {"consumers": rows}

    def tables(self, summary: Mapping[str, Any]) -> dict[str, dict[str, str]]:
        rows = {f"{row['number']}: {row['name']}": f"{row['delivered_kwh']:,.0f}" for row in summary["consumers"]}
        return {"Heat by consumer, kWh": rows}

    def charts(self, axis: TimeAxis, time_s: Array, true: dict[str, Array]) -> Iterator[Chart]:
        streams = numbered(self.plant.consumers).items()
        powers = {stream.name: true.pop(signal_of(number, "power_kw")) for number, stream in streams}
        yield axis.chart("Heat to the further consumers, kW", time_s, powers)
        for number, stream in streams:
            supply = {"supply": true.pop(signal_of(number, "supply_temp_c"))}
            levels = [(stream.supply_temp_c, "setpoint"), (stream.max_temp_c, "limit")]
            yield axis.chart(f"Supply of {stream.name}, °C", time_s, supply, levels)


def scorecards(plant: Plant) -> list[Scorecard]:
    return [ConsumersScorecard(plant)] if plant.consumers else []
