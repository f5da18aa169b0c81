"""An earlier release's source, to be timed beside this one."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def unpacked(peer: str) -> Iterator[Path]:
    if (Path(peer) / "solarbop").is_dir():
        yield Path(peer).resolve()
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "peer.zip")
        if subprocess.run(["git", "archive", "--output", archive, "--", peer], cwd=ROOT, check=False).returncode:
            raise SystemExit(f"{peer}: is neither the folder of an unpacked release, nor a git revision.")
        shutil.unpack_archive(archive, folder)
        yield Path(folder).resolve()
