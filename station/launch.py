"""How a station was last started, so that its data folder alone is enough to start it again."""

from pathlib import Path

from pydantic import BaseModel

from solarbop.readers.errors import BadInput
from solarbop.readers.versioned import Damaged, read_versioned
from solarbop.reports.output import write_whole

FILE, FORMAT_VERSION = "launch.json", 1
PATHS = ("plant", "certificates", "monitor_certificates", "tls_cert", "tls_key")


class Launch(BaseModel):
    """A relative path is within the data folder."""

    format_version: int = FORMAT_VERSION
    plant: Path  # the copy that was kept, with what --set had changed
    connect: str | None = None
    http: str = ""
    tls_cert: Path | None = None
    tls_key: Path | None = None
    monitor: str | None = None
    monitor_certificates: Path | None = None
    certificates: Path | None = None
    shadow: bool = False
    allow_unencrypted: bool = False

    def within(self, data: Path) -> "Launch":
        return self.model_copy(update={key: data / path for key in PATHS if (path := getattr(self, key))})

    def save(self, data: Path) -> None:
        """Raises OSError."""
        write_whole(data / FILE, self.model_dump_json(indent=2).encode())


def read_launch(data: Path) -> Launch | None:
    path = data / FILE
    try:
        return read_versioned(path, Launch, FORMAT_VERSION)
    except (OSError, Damaged):
        raise BadInput(f"{path}: cannot be read. Start the station once with its plant file and its options.") from None
