"""Talks to a running station over HTTP, as an engineer."""

import os
import re
import socket
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx

from solarbop.interfaces.link import NoLink
from solarbop.interfaces.loopback import is_loopback
from solarbop.readers.errors import BadInput
from solarbop.station.access import passes
from solarbop.station.access.roles import may

CERTIFICATE_VARIABLE = "SOLARBOP_STATION_CERT"
TIMEOUT_S = 20
# A station that has only just been started: until it holds its port, and from then until its page is served.
PORT_S, PAGE_S = 10, 60
_PORTS = {"http": 80, "https": 443}
_ADD_USER = "`solarbop user DATA_DIR NAME --role engineer`, on the station's computer, adds an engineer."


class Client:
    """Each call raises NoLink if the station does not answer, or not in one of the `expected` ways."""

    def __init__(self, url: str, http: httpx.Client) -> None:
        self.url, self.local, self._http = url, is_loopback(http.base_url.host), http

    def get(self, path: str, expected: tuple[int, ...] = (), **query: int) -> Any:
        return self._call("GET", path, expected, params=query)

    def post(self, path: str, expected: tuple[int, ...] = (), **body: object) -> Any:
        return self._call("POST", path, expected, json=body)

    def greet(self) -> None:
        """Before a password goes there."""
        deadline_s = time.monotonic() + PORT_S
        while self.local and time.monotonic() < deadline_s and self._is_refused():
            time.sleep(0.2)
        patience = httpx.Timeout(TIMEOUT_S, read=PAGE_S)
        if "has_users" not in self._call("GET", "/api/session", (401, 404), timeout=patience):
            raise self._stranger()

    def is_open(self) -> bool:
        """Whether it is on this computer, and lets anyone look."""
        return self.local and "next" in self.get("/api/frames", (401, 404))

    def log_in(self, user: str | None, password: str | None) -> None:
        password = self._rehearsal_pass() if user is None else password or ""
        if re.fullmatch(rf"{passes.PREFIX}[\w-]{{43}}", password, re.ASCII):
            self._http.headers["Authorization"] = f"Bearer {password}"
            return
        session = self.post("/api/login", (400, 401, 429), user=user, password=password)
        if "csrf" not in session:
            raise BadInput(f"--user {user}: {session.get('message')}")
        self._http.headers["X-CSRF-Token"] = session["csrf"]
        if not may(session["role"], "commission"):
            raise BadInput(f"--user {user}: has the role {session['role']}, and tests need an engineer. {_ADD_USER}")

    def log_out(self) -> None:
        if self._http.cookies:
            with suppress(httpx.HTTPError):
                self._http.post("/api/logout", timeout=2)

    def _is_refused(self) -> bool:
        url = self._http.base_url
        try:
            socket.create_connection((url.host, url.port or _PORTS[url.scheme]), TIMEOUT_S).close()
        except OSError as error:
            return isinstance(error, ConnectionRefusedError)
        return False

    def _rehearsal_pass(self) -> str:
        if self.local:
            with suppress(OSError, ValueError, KeyError, TypeError):
                folder = self.post("/api/rehearsal", (401, 403, 404))["folder"]
                found = (Path(folder) / passes.REHEARSAL_FILE).read_text(encoding="ascii")
                if found.startswith(passes.PREFIX):
                    return found
        raise BadInput(
            f"The station at {self.url} needs an engineer's login: add --user NAME. The password is asked for, or "
            f"taken from SOLARBOP_PASSWORD. {_ADD_USER}"
        )

    def _call(self, method: str, path: str, expected: tuple[int, ...], **content: Any) -> Any:
        try:
            response = self._http.request(method, path, **content)
            answer = response.json()
        except httpx.HTTPError as error:
            remedy = "Check the address, and that `solarbop run` is running."
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                remedy = f"To trust its certificate, name a copy of that file in {CERTIFICATE_VARIABLE}."
            raise NoLink(f"The station at {self.url} does not answer ({error or 'timed out'}). {remedy}") from None
        except ValueError:
            raise self._stranger() from None
        if not isinstance(answer, dict):
            raise self._stranger()
        if response.status_code not in (200, *expected):
            raise NoLink(f"The station at {self.url} says: {answer.get('message', response.status_code)}")
        return answer

    def _stranger(self) -> NoLink:
        return NoLink(f"What answers at {self.url} is not a solarbop station. Give the address of the operator's page.")


@contextmanager
def connect(url: str, allow_unencrypted: bool) -> Iterator[Client]:
    if "@" in url:  # not echoed: it may hold a password
        raise BadInput("--station: a user name or password does not belong in a URL. Use --user.")
    try:
        parts = urlsplit(url)
        base = httpx.URL(f"{parts.scheme}://{parts.netloc}")
        if parts.scheme not in ("http", "https") or not (parts.hostname or "").encode("idna") or parts.port == 0:
            raise ValueError
    except (ValueError, httpx.InvalidURL):
        raise BadInput(
            f"--station: {url!r} is not the address of an operator's page. Write it as http://127.0.0.1:8080."
        ) from None
    if parts.scheme == "http" and not (is_loopback(base.host) or allow_unencrypted):
        raise BadInput(
            f"--station: {base.host} is not a loopback address, so the password would cross the network unencrypted. "
            "Use https, or pass --allow-unencrypted if the network is isolated."
        )
    # No proxy: it would see the password, and loopback would no longer be this computer.
    with httpx.Client(base_url=base, timeout=TIMEOUT_S, trust_env=False, verify=_trust(parts.scheme)) as http:
        client = Client(str(base), http)
        client.greet()
        try:
            yield client
        finally:
            client.log_out()


def _trust(scheme: str) -> ssl.SSLContext:
    """The system's authorities, or else one certificate, under whatever name the station is reached."""
    if scheme == "https" and not os.environ.get(CERTIFICATE_VARIABLE):
        return ssl.create_default_context()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if scheme == "https":
        path = os.environ[CERTIFICATE_VARIABLE]
        try:
            text = Path(path).read_text(encoding="utf-8", errors="replace")
            start, end = text.index(ssl.PEM_HEADER), text.index(ssl.PEM_FOOTER) + len(ssl.PEM_FOOTER)
            context.load_verify_locations(cadata=text[start:end])
        except (OSError, ValueError, TypeError):
            raise BadInput(f"{CERTIFICATE_VARIABLE}: {path} is not a PEM certificate. Name the station's.") from None
        context.check_hostname = False
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context
