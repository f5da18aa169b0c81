"""Builds the archive that installs solarbop on a control PC with no internet: docs/commissioning/install.md.

python -m tools.bundle linux windows
"""

import argparse
import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from email.parser import BytesHeaderParser
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from solarbop.station.pc.versions import pins

ROOT = Path(__file__).parents[1]
PIP = "pip==26.3.1"  # it installs the bundle, and is not installed itself
_GLIBC_MINOR = 28  # Debian 10, Ubuntu 20.04, RHEL 8, and all since


class Target(NamedTuple):
    platform: str  # as sysconfig names it
    tags: Sequence[str]
    markers: Mapping[str, str]

    def environment(self, python: str) -> dict[str, str]:
        """pip would judge each marker by the computer that builds, and not by the one that installs."""
        implementation = {"implementation_name": "cpython", "platform_python_implementation": "CPython"}
        return {**self.markers, **implementation, "python_version": python, "python_full_version": f"{python}.0"}


def _linux(machine: str) -> Target:
    tags = [*(f"manylinux_2_{minor}_{machine}" for minor in range(_GLIBC_MINOR, 4, -1)), f"manylinux2014_{machine}"]
    markers = {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix", "platform_machine": machine}
    return Target(f"linux-{machine}", tags, markers)


TARGETS = {
    "linux": _linux("x86_64"),
    "linux-arm": _linux("aarch64"),
    "windows": Target(
        "win-amd64",
        ["win_amd64"],
        {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt", "platform_machine": "AMD64"},
    ),
}


def build(name: str, python: str, own: Path, out: Path, scratch: Path) -> Path:
    target, version = TARGETS[name], parse_wheel_filename(own.name)[1]
    folder = scratch / f"solarbop-{version}-{name}-py{python}"
    wheels, environment = folder / "wheels", target.environment(python)
    _pip(
        "download", "--no-deps", "--only-binary=:all:", "--implementation=cp", f"--python-version={python}",
        f"--dest={wheels}", *(f"--platform={tag}" for tag in target.tags),
        PIP, *(f"{pin.name}{pin.specifier}" for pin in pins(environment)),
    )  # fmt: skip
    shutil.copy(own, wheels)
    installed = sorted(wheel for wheel in wheels.iterdir() if not wheel.name.startswith("pip-"))
    if gaps := list(unmet(installed, environment)):
        sys.exit(f"The pins do not fit {name} with Python {python}: {'; '.join(gaps)}. Run `make pins`.")
    lines = ["{}=={}".format(*parse_wheel_filename(w.name)) + f" --hash=sha256:{_sha256(w)}\n" for w in installed]
    (folder / "requirements.txt").write_text("".join(lines), encoding="utf-8")
    (folder / "bundle.json").write_text(json.dumps({"python": python, "platform": target.platform}), encoding="utf-8")
    for path in (*(path for path in (ROOT / "deploy").iterdir() if path.is_file()), ROOT / "README.md"):
        shutil.copy(path, folder)
    shutil.copytree(ROOT / "docs", folder / "docs")
    return Path(shutil.make_archive(str(out / folder.name), "zip", scratch, folder.name))


def unmet(wheels: Sequence[Path], environment: Mapping[str, str]) -> Iterator[str]:
    """What solarbop needs on the target, directly or not, by the wheels' own word, and these wheels lack."""
    files = {parse_wheel_filename(wheel.name)[0]: wheel for wheel in wheels}
    pending = [(canonicalize_name("solarbop"), "")]
    for name, extra in pending:
        for need in _needs(files[name]):
            if need.marker is not None and not need.marker.evaluate({**environment, "extra": extra}):
                continue
            needed = canonicalize_name(need.name)
            if needed not in files or not need.specifier.contains(parse_wheel_filename(files[needed].name)[1], True):
                yield f"{name} needs {need.name}{need.specifier}"
            else:
                pending += [(needed, each) for each in ("", *need.extras) if (needed, each) not in pending]


def own_wheel(scratch: Path) -> Path:
    """From a copy, since a build in place would keep files that the source no longer has."""

    def left_out(folder: str, names: list[str]) -> list[str]:
        by_name = ("__pycache__", *(("build", "dist", "out", "tests") if Path(folder) == ROOT else ()))
        return [
            n for n in names if n in by_name or n[0] == "." or n.endswith(".egg-info") or Path(folder, n).is_symlink()
        ]

    shutil.copytree(ROOT, scratch / "source", ignore=left_out)
    _pip("wheel", "--no-deps", f"--wheel-dir={scratch / 'own'}", str(scratch / "source"))
    return next((scratch / "own").iterdir())


def _needs(wheel: Path) -> list[Requirement]:
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if name.partition(".dist-info/")[2] == "METADATA")
        return [
            Requirement(line)
            for line in BytesHeaderParser().parsebytes(archive.read(name)).get_all("Requires-Dist", [])
        ]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _pip(*arguments: str) -> None:
    if subprocess.run([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments]).returncode:
        sys.exit(
            f"pip {arguments[0]} failed, as it says above. Building needs a package index with a wheel of each pin."
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.bundle", description="Build bundles for offline PCs.")
    parser.add_argument("targets", nargs="+", choices=TARGETS)
    parser.add_argument("--python", default="3.11", choices=("3.11", "3.12", "3.13"), help="the control PC's")
    parser.add_argument("--out", type=Path, default=Path("dist"), help="the folder for the archives")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        own = own_wheel(Path(scratch))
        for name in dict.fromkeys(options.targets):
            archive = build(name, options.python, own, options.out.absolute(), Path(scratch))
            print(f"{archive}: {archive.stat().st_size / 1e6:.0f} MB, SHA-256 {_sha256(archive)}")


if __name__ == "__main__":
    main()
