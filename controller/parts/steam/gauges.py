"""What the instruments of a steam vessel say, checked against each other."""

import math

from solarbop.config.parts.steam import BLOWDOWN, CHARGE, FEED, LEVELS, STEAM
from solarbop.config.parts.steam_valves import SteamValves
from solarbop.config.parts.superheater import VENT
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.controller.blocks import Every, Lag, OnDelay, known, weight
from solarbop.controller.regulation.curve import LEARNING_PERIOD_S, ValveCurve
from solarbop.controller.sensing.cross_checks import Twins
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.controller.sensing.validation import Validation
from solarbop.physics.steam import at_pressure, at_temp, pascal

TWIN_TOLERANCE_PCT = 8
BOILING_BAR = 0.3  # under this, the thermometer tells the water's state better than the pressure does
CUT_OFF = 0.01  # of the rated flow: a meter's reading under it is no flow
MOST_CUT_OFF = 0.12  # and one that reads exactly 0 may hide this much
FLOW_MOVE, LEVEL_MOVE_PCT = 0.2, 2  # a reading is frozen that ignores such a move of its valve, or of its twin
METER_ERROR = 0.1  # of the rated flow: the water balance forgives this much for ever
LONGEST_MEMORY_S = 3600
START_ANEW_S = 60  # after the water balance has failed, which trips sooner
SWELL_LAG_S = 4

Way = tuple[ValveCurve, str, float]  # a valve, and its flow wide open


def opening(process: ProcessState, valve: str) -> float:
    pct = process.position_pct.get(valve, 0.0)
    return pct / 100 if pct == pct else 0.0


class Gauges:
    """A flow whose meter is dead, or under its cut-off, is worked out from its valve."""

    def __init__(self, plant: Plant, valves: SteamValves) -> None:
        self._shell = shell = present(plant.vessel)
        self._valves, self._rated = valves, shell.state
        self._twins = Twins(*LEVELS, TWIN_TOLERANCE_PCT, plant.sensors.transmitter_lag_s)
        self._pressure, self._boiling = Lag(2), Lag(SWELL_LAG_S, 0.0)
        allowed_kg = shell.allowed_gap_pct / 100 * shell.gauge_m3 * self._rated.water_kgm3
        self._memory_s = min(allowed_kg / (METER_ERROR * shell.rated_steam_kgs), LONGEST_MEMORY_S)
        self._expected_kg = self._expected_pct = math.nan
        self.steam_curve, self.charge_curve, self.feed_curve, self.vent_curve = (
            ValveCurve(name, 8, three_way=False) for name in (STEAM, CHARGE, FEED, VENT)
        )
        self._learning, self._learn_s = Every(LEARNING_PERIOD_S), 0.0
        self._tripped = OnDelay(START_ANEW_S)
        self.bar = self.temp_c = self.still_pct = math.nan  # the last is the level without its swell
        self.state = at_temp(math.nan)
        self.steam_kgs = self.feed_kgs = self.blowdown_kgs = 0.0
        self.due_steam_kgs = 0.0  # what the valves should pass

    def read(self, process: ProcessState, validation: Validation, stop_open: bool, outside_kg: float) -> None:
        signal, parts = process.signal, process.parts
        self._learn_s = self._learning(process.dt_s)
        bar, water_c = signal["vessel_pressure_bar"], signal["vessel_temp_c"]
        self.bar = self._pressure(bar, process.dt_s) if bar == bar else bar
        state = at_pressure(pascal(self.bar))
        # Below the boiling point at the atmosphere's pressure, the two have nothing to agree on.
        parts["saturation_gap_k"] = abs(max(water_c, 100.0) - max(state.temp_c, 100.0))
        if not self.bar > BOILING_BAR and water_c == water_c:
            state = at_temp(water_c)
        self.state, self.temp_c = state, state.temp_c

        valves, least_kgs = self._valves, CUT_OFF * self._shell.rated_steam_kgs
        full_steam_kgs = stop_open * valves.steam_kgs(state, pascal(signal["network_pressure_bar"]))
        full_charge_kgs = (
            valves.steam_kgs(state, pascal(signal["accumulator_pressure_bar"])) if opening(process, CHARGE) else 0.0
        )
        full_feed_kgs = valves.feed_kgs(state.pressure_pa) * (signal["feed_pump_running"] == 1)
        ways = [(self.steam_curve, STEAM, full_steam_kgs), (self.charge_curve, CHARGE, full_charge_kgs)]
        if opening(process, VENT):
            ways.append((self.vent_curve, VENT, valves.vent_kgs(state)))
        steam_kgs, self.due_steam_kgs, parts["least_steam_kgs"] = self._metered(
            process, validation, "steam_flow_kgs", ways
        )
        feed_kgs, _, parts["least_feed_kgs"] = self._metered(
            process, validation, "feedwater_flow_kgs", [(self.feed_curve, FEED, full_feed_kgs)]
        )
        self.steam_kgs = steam_kgs if steam_kgs > least_kgs else 0.0
        self.feed_kgs = feed_kgs if feed_kgs > least_kgs else 0.0
        self.blowdown_kgs = known(opening(process, BLOWDOWN) * valves.blowdown_kgs(state.pressure_pa), 0.0)

        parts["level_pct"] = level_pct = self._twins.vote(validation, process, self._expected_pct)[0]
        validation.expect(LEVELS[0], [signal[LEVELS[1]]], LEVEL_MOVE_PCT, process.dt_s, 15)
        validation.expect(LEVELS[1], [signal[LEVELS[0]]], LEVEL_MOVE_PCT, process.dt_s, 15)
        readings = [value for name in LEVELS if (value := validation.suspect.get(name, signal[name])) == value]
        parts["lowest_level_pct"] = min(readings, default=math.nan)
        parts["highest_level_pct"] = max(readings, default=math.nan)
        load = self._boiling(self.steam_kgs, process.dt_s) / self._shell.rated_steam_kgs
        self.still_pct = level_pct - self._shell.swell_pct * load * min(self._rated.steam_kgm3 / state.steam_kgm3, 3)
        parts["level_gap_pct"] = gap_pct = self._balance(process.dt_s, state.water_kgm3, state.steam_kgm3, outside_kg)
        self._expected_pct = level_pct - gap_pct
        if self._tripped(abs(gap_pct) > self._shell.allowed_gap_pct, process.now_s):  # so that it can be reset
            self._expected_kg = math.nan

    def _metered(
        self, process: ProcessState, validation: Validation, meter: str, ways: list[Way]
    ) -> tuple[float, float, float]:
        """The flow, what the valves should pass, and the least that valves of any curve would pass."""
        reading_kgs, rated_kgs, due_kgs, least_kgs = process.signal[meter], self._shell.rated_steam_kgs, 0.0, 0.0
        for curve, valve, full_kgs in ways:
            if travel := opening(process, valve):
                due_kgs += curve.share(100 * travel) * full_kgs
                least_kgs += travel * travel * full_kgs
        if self._learn_s:
            self._learn(process, ways, reading_kgs, due_kgs)
        if reading_kgs > 0:
            validation.expect(meter, [due_kgs, least_kgs], FLOW_MOVE * rated_kgs, process.dt_s, 30)
        flow_kgs = min(due_kgs, MOST_CUT_OFF * rated_kgs) if reading_kgs == 0 else known(reading_kgs, due_kgs)
        return flow_kgs, due_kgs, least_kgs

    def _learn(self, process: ProcessState, ways: list[Way], reading_kgs: float, due_kgs: float) -> None:
        rated_kgs, ratio = self._shell.rated_steam_kgs, math.nan
        if reading_kgs > 0 and due_kgs > 0:
            ratio = reading_kgs / due_kgs
        elif reading_kgs == 0 and due_kgs > MOST_CUT_OFF * rated_kgs:
            ratio = MOST_CUT_OFF * rated_kgs / due_kgs
        for curve, valve, full_kgs in ways:
            share = curve.share(100 * opening(process, valve))
            telling = share * full_kgs > due_kgs / 2 and full_kgs > rated_kgs / 2
            curve.learn(100 * opening(process, valve), share * ratio if telling else math.nan, self._learn_s)

    def _balance(self, dt_s: float, water_kgm3: float, steam_kgm3: float, outside_kg: float) -> float:
        """How much higher the level reads than the flows in and out have made it."""
        shell = self._shell
        water_m3 = shell.water_at(self.still_pct)
        held_kg = water_m3 * water_kgm3 + (shell.volume_m3 - water_m3) * steam_kgm3 + outside_kg
        expected_kg = known(self._expected_kg + (self.feed_kgs - self.steam_kgs - self.blowdown_kgs) * dt_s, held_kg)
        self._expected_kg = expected_kg + (held_kg - expected_kg) * weight(dt_s, self._memory_s)
        return 100 * (held_kg - self._expected_kg) / (shell.gauge_m3 * water_kgm3)
