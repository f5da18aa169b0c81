"""Two days of the Graz log (SOLID Solar Energy Systems GmbH, CC BY-SA 4.0), saved again in other ways."""

from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest

from solarbop.config.load import load_field
from solarbop.performance.logs.read import read_log


@pytest.fixture(scope="session")
def graz_file():
    return lambda pattern: next(Path(str(files("sunpeek_exampledata") / "FHW")).glob(f"FHW*{pattern}.csv"))


@pytest.fixture(scope="session")
def _days(graz_file):
    frame = pd.read_csv(graz_file("05-02__1m__UTC"), sep=";", parse_dates=[0], index_col=0)
    return frame.drop(columns=frame.filter(regex="row|rh_").columns).iloc[::2]


@pytest.fixture
def days(_days):
    return _days.copy()


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads frames, texts, bytes or files with the example graz-fhw. Keywords override its `log` section."""

    def run(*logs, start=None, end=None, **settings):
        folder, paths = tmp_path_factory.mktemp("log"), []
        for number, log in enumerate(logs):
            paths.append(log if isinstance(log, Path) else folder / f"log{number or ''}.csv")
            if isinstance(log, pd.DataFrame):
                log.to_csv(paths[-1], sep=";")
            elif not isinstance(log, Path):
                paths[-1].write_bytes(log if isinstance(log, bytes) else log.encode())
        plant = load_field("graz-fhw", {f"log.{key.replace('__', '.')}": value for key, value in settings.items()})
        return read_log(plant, paths, start=start, end=end)

    return run


@pytest.fixture(scope="session")
def clean(read, _days):
    return read(_days)
