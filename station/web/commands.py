"""The routes for logging in and commanding."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, TypeVar

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from solarbop.station import messages
from solarbop.station.access.audit import Audit
from solarbop.station.access.logins import Denied
from solarbop.station.access.roles import may
from solarbop.station.access.sessions import SESSION_S, Session
from solarbop.station.access.users import MAX_PASSWORD
from solarbop.station.web.feed import Feed
from solarbop.station.web.gate import Gate, address, read_body, refusal
from solarbop.station.web.wire import Answered

_MARKS, _KNOWN_S = 10, 400 * 86_400  # users of one browser, and how long it stays known


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Login(Body):
    user: str = Field(max_length=MAX_PASSWORD)
    password: str = Field(max_length=MAX_PASSWORD)


class _Command(Body):
    action: messages.Action
    name: str | None = Field(default=None, max_length=100, pattern=r"^\P{C}*$")
    value: float | bool | None = None
    for_s: float | None = Field(default=None, gt=0)
    note: str | None = Field(default=None, max_length=500, pattern=r"^\P{Cc}*$")
    trips: list[Annotated[str, Field(max_length=100)]] | None = Field(default=None, max_length=200)


Parsed = TypeVar("Parsed", bound=Body)


async def parse(request: Request, model: type[Parsed]) -> Parsed:
    try:
        return model.model_validate_json(await read_body(request))
    except ValidationError as error:
        first = error.errors()[0]  # its input is not echoed: it may be a password
        place = next((part for part in first["loc"] if part in model.model_fields), "The request")
        cause = "Control characters are not allowed" if first["type"] == "string_pattern_mismatch" else first["msg"]
        raise HTTPException(400, f"{place}: {cause}.") from None


def commander(request: Request, gate: Gate, action: str | None = None) -> Session:
    """Refuses whoever is not logged in, or may not do this."""
    if (session := gate.session(request)) is None:
        raise HTTPException(401, "Log in to give a command.")
    if not secrets.compare_digest(request.headers.get("x-csrf-token", "").encode(), session.csrf.encode()):
        raise HTTPException(403, "The X-CSRF-Token header is missing or wrong. Reload the page.")
    if action and not may(session.role, action):
        raise HTTPException(403, f"The role {session.role} does not allow {action}.")
    return session


@contextmanager
def audited(request: Request, gate: Gate, audit: Audit) -> Iterator[None]:
    """A refusal goes into the audit trail."""
    try:
        yield
    except HTTPException as error:
        session = gate.session(request)
        audit.record(session.user if session else None, "refused", f"from {address(request)}: {error.detail}")
        raise


def answer(answered: Answered | None, action: str, **more: object) -> Response:
    if answered is None:
        message = "The station did not answer. See in the journal whether the command was carried out."
        if action == "stop":
            message = (
                "The station did not answer. The stop waits for its next scan, and is lost if the station dies first. "
                "If it cannot wait, press an emergency stop."
            )
        return JSONResponse({"done": False, "message": message}, 503)
    short = {key: False for key in ("saved", "reached") if not getattr(answered, key)}
    return JSONResponse(answered.reply._asdict() | short | more, 200 if answered.reply.done else 409)


def add_commands(app: FastAPI, feed: Feed, gate: Gate, audit: Audit) -> None:
    logins = gate.logins

    def describe(session: Session | None) -> Response:
        user, role, csrf = (session.user, session.role, session.csrf) if session else (None, None, None)
        return JSONResponse({"user": user, "role": role, "csrf": csrf, "has_users": logins.has_users})

    @app.get("/api/session")
    async def session(request: Request) -> Response:
        """Who is logged in: `user`, `role`, the `csrf` token, and whether the station `has_users`."""
        return describe(gate.session(request))

    @app.post("/api/login")
    async def login(request: Request) -> Response:
        """Takes `user` and `password`, sets the login's cookie, and answers like `/api/session`."""
        body = await parse(request, _Login)
        known = f"{gate.cookie}_known"
        marks = request.cookies.get(known, "").split(".")[:_MARKS]
        try:
            token = await logins.log_in(body.user, body.password, address(request), marks)
        except Denied as denial:
            raise refusal(denial) from None
        await logins.log_out(request.cookies.get(gate.cookie, ""), address(request))
        response = describe(logins.session(token))
        response.set_cookie(gate.cookie, token, max_age=SESSION_S, secure=gate.tls, httponly=True, samesite="strict")
        others = [mark for mark in marks if mark and not logins.sessions.knows(body.user, mark)]
        kept = ".".join([logins.sessions.mark(body.user), *others][:_MARKS])
        response.set_cookie(known, kept, _KNOWN_S, path="/api/login", secure=gate.tls, httponly=True, samesite="strict")
        return response

    @app.post("/api/logout")
    async def logout(request: Request) -> Response:
        """Ends the login."""
        await logins.log_out(request.cookies.get(gate.cookie, ""), address(request))
        response = describe(None)
        response.delete_cookie(gate.cookie, secure=gate.tls, httponly=True, samesite="strict")
        return response

    @app.post("/api/command")
    async def command(request: Request) -> Response:
        """Takes an `action`, with `name`, `value`, `for_s` and `note` as needed. A `reset` with `trips` is refused if
        any other trip is latched. It gives `done` and `message`, with 200 if done, 409 if refused and 503 without an
        answer. `saved` is false if the command is not on disk, and `reached` if the plant has not taken it."""
        with audited(request, gate, audit):
            commander(request, gate)
            body = await parse(request, _Command)
            session = commander(request, gate, body.action)
        value = None if body.value is None else float(body.value)
        overrules = body.action == "put_back" and may(session.role, "end_any_lock_out")
        order = messages.Request(
            session.user, body.action, body.name or "", value, body.for_s, body.note or "", overrules=overrules,
            trips=None if body.trips is None else tuple(body.trips),
        )  # fmt: skip
        return answer(await feed.ask(order), body.action)
