"""What healthy equipment does that no data sheet promises. The controller is never told."""

import math
import zlib
from typing import NamedTuple

import numpy as np

from solarbop.config.plant import Plant

AS_FILED = math.nan  # the ideal is a figure of the plant file
Span = tuple[float, float]


class Habit(NamedTuple):
    """A seed picks one of the `spans`, and a value within it. For the worst, it picks one of `worst`."""

    meaning: str
    ideal: float
    spans: tuple[Span, ...]
    worst: tuple[float, ...]


def _up_to(meaning: str, ideal: float, low: float, high: float) -> Habit:
    return Habit(meaning, ideal, ((low, high),), (high,))


def _steps(meaning: str, *steps: float) -> Habit:
    return Habit(meaning, 0, tuple((step, step) for step in steps), steps[-1:])


def _off_design(meaning: str, ideal: float) -> Habit:
    return Habit(meaning, ideal, ((0.65, 0.85), (1.15, 1.35)), (0.65, 1.35))


HABITS = {
    "temp_step_k": _steps("The PLC rounds temperatures to this", 0.1, 1),
    "pressure_step_bar": _steps("It rounds pressures to this", 0.01, 0.1),
    "flow_step_m3h": _steps("It rounds flows to this, and those in kg/s to a tenth of it", 0.1),
    "level_step_pct": _steps("It rounds levels to this", 1),
    "other_steps": _steps("It rounds to this many times 1 W/m², 0.1 m/s, 0.1 % of a position and 1 µS/cm", 1),
    "plc_filter_s": _up_to("It filters every analog value with this lag", 0, 0.2, 1),
    "noise_factor": Habit("The share of the sensors' noise that is left", 1, ((0, 0), (0, 0.5)), (0,)),
    "weather_period_s": _up_to("The weather station gives new values this often", 0, 10, 60),
    "anemometer_start_ms": _up_to("The anemometer reads 0 under this", 0, 0.3, 1.5),
    "flow_damping_s": _up_to("Each flow meter's lag", AS_FILED, 2, 10),
    "flow_cut_off_pct": _up_to(
        "Each flow meter reads 0 under this share of its range. The solar fluid's still show the flow that trips",
        0, 0, 5,
    ),
    "thermometer_lag_s": _up_to("Each thermometer's lag in its well", AS_FILED, 8, 30),
    "thermometer_class_b": _up_to("Each thermometer errs, up or down, by this times 0.3 K + 0.5 %", 0, 0, 1),
    "pyrheliometer_low_pct": _up_to("The sun's sensor reads this much low", 0, 0, 10),
    "drive_wake_s": _up_to("Each drive starts this long after its command", 0, 1, 3),
    "drive_ramp_s": _up_to("It needs this long between rest and full speed, up or down", 0, 10, 60),
    "drive_coast_s": _up_to("It reports running for this long after it has been switched off", 0, 3, 30),
    "valve_dead_time_s": _up_to("Each valve answers this late", 0, 1, 3),
    "valve_dead_band_pct": _up_to("It stays up to this far from its command, except at the ends", 0, 1, 2),
    "valve_curve": Habit("Each of its ports opens as its travel to this power", 1, ((0.7, 2),), (2,)),
    "valve_port_ratio": Habit(
        "A three-way valve's main port passes this times what its bypass would", 1, ((0.6, 1), (1, 1.6)), (0.6, 1.6)
    ),
    "valve_stroke_factor": _up_to("Its stroke takes this times the plant file's", 1, 1, 1.4),
    "valve_feedback_end_pct": _up_to("Its feedback ends this far short of 0 and 100 %", 0, 0, 2),
    "tracker_deploy_s": _up_to("The trackers need this long to leave stow", 60, 60, 480),
    "pressure_drop_factor": _off_design("The field's and the pipes' pressure drops, each over its design", AS_FILED),
    "pump_head_factor": _off_design("The pump's head at any flow, over its design", 1),
    "tank_warming": _up_to("The share of its heat that fluid brings into the expansion tank", 0, 0.3, 1),
    "contact_bounce_s": _up_to("A contact bounces for this long", 0, 0.1, 2),
}  # fmt: skip


class Habits:
    """Each draw has a random stream of its own, so setting one habit leaves all others as they were."""

    def __init__(self, plant: Plant, seed: int) -> None:
        simulation = plant.simulation
        self._seed, self._settings = seed, simulation.habits
        self.equipment = simulation.equipment or ("real" if simulation.deviations else "ideal")

    def of(self, name: str, device: str = "", filed: float = AS_FILED) -> float:
        """`device` tells apart those that differ within a plant. `filed` is the ideal, where the table has none."""
        habit, given = HABITS[name], getattr(self._settings, name)
        if not math.isnan(given):
            return float(given)
        if self.equipment == "ideal":
            return filed if math.isnan(habit.ideal) else habit.ideal
        random = self.random(name + device)
        if self.equipment == "worst":
            return habit.worst[random.integers(len(habit.worst))]
        return float(random.uniform(*habit.spans[random.integers(len(habit.spans))]))

    def random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, 4, zlib.crc32(purpose.encode())])
