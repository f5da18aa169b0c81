"""What the optional equipment needs of the rest of the plant."""

from collections.abc import Iterator

from solarbop.config.keys import Keys, Problem

_OF_TRACKERS = (
    "field.reports_faults", "field.wash_position", "field.backup_defocus", "field.loop_flow_switches",
    "sensors.second_anemometer",
)  # fmt: skip
_REMOTE = ("customer.remote_min_temp_c", "customer.remote_max_temp_c")
REMOTE_MARGIN_K = 2


def subfield_problems(keys: Keys) -> Iterator[Problem]:
    subfields, lengths_m = keys.value("field.subfield"), keys.value("field.loop_lengths_m")
    if not (isinstance(subfields, list) and subfields and isinstance(lengths_m, list)):
        return
    counts = [
        dict(subfield).get("loops") for subfield in subfields if not isinstance(subfield, str | int | float | list)
    ]
    if len(subfields) == 1:
        yield _problem("field.subfield", "has one entry, which leaves nothing to balance. Add another, or remove it")
    elif (total := sum(count for count in counts if isinstance(count, int))) != len(lengths_m):
        cause = f"has {total} loops in all, and field.loop_lengths_m has {len(lengths_m)}"
        yield _problem("field.subfield", f"{cause}. Put each loop into one subfield")


def problems(keys: Keys) -> Iterator[Problem]:
    yield from _trackers(keys)
    yield from _pump(keys)
    if keys.value("customer.handshake") is False:
        yield from keys.unused("a customer without a handshake", *_REMOTE)
    yield from keys.ordered([
        (*_REMOTE, "no remote setpoint would count"),
        ("customer.return_temp_c", _REMOTE[0], "the customer could ask for no heat at all"),
    ])  # fmt: skip
    most_c = keys.number("limits.supply_bypass_temp_c") - REMOTE_MARGIN_K
    if keys.number(_REMOTE[1]) > most_c:
        yield _problem(
            _REMOTE[1], f"would let the customer set off limits.supply_bypass_temp_c. Use {most_c:g} or less"
        )


def _trackers(keys: Keys) -> Iterator[Problem]:
    defocus = keys.value("field.defocus")
    of_liquids = ["field.defocus"] * (defocus in ("by_collector", "by_loop"))
    of_liquids += ["field.subfield"] * bool(keys.value("field.subfield"))
    if keys.value("field.kind") == "fixed":
        for key in (*of_liquids, *(key for key in _OF_TRACKERS if keys.value(key) is True)):
            yield _problem(key, "is for a field that tracks, and this one is fixed. Remove it")
    elif keys.has("drum"):
        for key in (*of_liquids, *["field.reports_faults"] * (keys.value("field.reports_faults") is True)):
            yield _problem(key, "does not go with a field that boils, whose loops must all get the same sun. Remove it")
    if keys.value("field.commands") == "collector" and defocus in ("gradual", "by_loop"):
        yield _problem(
            "field.commands", 'is "collector", which needs field.defocus = "by_collector". Change one of them'
        )


def _pump(keys: Keys) -> Iterator[Problem]:
    if keys.value("pump.flow_control") == "speed":
        yield from keys.unused("a pump whose speed sets its flow", "pump.valve_drop_bar")
    elif keys.value("pump.flow_control") == "valve":
        yield from keys.needed("a pump of fixed speed", "pump.valve_drop_bar")
        yield from keys.unused("a pump of fixed speed", "drum", "drain_tank")


def _problem(key: str, cause: str) -> Problem:
    return Problem((key,), f"{key} {cause}.")
