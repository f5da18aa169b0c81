"""Judges the field's pressure drop against its flow: too high is a blocked loop, too low a flow that is not there.

No plant matches its design, so the drop is compared with what has lately been usual. The design only bounds that.
"""

import math

from solarbop.controller.blocks import weight
from solarbop.controller.design import Design
from solarbop.physics.pipes import FLOW_EXPONENT

AS_BUILT = 1.55  # times the design's drop, or that much less: no healthy field lies outside
NOISE = 0.002  # of the transmitter's range
READABLE = 0.08  # the most that rounding and noise may be of a drop that is learnt from
LEARNING_S = 120
PLATE_REYNOLDS = 5000  # assumed for a fixed field, on the side that allows for more
COLD, COLD_EXPONENT = 2, 0.3  # beyond this times the design's viscosity, cold fluid may add more than any law says


class FieldDrop:
    """Works in logarithms of the drop over the design's law, which has a friction factor of 0.184 Re^-0.2."""

    def __init__(self, design: Design) -> None:
        self._design, plant = design, design.plant
        signal = {**design.catalogue.signals, **design.catalogue.absent}["field_drop_bar"]
        self._noise_bar = NOISE * (signal.high - signal.low)
        self._design_pas = design.fluid.viscosity_pas(design.mean_c)
        reynolds = 4 * plant.pump.design_flow_kgs / plant.loops / (math.pi * design.bore_m * self._design_pas)
        self._reynolds = reynolds if plant.field.tracks else PLATE_REYNOLDS
        self._as_designed = self._laws(1.0, 1.0)
        self._most = math.log(AS_BUILT / plant.blocked_drop_ratio)
        self._temp_c = self._design_bar = self.viscosity = math.nan
        self.warm_to(design.mean_c)
        self.usual = math.nan
        self._usual_laws = self._as_designed

    def warm_to(self, temp_c: float) -> None:
        if temp_c == temp_c and not abs(temp_c - self._temp_c) < 0.2:
            design, self._temp_c = self._design, temp_c
            self.viscosity = design.fluid.viscosity_pas(temp_c) / self._design_pas
            friction = design.fluid.friction_factor(temp_c) / design.friction_factor
            self._design_bar = design.plant.field.pressure_drop_bar * friction

    def flow_for(self, drop_bar: float) -> float:
        """As a share of the design flow."""
        usual = math.exp(self.usual) if self.usual == self.usual else 1.0
        return math.pow(drop_bar / (usual * self._design_bar), 1 / FLOW_EXPONENT)

    def _laws(self, flow: float, viscosity: float) -> tuple[float, float]:
        """The laws that follow the Reynolds number most and least: laminar plus Blasius, and a constant factor."""
        reynolds = self._reynolds * flow / viscosity
        flattest = 0.2 * math.log(reynolds)
        cold = COLD_EXPONENT * math.log(viscosity / COLD) if viscosity > COLD else 0.0
        return math.log(64 / reynolds + 0.316 * math.pow(reynolds, -0.25)) + flattest + cold, flattest

    def ratio(
        self, drop_bar: float, step_bar: float, flows: tuple[float, float], steam_factor: float, dt_s: float
    ) -> float:
        """The drop over the usual one, as near to 1 as rounding, lag and the unknown law allow.

        The true flow lies between `flows`, as shares of the design's. Steam may add up to `steam_factor`.
        """
        (least, most), blur_bar = flows, step_bar / 2 + self._noise_bar
        steep, flat = laws = self._laws((least + most) / 2, self.viscosity)
        lowest = math.log(max(drop_bar - blur_bar, 1e-9) / (self._design_bar * steam_factor * most**FLOW_EXPONENT))
        highest = math.log(max(drop_bar + blur_bar, 1e-9) / (self._design_bar * least**FLOW_EXPONENT))
        slacks = (steep - self._as_designed[0], flat - self._as_designed[1])
        over, under = lowest - self._most - max(slacks), highest + 0.2 - min(slacks)
        if self.usual == self.usual:
            slacks = (steep - self._usual_laws[0], flat - self._usual_laws[1])
            over, under = max(over, lowest - self.usual - max(slacks)), min(under, highest - self.usual - min(slacks))
            learns = lowest - self.usual - max(slacks) < 0.2 and highest - self.usual - min(slacks) > -0.4
        else:
            learns = over < math.log(AS_BUILT) - self._most
        if learns and blur_bar < READABLE * drop_bar and most < 1.05 * least and steam_factor < 1.02:
            self._learn((lowest + highest) / 2, laws, dt_s)
        return math.exp(over if over > 0 else under if under < 0 else 0.0)

    def _learn(self, found: float, laws: tuple[float, float], dt_s: float) -> None:
        if self.usual != self.usual:
            self.usual, self._usual_laws = found, laws
        pace, (steep, flat) = weight(dt_s, LEARNING_S), self._usual_laws
        self.usual += (found - self.usual) * pace
        self._usual_laws = (steep + (laws[0] - steep) * pace, flat + (laws[1] - flat) * pace)

    def retained(self) -> dict[str, float]:
        return {"drop.usual": self.usual, "drop.steep": self._usual_laws[0], "drop.flat": self._usual_laws[1]}

    def recall(self, name: str, value: float) -> None:
        steep, flat = self._usual_laws
        self.usual = value if name == "drop.usual" else self.usual
        self._usual_laws = (value if name == "drop.steep" else steep, value if name == "drop.flat" else flat)
