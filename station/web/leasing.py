"""The routes for a program that tests the plant: its lease, and every scan."""

from pathlib import Path
from typing import Annotated, Literal

from fastapi import FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from solarbop.station import messages
from solarbop.station.access.audit import Audit
from solarbop.station.web.commands import Body, answer, audited, commander, parse
from solarbop.station.web.feed import Feed
from solarbop.station.web.gate import Gate


class _Move(Body):
    action: Literal[
        "lease", "renew", "release", "abort", "start", "stop", "reset", "setpoint", "manual", "auto", "limit"
    ]
    token: str = Field(min_length=16, max_length=100, pattern=r"^[\w-]*$")
    name: str = Field(default="", max_length=100, pattern=r"^\P{C}*$")
    value: float | None = None
    purpose: str = Field(default="", max_length=200, pattern=r"^\P{C}*$")


def add_leasing(app: FastAPI, data: Path, feed: Feed, gate: Gate, audit: Audit) -> None:
    def rehearsing() -> bool:
        return gate.local and bool((feed.status() or {}).get("simulator_at"))

    @app.post("/api/lease")
    async def lease(request: Request) -> Response:
        """Lets a test hold the plant. It takes a `token` of your own making, of 16 to 100 letters, and an `action`:
        `lease` with a `purpose`, `renew`, `release`, `abort`, or a move (`start`, `stop`, `reset`, `setpoint`,
        `manual`, `auto`, `limit`) with `name` and `value`. It answers like a command; `frame` is the first scan that
        shows the move."""
        with audited(request, gate, audit):
            user = gate.bearer(request) or commander(request, gate, "commission").user
            body = await parse(request, _Move)
        asked = messages.Request(user, body.action, body.name, body.value, note=body.purpose, lease=body.token)
        answered = await feed.ask(asked)
        return answer(answered, body.action, frame=answered.frame) if answered else answer(None, body.action)

    @app.post("/api/rehearsal")
    async def rehearsal() -> Response:
        """Writes the file `rehearsal.pass`, and names its `folder`. Sent as `Authorization: Bearer PASS`, it stands in
        for an engineer's login in a test. Page and simulated cabinet must both be on this computer."""
        if not rehearsing():
            raise HTTPException(403, "Only a simulated cabinet on this computer can be tested without a user.")
        try:
            gate.passes.lay_out(data, rehearsing)
        except OSError as error:
            raise HTTPException(503, f"The data folder cannot be written ({error.strerror}).") from None
        return JSONResponse({"folder": str(data.resolve())})

    @app.get("/api/frames")
    async def frames(first: Annotated[int | None, Query(alias="from", ge=0, le=10**15)] = None) -> Response:
        """Up to 200 `frames`, one for each scan from this number on, and the number of the `next`. It waits 1 s for the
        first, and answers 410 for a scan before the last 3600. A new `series` means that the numbers began anew."""
        if (found := await feed.frames.since(first)) is None:
            raise HTTPException(410, f"Scan {first} is no longer kept.")
        return Response(found, media_type="application/json")
