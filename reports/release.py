"""Which code is running. The version number does not change with each edit, so a hash of the source goes with it."""

import hashlib
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

_DECIDING = ("config", "controller", "interfaces", "physics")  # all that the controller's outputs depend on


def source_sha256(*packages: str) -> str:
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted(Path(str(files(f"solarbop.{package}"))).rglob("*"), key=lambda path: path.parts):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def controller_release() -> str:
    """Such as 0.2.0+5d41402a."""
    return f"{version('solarbop')}+{source_sha256(*_DECIDING)[:8]}"
