"""The causes that guard a customer's supply temperature."""

from solarbop.config.plant import Plant
from solarbop.controller.protection.interlock import DEFOCUS, EXCHANGER, LOWER, SHUT_PCT, TRIP, WARN, Interlock
from solarbop.controller.protection.verdict import Verdict, at_most, both, either, under
from solarbop.controller.sensing.process_state import ProcessState

TIGHTER = {"limits.supply_bypass_temp_c": LOWER, "limits.supply_trip_temp_c": LOWER}


def interlocks(plant: Plant) -> list[Interlock]:
    limits, customer = plant.limits, plant.customer
    if customer is None or plant.tank:
        return []
    cooled_c = min(limits.supply_bypass_temp_c, limits.supply_trip_temp_c)  # a test may have lowered the trip
    defocus_c = (limits.supply_bypass_temp_c + limits.supply_trip_temp_c) / 2

    def isolated(s: ProcessState) -> Verdict:
        """Fluid that stands in a shut exchanger evens out at more than the setpoint, and gets no hotter."""
        return both(s.position_pct[EXCHANGER] < SHUT_PCT, under(s.supply_peak_c, customer.max_temp_c))

    return [
        Interlock(
            "supply_overtemperature",
            f"The customer's supply is over {limits.supply_trip_temp_c:g} °C with the exchanger open, "
            f"or over {customer.max_temp_c:g} °C",
            lambda s: either(at_most(s.supply_peak_c, limits.supply_trip_temp_c), isolated(s)),
            0,
            TRIP,
            "Check the exchanger valve, and tell the customer.",
            gone=lambda s: under(s.supply_peak_c, cooled_c),
            gone_when=f"under {cooled_c:g} °C",
            stops_pump=True,
            covered_by="supply_bypass",
        ),
        Interlock(
            "supply_defocus",
            f"The customer's supply is over {defocus_c:g} °C with the exchanger open",
            lambda s: either(at_most(s.supply_peak_c, defocus_c), isolated(s)),
            0,
            DEFOCUS,
            "Check the exchanger valve.",
            hold_s=30,
            covered_by="supply_bypass",
        ),
        Interlock(
            "supply_bypass",
            f"The customer's supply is heading past {limits.supply_bypass_temp_c:g} °C, or is unknown",
            lambda s: at_most(s.supply_ahead_c, limits.supply_bypass_temp_c),
            0,
            WARN,
            "The exchanger is bypassed until the supply has cooled.",
            hold_s=10,
            shuts=(EXCHANGER,),
        ),
    ]
