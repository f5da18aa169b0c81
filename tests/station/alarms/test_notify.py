import json
import queue
import socket
import ssl
import threading
from datetime import UTC, datetime
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_address
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ed25519

from solarbop.config.alarms import Alarms
from solarbop.readers.errors import BadInput
from solarbop.station.alarms import notify


def alarm(name, priority="high", tags=()):
    return {"name": name, "message": "Over 400 °C", "advice": "Look.", "priority": priority, "since": 1.8e9} | {
        "tags": list(tags)
    }


def notifier(name="Plant", **settings):
    return notify.Notifier(SimpleNamespace(name=name, alarms=Alarms.model_validate(settings)))


def email(port, **more):
    return {"host": "127.0.0.1", "port": port, "sender": "a@plant.test", "to": ["b@plant.test"], **more}


def wait_for(holds):
    assert any(holds() or threading.Event().wait(0.01) for _ in range(2000))


@pytest.fixture(autouse=True)
def hurry(monkeypatch):
    for name in ("GATHER_S", "PAUSE_S", "FIRST_RETRY_S", "EXIT_S"):
        monkeypatch.setattr(notify, name, 0.02)


@pytest.fixture
def hook(monkeypatch):
    hook = SimpleNamespace(status=200, taken=queue.Queue(), paths=set())

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), hook.status
            hook.paths.add(self.path)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            if status == 200:
                hook.taken.put(body)

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("HOOK", f"http://127.0.0.1:{server.server_port}/s3cret")
        yield hook
        server.shutdown()


@pytest.fixture
def mail(request, tmp_path):
    taken = queue.Queue()

    class Receiver:
        async def handle_DATA(self, server, session, envelope):
            taken.put(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = secured(request.param, tmp_path / "server.pem") if hasattr(request, "param") else {}
    server = Controller(Receiver(), hostname="127.0.0.1", port=port, ready_timeout=20, **options)
    server.start()
    yield SimpleNamespace(port=port, taken=taken, security=getattr(request, "param", "none"))
    server.stop()


def test_a_flood_is_one_message_that_keeps_the_most_urgent(hook):
    telling = notifier(webhook_url_env="HOOK")
    for one in [alarm("wind", "low"), *[alarm("flow", "medium")] * 150, alarm("fire")]:
        telling.tell(one)
    with telling:
        body = hook.taken.get(timeout=20)
    assert (body["alarms"][0], len(body["alarms"]), body["left_out"]) == (alarm("fire"), 100, 51)


def test_a_redirect_is_a_failure_and_is_tried_again(hook):
    hook.status = 307
    with notifier(webhook_url_env="HOOK") as telling:
        telling.tell(alarm("fire"))
        wait_for(lambda: telling.problem == "Alarms do not get out by the webhook: it answered HTTP 307.")
        hook.status = 200
        assert hook.taken.get(timeout=20)["alarms"] == [alarm("fire")]
        wait_for(lambda: telling.problem is None)
    assert hook.paths == {"/s3cret"}


def test_mail_arrives_while_the_webhook_hangs_and_text_stays_text(mail, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        monkeypatch.setenv("HOOK", f"http://127.0.0.1:{deaf.getsockname()[1]}/s3cret")
        monkeypatch.setattr(notify, "STUCK_S", 0)
        with notifier("P\r\nBcc: c", webhook_url_env="HOOK", email=email(mail.port, security="none")) as telling:
            telling.tell(alarm("fire"))
            letter = mail.taken.get(timeout=20)
            wait_for(lambda: "webhook" in (telling.problem or ""))
    assert letter["Bcc"] is None
    assert "Over 400 °C" in letter.get_content()


def test_mail_never_falls_back_to_plain_text(mail):
    with notifier(email=email(mail.port)) as telling:
        telling.tell(alarm("fire"))
        wait_for(lambda: "STARTTLS" in (telling.problem or ""))
    assert mail.taken.empty()


@pytest.mark.parametrize("url", ["", "ftp://localhost/s3cret", "http://plant.test/s3cret", "https://localhost:s3cret"])
def test_a_bad_url_is_refused_without_being_shown(url, monkeypatch):
    monkeypatch.setenv("HOOK", url)
    with pytest.raises(BadInput, match="webhook_url_env") as error:
        notifier(webhook_url_env="HOOK")
    assert "s3cret" not in str(error.value)


def test_plain_mail_beyond_loopback_needs_a_setting():
    plain = email(25, host="plant.test", security="none")
    with pytest.raises(BadInput, match="allow_unencrypted"):
        notifier(email=plain)
    assert notifier(email=plain, allow_unencrypted=True).problem is None


def secured(security, pem):
    key, name = ed25519.Ed25519PrivateKey.generate(), x509.Name.from_rfc4514_string("CN=mail")
    valid = datetime(2020, 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC)
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
    form = serialization.Encoding.PEM
    private = key.private_bytes(form, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    pem.write_bytes(draft.sign(key, None).public_bytes(form) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    return {
        "ssl_context" if security == "tls" else "tls_context": context,
        "auth_require_tls": False,
        "authenticator": lambda *login: AuthResult(success=login[-1].password == b"s3cret", handled=False),
    }


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("mail", ["starttls", "tls"], indirect=True)
def test_mail_waits_for_a_trusted_certificate(mail, tmp_path, monkeypatch):
    monkeypatch.setenv("WORD", "s3cret")
    with notifier(email=email(mail.port, security=mail.security, user="plant", password_env="WORD")) as telling:
        telling.tell(alarm("fire"))
        wait_for(lambda: "not trusted" in (telling.problem or ""))
        assert mail.taken.empty()
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "server.pem"))
        assert mail.taken.get(timeout=20)["Subject"] == "Plant: fire (high)"
