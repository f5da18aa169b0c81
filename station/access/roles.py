"""What each role may command. Whatever is not listed is refused."""

_OPERATING = {"start", "stop", "reset", "setpoint", "acknowledge", "shelve", "unshelve", "auto", "inject", "mend"}

ROLES: dict[str, set[str]] = {
    "viewer": set(),
    "operator": _OPERATING,
    "engineer": _OPERATING | {"manual", "remove_from_service", "return_to_service"},
}


def may(role: str, action: str) -> bool:
    return action in ROLES.get(role, ())
