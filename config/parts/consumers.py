"""Further consumers of heat, one after the other in the return behind the main one."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import Customer, Exchanger, Section, TempC

MOST_CONSUMERS = 8  # each has a hundred Modbus addresses, from 6000
MAIN, FIRST = 1, 2  # the numbers of the main consumer, which is its priority too, and of the first further one
_OF_THE_MAIN = {"handshake", "remote_min_temp_c", "remote_max_temp_c"}
_RISING = {
    "return_temp_c": "it would take no heat",
    "supply_temp_c": "normal supply would shut its exchanger",
    "bypass_temp_c": "the plant would trip before the exchanger is passed by",
    "trip_temp_c": "its fluid would overheat before a trip",
    "max_temp_c": "",
}


def signal_of(number: int, name: str) -> str:
    return f"consumer{number}_{name}"


def valve_of(number: int) -> str:
    return signal_of(number, "valve_pct")


class FurtherConsumer(Exchanger, Customer):
    """A further consumer: a stream of liquid, with its own exchanger and a three-way valve on the solar side."""

    name: str = Field(min_length=1, max_length=20)
    """What the operator's page and the alarms call it."""
    priority: int | None = Field(default=None, ge=MAIN, le=100)
    """A consumer gives way to those with a lower number. The main consumer has 1. If left out, its place in the line,
    from 2."""
    density_kgm3: float = Field(ge=300, le=3000)
    """The density of its liquid."""
    bypass_temp_c: TempC
    """At this supply temperature its valve shuts."""
    trip_temp_c: TempC
    """At this supply temperature the plant trips, and the pump stops."""
    branch_flow_pct: float = Field(default=100, ge=5, le=100)
    """The share of the pump's flow that passes with its valve fully open, as set by a balancing valve. Choose it so
    that the valve works above about 10 %: a small consumer on a large circuit is otherwise hard to control."""

    @field_validator("name")
    @classmethod
    def _plain(cls, name: str) -> str:
        """It is written into the catalogue's texts, where braces hold expressions."""
        if not (name.isprintable() and name.strip()) or {"{", "}"} & set(name):
            raise ValueError(f"({name!r}) is blank, or has a brace or a line break. Write it in plain words")
        return name

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for key in sorted(self.model_fields_set & _OF_THE_MAIN):
            raise ValueError(f"has {key}, but the main consumer's handshake speaks for all. Remove it")
        for low, high in pairwise(_RISING):
            if (low_c := getattr(self, low)) >= (high_c := getattr(self, high)):
                raise ValueError(
                    f"has {low} ({low_c:g}) at or over {high} ({high_c:g}), so {_RISING[low]}. Change one of them"
                )
        return self


class Consumers(Section):
    """Further consumers in the return behind the main one, in the order in which the solar fluid meets them."""

    stream: list[FurtherConsumer] = Field(min_length=1, max_length=MOST_CONSUMERS)  # as the solar fluid meets them

    @property
    def numbered(self) -> dict[int, FurtherConsumer]:
        return dict(enumerate(self.stream, FIRST))

    @property
    def peak_kw(self) -> float:
        return sum(stream.peak_demand_kw for stream in self.stream)

    @property
    def items(self) -> list[dict[str, Any]]:
        """What the entries of consumers.toml are repeated for."""
        return [
            {**dict(stream), "number": number, "peak_flow_m3h": stream.peak_flow_m3h}
            for number, stream in self.numbered.items()
        ]


def numbered(consumers: Consumers | None) -> dict[int, FurtherConsumer]:
    return consumers.numbered if consumers else {}


def problems(keys: Keys) -> Iterator[Problem]:
    if keys.has("drum"):
        yield from keys.unused("[drum], whose field has no return of liquid to take heat from", "consumers")
    streams, setpoint_c, names = keys.value("consumers.stream"), keys.number("control.setpoint_c"), []
    for place, stream in enumerate(streams if isinstance(streams, list) else ()):
        own = Keys(dict(stream).get if isinstance(stream, dict | Section) else lambda _: None)
        key, shown = f"consumers.stream.{place}", f"consumers.stream[{place + 1}]"
        if (supply_c := own.number("supply_temp_c")) >= setpoint_c:
            yield Problem(
                (f"{key}.supply_temp_c", "control.setpoint_c"),
                f"{shown}.supply_temp_c ({supply_c:g}) must be below control.setpoint_c ({setpoint_c:g}), "
                "or the field could not heat its supply. Change one of them.",
            )
        if isinstance(name := own.value("name"), str):
            if name in names:
                yield Problem((f"{key}.name",), f"{shown}.name ({name!r}) is another consumer's too. Change it.")
            names.append(name)
