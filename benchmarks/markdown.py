"""Puts a benchmark's table into docs/results.md."""

import re
from datetime import UTC, datetime
from pathlib import Path

RESULTS = Path(__file__).resolve().parents[1] / "docs" / "results.md"


def publish(name: str, text: str) -> None:
    print(text, flush=True)
    page = RESULTS.read_text(encoding="utf-8")
    block = f"<!-- {name} -->\n{text}\n\nMeasured on {datetime.now(UTC):%Y-%m-%d}.\n<!-- /{name} -->"
    RESULTS.write_text(
        re.sub(f"<!-- {name} -->.*<!-- /{name} -->", lambda _: block, page, flags=re.DOTALL), encoding="utf-8"
    )


def met(passed: bool) -> str:
    return "yes" if passed else "**no**"
