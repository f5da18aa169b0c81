"""How the field's flow divides among its loops, and the meters and switches that show it."""

from collections.abc import Collection, Mapping

from solarbop.config.plant import Plant
from solarbop.plant_sim.deviations import Deviations

# Assumed.
BLOCKED_LOOP_SEEPAGE = 1e-3
LEAST_OPENING = 0.1  # the share of its flow that a subfield keeps, at the same drop, with its valve at its stop


class Headers:
    def __init__(self, plant: Plant, deviations: Deviations) -> None:
        self._shares = plant.loop_shares
        self._built = [share * skew for share, skew in zip(self._shares, deviations.loop_flow, strict=True)]
        self._subfields = [(f"subfield{n}", loops) for n, loops in enumerate(plant.subfield_loops, 1)]
        self._switches = [f"loop{n}_flow_ok" for n in range(1, plant.loops + 1) if plant.field.loop_flow_switches]
        self.has_instruments = bool(self._subfields or self._switches)
        self._switch_m3h = (plant.limits.min_flow_m3h + plant.cabinet.min_flow_m3h) / 2
        self._blocked: Collection[int] = ()
        self._throttles_pct = [0.0] * len(self._subfields)
        self._divide()

    def block(self, loops: Collection[int]) -> None:
        self._blocked = loops
        self._divide()

    def throttle(self, effect_pct: Mapping[str, float]) -> bool:
        """True if a subfield's valve has moved."""
        throttles_pct = [effect_pct[f"{name}_valve_pct"] for name, _ in self._subfields]
        if moved := throttles_pct != self._throttles_pct:
            self._throttles_pct = throttles_pct
            self._divide()
        return moved

    def read(self, flow_m3h: float, true: dict[str, float]) -> None:
        for name, loops in self._subfields:
            true[f"{name}_flow_m3h"] = flow_m3h * sum(self.weights[loops.start : loops.stop]) / self._total
        for name, flow in zip(self._switches, self.flows, strict=False):
            true[name] = float(flow * flow_m3h >= self._switch_m3h)

    def _divide(self) -> None:
        self.weights = weights = self._built[:]  # how readily each loop takes flow
        for loop in self._blocked:
            weights[loop - 1] *= BLOCKED_LOOP_SEEPAGE
        for (_, loops), throttle_pct in zip(self._subfields, self._throttles_pct, strict=True):
            for loop in loops:
                weights[loop] *= 1 - (1 - LEAST_OPENING) * throttle_pct / 100
        self._total = total = sum(weights)
        self.flows = [
            weight / total / share for weight, share in zip(weights, self._shares, strict=True)
        ]  # over its due
