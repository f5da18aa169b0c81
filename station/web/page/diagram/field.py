"""The field and the weather, on the left."""

import math

from solarbop.config.catalogue.names import collector_temp, feedback, focus_command, sun_signal
from solarbop.config.plant import Plant
from solarbop.station.web.page.diagram.sheet import HOT_Y, PUMP, STORAGE_X, Box, Diagram, Label, Readout

FIELD_X, FIELD_WIDTH = 14, 426
ROOMY_LOOPS = 5  # up to this many loops have room for a reading on each collector
ROOMY_COLLECTORS = 9
COMPACT_PITCH = 28


def with_field(plant: Plant) -> Diagram:
    """A new diagram, as tall as the field needs."""
    columns = min(3, math.ceil(plant.loops / 10))
    rows = math.ceil(plant.loops / columns)
    d = Diagram(cold_y=HOT_Y + max(300, rows * COMPACT_PITCH + 44))
    _loops(d, plant, columns, rows)
    d.arrow(472, HOT_Y)
    d.arrow(400, d.cold_y, 180)
    d.read("DNI" if plant.trackers else "Sun, in plane", sun_signal(plant), FIELD_X, 20, "start")
    d.read("Air", "ambient_temp_c", 140, 20, "start")
    d.read("Wind", "wind_speed_ms", 245, 20, "start")
    d.read("Field outlet", "field_outlet_temp_c", 440, 33, style="key")
    below = d.cold_y + 32
    d.read("Field inlet", "field_inlet_temp_c", FIELD_X, below, "start")
    d.read("Field flow", "flow_m3h", 130, below, "start")
    d.read("Collected", "collected_kw", 255, below, "start")
    if plant.trackers:
        d.read("Collectors", "tracking", FIELD_X, below + 50, "start", output="tracking")
    d.read("Field drop", "field_drop_bar", 130, below + 50, "start")
    d.read("Filter drop", "filter_drop_bar", 255, below + 50, "start")
    return d


def _loops(d: Diagram, plant: Plant, columns: int, rows: int) -> None:
    width = FIELD_WIDTH // columns
    pitch = (d.cold_y - HOT_Y - 44) // rows
    roomy = plant.loops <= ROOMY_LOOPS and plant.field.collectors_per_loop <= ROOMY_COLLECTORS
    flow = f"{PUMP} !discharge_valve_feedback_pct" if plant.storage else PUMP
    for column in range(columns):
        left, right = FIELD_X + column * width, FIELD_X + (column + 1) * width - 8
        loops = range(column * rows + 1, min(plant.loops, (column + 1) * rows) + 1)
        ys = [HOT_Y + (34 if roomy else 22) + pitch * row + pitch // 2 for row in range(len(loops))]
        d.pipe(flow, (STORAGE_X, d.cold_y), (left, d.cold_y), (left, ys[0]))
        d.pipe(flow, (right, ys[-1]), (right, HOT_Y), (STORAGE_X, HOT_Y))
        for loop, y in zip(loops, ys, strict=True):
            d.pipe(flow, (left, y), (right, y))
            (_roomy_loop if roomy else _compact_loop)(d, plant, loop, left, right, y)
    if not roomy:
        legend = "Loop, outlet in °C" + (", focus in %" if plant.trackers else "")
        d.labels.append(Label(legend, FIELD_X, HOT_Y - 8, "start"))


def _roomy_loop(d: Diagram, plant: Plant, loop: int, left: int, right: int, y: int) -> None:
    count = plant.field.collectors_per_loop
    width = (right - left - 20) // count
    focus, lit = focus_command(loop), _in_focus(plant, loop)
    d.labels.append(Label(f"Loop {loop}", left + 14, y - 20, "start"))
    if lit:
        d.labels.append(Label("Focus", right - 122, y - 20, "end"))
        d.readouts.append(Readout(lit, right - 114, y - 20, "start", "small", focus))
    for index in range(count):
        x = left + 14 + index * width
        d.before_last_collector = (x - 4, y)
        signal = collector_temp(loop, index + 1)
        d.boxes.append(Box(x, y - 13, width - 8, 26, lit))
        d.readouts.append(Readout(signal, x + width / 2 - 4, y + 5, style="small" if count <= 4 else "bare"))


def _compact_loop(d: Diagram, plant: Plant, loop: int, left: int, right: int, y: int) -> None:
    outlet, lit = collector_temp(loop, plant.field.collectors_per_loop), _in_focus(plant, loop)
    inner = right - left - 10
    d.before_last_collector = (left + 0.8 * inner, y)
    d.boxes.append(Box(left + 5, y - 11, inner, 22, lit))
    d.labels.append(Label(str(loop), left + 8, y + 5, "start"))
    d.readouts.append(Readout(outlet, left + 0.6 * inner, y + 5, "end", "bare"))
    if lit:
        d.readouts.append(Readout(lit, right - 10, y + 5, "end", "bare", focus_command(loop)))


def _in_focus(plant: Plant, loop: int) -> str:
    return feedback(focus_command(loop)) if plant.trackers else ""
