"""What a valid fixed field or tank should still make an engineer think about."""

from collections.abc import Iterator

from solarbop.config.fixed_fit import steaming_bar
from solarbop.config.plant import Plant


def cautions(plant: Plant) -> Iterator[str]:
    tank, customer, stagnation = plant.tank, plant.customer, plant.stagnation
    if tank and customer and tank.full_temp_c >= customer.max_temp_c:
        yield "A full tank is too hot for the customer if the mixing valve sticks. Fit a thermostatic valve after it."
    if tank and plant.limits.trip_temp_c > tank.boiling_temp_c:
        yield "The solar fluid can boil the water in the exchanger. Simulate the fault tank_pump_trip."
    if stagnation is None:
        return
    if plant.control.strategy == "predictive":
        yield "A fixed field has no predictive strategy. The parallel one stands in."
    if stagnation.design_temp_c < (stagnation_c := plant.collector.stagnation_temp_c):
        yield (
            f"The collectors stagnate at {stagnation_c:.0f} °C, and are built for {stagnation.design_temp_c:g} °C. "
            "What prevents that needs the pump: any trip or power cut in the sun will overheat them."
        )
    if plant.expansion_tank and steaming_bar(plant) >= plant.limits.max_pressure_bar:
        yield (
            "Steam in the collectors and all pipes would raise the pressure past limits.max_pressure_bar, "
            "and may lift the relief valve. Fit a larger expansion vessel."
        )
    if not plant.frost and not plant.drain_tank:
        yield f"Only the fluid itself guards against frost, down to {plant.fluid.freeze_temp_c:g} °C."
