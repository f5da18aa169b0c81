"""The ways to send a message: a webhook and e-mail. Both block, and raise if it was not taken."""

import json
import os
import smtplib
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from http.client import HTTPConnection, HTTPSConnection
from typing import NamedTuple
from urllib.parse import urlsplit

from solarbop.config.alarms import Email
from solarbop.config.catalogue.tags import with_tags
from solarbop.interfaces.loopback import is_loopback
from solarbop.readers.errors import BadInput
from solarbop.station.messages import AlarmView

TIMEOUT_S = 10


class Refused(Exception):
    """Its text is our own, and so holds no secret."""


class Message(NamedTuple):
    plant: str
    alarms: Sequence[AlarmView]
    left_out: int

    @property
    def subject(self) -> str:
        first, more = self.alarms[0], len(self.alarms) - 1 + self.left_out
        name = with_tags(first["name"], first["tags"])
        line = f"{self.plant}: {name} ({first['priority']})" + (f" and {more} more" if more else "")
        return "".join(letter if letter.isprintable() else " " for letter in line).replace("=?", "= ?")

    @property
    def text(self) -> str:
        lines = [self.subject]
        for alarm in self.alarms:
            when = f"{datetime.fromtimestamp(alarm['since'], UTC):%Y-%m-%d %H:%M:%S} UTC"
            lines.append(f"{when}, {alarm['priority']}, {alarm['name']}: {alarm['message']}\n{alarm['advice']}")
        if self.left_out:
            lines.append(f"{self.left_out} more are in the journal.")
        return "\n\n".join(lines)


class Webhook:
    name = "the webhook"

    def __init__(self, variable: str, allow_unencrypted: bool) -> None:
        key = "alarms.webhook_url_env"
        url = _secret(key, variable).strip()
        try:
            parts = urlsplit(url)
            host, self._port = parts.hostname, parts.port
            if not host or parts.scheme not in ("http", "https") or "@" in parts.netloc or " " in url:
                raise ValueError
        except ValueError:
            raise BadInput(
                f"The plant file, {key}: {variable} holds no usable URL. "
                "Set it to one like https://host/path, with no user or password before the host."
            ) from None
        self._host, self._secure = host, parts.scheme == "https"
        self._path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        if not self._secure:
            _check_unencrypted(key, host, allow_unencrypted, f"Put an https URL in {variable}")

    def send(self, message: Message) -> None:
        keys = ("name", "message", "advice", "priority", "since", "tags")
        alarms = [{key: value for key, value in alarm.items() if key in keys} for alarm in message.alarms]
        body = {"plant": message.plant, "text": message.text, "alarms": alarms, "left_out": message.left_out}
        connection = (
            HTTPSConnection(self._host, self._port or 443, timeout=TIMEOUT_S, context=ssl.create_default_context())
            if self._secure
            else HTTPConnection(self._host, self._port or 80, timeout=TIMEOUT_S)
        )
        with closing(connection):
            connection.request("POST", self._path, json.dumps(body).encode(), {"Content-Type": "application/json"})
            with connection.getresponse() as response:
                if not 200 <= response.status < 300:
                    raise Refused(f"it answered HTTP {response.status}")


class Mail:
    name = "e-mail"

    def __init__(self, email: Email, allow_unencrypted: bool) -> None:
        self._email = email
        self._password = _secret("alarms.email.password_env", email.password_env) if email.password_env else ""
        if email.security == "none":
            _check_unencrypted("alarms.email.security", email.host, allow_unencrypted, 'Use "starttls" or "tls"')

    def send(self, message: Message) -> None:
        email, letter = self._email, EmailMessage()
        letter["From"], letter["To"], letter["Subject"] = email.sender, ", ".join(email.to), message.subject
        letter["Date"], letter["Message-ID"] = formatdate(usegmt=True), make_msgid(domain=email.sender.split("@")[1])
        letter.set_content(message.text, cte="quoted-printable")
        server = (
            smtplib.SMTP_SSL(email.host, email.port, timeout=TIMEOUT_S, context=ssl.create_default_context())
            if email.security == "tls"
            else smtplib.SMTP(email.host, email.port, timeout=TIMEOUT_S)
        )
        with closing(server):
            if email.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if email.user:
                server.login(email.user, self._password)
            refused = server.send_message(letter, email.sender, email.to)
            with suppress(OSError):  # it has been taken, and must not be sent twice
                server.quit()
        if refused:
            raise PartlyRefused(f"the server refused {', '.join(sorted(refused))}")


class PartlyRefused(Refused):
    """Others have the message, so it is not sent again."""


def _secret(key: str, variable: str) -> str:
    value = os.environ.get(variable, "")
    if not value:
        raise BadInput(
            f"The plant file, {key}: the environment variable {variable} is not set. Set it, or remove the key."
        )
    if not (value.isascii() and value.isprintable()):
        raise BadInput(f"The plant file, {key}: {variable} holds more than printable ASCII. Set it again without.")
    return value


def _check_unencrypted(key: str, host: str, allowed: bool, remedy: str) -> None:
    if not (is_loopback(host) or allowed):
        raise BadInput(
            f"The plant file, {key}: alarms would leave this PC unencrypted. "
            f"{remedy}, or set alarms.allow_unencrypted = true."
        )
