from functools import cache
from pathlib import Path

import pytest

from solarbop.config.load import load_field
from solarbop.performance.logs.read import read_log


@pytest.fixture(scope="session")
def graz():
    """Reads each published file of the Graz log once."""
    read = cache(lambda path: read_log(load_field("graz-fhw"), [path]))
    return lambda path: read(Path(path))
