"""The pump against the circuit's resistance. The controller has another, simpler law for that."""

import math

from solarbop.config.plant import Plant
from solarbop.physics.fluid import Fluid
from solarbop.plant_sim.deviations import Deviations

# All assumed.
SHUT_OFF_HEAD = 1.25  # times the head at full speed and flow
CLEAN_FILTER = 0.05  # of the design head
FITTINGS = 0.3  # of a design pressure drop: bends and valves, which do not feel the viscosity
RANGEABILITY = 45  # of an equal-percentage throttle valve: its widest opening over its narrowest
ROUGHNESS_M = 4.5e-5
PLATE_BORE_M, PLATE_REYNOLDS = 0.02, 10_000  # stand in for the risers and headers of a fixed field


class Resistance:
    """Darcy-Weisbach, with the laminar friction factor 64/Re added to Altshul's, 0.11 (k/D + 68/Re)^0.25.

    Flows are shares of the design flow.
    """

    def __init__(self, design_bar: float, fluid: Fluid, design_c: float, reynolds: float, bore_m: float) -> None:
        self._fluid, self._roughness = fluid, ROUGHNESS_M / bore_m
        self._reynolds_pas = reynolds * fluid.viscosity_pas(design_c)
        self._fittings = FITTINGS * design_bar * fluid.density_kgm3(design_c)
        friction = 64 / reynolds + 0.11 * (self._roughness + 68 / reynolds) ** 0.25
        self._pipe = self._fittings * (1 / FITTINGS - 1) / friction
        self._temp_c = self._density = self._reynolds = math.nan

    def terms_bar(self, flow: float, temp_c: float) -> tuple[float, float]:
        """Near this flow, the drop is the first term times the flow, plus the second times its square."""
        if not abs(temp_c - self._temp_c) < 0.05:
            self._temp_c, self._density = temp_c, self._fluid.density_kgm3(temp_c)
            self._reynolds = self._reynolds_pas / self._fluid.viscosity_pas(temp_c)
        turbulent = 0.11 * math.pow(self._roughness + 68 / (self._reynolds * flow), 0.25)
        return self._pipe * 64 / (self._reynolds * self._density), (
            self._pipe * turbulent + self._fittings
        ) / self._density

    def drop_bar(self, flow: float, temp_c: float) -> float:
        linear_bar, square_bar = self.terms_bar(flow, temp_c)
        return flow * (linear_bar + flow * square_bar)


class Pump:
    def __init__(self, plant: Plant, fluid: Fluid, deviations: Deviations) -> None:
        pump, habits, inlet_c = plant.pump, deviations.habits, plant.design_inlet_c
        mean_c = inlet_c if plant.drum else (inlet_c + plant.control.setpoint_c) / 2
        self._fluid, self._lag_s, self._design_kgs = fluid, pump.lag_s, pump.design_flow_kgs
        self._design_density = fluid.density_kgm3(inlet_c)
        self._filter_bar = CLEAN_FILTER * pump.design_head_bar

        def tubes(design_bar: float, temp_c: float, bore_mm: float, count: int) -> Resistance:
            if math.isnan(bore_mm):
                return Resistance(design_bar, fluid, temp_c, PLATE_REYNOLDS, PLATE_BORE_M)
            reynolds = 4e3 * pump.design_flow_kgs / count / (math.pi * bore_mm * fluid.viscosity_pas(temp_c))
            return Resistance(design_bar, fluid, temp_c, reynolds, bore_mm / 1e3)

        field_bar = plant.field.pressure_drop_bar
        pipes_bar = max(pump.design_head_bar - field_bar - self._filter_bar, 0.0)
        self._field = tubes(field_bar, mean_c, plant.collector.receiver_inner_mm, plant.loops)
        self._pipes = tubes(pipes_bar, inlet_c, plant.pipeline.inner_diameter_mm, 1)
        self._field_factor = habits.of("pressure_drop_factor", "field", deviations.field_drop)
        self._pipes_factor = habits.of("pressure_drop_factor", "pipes", 1.0)
        self._valve_bar = pump.valve_drop_bar if pump.is_throttled else 0.0
        self._storage_bar = field_bar * self._field_factor

        full = pump.full_speed_flow_m3h / 3600 * self._design_density / pump.design_flow_kgs
        head_bar = self._field.drop_bar(full, mean_c) + self._pipes.drop_bar(full, inlet_c) + self._filter_bar * full**2
        head_bar += self._valve_bar * full**2
        head_bar *= habits.of("pump_head_factor")
        self._shut_off_bar, self._droop_bar = SHUT_OFF_HEAD * head_bar, (SHUT_OFF_HEAD - 1) * head_bar / full**2
        self._clogging = 1.0
        self.throttle = 0.0  # how far the valve behind a pump of fixed speed is shut
        self.speed = self.flow_kgs = self.head_bar = self.field_drop_bar = self.filter_drop_bar = 0.0

    def advance(
        self,
        dt_s: float,
        speed: float,
        temps_c: tuple[float, float],
        discharge: float,
        open_loops: float,
        clogging: float,
    ) -> None:
        """`temps_c` are the pump's and the field's. `open_loops` is the share of the field that is not blocked."""
        self.speed = speed + (self.speed - speed) * math.exp(-dt_s / self._lag_s)
        if self._clogging != clogging:
            self._clogging = min(clogging, self._clogging * clogging ** (dt_s / 60))
        if speed == 0 and self.speed < 0.002:
            self.speed = self.flow_kgs = self.head_bar = self.field_drop_bar = self.filter_drop_bar = 0.0
            return
        pump_c, field_c = temps_c
        density = self._fluid.density_kgm3(pump_c) / self._design_density
        filter_bar, droop_bar = self._filter_bar * self._clogging / density, self._droop_bar / density
        # It sits between the pump and the gauge behind it, so it adds to the pump's own droop.
        droop_bar += self._valve_bar * RANGEABILITY ** (2 * self.throttle) / density
        given_bar = self._shut_off_bar * density * self.speed**2
        flow, in_loops = max(self.flow_kgs / self._design_kgs, 0.01), max(1 - discharge, 1e-3) / open_loops
        for _ in range(2 if dt_s > 2 or flow < 0.05 else 1):  # the friction factor is that of the last flow
            field_linear, field_square = self._field.terms_bar(flow * in_loops, field_c)
            pipes_linear, pipes_square = self._pipes.terms_bar(flow, pump_c)
            # The three-way valve throttles so that the pump feels a blend of its two ways.
            field = (1 - discharge) * self._field_factor / open_loops
            linear = field * field_linear + self._pipes_factor * pipes_linear
            square = field * field_square / open_loops + discharge * self._storage_bar
            square += self._pipes_factor * pipes_square + filter_bar + droop_bar
            flow = max(2 * given_bar / (linear + math.sqrt(linear * linear + 4 * square * given_bar)), 1e-9)
        self.flow_kgs = flow * self._design_kgs
        self.head_bar, self.filter_drop_bar = given_bar - droop_bar * flow * flow, filter_bar * flow * flow
        self.field_drop_bar = self._field_factor * flow * in_loops * (field_linear + flow * in_loops * field_square)
