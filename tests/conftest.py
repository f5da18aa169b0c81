import gc
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

gc.set_threshold(50_000)  # else the collector searches the libraries' many objects again and again
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Measured data that may not be redistributed, kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the measured data in ../shared is absent")
    return folder


@pytest.fixture
def solarbop(tmp_path):
    """The command line, in a process of its own."""

    def run(*arguments):
        command = [sys.executable, "-m", "solarbop", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=tmp_path, timeout=300)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
