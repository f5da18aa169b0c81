"""What the exchanger is held to."""

from solarbop.config.acceptance import ExchangerGuarantee
from solarbop.config.field_file import FieldFile
from solarbop.readers.errors import BadInput

DESIGN_MARGIN = 3.5 / 3  # the fact sheet's example 2 guarantees 3.5 K for an exchanger designed for 3 K


def guarantee_of(plant: FieldFile) -> tuple[ExchangerGuarantee, list[str]]:
    """The plant file's guarantee, or else one that follows from its design data, with a sentence that says so."""
    if plant.exchanger_guarantee:
        return plant.exchanger_guarantee, []
    exchanger, customer = getattr(plant, "exchanger", None), getattr(plant, "customer", None)
    if exchanger is None or customer is None:
        raise BadInput(
            f"{plant.name}: the plant file says nothing of what its exchanger should do. "
            "Add an [exchanger_guarantee] with power_kw and max_lmtd_k."
        )
    power_kw = customer.peak_demand_kw
    design_k = power_kw / exchanger.ua_kwk
    said = (
        f"The plant file has no [exchanger_guarantee], so its design data stand in: the customer's {power_kw:g} kW "
        f"over a UA of {exchanger.ua_kwk:g} kW/K is {design_k:.1f} K. A margin of one sixth is assumed."
    )
    return ExchangerGuarantee.model_construct(power_kw=power_kw, max_lmtd_k=DESIGN_MARGIN * design_k), [said]


def customer_jm3k(plant: FieldFile, guarantee: ExchangerGuarantee) -> float | None:
    """Heat capacity of a cubic metre of the customer's fluid."""
    if guarantee.customer_density_kgm3 and guarantee.customer_heat_capacity_kjkgk:
        return 1e3 * guarantee.customer_density_kgm3 * guarantee.customer_heat_capacity_kjkgk
    customer = getattr(plant, "customer", None)
    return 1e3 * customer.density_kgm3 * customer.heat_capacity_kjkgk if customer else None
