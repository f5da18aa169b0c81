"""Lays out the process diagram: the hot line runs along the top, and the cold line back along the bottom."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from config.plant import Plant
from interfaces.signals import collector_temp, feedback, focus_command

WIDTH = 1060
HOT_Y = 76
FIELD_X, FIELD_WIDTH = 14, 426
STORAGE_X, BYPASS_X, EXCHANGER_X = 510, 730, 880
ROOMY_LOOPS = 5  # up to this many loops have room for a reading on each collector
ROOMY_COLLECTORS = 6
COMPACT_PITCH = 28


class Pipe(NamedTuple):
    branch: str  # whose flow it carries: see diagram.js
    points: str


class Symbol(NamedTuple):
    kind: str
    x: float
    y: float
    signal: str = ""  # fills the symbol while true
    turn: int = 0


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    signal: str = ""


class Label(NamedTuple):
    text: str
    x: float
    y: float
    anchor: str = "middle"


class Readout(NamedTuple):
    signal: str
    x: float
    y: float
    anchor: str = "middle"
    style: str = ""  # key, small, or bare for small and without the unit
    output: str = ""  # marked while this is in manual


@dataclass
class Diagram:
    cold_y: int
    width: int = WIDTH
    pipes: list[Pipe] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    readouts: list[Readout] = field(default_factory=list)

    @property
    def height(self) -> int:
        return self.cold_y + 112

    def pipe(self, branch: str, *points: tuple[float, float]) -> None:
        self.pipes.append(Pipe(branch, " ".join(f"{x:g},{y:g}" for x, y in points)))

    def read(
        self, label: str, signal: str, x: float, y: float, anchor: str = "middle", style: str = "", output: str = ""
    ) -> None:
        self.labels.append(Label(label, x, y, anchor))
        self.readouts.append(Readout(signal, x, y + (24 if style == "key" else 21), anchor, style, output))

    def valve(self, label: str, output: str, at: tuple[int, int], turn: int, text: tuple[int, int, str]) -> None:
        self.symbols.append(Symbol("valve", *at, turn=turn))
        self.read(label, feedback(output), *text, output=output)


def lay_out(plant: Plant) -> Diagram:
    columns = min(3, math.ceil(plant.loops / 10))
    rows = math.ceil(plant.loops / columns)
    diagram = Diagram(cold_y=HOT_Y + max(300, rows * COMPACT_PITCH + 44))
    _field(diagram, plant, columns, rows)
    _pump(diagram, plant)
    _exchanger(diagram, plant)
    if plant.storage:
        _storage(diagram)
    return diagram


def _field(d: Diagram, plant: Plant, columns: int, rows: int) -> None:
    width = FIELD_WIDTH // columns
    pitch = (d.cold_y - HOT_Y - 44) // rows
    roomy = plant.loops <= ROOMY_LOOPS and plant.field.collectors_per_loop <= ROOMY_COLLECTORS
    for column in range(columns):
        left, right = FIELD_X + column * width, FIELD_X + (column + 1) * width - 8
        loops = range(column * rows + 1, min(plant.loops, (column + 1) * rows) + 1)
        ys = [HOT_Y + (34 if roomy else 22) + pitch * row + pitch // 2 for row in range(len(loops))]
        d.pipe("field", (STORAGE_X, d.cold_y), (left, d.cold_y), (left, ys[0]))
        d.pipe("field", (right, ys[-1]), (right, HOT_Y), (STORAGE_X, HOT_Y))
        for loop, y in zip(loops, ys, strict=True):
            d.pipe("field", (left, y), (right, y))
            (_roomy_loop if roomy else _compact_loop)(d, plant, loop, left, right, y)
    if not roomy:
        d.labels.append(Label("Loop, outlet in °C, focus in %", FIELD_X, HOT_Y - 8, "start"))
    d.symbols += [Symbol("arrow", 472, HOT_Y), Symbol("arrow", 456, d.cold_y, turn=180)]
    d.read("DNI", "dni_wm2", FIELD_X, 20, "start")
    d.read("Air", "ambient_temp_c", 140, 20, "start")
    d.read("Wind", "wind_speed_ms", 245, 20, "start")
    d.read("Field outlet", "field_outlet_temp_c", 440, 33, style="key")
    below = d.cold_y + 32
    d.read("Field inlet", "field_inlet_temp_c", FIELD_X, below, "start")
    d.read("Field flow", "flow_m3h", 130, below, "start")
    d.read("Collected", "collected_kw", 255, below, "start")
    d.read("Collectors", "tracking", FIELD_X, below + 46, "start", output="tracking")
    d.read("Field drop", "field_drop_bar", 130, below + 46, "start")
    d.read("Filter drop", "filter_drop_bar", 255, below + 46, "start")


def _roomy_loop(d: Diagram, plant: Plant, loop: int, left: int, right: int, y: int) -> None:
    count = plant.field.collectors_per_loop
    width = (right - left - 20) // count
    focus = focus_command(loop)
    d.labels += [Label(f"Loop {loop}", left + 14, y - 20, "start"), Label("Focus", right - 122, y - 20, "end")]
    d.readouts.append(Readout(feedback(focus), right - 114, y - 20, "start", "small", focus))
    for index in range(count):
        x = left + 14 + index * width
        signal = collector_temp(loop, index + 1)
        d.boxes.append(Box(x, y - 13, width - 8, 26, feedback(focus)))
        d.readouts.append(Readout(signal, x + width / 2 - 4, y + 5, style="small" if count <= 4 else "bare"))


def _compact_loop(d: Diagram, plant: Plant, loop: int, left: int, right: int, y: int) -> None:
    focus = focus_command(loop)
    outlet = collector_temp(loop, plant.field.collectors_per_loop)
    inner = right - left - 10
    d.boxes.append(Box(left + 5, y - 11, inner, 22, feedback(focus)))
    d.labels.append(Label(str(loop), left + 8, y + 5, "start"))
    d.readouts.append(Readout(outlet, left + 0.6 * inner, y + 5, "end", "bare"))
    d.readouts.append(Readout(feedback(focus), right - 10, y + 5, "end", "bare", focus))


def _pump(d: Diagram, plant: Plant) -> None:
    y = d.cold_y
    d.pipe("pump", (BYPASS_X, y), (STORAGE_X, y))
    d.pipe("pump", (STORAGE_X, HOT_Y), (BYPASS_X, HOT_Y))
    d.pipe("still", (706, y), (706, y + 30))
    d.symbols += [Symbol("pump", 630, y, "pump_running"), Symbol("tank", 706, y + 60), Symbol("arrow", 610, HOT_Y)]
    d.read("Hot line", "hot_line_temp_c", 590, 36)
    d.read("Pump", "pump_running", 620, y + 38, output="pump_run")
    d.readouts.append(Readout("pump_speed_pct", 620, y + 80, output="pump_speed_pct"))
    d.readouts.append(Readout("pump_pressure_bar", 620, y + 100, style="small"))
    d.read("Expansion tank", "tank_level_pct", 736, y + 42, "start")
    d.readouts.append(Readout("suction_pressure_bar", 736, y + 84, "start", "small"))
    d.read("Nitrogen", "nitrogen_pressure_bar", WIDTH - 8, y + 32, "end")
    d.read("Valve air", "air_pressure_bar", WIDTH - 8, y + 78, "end")
    if plant.has_heater:
        d.symbols.append(Symbol("heater", 570, y, "heater_on"))
        d.read("Heater", "heater_on", 570, y - 42, output="heater_on")


def _exchanger(d: Diagram, plant: Plant) -> None:
    x, middle = EXCHANGER_X, (HOT_Y + d.cold_y) // 2
    d.pipe("exchanger", (BYPASS_X, HOT_Y), (x, HOT_Y), (x, d.cold_y), (BYPASS_X, d.cold_y))
    d.pipe("bypass", (BYPASS_X, HOT_Y), (BYPASS_X, HOT_Y + 60))
    d.pipe("past" if plant.storage else "bypass", (BYPASS_X, HOT_Y + 60), (BYPASS_X, d.cold_y))
    d.pipe("customer", (WIDTH - 8, middle + 36), (x, middle + 36))
    d.pipe("customer", (x, middle - 36), (WIDTH - 8, middle - 36))
    d.symbols += [
        Symbol("exchanger", x, middle),
        Symbol("arrow", WIDTH - 12, middle - 36),
        Symbol("arrow", x + 56, middle + 36, turn=180),
        Symbol("arrow", x, HOT_Y + 50, turn=90),
        Symbol("arrow", BYPASS_X, d.cold_y - 40, turn=90),
    ]
    d.valve("Exchanger valve", "exchanger_valve_pct", (BYPASS_X, HOT_Y), 0, (BYPASS_X, 36, "middle"))
    d.labels += [Label("Exchanger", x - 32, middle + 5, "end"), Label("Bypass", BYPASS_X + 12, d.cold_y - 36, "start")]
    d.read("Customer supply", "supply_temp_c", 980, middle - 76, style="key")
    d.read("Delivered", "delivered_kw", 980, middle - 6)
    d.read("Customer return", "return_temp_c", 980, middle + 62)
    d.readouts.append(Readout("customer_flow_m3h", 980, middle + 104, style="small"))


def _storage(d: Diagram) -> None:
    x, top, branch = STORAGE_X, HOT_Y + 60, d.cold_y - 72
    d.pipe("discharge", (x, d.cold_y), (x, branch))
    d.pipe("discharge", (x, top), (x, HOT_Y))
    d.pipe("storage", (x, top), (x, branch))
    d.pipe("charge", (BYPASS_X, top), (x, top))
    d.pipe("charge", (x, branch), (676, branch), (676, d.cold_y))
    d.boxes.append(Box(x - 52, top + 22, 190, branch - top - 44))
    d.symbols += [
        Symbol("arrow", 620, top, turn=180),
        Symbol("arrow", 630, branch),
        Symbol("arrow", x, HOT_Y + 30, turn=270),
        Symbol("arrow", x, d.cold_y - 44, turn=270),
    ]
    d.read("Storage, hot end", "storage_hot_temp_c", x + 43, top + 46)
    d.read("Cold end", "storage_cold_temp_c", x + 43, branch - 58)
    d.valve("Charge valve", "charge_valve_pct", (BYPASS_X, top), 90, (BYPASS_X + 18, top - 6, "start"))
    d.valve("Discharge valve", "discharge_valve_pct", (x, d.cold_y), 180, (x - 20, d.cold_y + 38, "middle"))
    d.readouts.append(Readout("discharge_flow_m3h", x - 20, d.cold_y + 80, style="small"))
