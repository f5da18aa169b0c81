"""Tries settings on a model of the plant, which is made from the plant file and what was identified."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solarbop.commissioning.identify.model import Factors
from solarbop.commissioning.identify.pump import PumpResponse
from solarbop.config.habits import HabitSettings
from solarbop.config.plant import Plant
from solarbop.config.settings import Simulation
from solarbop.controller.controller import Controller
from solarbop.controller.design import Design
from solarbop.controller.modes import COUPLED
from solarbop.controller.regulation.regulator import SETPOINT_RAMP_KS
from solarbop.controller.setpoints import OUTLET, ranges
from solarbop.controller.view import View
from solarbop.interfaces.direct import DirectLink
from solarbop.interfaces.link import Now
from solarbop.performance.control_quality import OVERSHOOT_BAND_K, ControlQuality
from solarbop.physics.fluid import Array
from solarbop.plant_sim.simulator import Simulator
from solarbop.plant_sim.synthetic import synthetic_day
from solarbop.readers.weather import Weather

SEED = 1
MOST_SCANS = 7000  # a slow field is tried at a longer scan, of at most LONGEST_SCAN_S
LONGEST_SCAN_S = 4
SETPOINT_STEP = 0.1  # of the design rise
EDGE_S = 30  # of a cloud
# In transits of the field from the start. The first are a lead-in, of which only overshoot and trips count.
LEAD_IN, STEP_DOWN, STEP_UP, END = 4, 6, 9, 24
CLOUDS = ((12, 16, 0.55), (18, 18.6, 0.15), (20.5, 20.8, 0.3))  # from, to, and the share of the sun that is left
SHORTEST_TRANSIT_S = 150  # for that timetable: valves and the exchanger take their time in any plant
DELIVERING = frozenset(mode.shown for mode in COUPLED)


@dataclass(frozen=True)
class Trial:
    quality: ControlQuality
    defocused_pct: float  # of the sunlight
    trips: int
    minutes: Array
    setpoint_c: Array
    outlet_c: Array
    speed_pct: Array
    dni_wm2: Array

    @property
    def delivered(self) -> bool:
        return self.quality.weight_kj > 0

    @property
    def cost(self) -> float:
        """In kelvin of RMS error. docs/commissioning/tuning.md gives the weights."""
        quality = self.quality
        if not self.delivered:
            return math.inf
        moved = quality.pump_travel / 5 + self.defocused_pct
        return quality.outlet_rms_k + max(quality.peak_overshoot_k - OVERSHOOT_BAND_K, 0) / 5 + moved + 100 * self.trips


class Twin:
    """The simulator, with nothing hidden in it: the plant file's own [simulation] section is not used."""

    def __init__(self, plant: Plant, found: Factors, pump: PumpResponse | None) -> None:
        control = plant.control.model_copy(update={"optics_factor": found.optics, "volume_factor": found.volume})
        design = Design(plant.model_copy(update={"control": control}))
        self._transit_s = max(design.transit_s, SHORTEST_TRANSIT_S)
        self.scan_s = max(control.scan_s, min(math.ceil(END * self._transit_s / MOST_SCANS), LONGEST_SCAN_S))
        self._plant = self._scanned(_as_found(plant, found, pump, self.scan_s))
        self._weather = _weather(plant, design, self._transit_s)
        self._stepped_c = max(control.setpoint_c - SETPOINT_STEP * design.rise_k, ranges(plant)[OUTLET].low_c)

    def trial(self, settings: Plant) -> Trial:
        weather, scan_s, usual_c = self._weather, self.scan_s, settings.control.setpoint_c
        simulator = Simulator(self._plant, weather, SEED)
        link, controller = DirectLink(simulator), Controller(self._scanned(settings))
        quality, rows = ControlQuality(), []
        trips, sun, lost, setpoint_c, target_c, speed_pct = 0, 0.0, 0.0, usual_c, usual_c, 0.0
        view = View(controller)
        for scan in range(int(END * self._transit_s / scan_s)):
            transits = scan * scan_s / self._transit_s
            if target_c != (wanted_c := self._stepped_c if STEP_DOWN <= transits < STEP_UP else usual_c):
                target_c = wanted_c
                controller.set_setpoint(OUTLET, target_c)
            setpoint_c += min(max(target_c - setpoint_c, -SETPOINT_RAMP_KS * scan_s), SETPOINT_RAMP_KS * scan_s)
            link.write(controller.step(link.read(), Now(scan * scan_s, weather.start_s + scan * scan_s)))
            outputs = view.commands
            trips += sum(event.kind == "trip" for event in controller.take_events())
            truth, counts = simulator.truth, transits >= LEAD_IN
            power_kw = truth.beam_wm2 if counts and controller.mode in DELIVERING else 0.0
            # While the setpoint falls, an outlet that has yet to follow is an error but no overshoot.
            error_k = truth.field_outlet_temp_c - setpoint_c
            peak_k = max(quality.peak_overshoot_k, truth.field_outlet_temp_c - usual_c)
            quality.add_outlet(error_k, power_kw, scan_s)
            quality.peak_overshoot_k = peak_k
            if counts:
                quality.pump_travel += abs(outputs["pump_speed_pct"] - speed_pct) / 100
                sun, lost = sun + truth.beam_wm2, lost + truth.beam_wm2 * (100 - truth.focus_pct)
            speed_pct = outputs["pump_speed_pct"]
            rows.append((scan * scan_s / 60, setpoint_c, truth.field_outlet_temp_c, speed_pct, truth.dni_wm2))
            simulator.advance(scan_s)
        return Trial(quality, lost / sun if sun else 0.0, trips + len(simulator.cabinet_trips), *np.array(rows).T)

    def _scanned(self, plant: Plant) -> Plant:
        return plant.model_copy(update={"control": plant.control.model_copy(update={"scan_s": self.scan_s})})


def _as_found(plant: Plant, found: Factors, pump: PumpResponse | None, scan_s: float) -> Plant:
    thermometer_s = min(max(plant.sensors.lag_s * found.sensor_lag, 0.1), 120)
    meter_s = min(max(plant.sensors.transmitter_lag_s * found.meter_lag, 0.1), 30)
    simulation = Simulation(
        start_fluid_temp_c=max(plant.control.couple_temp_c, plant.design_inlet_c),
        start_storage_temp_c=plant.storage.empty_temp_c if plant.storage else 0,
        deviations=False,
        optics_factor=found.optics,
        volume_factor=found.volume,
        habits=HabitSettings(thermometer_lag_s=thermometer_s, flow_damping_s=meter_s),
        step_s=max(scan_s, 1),
        cells_per_collector=max(math.ceil(24 / plant.field.collectors_per_loop), 2),
    )
    losses = {name: getattr(plant.collector, name) * found.heat_loss for name in ("a1_wm2k", "a2_wm2k2", "a8_wm2k4")}
    lag_s = plant.pump.lag_s
    if pump:  # what was measured includes the meter's lag, which the simulator adds again
        lag_s = max(pump.lag_s.value + pump.dead_time_s.value - meter_s, 0.1)
    return plant.model_copy(
        update={
            "simulation": simulation,
            "collector": plant.collector.model_copy(update=losses),
            "pump": plant.pump.model_copy(update={"lag_s": lag_s}),
        }
    )


def _weather(plant: Plant, design: Design, transit_s: float) -> Weather:
    """Around a midsummer's noon, with no more sun than the pump can carry away: so the flow is what is tried."""
    day = synthetic_day(plant.site.latitude_deg, plant.site.longitude_deg, SEED, "clear")
    start_s = day.start_s + 12 * 3600 - END * transit_s / 2
    time_s = start_s + np.arange(0, END * transit_s + 10, 5)
    clear_wm2, sun = np.interp(time_s, day.time_s, day.dni_wm2), plant.sun()
    noon_s = day.start_s + 12 * 3600
    most_w = 0.8 * design.power_w * plant.pump.max_flow_kgs / plant.pump.design_flow_kgs
    if not plant.storage:
        most_w = min(most_w, 0.95e3 * plant.sink.peak_kw)
    light = np.full_like(time_s, min(most_w / (design.gain_m2 * sun.beam_share(noon_s) * sun.clear_dni_wm2(noon_s)), 1))
    for begins, ends, left in CLOUDS:
        begins_s, ends_s = start_s + begins * transit_s, start_s + ends * transit_s
        light *= np.interp(time_s, [begins_s, begins_s + EDGE_S, ends_s, ends_s + EDGE_S], [1, left, left, 1])
    return replace(
        day,
        time_s=time_s,
        dni_wm2=clear_wm2 * light,
        temp_air_c=np.full_like(time_s, 20),
        wind_speed_ms=np.interp(time_s, day.time_s, day.wind_speed_ms),
        start_s=start_s,
        end_s=float(time_s[-1]),
    )
