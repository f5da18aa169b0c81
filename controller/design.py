"""What follows from the plant file alone: the field's energy balance, and its design point."""

from solarbop.config.catalogue import catalogue
from solarbop.config.fluids import empty_collector_jm2k, fluid_of
from solarbop.config.plant import Plant
from solarbop.controller.setpoints import Setpoints
from solarbop.physics import pipes
from solarbop.physics.collector import Rise, balance_flow_kgs, heat_loss_wm2

MIN_RISE_K = 3  # keeps the balance finite when the inlet is as hot as the setpoint


class Design:
    def __init__(self, plant: Plant, setpoints: Setpoints | None = None) -> None:
        self.plant, self.catalogue, self.sink = plant, catalogue(plant), plant.sink
        self.setpoints = setpoints or Setpoints(plant)  # the design point stays the plant file's
        self.fluid = fluid = fluid_of(plant.fluid)
        collector, pump = plant.collector, plant.pump
        inlet_c, outlet_c = plant.design_inlet_c, plant.control.setpoint_c
        self.mean_c = mean_c = (inlet_c + outlet_c) / 2
        length_m = sum(plant.field.loop_lengths_m) * plant.control.volume_factor
        self.bore_m = collector.receiver_inner_mm / 1e3
        self.field_m3 = length_m * pipes.bore_m2(self.bore_m)
        self.field_steel_jk = length_m * (
            pipes.steel_jmk(collector.receiver_outer_mm / 1e3, self.bore_m) + collector.fittings_kjmk * 1e3
        )
        if not plant.field.tracks:
            area_m2 = plant.field.aperture_m2 * plant.control.volume_factor
            self.field_m3 = area_m2 * collector.fluid_lm2 / 1e3
            self.field_steel_jk = area_m2 * empty_collector_jm2k(collector, fluid)
        self.field_jk = self.field_steel_jk + self.field_m3 * (
            fluid.density_kgm3(mean_c) * fluid.heat_capacity_jkgk(mean_c)
        )
        if plant.drum:  # a field that boils may take its water in as hot as it gives it back
            outlet_c = max(outlet_c, inlet_c + MIN_RISE_K)
        self.rise_k = outlet_c - inlet_c
        self.power_w = pump.design_flow_kgs * (fluid.enthalpy_jkg(outlet_c) - fluid.enthalpy_jkg(inlet_c))
        # A change of temperature travels slower than the oil, because it has to take the steel along.
        self.transit_s = self.field_jk * self.rise_k / self.power_w
        self.friction_factor = fluid.friction_factor(mean_c)
        self.gain_m2 = plant.control.optics_factor * collector.eta0b * plant.field.aperture_m2
        max_flow_m3h = pump.max_flow_kgs / fluid.density_kgm3(inlet_c) * 3600
        self.full_flow_speed_pct = min(100 * max_flow_m3h / pump.full_speed_flow_m3h, 100.0)

    def loss_w(self, above_ambient_k: Rise) -> Rise:
        """The whole field's heat loss, were all its oil at this temperature."""
        collector = self.plant.collector
        loss_wm2 = heat_loss_wm2(above_ambient_k, collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4)
        return loss_wm2 * self.plant.field.aperture_m2

    def balance_flow_kgs(self, beam_wm2: float, inlet_c: float, outlet_c: float, ambient_c: float) -> float:
        """The steady flow that takes the oil from inlet to outlet, with the field in full focus."""
        inlet_c = min(inlet_c, outlet_c - MIN_RISE_K)
        loss_w = self.loss_w((inlet_c + outlet_c) / 2 - ambient_c)
        rise_jkg = self.fluid.enthalpy_jkg(outlet_c) - self.fluid.enthalpy_jkg(inlet_c)
        return balance_flow_kgs(self.gain_m2 * beam_wm2, loss_w, rise_jkg)
