"""Which loops and collectors can be used, and how sun and flow divide among them."""

import math
from collections.abc import Sequence

from solarbop.config.catalogue.names import collector_signal, focus_command
from solarbop.controller.blocks import Lag, clamp, known, weight
from solarbop.controller.commands import Commands
from solarbop.controller.design import Design
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation

RETURN_S = 30  # a contact that has opened counts as open for so long, so that one which chatters moves nothing
CLEAR_FLOW = 1.25  # times the flow that trips: from here on, a flow switch has to be closed
SHARE_LAG_S = 8
TELLING_K = 20  # a loop so much cooler than the others shows in the mixed outlet whether it has flow
OPENS_S, SHUTS_S = 15, 90  # to take an open loop for shut would overheat the others, so that is believed slowly
LEAD_BAND = 0.08  # a loop with this much less sun for its flow has about a third of the say
SUN_PERIOD_S = 10
METER_LAG_S = 12  # the most by which one flow meter may lag another


class Loops:
    def __init__(self, design: Design) -> None:
        self._plant = plant = design.plant
        fitted, numbers = design.catalogue.signals, range(1, plant.loops + 1)
        self._shares, self._subfields, self._suns = plant.loop_shares, plant.subfield_loops, plant.subfield_suns()
        self._places = places = tuple(range(1, plant.field.collectors_per_loop + 1))
        # Each contact, with its loop and the collectors that it speaks for.
        reports = [(f"loop{n}_ok", n - 1, places) for n in numbers]
        reports += [(collector_signal(n, at, "ok"), n - 1, (at,)) for n in numbers for at in places]
        self._reports = [report for report in reports if report[0] in fitted and fitted[report[0]].optional]
        switches = [(f"loop{n}_flow_ok", n - 1) for n in numbers if plant.field.loop_flow_switches]
        self._switches = [switch for switch in switches if switch[0] in fitted]
        self.watches = bool(self._reports or self._switches or self._subfields)
        self._all_well = {f"loop{n}_{what}": 1.0 for n in numbers for what in ("sound", "flows") if self.watches}
        self._has_outlet = "field_outlet_temp_c" in fitted or "field_outlet_twin_temp_c" in fitted
        self._opened_s: dict[str, float] = {}
        self._openness = 1.0  # of the loops that may be shut
        self._doubtful: list[int] = []
        self._subfield_flows = [Lag(SHARE_LAG_S, 1.0) for _ in self._subfields]
        self._sun_s, self._loop_sun = -math.inf, list[float]()
        self._slow_sum, self._slow_flow = Lag(METER_LAG_S), Lag(METER_LAG_S)

    def sort_out(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        """Before the thermometers are read."""
        if not (self.watches or process.out_of_service):
            self._doubtful = []
            return
        process.parts.update(self._all_well)
        usable = [self._places] * self._plant.loops
        if process.out_of_service:
            self._take_out(process, validation, usable)
        for name, loop, places in self._reports:
            if self._is_open(name, process.signal[name] != 1, process) and set(places) & set(usable[loop]):
                usable[loop] = tuple(place for place in usable[loop] if place not in places)
                process.parts[f"loop{loop + 1}_sound"] = 0.0
        dry = self._without_flow(process, last)
        for loop in dry:
            usable[loop] = ()
        process.usable, process.dry_loops = usable, tuple(dry)
        process.barred += tuple(
            (focus_command(loop + 1), "The loop has no flow" if loop in dry else "The loop reports a fault")
            for loop, places in enumerate(usable)
            if not places and loop not in process.idle_loops
        )
        self._divide(process, sorted({*dry, *process.idle_loops}), dry)

    def _take_out(self, process: ProcessState, validation: Validation, usable: list[tuple[int, ...]]) -> None:
        """An idle loop's instruments may be taken off. Those that work go on guarding it."""
        out = process.out_of_service
        process.idle_loops = tuple(loop for loop in range(len(usable)) if f"loop{loop + 1}" in out)
        for loop in process.idle_loops:
            usable[loop] = ()
        for name in out:
            number, _, place = name.removeprefix("loop").partition("_collector")
            if place:  # a loop's share can only leave the last ones out
                at, singly = int(place), self._plant.field.commands_collectors
                usable[int(number) - 1] = tuple(p for p in usable[int(number) - 1] if p < at or (singly and p > at))
        for name in [name for name in validation.bad if name.startswith(tuple(f"{part}_" for part in out))]:
            if name.startswith("loop") and (name.partition("_")[0] in out or not name.endswith("_temp_c")):
                validation.excuse(name)

    def _is_open(self, name: str, is_open: bool, process: ProcessState) -> bool:
        if is_open:
            self._opened_s[name] = process.now_s
        return is_open or (name in self._opened_s and process.now_s - self._opened_s[name] < RETURN_S)

    def _without_flow(self, process: ProcessState, last: ProcessState) -> list[int]:
        """Focus needs proven flow in this very scan. The rows speak only while the field as a whole has its flow."""
        signal, least_m3h, dry = process.signal, self._plant.limits.min_flow_m3h, []
        flows = last.flow_due and signal["flow_m3h"] >= CLEAR_FLOW * least_m3h
        for name, loop in self._switches:
            is_open = signal[name] != 1
            if self._is_open(name, is_open and flows, process) or is_open:
                dry.append(loop)
                process.parts[f"loop{loop + 1}_flows"] = float(not flows or loop in process.idle_loops)
        for number, loops in enumerate(self._subfields, 1):
            name, share = (
                f"subfield{number}_flow_m3h",
                sum(self._shares[i] for i in loops if i not in process.idle_loops),
            )
            is_short = not signal[name] >= share * least_m3h
            if is_short := self._is_open(name, is_short and flows, process) or is_short:
                dry += loops
            process.parts[f"subfield{number}_flows"] = float(not (is_short and flows)) + 0 * signal[name]
        return dry

    def _divide(self, process: ProcessState, doubtful: list[int], dry: list[int]) -> None:
        """A loop that is out of service, or whose switch is open, may have its flow or none."""
        shares, flows = self._shares, [1.0] * self._plant.loops
        if len(doubtful) == len(shares):  # the pump stands
            doubtful = list(process.idle_loops)
        if not set(doubtful) <= set(self._doubtful):
            self._openness = float(not set(doubtful) <= set(dry))
        self._doubtful = doubtful
        for loop in doubtful:
            flows[loop] = max(self._openness, 1e-3)
        if self._subfields:
            self._meter(process, flows)
        elif not doubtful:
            return
        total = sum(f * s for f, s in zip(flows, shares, strict=True))
        process.loop_flow = [flow / total for flow in flows]
        if self._subfields:
            leanest = min((f for f, places in zip(process.loop_flow, process.usable, strict=True) if places), default=1)
            process.leanest_flow = clamp(leanest, 0.25, 1.0)
        process.open_share = (max(1 - sum(shares[loop] for loop in doubtful), min(shares)), 1.0)

    def _meter(self, process: ProcessState, flows: list[float]) -> None:
        flows_m3h = [process.signal[f"subfield{number + 1}_flow_m3h"] for number in range(len(self._subfields))]
        sum_m3h, field_m3h, dt_s = sum(flows_m3h), process.signal["flow_m3h"], process.dt_s
        least_m3h = CLEAR_FLOW * self._plant.limits.min_flow_m3h
        sums, fields = (sum_m3h, self._slow_sum(sum_m3h, dt_s)), (field_m3h, self._slow_flow(field_m3h, dt_s))
        ratio = clamp(1.0, min(sums) / max(*fields, least_m3h), max(*sums, least_m3h) / max(min(fields), least_m3h))
        process.parts["subfield_flow_ratio"] = (
            ratio + 0 * (sum_m3h + field_m3h) if max(*sums, *fields) > least_m3h else 1.0
        )
        for loops, flow_m3h, lag in zip(self._subfields, flows_m3h, self._subfield_flows, strict=True):
            share = sum(self._shares[loops.start : loops.stop])
            if sum_m3h > least_m3h:
                lag(max(flow_m3h / sum_m3h / share, 0.02), dt_s)
            scale = lag.value * share / sum(flows[loop] * self._shares[loop] for loop in loops)
            for loop in loops:
                flows[loop] *= scale

    def find_lead(self, process: ProcessState, last: ProcessState, validation: Validation, sent: Commands) -> None:
        """Once temperatures and sun are known."""
        count, usable = len(self._places), process.usable
        if not process.loop_flow and all(len(places) == count for places in usable):
            return
        if self._subfields:
            self._share_sun(process)
        ends_c = process.collectors_c[count - 1 :: count]
        if self._doubtful and process.flow_due and self._has_outlet:
            self._judge_openness(process, ends_c)
        flows = process.loop_flow or [1.0] * len(usable)
        suns = [
            len(places) / count * sun
            for places, sun in zip(usable, process.loop_sun or [1.0] * len(usable), strict=True)
        ]
        if not (most := max(sun / flow for sun, flow in zip(suns, flows, strict=True))):
            return
        weights = [
            share * math.exp((sun / flow / most - 1) / LEAD_BAND) * (sun > 0)
            for share, sun, flow in zip(self._shares, suns, flows, strict=True)
        ]
        total = sum(weights)
        process.lead = lead = [each / total for each in weights]
        process.lead_sun, process.lead_flow = _mean(suns, lead), _mean(flows, lead)
        mixed = [share * flow for share, flow in zip(self._shares, flows, strict=True)]
        process.lead_k = known(_mean(ends_c, lead) - _mean(ends_c, mixed), 0.0)

    def _share_sun(self, process: ProcessState) -> None:
        if process.now_s - self._sun_s >= SUN_PERIOD_S:
            self._sun_s, shares = process.now_s, [sun.beam_share(process.utc_s) for sun in self._suns]
            ratios = [share / process.beam_share if process.beam_share > 0.01 else 1.0 for share in shares]
            self._loop_sun = [ratio for ratio, loops in zip(ratios, self._subfields, strict=True) for _ in loops]
        process.loop_sun = self._loop_sun

    def _judge_openness(self, process: ProcessState, ends_c: Sequence[float]) -> None:
        """What passes a dark loop cools the mixed outlet."""
        flows, shares, doubtful = process.loop_flow, self._shares, self._doubtful
        others = [0.0 if loop in doubtful else share * flows[loop] for loop, share in enumerate(shares)]
        dark = [share * (loop in doubtful) for loop, share in enumerate(shares)]
        hot_c, dark_c = _mean(ends_c, others), known(_mean(ends_c, dark), process.inlet_c)
        if hot_c - dark_c > TELLING_K and process.outlet_c == process.outlet_c:
            passing = clamp((hot_c - process.outlet_c) / (hot_c - dark_c), 0.0, 0.99)
            found = clamp(passing / (1 - passing) * (1 - sum(dark)) / sum(dark), 0.0, 1.0)
            self._openness += (found - self._openness) * weight(
                process.dt_s, OPENS_S if found > self._openness else SHUTS_S
            )


def _mean(values: Sequence[float], weights: Sequence[float]) -> float:
    """Of those that are known."""
    pairs = [(value, each) for value, each in zip(values, weights, strict=True) if value == value]
    total = sum(each for _, each in pairs)
    return sum(value * each for value, each in pairs) / total if total else math.nan
