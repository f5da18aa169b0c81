"""The powers that a plant's instruments cannot give. They stay unknown, and nothing is estimated in their place."""

from solarbop.config.catalogue import catalogue
from solarbop.config.plant import Plant


def unmetered(plant: Plant) -> dict[str, str]:
    """Each with the reason."""
    needs = {
        "collected_kw": () if plant.drum else ("flow_m3h",),
        "delivered_kw": () if plant.steam else ("customer_flow_m3h", "return_temp_c"),
    }
    absent = catalogue(plant).absent
    lacking = {power: [name for name in names if name in absent] for power, names in needs.items()}
    return {
        power: f"not measured: the plant has no {' and no '.join(names)}" for power, names in lacking.items() if names
    }
