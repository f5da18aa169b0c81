"""The routes of the Heat tab. They have a thread of their own, so that a statement holds up no trend."""

import asyncio
import csv
import io
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from fastapi import FastAPI, HTTPException, Query, Request, Response

from solarbop.config.plant import Plant
from solarbop.readers.errors import BadInput
from solarbop.station.heat.spans import FIRST_YEAR, LAST_YEAR, Unit, month_named
from solarbop.station.web.feed import Feed
from solarbop.station.web.language import language_of
from solarbop.station.web.past import as_json

MOST_WAITING = 20
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def add_heat(app: FastAPI, plant: Plant, feed: Feed, data: Path) -> None:
    pool, zone, places = ThreadPoolExecutor(1, "heat"), ZoneInfo(plant.site.time_zone), asyncio.Semaphore(MOST_WAITING)

    async def worked_out(job: Callable[[], bytes]) -> bytes:
        if places.locked():
            raise HTTPException(503, "The history is busy. Try again shortly.")
        async with places:
            try:
                return await asyncio.get_running_loop().run_in_executor(pool, job)
            except BadInput as error:
                raise HTTPException(409, str(error)) from None

    def first_day(month: str, place: str) -> date:
        try:
            return month_named(month, place, zone).first
        except BadInput as error:
            raise HTTPException(400, str(error)) from None

    @app.get("/api/heat/periods")
    async def heat_periods(
        by: Unit = "day",
        at: Annotated[str | None, Query(max_length=7)] = None,
        kind: Annotated[Literal["json", "csv"], Query(alias="format")] = "json",
    ) -> Response:
        """The heat by `day` of the month `at`, by `month` of the year `at`, or by `year`. Without `at`, it takes the
        present one."""
        await feed.started()
        status = feed.status()
        now = datetime.fromtimestamp(min(max(status["time"], 0), 1e11), zone) if status else datetime.now(zone)
        day = now.date().replace(year=min(max(now.year, FIRST_YEAR), LAST_YEAR), day=1)
        day = day if at is None else first_day(at if len(at) != 4 else f"{at}-01", "at")
        write = as_json if kind == "json" else _as_csv
        body = await worked_out(lambda: write(_periods(data, by, day, zone, now.timestamp())))
        if kind == "json":
            return Response(body, media_type="application/json")
        name = {"day": f"days-{day:%Y-%m}", "month": f"months-{day:%Y}", "year": "years"}[by]
        return _download(body, "text/csv; charset=utf-8", f"heat-{name}.csv")

    @app.get("/api/statement")
    async def statement(
        request: Request,
        month: Annotated[str, Query(max_length=20)],
        kind: Annotated[Literal["html", "xlsx", "json"], Query(alias="format")] = "html",
    ) -> Response:
        """The statement of a month such as 2025-03, in the page's language."""
        first_day(month, "month")
        code = language_of(request).code
        body = await worked_out(lambda: _statement(data, month, kind, code))
        if kind == "xlsx":
            return _download(body, XLSX, f"statement-{month}.xlsx")
        return Response(body, media_type="text/html" if kind == "html" else "application/json")


def _download(body: bytes, media_type: str, name: str) -> Response:
    return Response(body, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def _periods(data: Path, by: Unit, day: date, zone: ZoneInfo, now_s: float) -> dict[str, Any]:
    from solarbop.station.heat.periods import periods, recorded_months
    from solarbop.station.heat.runs import read_runs
    from solarbop.station.history.database import reading

    with reading(data) as db:
        rows, whole = periods(db, read_runs(db), by, day, zone, now_s)
        return {"by": by, "at": f"{day:%Y-%m}", "rows": rows, "total": whole, "months": recorded_months(db, zone)}


def _as_csv(found: dict[str, Any]) -> bytes:
    """What is unknown is empty. The last column names the figures that are estimates."""
    from solarbop.station.heat.periods import Period

    writer = csv.DictWriter(text := io.StringIO(), list(Period.__annotations__))
    writer.writeheader()
    for row in found["rows"]:
        figures = {key: round(value, 3) for key, value in row.items() if isinstance(value, float)}
        writer.writerow(row | figures | {"estimated": " ".join(key for key in row["estimated"] if key in figures)})
    return text.getvalue().encode()


def _statement(data: Path, month: str, kind: str, code: str) -> bytes:
    from solarbop.station.heat.report import page, spreadsheet
    from solarbop.station.heat.statement import draw_up

    drawn = draw_up(data, month, place="month")
    if kind == "json":
        return as_json(drawn.summary)
    return page(drawn, code).encode() if kind == "html" else spreadsheet(drawn, code)
