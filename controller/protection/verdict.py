"""Logic with three values. None is unknown, and spreads, so no way of writing a row makes it safe by accident."""

Verdict = bool | None


def at_most(value: float, limit: float) -> Verdict:
    return True if value <= limit else False if value > limit else None


def at_least(value: float, limit: float) -> Verdict:
    return True if value >= limit else False if value < limit else None


def under(value: float, limit: float) -> Verdict:
    return True if value < limit else False if value >= limit else None


def is_on(contact: float) -> Verdict:
    return True if contact == 1 else False if contact == 0 else None


def is_known(value: float) -> bool:
    return value == value


def no(verdict: Verdict) -> Verdict:
    return None if verdict is None else not verdict


def both(first: Verdict, second: Verdict) -> Verdict:
    return False if first is False or second is False else first and second


def either(first: Verdict, second: Verdict) -> Verdict:
    return True if first or second else None if first is None else second
