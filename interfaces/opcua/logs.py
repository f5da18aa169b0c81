"""asyncua logs a traceback for each failed call. We report those failures ourselves, as sentences."""

import logging

LIBRARY_LOG = logging.getLogger("asyncua")


def quieten_library() -> None:
    """A handler added to the `asyncua` logger still gets its warnings."""
    LIBRARY_LOG.setLevel(logging.WARNING)  # its debug lines hold whole requests, with the password
    LIBRARY_LOG.propagate = False
    if not LIBRARY_LOG.handlers:
        LIBRARY_LOG.addHandler(logging.NullHandler())
