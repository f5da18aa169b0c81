"""Three-element control of the level, and the blowdown."""

from solarbop.config.parts.steam import BLOWDOWN, FEED, FEED_PUMP
from solarbop.config.parts.steam_valves import SteamValves
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, OnDelay, clamp, known
from solarbop.controller.commands import Commands
from solarbop.controller.parts.steam.gauges import Gauges
from solarbop.controller.regulation.pi import PI
from solarbop.controller.sensing.process_state import ProcessState

LEVEL_S = 180  # to make good a level that is off; slow, so that shrink and swell do not move the feed
NOTABLE = 0.02  # of the rated flow
REFILL_PCT = 3  # without steam, the feed pump starts this far under the level
PUMP_RUN_ON_S = 120
SALT_TRIM_S = 3600
SALT_BAND = 0.1  # of the conductivity: the excess that doubles the blowdown


class WaterLoops:
    def __init__(self, plant: Plant, valves: SteamValves) -> None:
        self._shell = shell = present(plant.vessel)
        self._valves, self._feed_uscm = valves, present(plant.steam).feedwater_uscm
        scan_s = plant.control.scan_s
        self._level_s = max(LEVEL_S, 10 * scan_s)
        self._level, self._salt_trim = PI(1 / self._level_s, 0.3 * shell.rated_steam_kgs), 0.0
        self._steam, self._short, self._salt = Lag(10, 0.0), Lag(10), Lag(30)
        self._unneeded = OnDelay(PUMP_RUN_ON_S)

    def regulate(
        self, requested: Commands, process: ProcessState, sent: Commands, gauges: Gauges, offset_pct: float
    ) -> None:
        """`offset_pct` is added to the level that is held."""
        shell, state, dt_s = self._shell, gauges.state, process.dt_s
        short_pct = shell.resting_level_pct(state.water_kgm3) + offset_pct - gauges.still_pct
        if short_pct != short_pct:
            return
        short_pct, steam_kgs = self._short(short_pct, dt_s), self._steam(gauges.steam_kgs, dt_s)
        blowdown_kgs = self._salt_kgs(process, steam_kgs)
        blowdown_pct = 100 * blowdown_kgs / self._valves.blowdown_kgs(state.pressure_pa)
        # Water is let off before it reaches the alarm, and sooner in warming up, to leave room for the swell.
        room_pct = shell.high_alarm_level_pct - shell.level_pct
        surplus = (process.parts["level_pct"] - shell.level_pct - 0.6 * room_pct) / (0.2 * room_pct)
        if not steam_kgs > NOTABLE * shell.rated_steam_kgs:
            surplus = max(surplus, (-short_pct - 0.25 * room_pct) / (0.2 * room_pct))
        requested.set(BLOWDOWN, clamp(max(blowdown_pct, 100 * surplus), 0.0, 100.0))

        running = bool(sent.get(FEED_PUMP))
        needed = steam_kgs > NOTABLE * shell.rated_steam_kgs or short_pct > (REFILL_PCT / 3 if running else REFILL_PCT)
        if not needed and (self._unneeded(True, process.now_s) or not running):
            return
        self._unneeded(not needed, process.now_s)
        short_kg, opened_pct = short_pct / 100 * shell.gauge_m3 * state.water_kgm3, sent.get(FEED)
        trim_kgs = self._level(short_kg, dt_s, 5 * self._level_s, opened_pct <= 0, opened_pct >= 100 or not running)
        feed_kgs = steam_kgs + blowdown_kgs + trim_kgs
        full_kgs = max(self._valves.feed_kgs(state.pressure_pa), 1e-6)
        requested.set(FEED_PUMP, 1.0)
        requested.set(
            FEED, gauges.feed_curve.position_pct(feed_kgs / full_kgs)
        )  # the third element: the meter bends it

    def _salt_kgs(self, process: ProcessState, steam_kgs: float) -> float:
        """What carries away the salt that the feedwater brings, corrected by the probe while that works."""
        held_uscm, reading = self._shell.conductivity_uscm, process.signal["conductivity_uscm"]
        excess = known(self._salt(reading, process.dt_s) / held_uscm - 1, 0.0) if reading == reading else 0.0
        share = self._feed_uscm / (held_uscm - self._feed_uscm)
        if excess > 2 * SALT_BAND:  # salt that has stopped the steam must still get out
            steam_kgs = max(steam_kgs, self._shell.rated_steam_kgs / 4)
        if steam_kgs > NOTABLE * self._shell.rated_steam_kgs:  # its valve has no meter, and may pass far less
            self._salt_trim = clamp(self._salt_trim + excess / SALT_BAND * process.dt_s / SALT_TRIM_S, 0.0, 3.0)
        return steam_kgs * min(share * 2 ** (excess / SALT_BAND + self._salt_trim), 0.3)
