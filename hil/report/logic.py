"""A plant's modes and interlocks as Markdown, for its safety review."""

from collections.abc import Iterable

from solarbop.config.catalogue import catalogue, interlocks
from solarbop.config.catalogue.model import Frost, Interlock, Response
from solarbop.config.catalogue.statement import protections_in_words, risk_in_words
from solarbop.config.plant import Plant
from solarbop.controller.assembly import changes_of
from solarbop.controller.modes import Mode
from solarbop.reports.markdown import escaped, table

_FROST = {Frost.NOTHING: "nothing", Frost.CIRCULATE: "circulates", Frost.HEAT: "circulates and heats"}


def cause_and_effect(plant: Plant) -> str:
    rows = interlocks(plant)
    return (
        f"When causes are confirmed in the same scan, the one listed first is the first cause.\n\n{matrix(rows, plant)}"
        "\n\n## Mere consequences\n\nAfter these trips, a cause raises no alarm and does not latch. "
        f"It still acts, and still blocks a reset.\n\n{consequences(rows, plant)}\n"
    )


def matrix(rows: Iterable[Interlock], plant: Plant) -> str:
    signals = catalogue(plant).signals

    def cells(row: Interlock) -> list[str]:
        tags = ", ".join(signals[name].tag for name in row.instruments if signals[name].tag)
        cause = escaped(f"{row.cause} ({tags})" if tags else row.cause)
        return [
            f"`{row.name}`",
            cause,
            f"`{row.safe}`",
            f"{row.delay_s:g} s",
            *_effects(row, plant),
            escaped(row.advice),
        ]

    header = (
        "Cause",
        "Condition",
        "Safe while",
        "Delay",
        "Response",
        "Ends when",
        "If unknown",
        "Against frost",
        "Advice",
    )
    return table(header, map(cells, rows))


def coverage(plant: Plant) -> str:
    described = catalogue(plant)
    protections = table(
        ("Protection", "With these instruments", "To restore it, fit"),
        ([f"`{p.name}`", p.coverage, _code(p.missing)] for p in described.protections),
    )
    risks = "".join(f"\n- `{risk.name}`: {risk_in_words(risk)}" for risk in described.risks)
    return f"{next(protections_in_words(described))}\n\n{protections}" + (
        f"\n\nRisks that remain:\n{risks}" if risks else ""
    )


def names(plant: Plant) -> str:
    values = [value for value in catalogue(plant).values.values() if value.public]
    return (
        "An expression in the plant file may name any signal, any of its keys that holds a number, and these.\n\n"
        + table(("Name", "Meaning"), ([f"`{value.name}`", value.description] for value in values))
    )


def consequences(rows: Iterable[Interlock], plant: Plant) -> str:
    present = [row.name for row in interlocks(plant)]
    return table(
        ("Cause", "After"),
        (
            [f"`{row.name}`", _code(name for name in row.suppressed_by if name in present)]
            for row in rows
            if row.suppressed_by
        ),
    )


def modes(plant: Plant) -> str:
    listed = changes_of(plant)
    arrows = dict.fromkeys(f"    {source.value} --> {c.target.value}" for c in listed for source in c.sources)
    diagram = "\n".join(["stateDiagram-v2", f"    [*] --> {Mode.SHUTDOWN.value}", *arrows, "    any --> tripped"])
    rows = table(
        ("From", "To", "Reason logged", "Must hold for", "Least time in the mode"),
        (
            [", ".join(m.value for m in c.sources), c.target.value, c.reason, f"{c.delay_s:g} s", f"{c.dwell_s:g} s"]
            for c in listed
        ),
    )
    renamed = dict.fromkeys(c.target for c in listed if c.target.shown != c.target.value)
    return (
        "".join(f"`{mode.value}` is shown and recorded as `{mode.shown}`. " for mode in renamed)
        + "A trip is taken from any mode at once.\n\n"
        f"```mermaid\n{diagram}\n```\n\nIn order of precedence:\n\n{rows}\n"
    )


def _effects(row: Interlock, plant: Plant) -> list[str]:
    effects = [row.response.name.lower().replace("_", " "), *(f"holds `{name}` at 0" for name in row.shuts)]
    if row.stops_heartbeat:
        effects.append("stops our heartbeat")
    if row.stops_pump or row.stops_all:
        effects.append(f"stops {'everything' if row.stops_all else 'the pump'} at once")
    gone = escaped(row.clear_text) or "gone"
    ends = f"{gone} for {row.hold_s:g} s" if row.hold_s else gone
    if row.response is Response.TRIP:
        ends += ", then restarts by itself" if row.name in plant.restart.causes else ", then a reset"
    frost = _FROST[row.frost] if row.response is Response.TRIP and plant.frost else ""
    return ["; ".join(effects), ends, f"`{row.covered_by}` acts" if row.covered_by else "acts", frost]


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
