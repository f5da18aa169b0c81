"""The names that a procedure may use beside signals, each worked out from the instruments that the plant has."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.names import collector_signal, collector_temp, feedback, focus_commands, sun_signal
from solarbop.config.plant import Plant
from solarbop.station.frame import SUPPLY_SETPOINT, Frame


class Derived(NamedTuple):
    value: Callable[[Frame], Any]
    signals: Sequence[str] = ()  # it needs each of these


def derived_of(plant: Plant, read: Callable[[str], float]) -> dict[str, Derived]:
    """`read` gives a trusted reading of the scan in hand."""
    described, sun, light = catalogue(plant), plant.sun(), sun_signal(plant)
    collectors = [signal for signal in described.signals.values() if signal.collector and signal.type == "float"]
    temps = [signal.name for signal in collectors]
    ends = [signal.name for signal in collectors if signal.collector == plant.field.collectors_per_loop]

    def highest(names: Sequence[str]) -> Derived:
        return Derived(lambda _: max(map(read, names)), names)

    def mean(names: Sequence[str], factor: float = 1) -> Derived:
        return Derived(lambda _: factor * sum(map(read, names)) / len(names), names)

    def of_field(names: Sequence[str]) -> Derived:
        return Derived(lambda _: sum(s * read(name) for s, name in zip(plant.loop_shares, names, strict=True)), names)

    def held(value: str) -> Derived:
        """The controller holds the mean of twins, from which either may be off by its class."""
        names = described.values[value].instruments
        return of_field(ends) if names[0] in ends else mean(names)

    def power(name: str, *meters: str) -> Derived:
        return Derived(lambda _: read(name), [meter for meter in meters if meter in described.absent])

    derived = {
        "mode": Derived(lambda frame: frame.mode),
        "started": Derived(lambda frame: frame.started),
        "link_up": Derived(lambda frame: frame.link_up),
        "tripped": Derived(lambda frame: bool(frame.latched)),
        "first_cause": Derived(lambda frame: frame.latched[0] if frame.latched else "none"),
        "interlocks": Derived(lambda frame: ", ".join(frame.active) or "none"),
        "bad_signals": Derived(lambda frame: ", ".join(frame.bad) or "none"),
        "setpoint_c": Derived(lambda frame: frame.setpoints["control.setpoint_c"]),
        "hottest_c": highest(temps),
        "hottest_outlet_c": highest(ends),
        "twins.outlet_c": held("outlet_c"),
        "collected_kw": power("collected_kw", "flow_m3h"),
        "delivered_kw": power("delivered_kw", "customer_flow_m3h", "return_temp_c"),
        "beam_wm2": Derived(lambda f: read(light) * (sun.beam_share(f.time_s) if plant.field.tracks else 1), [light]),
        "clear_sky_wm2": Derived(lambda frame: sun.clear_dni_wm2(frame.time_s) * sun.beam_share(frame.time_s)),
    }
    if plant.customer:
        derived["supply_setpoint_c"] = Derived(lambda frame: frame.setpoints["customer.supply_temp_c"])
        if plant.has_handshake:
            derived["supply_setpoint_c"] = mean([SUPPLY_SETPOINT])
        derived["twins.supply_c"] = held("supply_c")
    if commands := focus_commands(plant):
        positions = list(map(feedback, commands))
        derived |= {"focus_pct": of_field(positions), "most_focus_pct": highest(positions)}
        derived |= {"focus_command_pct": of_field(commands), "most_focus_command_pct": highest(commands)}
    if plant.field.commands_collectors:
        places = range(1, plant.field.steps + 1)
        loops = [mean([collector_signal(n + 1, at, "in_focus") for at in places], 100) for n in range(plant.loops)]
        statuses, shares = [name for loop in loops for name in loop.signals], plant.loop_shares
        derived |= dict(zip(map(feedback, commands), loops, strict=True))
        derived["most_focus_pct"] = Derived(lambda frame: max(loop.value(frame) for loop in loops), statuses)
        derived["focus_pct"] = Derived(
            lambda frame: sum(share * loop.value(frame) for share, loop in zip(shares, loops, strict=True)), statuses
        )
    if plant.pumps:
        derived["pump_ok"] = highest(["pump{number}_ok".format(**pump) for pump in plant.pumps])
    for number, own in enumerate(plant.subfield_loops, 1):
        derived[f"subfield{number}.outlet_c"] = mean(
            [collector_temp(n + 1, plant.field.collectors_per_loop) for n in own]
        )
    return derived
