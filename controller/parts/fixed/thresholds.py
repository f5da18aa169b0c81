"""Control by temperature difference. The plant file gives its thresholds for a sink at the return temperature."""

from solarbop.config.plant import Plant
from solarbop.controller.blocks import known
from solarbop.controller.sensing.process_state import ProcessState

# With a cooler, the pump starts and stops this far under the temperature that it holds, whatever the sink.
START_K, STOP_K = 10, 15


def _sink_rise_k(plant: Plant, process: ProcessState) -> float:
    if process.further_demand and not process.has_demand:  # the field runs for the further consumers alone
        return max(process.parts["further_return_c"] - plant.sink.return_c, 0.0)
    rise_k = process.parts["tank_bottom_c"] - plant.customer.return_temp_c if plant.tank and plant.customer else 0.0
    return known(rise_k, 0.0)


def couple_c(plant: Plant, process: ProcessState) -> float:
    return plant.control.couple_temp_c + _sink_rise_k(plant, process)


def decouple_c(plant: Plant, process: ProcessState) -> float:
    return plant.control.decouple_temp_c + _sink_rise_k(plant, process)


def start_c(plant: Plant, process: ProcessState) -> float:
    return _with_cooler(plant, process, couple_c(plant, process), START_K)


def stop_c(plant: Plant, process: ProcessState) -> float:
    return _with_cooler(plant, process, decouple_c(plant, process), STOP_K)


def _with_cooler(plant: Plant, process: ProcessState, useful_c: float, margin_k: float) -> float:
    if plant.cooler is None:
        return useful_c
    needed_c = plant.cooler.hold_temp_c - margin_k
    return min(useful_c, needed_c) if process.has_demand or process.further_demand else needed_c
