"""Says in sentences what a plant's instruments leave unprotected."""

from collections import Counter
from collections.abc import Iterator

from solarbop.config.catalogue.coverage import listed
from solarbop.config.catalogue.model import Catalogue, Risk


def protections_in_words(catalogue: Catalogue) -> Iterator[str]:
    """A line of counts, and then one for each group that the same instruments would restore."""
    counts = Counter(protection.coverage for protection in catalogue.protections)
    yield f"Protections: {counts['full']} full, {counts['degraded']} degraded, {counts['unavailable']} unavailable."
    for coverage in ("unavailable", "degraded"):
        groups: dict[tuple[str, ...], list[str]] = {}
        for protection in catalogue.protections:
            if protection.coverage == coverage:
                groups.setdefault(protection.missing, []).append(protection.name)
        for missing, names in groups.items():
            remedy = f"To restore, fit {listed(missing)}" if missing else "No instrument restores it: see its risk"
            yield f"{coverage.capitalize()}: {', '.join(names)}. {remedy}."


def risk_in_words(risk: Risk) -> str:
    remedy = f"To end it, fit {listed(risk.missing)}" if risk.missing else "No instrument ends it"
    if risk.option:
        remedy = f"{remedy + ', or' if risk.missing else 'To end it, fit'} the hardware of {risk.option}"
    return f"{risk.text}. A campaign may find {', '.join(risk.violations)}. {remedy}."
