"""The routes of the page's Commissioning tab."""

import asyncio
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import fastapi
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from pydantic import Field

from solarbop.station import messages
from solarbop.station.access.audit import Audit
from solarbop.station.access.passes import REHEARSAL_USER
from solarbop.station.access.roles import may
from solarbop.station.left_elsewhere import Left, LeftElsewhere
from solarbop.station.left_in_field import all_left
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


_Line = Annotated[str, Field(max_length=100, pattern=r"^\P{Cc}*$")]


class _Start(Body):
    names: list[Annotated[str, Field(max_length=100)]] = Field(min_length=1, max_length=200)
    signals: list[_Line] = Field(default_factory=list, max_length=500)


class _Answer(Body):
    id: int | str
    answer: bool | float | None  # None skips the step
    name: _Line


class _Amendment(Body):
    action: Literal["add", "assign", "close", "put-back"]
    what: str = Field(min_length=1, max_length=2000, pattern=r"^\P{Cc}*$")
    owner: _Line = ""


class _Left(Body):
    procedure: str = Field(min_length=1, max_length=200, pattern=r"^\P{Cc}*$")
    text: str = Field(min_length=1, max_length=1000, pattern=r"^\P{Cc}*$")
    left: bool


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise HTTPException(409, str(refusal)) from None
    except OSError as error:
        raise HTTPException(503, f"The data folder cannot be written ({error.strerror}).") from None


def _report(path: Path) -> Response:
    if not path.is_file():
        raise HTTPException(404, "There is no such report yet.")
    return FileResponse(path, media_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY})


def _with_verdicts(entry: dict[str, Any], stands: dict[str, Any]) -> dict[str, Any]:
    """What has never been run has no verdict."""
    verdicts = stands.get("signals", {})
    signals = [signal | {"verdict": verdicts.get(signal["name"], "")} for signal in entry.get("signals", ())]
    shown = {key: stands[key] if stands.get("tried") else "" for key in ("verdict", "message")}
    return entry | shown | {"signals": signals}


def _zipped(folder: Path) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("*")):
            if not (name := path.relative_to(folder.parent)).parts[1].startswith("."):
                archive.write(path, name)
    return content.getvalue()


def add_commissioning(
    app: FastAPI, data: Path, commissioner: Commissioner, feed: Feed, gate: Gate, audit: Audit
) -> None:
    noting = asyncio.Lock()

    def simulated() -> bool:
        return bool((feed.status() or {}).get("simulated"))

    def done(user: str, note: str) -> Response:
        feed.tell(messages.Request(user, "access", "commissioning", note=note))
        return JSONResponse({"done": True, "message": "Done."})

    @app.get("/api/commissioning")
    async def state(request: Request) -> Response:
        """The `run` of procedures that is under way, and whether the record `has_report`."""
        session = gate.session(request)
        run = commissioner.view(session.user if session else None)
        shown = {"run": run, "has_report": commissioner.report(simulated()).is_file()}
        return Response(as_json(shown), media_type="application/json")

    @app.get("/api/commissioning/procedures")
    async def procedures() -> Response:
        """The plant's procedures, each with the verdict that stands in the record."""
        with _refusing():
            listed = await commissioner.procedures()
            standing = {each["name"]: each for each in (await commissioner.summary(simulated())).get("standing", ())}
        return JSONResponse([_with_verdicts(entry, standing.get(entry["name"], {})) for entry in listed])

    @app.get("/api/commissioning/record")
    async def record() -> Response:
        """What tests have `left` changed in the field, and the `punch` list."""
        with _refusing():
            summary = await commissioner.summary(simulated())
            left = await asyncio.to_thread(all_left, data, simulated(), summary)
        return JSONResponse({"left": left, "punch": summary.get("punch", [])})

    @app.post("/api/commissioning/left")
    async def note_left(request: Request) -> Response:
        """For a run that keeps its record elsewhere. It takes its `procedure`, the `text` of a thing to put back in
        the field, and whether that is still `left`. Until it is not, the station has an alarm."""
        with audited(request, gate, audit):
            bearer = gate.bearer(request)
            if not bearer:
                commander(request, gate, "commission")
            body = await parse(request, _Left)
        if bearer in (None, REHEARSAL_USER):  # other passes are for the page's runs, whose record the station reads
            entry = Left(procedure=body.procedure, text=body.text)
            async with noting:
                with _refusing():
                    await asyncio.to_thread(LeftElsewhere(data, simulated()).note, entry, body.left)
        return JSONResponse({"done": True, "message": "Done."})

    async def only_elsewhere(what: str) -> bool:
        """Confirms what another run has left. True if the station's own record has no such entry as well."""
        async with noting:
            found = await asyncio.to_thread(LeftElsewhere(data, simulated()).put_back, what)
        return found and all(
            what not in each.values() for each in (await commissioner.summary(simulated())).get("left", ())
        )

    @app.post("/api/commissioning/record")
    async def amend(request: Request) -> Response:
        """Changes those lists. It takes an `action` (`add`, `assign`, `close` or `put-back`), `what` and `owner`."""
        with audited(request, gate, audit):
            user = commander(request, gate, "commission").user
            body = await parse(request, _Amendment)
        owner = [f"--owner={body.owner}"] * (body.action in ("add", "assign"))
        with _refusing():
            if not (body.action == "put-back" and await only_elsewhere(body.what)):
                await commissioner.amend(simulated(), [f"--{body.action}={body.what}", *owner, f"--name={user}"])
        return done(user, f"{body.action}: {body.what:.200}")

    @app.post("/api/commissioning/hand-over")
    async def hand_over(request: Request) -> Response:
        """Writes the hand-over folder."""
        with audited(request, gate, audit):
            user = commander(request, gate, "commission").user
        with _refusing():
            await commissioner.amend(simulated(), [f"--hand-over={commissioner.hand_over(simulated())}"])
        return done(user, "wrote the hand-over folder")

    @app.get("/api/commissioning/hand-over.zip")
    async def handed_over(request: Request) -> Response:
        """That folder as an archive. It holds the plant file, so only an engineer gets it."""
        if not ((session := gate.session(request)) and may(session.role, "commission")):
            raise HTTPException(403, "It holds the plant file. Log in as an engineer.")
        if not (folder := commissioner.hand_over(simulated())).is_dir():
            raise HTTPException(404, "The hand-over folder has not been written yet.")
        headers = {"Content-Disposition": f'attachment; filename="{folder.name}.zip"'}
        return Response(await asyncio.to_thread(_zipped, folder), media_type="application/zip", headers=headers)

    @app.get("/api/commissioning/report")
    async def report() -> Response:
        """The record's printable report."""
        with suppress(Refused):  # the last report names the plant values that it is true for
            await commissioner.summary(simulated())
        return _report(commissioner.report(simulated()))

    @app.get("/api/commissioning/steady/{number}/report.html")
    async def acceptance_report(number: Annotated[int, fastapi.Path(ge=1, le=10**6)]) -> Response:
        """The report of one short acceptance test."""
        return _report(commissioner.report(simulated()).parent / "steady" / str(number) / "report.html")

    @app.post("/api/commissioning/start")
    async def start(request: Request) -> Response:
        """Runs the procedures in `names`. With `signals`, the I/O check takes only those."""
        with audited(request, gate, audit):
            user = commander(request, gate, "commission").user
            body = await parse(request, _Start)
        names = list(dict.fromkeys(body.names))
        if (feed.status() or {}).get("link") != "up":
            raise HTTPException(409, "There is no link to the cabinet.")
        with _refusing():
            await commissioner.start(user, names, body.signals, simulated(), lambda: gate.session(request) is not None)
        return done(user, f"started {', '.join([*names, *body.signals])}")

    @app.post("/api/commissioning/answer")
    async def answer(request: Request) -> Response:
        """Takes a question's `id`, the `answer`, and the `name` of who gives it. An answer of null skips the step."""
        with audited(request, gate, audit):
            user = commander(request, gate, "commission").user
            body = await parse(request, _Answer)
        if not any(map(str.isalnum, name := " ".join(body.name.split()))):
            raise HTTPException(400, "Give the name of the person who answers.")
        with _refusing():
            commissioner.answer(body.id, body.answer, f"{name} (logged in as {user})")
        return JSONResponse({"done": True, "message": "Done."})

    @app.post("/api/commissioning/abort")
    async def abort(request: Request) -> Response:
        """Breaks the run off."""
        with audited(request, gate, audit):
            user = commander(request, gate, "end_lease").user
        with _refusing():
            commissioner.abort(f"{user} asked for it")
        return done(user, "broken off")
