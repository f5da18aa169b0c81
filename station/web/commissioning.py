"""The routes of the page's Commissioning tab."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import fastapi
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from pydantic import Field

from solarbop.station import messages
from solarbop.station.access.audit import Audit
from solarbop.station.web.commands import Body, audited, commander, parse
from solarbop.station.web.commissioner import Commissioner, Refused
from solarbop.station.web.feed import Feed
from solarbop.station.web.gate import Gate
from solarbop.station.web.past import as_json

# A report holds people's text, and needs no script. So it may run none.
_REPORT_POLICY = (
    "sandbox allow-same-origin allow-modals; default-src 'none'; style-src 'unsafe-inline'; "
    "img-src data: blob:; frame-ancestors 'none'"
)


class _Start(Body):
    names: list[Annotated[str, Field(max_length=100)]] = Field(min_length=1, max_length=200)


class _Answer(Body):
    id: int | str
    answer: bool | float | None  # None skips the step
    name: str = Field(max_length=100, pattern=r"^\P{C}*$")


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise HTTPException(409, str(refusal)) from None


def _report(path: Path) -> Response:
    if not path.is_file():
        raise HTTPException(404, "There is no such report for this plant file yet.")
    return FileResponse(path, media_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY})


def add_commissioning(app: FastAPI, commissioner: Commissioner, feed: Feed, gate: Gate, audit: Audit) -> None:
    def simulated() -> bool:
        return bool((feed.status() or {}).get("simulated"))

    def done(user: str, note: str) -> Response:
        feed.tell(messages.Request(user, "access", "commissioning", note=note))
        return JSONResponse({"done": True, "message": "Done."})

    @app.get("/api/commissioning")
    async def state(request: Request) -> Response:
        session = gate.session(request)
        run = commissioner.view(session.user if session else None)
        shown = {"run": run, "has_report": commissioner.report(simulated()).is_file()}
        return Response(as_json(shown), media_type="application/json")

    @app.get("/api/commissioning/procedures")
    async def procedures() -> Response:
        with _refusing():
            listed = await commissioner.procedures()
        verdicts = await asyncio.to_thread(commissioner.verdicts, simulated())
        return JSONResponse([entry | {"verdict": verdicts.get(entry["name"], "")} for entry in listed])

    @app.get("/api/commissioning/report")
    async def report() -> Response:
        return _report(commissioner.report(simulated()))

    @app.get("/api/commissioning/steady/{number}/report.html")
    async def acceptance_report(number: Annotated[int, fastapi.Path(ge=1, le=10**6)]) -> Response:
        return _report(commissioner.report(simulated()).parent / "steady" / str(number) / "report.html")

    @app.post("/api/commissioning/start")
    async def start(request: Request) -> Response:
        with audited(request, gate, audit):
            user = commander(request, gate, "commission").user
            names = list(dict.fromkeys((await parse(request, _Start)).names))
        if (feed.status() or {}).get("link") != "up":
            raise HTTPException(409, "There is no link to the cabinet.")
        with _refusing():
            await commissioner.start(user, names, simulated(), lambda: gate.session(request) is not None)
        return done(user, f"started {', '.join(names)}")

    @app.post("/api/commissioning/answer")
    async def answer(request: Request) -> Response:
        with audited(request, gate, audit):
            user = commander(request, gate, "commission").user
            body = await parse(request, _Answer)
        if not (name := body.name.strip()):
            raise HTTPException(400, "Give the name of the person who answers.")
        with _refusing():
            commissioner.answer(body.id, body.answer, f"{name} (logged in as {user})")
        return JSONResponse({"done": True, "message": "Done."})

    @app.post("/api/commissioning/abort")
    async def abort(request: Request) -> Response:
        with audited(request, gate, audit):
            user = commander(request, gate, "end_lease").user
        with _refusing():
            commissioner.abort(f"{user} asked for it")
        return done(user, "broken off")
