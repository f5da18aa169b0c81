"""Whether the data folder can hold the history, and save a trip in time."""

import os
import shutil
import statistics
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from solarbop.config.catalogue import signal_list
from solarbop.config.plant import Plant
from solarbop.readers.errors import BadInput
from solarbop.station.history.database import FILE
from solarbop.station.pc.finding import Finding, judged

# Measured on a plant of 61 signals at a scan of 1 s: see docs/owner/history.md.
_SCAN_BYTES = 17e6 / 61 / 86_400  # for each signal
_YEAR_BYTES = 90e6 / 61
_MARGIN = 2  # for noisier signals and the journal
_RESERVE_BYTES = 1e9  # for the system, the logs and the nightly reports
_SYNCS = 20
_SYNCING_S = 5.0  # after which a slow disk has shown enough
_USUAL_SYNC_S = 0.2  # the history commits every 0.4 s
_WORST_SYNC_S = 1.0  # a command waits 3 s for its three syncs
_REMOTE = ("nfs", "nfs4", "cifs", "smb3", "smbfs", "9p", "fuse.sshfs", "ceph", "fuse.glusterfs")
_VOLATILE = ("tmpfs", "ramfs")


def history_bytes(plant: Plant) -> float:
    """Once it is as long as it is kept, with a margin."""
    scans = plant.history.scan_days * 86_400 / plant.control.scan_s
    return _MARGIN * len(signal_list(plant)) * (scans * _SCAN_BYTES + plant.history.rollup_years * _YEAR_BYTES)


def check_disk(data: Path, plant: Plant) -> list[Finding]:
    """A folder that is not there yet is judged by the one that it will be made in. Nothing is left behind."""
    data = Path(os.path.realpath(data))
    folder = next(path for path in (data, *data.parents) if os.path.lexists(path))
    if not os.path.isdir(folder):  # noqa: PTH112, since Path.is_dir raises where it may not look
        raise BadInput(f"--data: {folder} is not a folder. Give the station's data folder.")
    findings = [_check_space(folder, data, plant), _check_writing(folder)]
    with suppress(OSError):
        findings += check_kind(folder, Path("/proc/mounts").read_text(encoding="utf-8", errors="replace"))
    return [*findings, *(check_kind(folder, "") if folder.drive else ())]


def check_kind(folder: Path, mounts: str) -> list[Finding]:
    """`mounts` is as in Linux's /proc/mounts. Only a wrong kind of disk is worth a line."""
    rows = [row for line in mounts.splitlines() if len(row := line.split()) > 2]
    kinds = {Path(row[1].replace("\\040", " ")): row[2] for row in rows}
    kind = next((kinds[path] for path in (folder, *folder.parents) if path in kinds), "")
    if kind in _REMOTE or folder.drive.startswith("\\\\"):
        return [Finding("disk", "fail", f"{folder} is on a network share, where the history fails. Use a local disk.")]
    if kind in _VOLATILE:
        return [Finding("disk", "fail", f"{folder} is in memory, so a power cut would lose a trip. Use a local disk.")]
    return []


def _check_space(folder: Path, data: Path, plant: Plant) -> Finding:
    needed = history_bytes(plant)
    with suppress(OSError):
        needed = max(0, needed - (data / FILE).stat().st_size)
    try:
        free = shutil.disk_usage(folder).free
    except OSError as error:
        return Finding("disk space", "undecided", f"{folder} does not tell its free space ({error.strerror}).")
    keep = plant.history
    measured = (
        f"{free / 1e9:.1f} GB are free at {folder}. {keep.scan_days:g} days of scans and {keep.rollup_years:g} years "
        f"of roll-ups need up to {needed / 1e9:.1f} GB more, and {_RESERVE_BYTES / 1e9:g} GB should stay free."
    )
    return judged("disk space", free >= needed + _RESERVE_BYTES, measured, "Make room, or lower history.scan_days.")


def _check_writing(folder: Path) -> Finding:
    took_s: list[float] = []
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            while len(took_s) < _SYNCS and sum(took_s) < _SYNCING_S:
                began_s = time.perf_counter()
                file.write(os.urandom(16_384))
                os.fsync(file.fileno())
                took_s.append(time.perf_counter() - began_s)
    except OSError as error:
        remedy = "Give it to the account that runs the station, and run this check from that account."
        return Finding("disk writes", "fail", f"{folder} cannot be written ({error.strerror}). {remedy}")
    usual_s, worst_s = statistics.median(took_s), max(took_s)
    measured = (
        f"A write with fsync took {1e3 * usual_s:.1f} ms, and at worst {1e3 * worst_s:.1f} ms; "
        f"the limits are {1e3 * _USUAL_SYNC_S:g} and {1e3 * _WORST_SYNC_S:g} ms."
    )
    return judged("disk writes", usual_s <= _USUAL_SYNC_S and worst_s <= _WORST_SYNC_S, measured, "Use a faster disk.")
