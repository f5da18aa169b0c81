"""The routes for trends and the journal."""

import json
from dataclasses import dataclass
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import Depends, FastAPI, HTTPException, Query, Request, Response

from solarbop.config.catalogue import signal_list
from solarbop.config.plant import Plant
from solarbop.station.history.journal import Search
from solarbop.station.web.in_words import asked_for
from solarbop.station.web.past import Past

MAX_NAMES, MAX_POINTS, MAX_ENTRIES = 32, 5000, 1000
LAST_TIME_S = 1e11
_From = Annotated[float, Query(alias="from", ge=0, le=LAST_TIME_S, allow_inf_nan=False)]
_To = Annotated[float, Query(alias="to", ge=0, le=LAST_TIME_S, allow_inf_nan=False)]


@dataclass
class _Trend:
    names: Annotated[str, Query(max_length=2000)]
    from_s: _From
    to_s: _To
    points: Annotated[int, Query(ge=1, le=MAX_POINTS)] = 1000


def add_looking_back(app: FastAPI, plant: Plant, past: Past) -> None:
    known = {signal.name for signal in signal_list(plant)} | {"collected_kw", "delivered_kw"}

    async def explained(asked: Annotated[_Trend, Depends()]) -> bytes:
        wanted = list(dict.fromkeys(asked.names.split(",")))
        if unknown := [name for name in wanted if name not in known]:
            recorded = json.loads(await past.recorded())
            for name in (name for name in unknown if name not in recorded):
                raise HTTPException(400, f"names: {name!r} is not a signal. /api/signals lists them.")
        if len(wanted) > MAX_NAMES:
            raise HTTPException(400, f"names: Ask for at most {MAX_NAMES} signals at a time.")
        if asked.from_s >= asked.to_s:
            raise HTTPException(400, "from: The period must begin before it ends.")
        return await past.trend(wanted, asked.from_s, asked.to_s, asked.points)

    @app.get("/api/trend")
    async def trend(found: Annotated[bytes, Depends(explained)]) -> Response:
        """The minimum, mean and maximum of up to 32 signals in up to 5000 steps, with the `bad` stretches and the
        journal's `marks`. `names` is separated by commas."""
        return Response(found, media_type="application/json")

    @app.get("/api/trend.csv")
    def download(found: Annotated[bytes, Depends(explained)]) -> Response:
        """The same trend as a table."""
        from solarbop.station.history.review import as_csv

        text = as_csv(json.loads(found), ZoneInfo(plant.site.time_zone))
        return Response(
            text, media_type="text/csv", headers={"Content-Disposition": 'attachment; filename="trend.csv"'}
        )

    @app.get("/api/recorded")
    async def recorded() -> Response:
        """Every signal that was ever recorded."""
        return Response(await past.recorded(), media_type="application/json")

    @app.get("/api/journal")
    async def journal(
        request: Request,
        audit: bool = False,
        limit: Annotated[int, Query(ge=1, le=MAX_ENTRIES)] = 100,
        from_s: Annotated[float | None, Query(alias="from", ge=0, le=LAST_TIME_S, allow_inf_nan=False)] = None,
        to_s: Annotated[float | None, Query(alias="to", ge=0, le=LAST_TIME_S, allow_inf_nan=False)] = None,
        before: Annotated[int | None, Query(ge=0, le=2**62)] = None,
        kinds: Annotated[str, Query(max_length=200)] = "",
        words: Annotated[str, Query(max_length=200)] = "",
    ) -> Response:
        """Up to 1000 entries, newest first. `audit=1` keeps those with a user, `kinds=trip,mode` those of these kinds,
        and `before` an entry's id gives the next page."""
        wanted = tuple(filter(None, kinds.split(",")))
        search = Search(from_s, to_s, before, audit, wanted, words, limit, asked_for(request.headers))
        return Response(await past.journal(search), media_type="application/json")
