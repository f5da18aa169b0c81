"""The further consumers' streams, through their exchangers in the circuit's return."""

from dataclasses import replace

from solarbop.config.parts.consumers import numbered, signal_of, valve_of
from solarbop.config.plant import Plant
from solarbop.plant_sim.books import EnergyBooks
from solarbop.plant_sim.circuit import Circuit
from solarbop.plant_sim.draw import Draw
from solarbop.plant_sim.process import Drive, Report

MAIN_LOST, ONE_LOST = "main_demand_lost", "consumer_demand_lost"
WATERY_KJKGK = 4  # a fluid with this heat capacity is taken to be water, which freezes at 0 °C


class FurtherConsumers:
    def __init__(self, plant: Plant, circuit: Circuit) -> None:
        self._streams, self._circuit = numbered(plant.consumers), circuit
        self._draws = [Draw(plant, stream) for stream in self._streams.values()]

    def advance(self, dt_s: float, drive: Drive) -> Drive:
        """Sets their streams for this step. Gives what acts on the main consumer."""
        faults, branches = drive.faults, self._circuit.branches
        for place, (number, stream) in enumerate(self._streams.items()):
            stopped = "demand_lost" in faults or faults.get(ONE_LOST) == number
            branches["stream_wk"][place] = self._draws[place].advance(dt_s, drive.time_s, stopped)
            branches["share"][place] = drive.position_pct[valve_of(number)] * stream.branch_flow_pct / 1e4
        return replace(drive, faults={**faults, "demand_lost": 0.0}) if MAIN_LOST in faults else drive

    def read(self, true: dict[str, float], report: Report) -> tuple[float, float]:
        """Gives the power that they get together, and their demand, in kW."""
        delivered_kw = demand_kw = 0.0
        ends_c = self._circuit.branch_ends_c()
        for (number, stream), draw, (inlet_c, supply_c) in zip(self._streams.items(), self._draws, ends_c, strict=True):
            got_kw, wanted_kw = draw.powers_kw(supply_c)
            delivered_kw, demand_kw = delivered_kw + got_kw, demand_kw + wanted_kw
            supply = signal_of(number, "supply_temp_c")
            true[supply] = true[signal_of(number, "supply_twin_temp_c")] = report.truth[supply] = supply_c
            true[signal_of(number, "inlet_temp_c")] = inlet_c
            true[signal_of(number, "return_temp_c")] = stream.return_temp_c
            true[signal_of(number, "flow_m3h")] = draw.flow_m3h
            report.truth[signal_of(number, "power_kw")] = got_kw
            if not supply_c <= stream.max_temp_c:
                report.harm["consumer_limit"] = f"The fluid of {stream.name} passed {stream.max_temp_c:g} °C."
            if supply_c < 0 and stream.heat_capacity_kjkgk >= WATERY_KJKGK:
                report.harm["consumer_frozen"] = f"Cold solar fluid froze the water of {stream.name}."
        return delivered_kw, demand_kw

    def books(self) -> EnergyBooks:
        each_kwh = tuple((self._circuit.branches["delivered_j"] / 3.6e6).tolist())
        return EnergyBooks(delivered_kwh=sum(each_kwh), by_further_consumer=each_kwh)
