"""PI settings by the SIMC rule: S. Skogestad, Journal of Process Control 13 (2003), 291-309."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solarbop.commissioning.identify.pump import PumpResponse
from solarbop.commissioning.identify.responses import Response
from solarbop.config.plant import Plant
from solarbop.controller.design import Design

Changes = dict[str, float | str]  # by dotted key of the plant file

GAIN_MARGIN = 2
INNER_LOOP_TRANSITS = 0.1  # the flow loop's time constant: well inside that of the loop around it


class PiSettings(NamedTuple):
    gain: float
    integral_s: float


def simc(gain: float, dead_time_s: float, lag_s: float, closed_loop_s: float) -> PiSettings:
    return PiSettings(
        lag_s / (abs(gain) * (closed_loop_s + dead_time_s)), min(lag_s, 4 * (closed_loop_s + dead_time_s))
    )


def gain_margin(gain: float, dead_time_s: float, lag_s: float, pi: PiSettings) -> float:
    """How many times the PI's gain the loop bears.

    A field's outlet ramps for `lag_s` and then stands, as the old fluid has left. That costs twice the phase of the lag
    that the rule assumes.
    """
    s = 1j * np.geomspace(0.1 / (lag_s + dead_time_s), 10 / max(dead_time_s, 1), 4000)
    field = abs(gain) * -np.expm1(-s * lag_s) / (s * lag_s) * np.exp(-s * dead_time_s)
    loop = pi.gain * (1 + 1 / (s * pi.integral_s)) * field
    crossings = np.flatnonzero(np.diff(np.sign(loop.imag)))
    return 1 / max(float(np.max(-loop.real[crossings], initial=0)), 1e-9)


class _Loop(NamedTuple):
    """The outlet's loop at one flow, in the units of the plant file's settings."""

    gain: float
    dead_time_s: float
    lag_s: float
    transit_s: float

    def margin(self, pi: PiSettings) -> float:
        return gain_margin(self.gain, self.dead_time_s, self.lag_s, pi)


def _loops(plant: Plant, strategy: str, responses: Sequence[Response], pump_s: float) -> Iterator[_Loop]:
    design_kgs, transit_s = plant.pump.design_flow_kgs, Design(plant).transit_s
    for response in responses:
        moved_kgs = response.flow_kgs if strategy == "pi" else design_kgs  # what each one's gain is a share of
        # The gain grows with the rise, which a test keeps low and operation does not.
        gain = response.gain_k_per_kgs.value * moved_kgs / (response.outlet_c - response.inlet_c)
        dead_time_s = response.dead_time_s.value + pump_s
        yield _Loop(gain, dead_time_s, response.lag_s.value, transit_s * design_kgs / response.flow_kgs)


def outlet_margin(plant: Plant, strategy: str, responses: Sequence[Response], pump_s: float) -> float:
    """Of the plant file's settings for `pi` or `parallel`, at the worst flow."""
    tuning = getattr(plant.control, strategy)
    return min(
        loop.margin(PiSettings(tuning.gain, tuning.integral_transits * loop.transit_s))
        for loop in _loops(plant, strategy, responses, pump_s)
    )


def outlet_gains(plant: Plant, strategy: str, responses: Sequence[Response], pump_s: float) -> Changes:
    """For `pi` or `parallel`, at the flow where the rule allows least. `pump_s` is how late the flow follows."""
    found = []
    for loop in _loops(plant, strategy, responses, pump_s):
        # The rule's tight choice for a PI alone. Beside the energy balance it has only a slow error to mend.
        closed_loop_s = loop.dead_time_s if strategy == "pi" else max(loop.lag_s, loop.dead_time_s)
        while loop.margin(pi := simc(loop.gain, loop.dead_time_s, loop.lag_s, closed_loop_s)) < GAIN_MARGIN:
            closed_loop_s = 1.1 * closed_loop_s + 0.1
        found.append((pi.gain, pi.integral_s / loop.transit_s))
    gain, transits = min(found)
    return {
        f"control.{strategy}.gain": rounded(min(gain, 20)),
        f"control.{strategy}.integral_transits": rounded(max(transits, 0.05)),
    }


def flow_gains(plant: Plant, pump: PumpResponse) -> Changes:
    gain = pump.gain_m3h_per_pct.value * 100 / plant.pump.full_speed_flow_m3h
    dead_time_s = pump.dead_time_s.value + plant.control.scan_s / 2
    closed_loop_s = max(INNER_LOOP_TRANSITS * Design(plant).transit_s, dead_time_s)
    pi = simc(gain, dead_time_s, pump.lag_s.value, closed_loop_s)
    return {"control.flow.gain": rounded(min(pi.gain, 5)), "control.flow.integral_s": rounded(max(pi.integral_s, 0.5))}


def rounded(value: float) -> float:
    return float(f"{value:.3g}")
