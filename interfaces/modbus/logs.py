"""The library logs each failure with a dump of its frames. `problem` tells the user the same in a sentence."""

import logging


def quieten_library() -> None:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    logging.getLogger("pymodbus.logging").setLevel(logging.CRITICAL)
