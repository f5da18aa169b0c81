"""The routes for looking."""

import asyncio
from dataclasses import asdict
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

from fastapi import FastAPI, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from prometheus_client import CollectorRegistry, generate_latest
from starlette.exceptions import HTTPException as RoutingError
from starlette.types import ASGIApp

from solarbop.config.catalogue import signal_list
from solarbop.config.plant import Plant
from solarbop.station.access.audit import Audit
from solarbop.station.bypass_cost import cost_of
from solarbop.station.web import page
from solarbop.station.web.commands import add_commands
from solarbop.station.web.commissioner import Commissioner
from solarbop.station.web.commissioning import add_commissioning
from solarbop.station.web.feed import Feed
from solarbop.station.web.gate import Gate
from solarbop.station.web.heat import add_heat
from solarbop.station.web.in_words import translating
from solarbop.station.web.language import language_of
from solarbop.station.web.leasing import add_leasing
from solarbop.station.web.looking_back import add_looking_back
from solarbop.station.web.metrics import Metrics
from solarbop.station.web.past import Past, as_json

HERE = Path(__file__).parent
# Not left to `mimetypes`: on Windows it asks the registry, which may call a script plain text.
MEDIA = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".png": "image/png"}


def build_app(
    plant: Plant, feed: Feed, past: Past, gate: Gate, audit: Audit, commissioner: Commissioner | None = None
) -> ASGIApp:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    _add_errors(app)
    _add_page(app, plant, gate)
    _add_present(app, plant, feed)
    _add_past(app, plant, feed, past)
    add_looking_back(app, plant, past)
    add_heat(app, plant, feed, past.data)
    add_commands(app, feed, gate, audit)
    add_leasing(app, past.data, feed, gate, audit)
    if commissioner:
        add_commissioning(app, past.data, commissioner, feed, gate, audit)
    return translating(gate.around(app))


def _json(body: bytes) -> Response:
    return Response(body, media_type="application/json")


async def _status(feed: Feed) -> dict[str, Any]:
    await feed.started()
    if (status := feed.status()) is None:
        raise HTTPException(503, "The station has not finished its first scan.")
    return status


def _add_errors(app: FastAPI) -> None:
    sentences = {"Not Found": "There is nothing at this address.", "Method Not Allowed": "This method is not allowed."}

    @app.exception_handler(RoutingError)
    async def refused(request: Request, error: RoutingError) -> Response:
        return JSONResponse({"message": sentences.get(error.detail, error.detail)}, error.status_code, error.headers)

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return JSONResponse({"message": f"{first['loc'][-1]}: {first['msg']}."}, 400)

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> Response:
        return JSONResponse({"message": "The web server failed. The station's log says why."}, 500)


def _add_page(app: FastAPI, plant: Plant, gate: Gate) -> None:
    files = {path.name: path for path in (*page.STATIC.iterdir(), HERE / "login.js") if path.is_file()}
    if (plotly := find_spec("plotly")) and plotly.origin:
        files["plotly.min.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    rendered = cache(partial(page.render, plant))

    @app.get("/")
    async def operators_page(request: Request) -> Response:
        """The operator's page, or the login page. `?lang=de` chooses its language."""
        if await gate.may_look(request):
            return HTMLResponse(rendered(language_of(request).code))
        return HTMLResponse(page.render_login(language_of(request).code), 401)

    @app.get("/static/{name}")
    async def static(name: str) -> Response:
        """The page's scripts and styles."""
        if name not in files:
            raise HTTPException(404)
        headers = {"Cache-Control": "private, max-age=86400"} if name == "plotly.min.js" else None
        return FileResponse(files[name], headers=headers, media_type=MEDIA.get(files[name].suffix))


def _add_present(app: FastAPI, plant: Plant, feed: Feed) -> None:
    listed = as_json([asdict(signal) for signal in signal_list(plant)])
    cost, registry = cache(partial(cost_of, plant)), CollectorRegistry()
    registry.register(Metrics(feed))

    @app.get("/api/status")
    async def status() -> Response:
        """The last scan, with its `age_s`: `mode`, `link`, `signals`, `tags`, `alarms`, `learnt`, `lease`,
        `maintenance` and more. After 3 s or 3 scans, whichever is longer, `link` is `down` and every signal is
        stale."""
        return _json(as_json(await _status(feed)))

    @app.get("/api/signals")
    async def signals() -> Response:
        """The plant's signal list."""
        return _json(listed)

    @app.get("/api/bypass")
    async def bypass(name: Annotated[str, Query(max_length=100)]) -> Response:
        """The `protections` and `risks` that a bypass of this instrument would cost, and both as `text`. It answers 409
        if the instrument cannot be bypassed."""
        try:
            return _json(as_json(await asyncio.to_thread(cost, name)))
        except ValueError as refusal:
            raise HTTPException(409, str(refusal)) from None

    @app.get("/metrics")
    async def metrics() -> Response:
        """The status for Prometheus, under names that begin with `solarbop_`. An unknown value is NaN or absent."""
        await feed.started()
        return Response(generate_latest(registry), media_type="text/plain; version=0.0.4; charset=utf-8")

    @app.get("/healthz")
    async def health() -> Response:
        """200 while the station scans, even with the link to the cabinet down. Otherwise 503."""
        await feed.started()
        if not feed.scanning:
            raise HTTPException(503, "The station is not scanning.")
        return JSONResponse({"message": "The station is scanning."})


def _add_past(app: FastAPI, plant: Plant, feed: Feed, past: Past) -> None:
    @app.get("/api/heat")
    async def heat() -> Response:
        """The heat of the present `day` and `month`, in the site's time zone."""
        return _json(await past.heat((await _status(feed))["time"]))
