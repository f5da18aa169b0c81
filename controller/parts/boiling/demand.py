"""The heat that the network will take. It moves calmly, so that flow and focus can move together."""

from solarbop.config.sections import present
from solarbop.controller.blocks import Lag, clamp, known, weight
from solarbop.controller.design import Design
from solarbop.controller.parts.boiling.drum import Drum
from solarbop.controller.parts.steam.pressure import TAPER, capacity_j_per_bar
from solarbop.controller.parts.steam.side import HEAT_LIMIT, OVERLOAD
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.physics import steam

# Of the drum's setpoint. Here the steam valve gives all that the network takes, and the heat's quick limit is clear.
HELD = 1 + 0.45 * (HEAT_LIMIT - 1)
PRESSURE_S, INTEGRAL_S = 200, 800
MOST_TRIM = 0.15  # of the rated steam
METER_S = 15
SEARCH_S = 300  # without the process's meter, more steam is offered at this pace, from none to the rated flow


class Demand:
    def __init__(self, design: Design) -> None:
        plant = design.plant
        drum = present(plant.drum)
        self._rated_kgs, self._setpoint_bar, self._loss_wk = drum.rated_steam_kgs, drum.pressure_bar, drum.heat_loss_wk
        self._gain_kgs = capacity_j_per_bar(plant) / (drum.state.steam_jkg - drum.state.water_jkg) / PRESSURE_S
        self._metered = "process_steam_kgs" not in design.catalogue.absent
        self._taken, self._bar, self._trim_kgs = Lag(METER_S), Lag(METER_S, drum.pressure_bar), 0.0

    def heat_w(
        self, process: ProcessState, drum: Drum, superheat_jkg: float, limits: bool, cut: float, dt_s: float
    ) -> float:
        """`limits` tells whether the field is giving up sun for it. `cut` is the focus that the drum still refused."""
        gauges, most_kgs, taken = drum.gauges, OVERLOAD * self._rated_kgs, self._taken
        lack_kgs = self._gain_kgs * (HELD * self._setpoint_bar - self._bar(gauges.bar, dt_s))
        storable_kgs = self._rated_kgs * min(process.parts["accumulator_room"] / TAPER, 1.0)
        process_kgs = process.signal["process_steam_kgs"]
        if self._metered and process_kgs == process_kgs:
            taken(min(process_kgs + storable_kgs, most_kgs), dt_s)
        elif gauges.bar > self._setpoint_bar * (1 + HELD) / 2:
            taken(gauges.steam_kgs, dt_s)
        else:
            taken.value = min(most_kgs, known(taken.value, most_kgs) + self._rated_kgs * dt_s / SEARCH_S)
        if limits and taken.value < 0.99 * most_kgs:
            most_trim_kgs = MOST_TRIM * self._rated_kgs
            more_kgs = lack_kgs * weight(dt_s, INTEGRAL_S) - cut * self._rated_kgs * weight(dt_s, PRESSURE_S)
            self._trim_kgs = clamp(self._trim_kgs + more_kgs, -most_trim_kgs, most_trim_kgs)
        steam_kgs = clamp(taken.value + self._trim_kgs + lack_kgs, 0.0, most_kgs)
        rise_jkg = drum.boiling.steam_jkg + superheat_jkg - steam.water_jkg(process.return_c)
        return steam_kgs * rise_jkg + self._loss_wk * (drum.boiling.temp_c - process.ambient_c)
