"""What each reader is fed: the shipped files, the tests', pvlib's, and those of ../shared where that exists."""

import asyncio
import io
import re
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from snap7.datatypes import S7Area, S7WordLen
from snap7.s7protocol import S7Protocol

from solarbop.cli.options import parse_site
from solarbop.commissioning.choice import plans_for
from solarbop.commissioning.commission import open_record
from solarbop.commissioning.record import RECORD, PlantFile
from solarbop.config.catalogue import signal_list
from solarbop.config.expression import Malformed, evaluate, parse
from solarbop.config.load import load_field, load_plant, parse_overrides
from solarbop.hil.job import prepare
from solarbop.interfaces.io_check import check_io
from solarbop.interfaces.io_list.draft import Target
from solarbop.interfaces.io_list.homes import settle_devices
from solarbop.interfaces.io_list.matching import named_lines, with_proposals
from solarbop.interfaces.io_list.reading import read_io_list
from solarbop.interfaces.io_list.style import Hints
from solarbop.interfaces.opcua.address import check_endpoint
from solarbop.interfaces.s7.server import S7CabinetServer
from solarbop.interfaces.urls import endpoint, protocol_of, serial_port
from solarbop.performance.logs.read import read_log
from solarbop.readers.excel import only_sheet, read_sheets
from solarbop.readers.times import parse_duration, parse_time
from solarbop.readers.weather.read import read_weather
from solarbop.reports.languages import english_texts
from solarbop.reports.languages.sayings import sayings
from solarbop.station.access.users import Users
from solarbop.station.launch import Launch, read_launch
from solarbop.station.retained import read_state
from solarbop.station.web.listener import split_address

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
CASES, RELEASES = SHARED / "cases", ROOT / "tests" / "releases"
_WEATHER = (
    "STATIONS_ID;MESS_DATUM;QN;DS_10;GS_10;eor\n" + "".join(f"5;2025061710{n}0;1;6.1;48.{n};eor\n" for n in range(6)),
    "0,Made up,BE,1,51,5,20,Type: Timeseries / LatLon Resolution: 0.01\nObservationTime(LST),"
    "Global Horizontal Irradiance (GHI) W/m2,Direct Normal Irradiance (DNI) W/m2\n"
    + "".join(f"06/17/2025 {hour}:00,700,800\n" for hour in range(10, 15)),
)
_LISTS = (
    '"Flow","%IW64","Int","True","True","False","Flow, 0..40 m3/h"\n"Run","%Q0.1","Bool","","","","Pump on"\n',
    "VAR_GLOBAL\n  rFlow AT %IW2 : INT := 0; // flow, 4..20 mA\n  xRun AT %QX0.1 : BOOL; (* pump on *)\nEND_VAR\n",
    '<S><NodeList><Node name="A"><Node name="Flow" type="T_REAL"><Comment>m3/h</Comment></Node></Node></NodeList></S>',
)


class Sample(NamedTuple):
    content: bytes
    file: str  # the name under which it is written
    read: Callable[[Path], object]


def _heads(folder: Path, *patterns: str, size: int = 60_000) -> list[bytes]:
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return [path.read_bytes()[:size].rpartition(b"\n")[0] for path in paths]


def _typed(read: Callable[[str], object], *texts: str) -> Iterator[Sample]:
    """As the command line hands them over."""
    for text in texts:
        yield Sample(text.encode(), "input.txt", lambda at: read(at.read_bytes().decode(errors="surrogateescape")))


def _plant(plant: str | Path, *settings: str) -> None:
    loaded = load_plant(plant, parse_overrides(settings))
    check_io(signal_list(loaded), loaded.io)


def _plants() -> Iterator[Sample]:
    for text in _heads(ROOT, "config/examples/*.toml", "benchmarks/*.toml", "tests/commissioning/*.toml"):
        yield Sample(text, "input.toml", _plant)
    for text in _heads(CASES, "log-t*/plant.toml"):
        yield Sample(text, "input.toml", load_field)


def _scenarios() -> Iterator[Sample]:
    for text in _heads(ROOT, "hil/**/*.toml"):
        yield Sample(text, "input.toml", lambda at: prepare("turnhout", scenario=at))


def _procedures() -> Iterator[Sample]:
    for plant in map(load_plant, ("turnhout", "kettle-steam")):
        for text in _heads(ROOT, "commissioning/library/*.toml"):
            yield Sample(text, "input.toml", partial(lambda plant, at: plans_for(plant, [str(at)]), plant))


def _expressions() -> Iterator[Sample]:
    def read(path: Path) -> None:
        with suppress(Malformed):
            evaluate(parse(path.read_text(encoding="latin-1")), lambda name: 2.0)

    for text in re.findall(rb'safe = "(.*)"', b"".join(_heads(ROOT, "config/*/*.toml"))):
        yield Sample(text, "input.txt", read)


def _workbooks() -> Iterator[Sample]:
    sheet = (book := Workbook()).worksheets[0]
    for row in (("Tag", "Address", "Unit"), ("TT-1", 40001, "°C"), ("FT-1", "=B2+1", 0.5), (), ("Spare",)):
        sheet.append(row)
    sheet.merge_cells("A5:C5")
    book.save(saved := io.BytesIO())
    yield Sample(saved.getvalue(), "input.xlsx", lambda at: (read_sheets(at), only_sheet(at, 10)))


def _lists() -> Iterator[Sample]:
    target = Target("flat-plate-water")

    def read(path: Path) -> None:
        listed = read_io_list(path, Hints())
        settle_devices(listed, target.plant.io)
        with_proposals(named_lines(listed, target), listed, target)

    ours = _heads(ROOT, "tests/interfaces/io_lists/*.csv", size=3000)
    for text in (*ours, *_heads(CASES, "io-*/*.csv"), *map(str.encode, _LISTS)):
        yield Sample(text, "input.csv", read)


def _weather() -> Iterator[Sample]:
    texts = _heads(Path(str(files("pvlib"))), "data/*.tm2", "data/*TYA.CSV", size=12_000)
    texts += _heads(SHARED, "weather/native/*", size=12_000) + _heads(SHARED, "weather/native/pvgis*.csv", size=10**6)
    for text in (*texts, *_heads(CASES, "weather-*/*.csv"), *map(str.encode, _WEATHER)):
        yield Sample(text, "input.csv", lambda at: read_weather(at, plant_site=(51, 5)))


def _logs() -> Iterator[Sample]:
    for folder in sorted(CASES.glob("log-*")):
        read = partial(lambda field, at: read_log(field, [at]), load_field(folder / "plant.toml"))
        yield from (Sample(text, "input.csv", read) for text in _heads(folder, "log.csv"))


def _link(url: str) -> None:
    """Nothing is looked up or connected to."""
    if protocol_of(url) == "opcua":
        check_endpoint(url, allow_unencrypted=True)
    elif not serial_port(url):
        endpoint(url, allow_unencrypted=True)


def _duration(text: str) -> None:
    try:
        parse_duration(text)
    except ValueError as error:
        if "is not a duration" not in str(error):
            raise


def _frames() -> Iterator[Sample]:
    """For the simulated cabinet's S7 server, without a socket. Other protocols' frames are a library's."""

    class Silence:
        def write(self, data: bytes) -> None: ...
        async def drain(self) -> None: ...
        def close(self) -> None: ...

    async def serve(content: bytes) -> None:
        (stream := asyncio.StreamReader()).feed_data(content)
        stream.feed_eof()
        writer: Any = Silence()
        await server._serve(stream, writer)  # noqa: SLF001

    plant, s7 = load_plant("turnhout"), S7Protocol()
    server = S7CabinetServer(signal_list(plant), "127.0.0.1:0", plant.io)
    for job in (
        s7.build_setup_communication_request(),
        s7.build_read_request(S7Area.DB, 1000, 0, S7WordLen.BYTE, 8),
        s7.build_write_request(S7Area.DB, 1100, 0, S7WordLen.BYTE, b"1234"),
    ):
        frame = struct.pack(">BBH", 3, 0, len(job) + 7) + b"\x02\xf0\x80" + job
        yield Sample(frame * 3, "input.bin", lambda at: asyncio.run(serve(at.read_bytes())))


def _words() -> Iterator[Sample]:
    """What is typed on the command line, what the station says, and frames."""
    yield from _typed(_link, "opc.tcp://127.0.0.1:4840", "modbus://[::1]:502", "s7://localhost", "modbus-rtu://COM3")
    yield from _typed(split_address, "127.0.0.1:8080")
    yield from _typed(parse_site, "47.05,15.44")
    times = ("2024-06-21T10:30:15.5+02:00", "20240621 1030Z", "10:30")
    yield from _typed(partial(parse_time, option="--from", day_s=1.7e9, utc_offset_s=3600), *times)
    yield from _typed(_duration, "1d 4h30m1.5s")
    yield from _typed(
        partial(_plant, "turnhout"),
        *("control.setpoint_c=370", "signal.flow_m3h.range=[0, 90.5]", "io.signals.fire_ok={s7='DB10.DBX2.3'}"),
        *("io.signals.flow_m3h.node=nsu=urn:plc;i=12", "io.signals.flow_m3h={table='input', address=7, type='int16'}"),
    )
    forms = sorted(english_texts("plant"), key=lambda form: -form.count("{"))[:8]
    slots = "flow_m3h, 2.5 and loop2_temp_c"
    said = [re.sub(r"\{[^}]*\}", slots, form.replace("{#}", "12")) + "." for form in forms]
    yield from _typed(sayings("de").said, *said)
    yield from _frames()


def _stored() -> Iterator[Sample]:
    """What the product wrote itself, and a disk or an editor may have damaged."""
    plant = load_plant("turnhout")

    def record(path: Path) -> None:
        with open_record(plant, path.parent, PlantFile(name="plant.toml", sha256=""), None) as (_, printer):
            printer.print()

    with zipfile.ZipFile(RELEASES / "f2c3709-turnhout.zip") as old, tempfile.TemporaryDirectory() as folder:
        yield Sample(old.read("data/state.json").rstrip(), "state.json", lambda at: read_state(at.parent))
        yield Sample(old.read(f"commissioning/{RECORD}"), RECORD, record)
        Users(Path(folder)).set("ana", "engineer", "only for this sample")
        yield Sample(Path(folder, "users.json").read_bytes(), "users.json", lambda at: Users(at.parent).read())
    yield from (Sample(path.read_bytes(), RECORD, record) for path in sorted(RELEASES.glob("record*.json")))
    launch = Launch(plant=Path("plant.toml"), connect="s7://127.0.0.1").model_dump_json(indent=2).encode()
    yield Sample(launch, "launch.json", lambda at: read_launch(at.parent))


READERS: dict[str, Callable[[], Iterator[Sample]]] = {
    "plant": _plants, "scenario": _scenarios, "procedure": _procedures, "expression": _expressions,
    "workbook": _workbooks, "list": _lists, "weather": _weather, "log": _logs, "words": _words, "stored": _stored,
}  # fmt: skip
