"""The powers that a plant's instruments cannot give. They stay unknown, and nothing is estimated in their place."""

from solarbop.config.catalogue import catalogue
from solarbop.config.plant import Plant


def unmetered(plant: Plant) -> dict[str, str]:
    """Each with the reason."""
    powers = (catalogue(plant).values[name] for name in ("collected_kw", "delivered_kw"))
    return {p.name: f"not measured: the plant has no {' and no '.join(p.missing)}" for p in powers if p.missing}
