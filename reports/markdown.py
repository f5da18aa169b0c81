"""Tables in Markdown."""

import re
from collections.abc import Iterable


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in (names, ["---"] * len(names), *rows))


def escaped(text: str) -> str:
    """So that a user's words stay words, in one cell."""
    return re.sub(r"([\\|<>\[\]*`&])", r"\\\1", text)
