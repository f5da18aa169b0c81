"""The punch list: what is still to be done before hand-over, and by whom."""

from collections.abc import Sequence

from solarbop.commissioning.record import CLOSED, Answer, Attempt, Point, Record, stamp
from solarbop.readers.errors import BadInput


def punch_list(record: Record, standing: Sequence[Attempt]) -> list[Point]:
    """A procedure is on it while it fails or, once it has an owner, until it passes. Then come people's own points."""
    given = {point.id: point for point in record.punch}
    found = [
        given.get(each.name, Point(id=each.name)).model_copy(update={"text": f"{each.title}. {each.message}"})
        for each in standing
        if each.verdict == "fail" or (each.name in given and each.verdict not in CLOSED)
    ]
    return [*found, *(point for point in record.punch if point.text)]


def add(record: Record, text: str, owner: str, by: str) -> None:
    """A point that is open already is not added again, so that a command can be repeated."""
    if any((point.text, point.owner) == (text, owner) and not point.closed for point in record.punch):
        return
    number = 1 + sum(bool(point.text) for point in record.punch)
    record.punch.append(Point(id=str(number), text=text, owner=owner, by=by, time=stamp()))


def assign(record: Record, procedures: Sequence[str], which: str, owner: str, by: str) -> None:
    if point := next((point for point in record.punch if point.id == which), None):
        point.owner = owner
    elif which in procedures:
        record.punch.append(Point(id=which, owner=owner, by=by, time=stamp()))
    else:
        raise BadInput(f"--assign {which}: is neither on the punch list nor a procedure. Give its number or name.")


def close(record: Record, which: str, by: str) -> None:
    point = next((point for point in record.punch if point.id == which and point.text), None)
    if point is None:
        raise BadInput(f"--close {which}: is not the number of a point. A procedure leaves the list by passing.")
    if not point.closed:
        point.closed, point.closed_by = stamp(), by


def put_back(record: Record, which: str, by: str) -> None:
    """`which` is one thing that was left changed, in its own words, or a procedure for all that it left."""
    found = [(attempt, text) for attempt, text in record.left() if which in (attempt.name, text)]
    if not found:
        raise BadInput(f"--put-back {which}: has left nothing changed in the field. Name a procedure that has.")
    for attempt, text in found:
        attempt.to_undo.remove(text)
        attempt.answers.append(Answer(question=f"{text} Done?", answer=True, by=by, time=stamp()))
