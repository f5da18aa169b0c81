"""The first steps of the web server's process, before its slow imports."""

import ctypes
import multiprocessing
import os
import pickle
import signal
import socket
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

NICENESS = 5
BELOW_NORMAL_PRIORITY_CLASS = 0x4000
PR_SET_PDEATHSIG = 1


def main(listener: socket.socket, pipe: Connection, setup: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, name="orphan", daemon=True).start()
    with suppress(OSError, AttributeError):
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(-1), BELOW_NORMAL_PRIORITY_CLASS)
        else:
            os.nice(NICENESS)
        if sys.platform == "linux":  # frees the port even if this process is frozen
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))

    from solarbop.station.web.server import serve

    serve(listener, pipe, *pickle.loads(setup))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
