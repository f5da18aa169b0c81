"""Plants each defect in turnhout, and prints what the procedure that finds it says.

python -m benchmarks.defects
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import tomlkit

from solarbop.commissioning.commission import commission
from solarbop.commissioning.person import Person
from solarbop.commissioning.record import RECORD, Attempt, Record
from solarbop.commissioning.rehearsal import rehearsal


class Defect(NamedTuple):
    text: str
    event: dict[str, str | float]  # of a scenario
    procedure: str
    says: str
    fluid_c: float = 280.0


def _event(fault: str, signal: str = "", **more: str | float) -> dict[str, str | float]:
    return {"fault": fault, **({"signal": signal} if signal else {}), **more}


DEFECTS = [
    Defect(
        "Two thermometers swapped", _event("swapped", "field_inlet_temp_c", other="field_outlet_temp_c"),
        "io-inputs", "field_outlet_temp_c answered in the place of field_inlet_temp_c: their wires are swapped",
    ),
    Defect("Flow scaled by 1.25", _event("scaled", "flow_m3h"), "io-inputs", "flow_m3h shows 1.25 times"),
    Defect("Level inverted", _event("inverted", "tank_level_pct"), "io-inputs", "tank_level_pct is inverted"),
    Defect(
        "A wire cut", _event("open_circuit", "hot_line_temp_c"),
        "io-inputs", "hot_line_temp_c is below its range: its circuit is open",
    ),
    Defect(
        "Fire contact bridged", _event("forced", "fire_ok", value=1),
        "io-contacts", "fire_ok did not move. Look for a bridge",
    ),
    Defect("A contact inverted", _event("inverted", "pump_ok"), "io-contacts", "pump_ok is inverted"),
    Defect(
        "Two valves swapped", _event("swapped", "charge_valve_pct", other="discharge_valve_pct"),
        "io-outputs", "their commands are swapped",
    ),
    Defect(
        "A thermometer 4 K off, on a cold plant", _event("offset", "field_outlet_twin_temp_c", value=4),
        "data-link", "Calibrate field_outlet_temp_c and field_outlet_twin_temp_c",
        fluid_c=30.0,  # hot, two healthy thermometers may differ by as much
    ),
    Defect("Emergency stop bridged", _event("emergency_stop_bridged"), "emergency-stop", "not in cabinet 1's chain"),
    Defect("Pump turns backwards", _event("pump_backwards"), "pump", "The pump turns backwards"),
    Defect("A loop's hand valve shut", _event("loop_blocked", value=2), "pump", "a shut loop"),
    Defect(
        "A valve reversed", _event("valve_reversed", "exchanger_valve_pct"),
        "valves", "The exchanger valve is reversed",
    ),
    Defect(
        "A slow valve", _event("slow_actuator", "charge_valve_pct", value=1.6), "valves", "The charge valve is slow",
    ),
    Defect("Ventilation dead", _event("ventilation_dead"), "ventilation", "does not follow its thermostat"),
    Defect("Extinguisher dead", _event("extinguisher_dead"), "fire", "does not release"),
    Defect(
        "Slow defocus", _event("slow_actuator", "loop2_focus_pct", value=1.6),
        "trackers", "The defocus of loop 2 is slow",
    ),
    Defect(
        "Very slow defocus", _event("slow_actuator", "loop2_focus_pct"), "minimum-flow", "The defocus is slow",
    ),
    Defect(
        "Temperature switch bridged", _event("temperature_switch_bridged"),
        "cabinet-overtemperature", "The temperature switch of cabinet 1 did not act",
    ),
    Defect(
        "Flow switch bridged", _event("flow_switch_bridged"),
        "cabinet-minimum-flow", "The flow switch of cabinet 1 did not act",
    ),
    Defect(
        "Pressure switch bridged", _event("pressure_switch_bridged"),
        "pressure-switch", "The pressure switch of cabinet 1 did not act",
    ),
    Defect(
        "Watchdog bridged", _event("watchdog_bridged"), "cabinet-watchdog", "The watchdog of cabinet 1 does not act",
    ),
    Defect("Mirrors 20 % dirty", _event("soiling", value=0.2), "steady", "Check mirrors and tracking"),
]  # fmt: skip


def keys_of(defect: Defect) -> list[str]:
    return tomlkit.dumps(defect.event).splitlines()


def attempt_with(defect: Defect, out: Path) -> Attempt:
    """Its procedure alone, in the sun, on equipment with its habits."""
    scenario = out / "defect.toml"
    scenario.write_text(tomlkit.dumps({"event": [{"at": "0s"} | defect.event]}), encoding="utf-8")
    plant, rig = rehearsal("turnhout", overrides={"simulation.start_fluid_temp_c": defect.fluid_c}, scenario=scenario)
    commission(plant, rig, Person(), out, [defect.procedure], wait_s=7200)
    return Record.model_validate_json((out / RECORD).read_bytes()).attempts[-1]


def failures(attempt: Attempt) -> str:
    return " ".join(step.message for step in attempt.steps if step.verdict == "fail")


def main() -> None:
    print("| Defect | In the scenario | Fails | The message says |\n| --- | --- | --- | --- |")
    for defect in DEFECTS:
        with tempfile.TemporaryDirectory() as out:
            attempt = attempt_with(defect, Path(out))
        said = defect.says if defect.says in failures(attempt) else f"**MISSED** {attempt.message}"
        keys = ", ".join(f"`{key}`" for key in keys_of(defect))
        print(f"| {defect.text} | {keys} | `{defect.procedure}` | {said} |", flush=True)


if __name__ == "__main__":
    main()
