"""What bypassing an instrument costs. Working that out can take longer than a scan, so no scan waits for it."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.coverage import listed
from solarbop.config.plant import Plant
from solarbop.controller.maintenance import without
from solarbop.station.messages import BypassCost, LostProtection, Request
from solarbop.station.web.wire import REQUEST_LIFE_S

Numbered = tuple[int, Request]


def cost_of(plant: Plant, instrument: str) -> BypassCost:
    """Raises ValueError, with a sentence for the engineer, if it cannot be bypassed."""
    whole, bare = catalogue(plant), catalogue(without(plant, instrument))
    had, borne = set(whole.protections), {risk.name for risk in whole.risks}
    lost = [LostProtection(name=p.name, cause=p.cause, coverage=p.coverage) for p in bare.protections if p not in had]
    sentences = [
        f"{coverage.capitalize()} meanwhile: {listed(names)}."
        for coverage in ("unavailable", "degraded")
        if (names := [each["name"] for each in lost if each["coverage"] == coverage])
    ]
    risks = [risk.text for risk in bare.risks if risk.name not in borne]
    sentences = [*(sentences or ["It costs no protection."]), *(f"A new risk: {text}." for text in risks)]
    return BypassCost(protections=lost, risks=risks, text=" ".join(sentences))


class BypassCosts:
    """Finding a cost also builds the catalogue that the controller will need, which `catalogue` then remembers."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._worker = plant, ThreadPoolExecutor(1, "bypass")
        self._waiting: list[tuple[Numbered, Future[BypassCost], float]] = []
        self._found: dict[str, Future[BypassCost]] = {}

    def ready(self, requests: list[Numbered]) -> list[Numbered]:
        """Those to serve now. A bypass comes in a later scan, once its cost is known, and holds up no other."""
        ready, waiting, now_s = list[Numbered](), self._waiting, time.monotonic()
        self._waiting, self._found = [], {}
        for (number, request), cost, since_s in waiting:
            if now_s - since_s > REQUEST_LIFE_S + self._plant.control.scan_s and not cost.done():
                cost.cancel()
                ready.append((number, replace(request, expired=True)))
            elif cost.done():
                self._found[request.name] = cost
                ready.append((number, request))
            else:
                self._waiting.append(((number, request), cost, since_s))
        for number, request in requests:
            if request.action == "bypass" and not request.expired:
                cost = self._worker.submit(cost_of, self._plant, request.name)
                self._waiting.append(((number, request), cost, now_s))
            else:
                ready.append((number, request))
        return ready

    def of(self, instrument: str) -> BypassCost:
        """As `cost_of`, and at once for a request that `ready` has just given."""
        return self._found[instrument].result() if instrument in self._found else cost_of(self._plant, instrument)
