"""The stated behaviour of every row: each file causes*.py has a list CAUSES, and may add to beliefs.PLANTS."""

from importlib import import_module
from pathlib import Path

CAUSES = [
    cause
    for path in sorted(Path(__file__).parent.glob("causes*.py"))
    for cause in import_module(f"tests.controller.{path.stem}").CAUSES
]
