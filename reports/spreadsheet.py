"""Users' text in a CSV file, where a spreadsheet would run what looks like a formula."""

import json

_FORMULA = ("=", "+", "-", "@")


def as_text(text: str) -> str:
    if not text.lstrip().startswith(_FORMULA):
        return text
    try:
        json.loads(text)  # a negative number
    except ValueError:
        return "'" + text
    return text


def as_typed(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if as_text(cell[1:]) == cell else cell
