"""The modes of a field that cannot defocus, after section 3 of the steam integration guideline."""

from dataclasses import replace

from solarbop.config.catalogue.model import Response
from solarbop.config.plant import Plant
from solarbop.config.sections import present
from solarbop.controller.modes import FIELD_ON, FROST_BAND_K, Change, Mode, Situation, circulate_below_c
from solarbop.controller.parts.fixed.thresholds import couple_c, decouple_c, start_c, stop_c
from solarbop.physics.collector import heat_loss_wm2

NIGHT_BAND_K = 5
NIGHT_DROP_K = 15  # the air must be this much colder than the tank, or the pumps would run for little


def changes(plant: Plant) -> list[Change]:
    """In order of precedence. Modes that the plant has no equipment for are left out."""
    shutdown, refill, preheat, regular = Mode.SHUTDOWN, Mode.REFILL, Mode.PREHEAT, Mode.REGULAR
    overheat, stagnation, night, antifreeze = (
        Mode.OVERHEAT_PROTECTION,
        Mode.STAGNATION,
        Mode.NIGHT_COOLING,
        Mode.ANTIFREEZE,
    )
    collecting, collector, dwell_s = (refill, *FIELD_ON), plant.collector, plant.control.dwell_s
    restart_c, frost_c = present(plant.stagnation).restart_temp_c, circulate_below_c(plant)

    def wanted(s: Situation) -> bool:
        return s.process.has_demand or s.process.further_demand

    def has_sink(s: Situation) -> bool:
        return wanted(s) or plant.cooler is not None

    def too_hot(s: Situation) -> bool:
        return s.response >= Response.STOW and not s.process.parts["field_c"] <= restart_c

    def warm(s: Situation) -> bool:
        return s.sunny and s.may_track and s.process.collector_peak_c >= start_c(plant, s.process)

    def ready(s: Situation) -> bool:
        return warm(s) and has_sink(s)

    def cold(s: Situation) -> bool:
        return not s.process.outlet_c >= stop_c(plant, s.process)

    def spent(s: Situation) -> bool:
        """Cold fluid from the pipes is no reason to stop, while the sun can warm it."""
        rise_k = start_c(plant, s.process) - s.process.ambient_c
        loss_wm2 = heat_loss_wm2(rise_k, collector.a1_wm2k, collector.a2_wm2k2, collector.a8_wm2k4)
        return cold(s) and collector.eta0b * s.process.beam_wm2 < loss_wm2

    def delivers(s: Situation) -> bool:
        return wanted(s) and s.process.hot_line_c >= couple_c(plant, s.process)

    def cannot_deliver(s: Situation) -> bool:
        return not (wanted(s) and s.process.hot_line_c >= decouple_c(plant, s.process))

    def cooling(s: Situation) -> bool:
        return s.process.parts.get("cooling") == 1

    def may_cool_tank(s: Situation, band_k: float) -> bool:
        bottom_c = s.process.parts["tank_bottom_c"]
        warm_c = max(present(plant.tank).night_cooling_temp_c, s.process.ambient_c + NIGHT_DROP_K)
        dark = s.process.beam_wm2 < plant.control.stop_beam_wm2 and s.process.outlet_c < bottom_c + NIGHT_BAND_K
        return s.may_track and dark and bottom_c > warm_c + band_k

    table = [
        Change((Mode.TRIPPED,), shutdown, "the trip was reset", lambda s: s.response < Response.TRIP),
        Change((*collecting, stagnation, night), shutdown, "stopped by command", lambda s: not s.started),
        Change((*collecting, shutdown), stagnation, "the field is too hot to pump", lambda s: s.started and too_hot(s)),
        Change((*collecting, night), shutdown, "an interlock stops the pump", lambda s: not s.may_track),
        Change(collecting, stagnation, "nowhere for the heat to go", lambda s: not has_sink(s), 5),
        Change(
            (shutdown,), stagnation, "sun, but nowhere for the heat to go", lambda s: warm(s) and not has_sink(s), 60
        ),
        Change(
            (stagnation,),
            shutdown,
            "the field is cool enough to pump",
            lambda s: s.response < Response.STOW and (has_sink(s) or s.sunless),
        ),
        Change(
            (shutdown,),
            refill,
            "the field is warm, and must be filled",
            lambda s: ready(s) and s.process.parts["needs_refill"] == 1,
            10,
            20,
        ),
        Change((shutdown, antifreeze), preheat, "the field is warmer than its sink", ready, 15, 20),
        Change((refill,), preheat, "the field is full", lambda s: s.process.parts["needs_refill"] == 0),
        Change(FIELD_ON, shutdown, "the sun is too weak", spent, 120, dwell_s / 2),
        Change(FIELD_ON, shutdown, "the field stays cold", cold, 3 * dwell_s),
        Change(collecting, shutdown, "no sun", lambda s: s.sunless),
        Change((preheat, regular), overheat, "the cooler must hold the outlet", cooling, 20),
        Change((overheat,), regular, "the cooler rests", lambda s: not cooling(s), dwell_s / 2),
        Change((preheat,), regular, "the field is hot enough to couple", delivers, 5, 20),
        Change((regular,), preheat, "the field cannot deliver", cannot_deliver, dwell_s / 2),
        Change((shutdown,), night, "the tank is too warm for tomorrow", lambda s: may_cool_tank(s, NIGHT_BAND_K), 300),
        Change((night,), shutdown, "the tank has cooled, or the night is over", lambda s: not may_cool_tank(s, 0), 60),
        Change(
            (shutdown, stagnation), antifreeze, "the fluid is too cold", lambda s: s.process.coldest_c < frost_c, 10
        ),
        Change(
            (antifreeze,),
            shutdown,
            "the fluid is warm again",
            lambda s: (
                s.process.coldest_c > frost_c + FROST_BAND_K or s.process.collector_peak_c > plant.control.setpoint_c
            ),
            60,
            dwell_s,
        ),
    ]
    needs = {
        night: plant.value_of("tank.night_cooling_temp_c") is not None,
        antifreeze: plant.frost,
        overheat: plant.cooler,
    }
    return [
        replace(change, sources=sources)
        for change in table
        if needs.get(change.target, True) and (sources := tuple(m for m in change.sources if needs.get(m, True)))
    ]
