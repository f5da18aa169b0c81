"""The causes that come with steam raised in the field. Those of the drum are any steam vessel's."""

from solarbop.config.plant import Plant
from solarbop.controller.protection.interlock import DEFOCUS, HIGHER, LOWER, TRIP, Frost, Interlock
from solarbop.controller.protection.verdict import at_least, at_most, under

TIGHTER = {"drum.max_quality_pct": LOWER, "drum.dry_out_k": LOWER, "drum.dry_level_pct": HIGHER}


def interlocks(plant: Plant) -> list[Interlock]:
    drum = plant.drum
    if drum is None:
        return []
    where = "in the first half of the loop" if drum.superheats else "or the field outlet"
    rows = [
        Interlock(
            "dry_out",
            f"A collector {where} is more than {drum.dry_out_k:g} K over boiling",
            lambda s: at_most(s.parts["dry_k"], drum.dry_out_k),
            60 if drum.superheats else 2,  # when the sun returns, such a loop runs dry until the pump has caught up
            TRIP,
            "Its receiver has run dry. Check that loop's valve and orifice, and the drum's pressure sensor.",
            gone=lambda s: under(s.parts["dry_k"], drum.dry_out_k / 2),
            gone_when=f"under {drum.dry_out_k / 2:g} K over boiling",
            covered_by="loop_unwatched",
            frost=Frost.CIRCULATE,
        ),
        Interlock(
            "drum_empty",
            f"The drum is under {drum.dry_level_pct:g} %, where the pump draws steam",
            lambda s: at_least(s.parts["level_pct"], drum.dry_level_pct),
            2,
            TRIP,
            "Look for a leak, and check the feedwater, before you refill.",
            stops_pump=True,
            covered_by="steam_signal_lost",
        ),
    ]
    if not drum.superheats:
        rows.append(
            Interlock(
                "high_quality",
                f"By its heat and its flow, over {drum.max_quality_pct:g} % of what leaves the field is steam",
                lambda s: at_most(s.parts["quality_pct"], drum.max_quality_pct),
                5,
                DEFOCUS,
                "The receivers are near dry-out. Check the pump, the filter and the flow meter.",
                hold_s=30,
                covered_by="vital_signal_lost",
            )
        )
    return rows
