"""The permissive of a separate superheating field, which only flowing steam cools."""

from solarbop.config.parts.steam import STEAM, STOP
from solarbop.config.parts.superheater import Superheater, row_focus_commands
from solarbop.controller.commands import Commands
from solarbop.controller.sensing.process_state import ProcessState


def permit_rows(superheater: Superheater, requested: Commands, process: ProcessState, may_focus: bool) -> None:
    """`may_focus` is the loops' permissive. A damped meter shows steam too long, so the valves must agree."""
    steam_proven = (
        process.signal.get("steam_flow_kgs", 0.0) >= superheater.min_steam_kgs
        and requested.get(STEAM) > 0
        and requested.get(STOP)
    )
    if not (steam_proven and may_focus):
        for name in row_focus_commands(superheater):
            requested.set(name, 0.0)
