"""Tells people of alarms, each channel from a thread of its own, so that no server can delay a scan."""

import smtplib
import ssl
import threading
import time
from typing import Self

import structlog

from solarbop.config.plant import Plant
from solarbop.station.alarms.alarm import PRIORITIES
from solarbop.station.alarms.channels import Mail, Message, PartlyRefused, Refused, Webhook
from solarbop.station.messages import AlarmView

BACKLOG = 100
GATHER_S = 2  # a trip and its companions make one message
PAUSE_S = 30  # between messages, in a flood
FIRST_RETRY_S, LAST_RETRY_S = 5, 300
STUCK_S = 120  # a server that trickles its answer evades the socket's timeout
EXIT_S = 2


class Notifier:
    def __init__(self, plant: Plant) -> None:
        settings = plant.alarms
        channels: list[Webhook | Mail] = []
        if settings.webhook_url_env:
            channels.append(Webhook(settings.webhook_url_env, settings.allow_unencrypted))
        if settings.email:
            channels.append(Mail(settings.email, settings.allow_unencrypted))
        self._outboxes = [Outbox(plant.name, channel) for channel in channels]
        self._told = PRIORITIES[: PRIORITIES.index(settings.lowest_priority) + 1]

    def __enter__(self) -> Self:
        for outbox in self._outboxes:
            outbox.thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        deadline_s = time.monotonic() + EXIT_S
        for outbox in self._outboxes:
            outbox.close()
        for outbox in self._outboxes:
            outbox.thread.join(max(deadline_s - time.monotonic(), 0))

    def tell(self, alarm: AlarmView) -> None:
        if alarm["priority"] in self._told:
            for outbox in self._outboxes:
                outbox.put(alarm)

    @property
    def problem(self) -> str | None:
        return " ".join(filter(None, (outbox.problem for outbox in self._outboxes))) or None


class Outbox:
    def __init__(self, plant: str, channel: Webhook | Mail) -> None:
        self._plant, self._channel = plant, channel
        self._lock = threading.Lock()  # never held across I/O
        self._waiting: list[AlarmView] = []
        self._left_out = 0
        self._wake, self._closing = threading.Event(), threading.Event()
        self._failure = ""
        self._sending_since_s: float | None = None
        self.thread = threading.Thread(target=self._run, name=f"notify by {channel.name}", daemon=True)

    @property
    def problem(self) -> str | None:
        since_s = self._sending_since_s
        stuck = since_s is not None and time.monotonic() - since_s > STUCK_S
        failure = "the server does not finish its answer" if stuck else self._failure
        return f"Alarms do not get out by {self._channel.name}: {failure}." if failure else None

    def put(self, alarm: AlarmView) -> None:
        with self._lock:
            self._keep([*self._waiting, alarm])
        self._wake.set()

    def close(self) -> None:
        self._closing.set()
        self._wake.set()

    def _keep(self, alarms: list[AlarmView]) -> None:
        """The most urgent, and among equals the earliest, since those tell the cause."""
        alarms.sort(key=lambda alarm: PRIORITIES.index(alarm["priority"]))
        self._waiting = alarms[:BACKLOG]
        self._left_out += len(alarms) - len(self._waiting)

    def _run(self) -> None:
        retry_s = FIRST_RETRY_S
        while not self._closing.is_set():
            self._wake.wait()
            self._closing.wait(GATHER_S)
            self._wake.clear()
            if self._deliver():
                retry_s = FIRST_RETRY_S
                self._closing.wait(PAUSE_S)
            else:
                self._wake.set()
                self._closing.wait(retry_s)
                retry_s = min(2 * retry_s, LAST_RETRY_S)
        self._deliver()

    def _deliver(self) -> bool:
        """False if the message has to be sent again."""
        with self._lock:
            message = Message(self._plant, self._waiting, self._left_out)
            self._waiting, self._left_out = [], 0
        if not message.alarms:
            return True
        failure, taken = "", True
        self._sending_since_s = time.monotonic()
        try:
            self._channel.send(message)
        except Exception as error:  # whatever it is, the thread must live on
            failure, taken = _reason(error), isinstance(error, PartlyRefused)
        self._sending_since_s = None
        if failure and failure != self._failure:
            structlog.get_logger().warning("notification_failed", channel=self._channel.name, reason=failure)
        self._failure = failure
        if not taken:
            with self._lock:
                self._left_out += message.left_out
                self._keep([*message.alarms, *self._waiting])
        return taken


def _reason(error: Exception) -> str:
    """Never a library's or a server's text, which may quote the URL or the password."""
    if isinstance(error, Refused):
        return str(error)
    if isinstance(error, smtplib.SMTPResponseException):
        return f"the server answered SMTP {error.smtp_code}"
    reasons = {
        ssl.SSLCertVerificationError: "the server's certificate is not trusted",
        smtplib.SMTPNotSupportedError: "the server offers no STARTTLS, or no login",
        smtplib.SMTPRecipientsRefused: "the server refused every recipient",
        TimeoutError: "the server does not answer",
        ConnectionRefusedError: "the server refuses the connection",
    }
    return reasons.get(type(error), f"the connection failed ({type(error).__name__})")
