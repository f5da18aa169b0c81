"""The command commission."""

import hashlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from solarbop.cli import options as o
from solarbop.cli import rig_options as r
from solarbop.cli.check_options import exit_with
from solarbop.readers.errors import BadInput

if TYPE_CHECKING:
    from solarbop.commissioning.record import PlantFile
    from solarbop.station.plant_files import Given

REHEARSAL_FROM = "04:00"  # so that the cold procedures are over when the sun is up


def commission(
    plant: o.PlantName,
    asked: Annotated[
        list[str] | None,
        Argument(
            metavar="[PROCEDURE]...",
            help="A name from --list, a file of your own, or a group: io, cold, safety, operation. Default: all.",
        ),
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The record's folder. Name it again to resume.")] = None,
    station: r.Station = None,
    simulated: r.Simulated = False,
    listing: Annotated[bool, Option("--list", help="Show each step and its limit, and run nothing.")] = False,
    name: Annotated[str | None, Option("--name", metavar="NAME", help="Who answers. Default: the user.")] = None,
    user: r.User = None,
    yes: Annotated[bool, Option("--yes", help="Consent to what is moved, until one fails.")] = False,
    again: Annotated[bool, Option("--again", help="Repeat what has passed, too.")] = False,
    signals: Annotated[
        list[str] | None,
        Option("--signal", metavar="TAG", help="Check only this signal's I/O, by tag or name. May be repeated."),
    ] = None,
    wait: r.Wait = None,
    procedures: Annotated[Path | None, Option(metavar="DIR", help="A folder of your own procedures.")] = None,
    as_json: Annotated[bool, Option("--json", help="Speak and listen in lines of JSON, for a program.")] = False,
    weather: r.WeatherFile = None,
    start: r.Start = None,
    scenario: r.ScenarioName = None,
    seed: o.Seed = None,
    allow_unencrypted: o.Unencrypted = False,
    settings: o.Settings = None,
) -> None:
    """Run guided commissioning procedures, and write a record to sign.

    Exit codes: 0 all that you asked for passed; 1 one failed; 3 one was not tested, or none was applicable.

    With --json, each line of output is an object whose type is say, announce, progress, ask, step, procedure or
    done. An ask has an id, a text and a kind: consent, yes_no or number. Reply on standard input with a line such
    as {"id": 1, "answer": true, "name": "Ana"}; an answer of null skips the step. Closing the input breaks the run
    off.
    """
    if listing:
        _list(plant, asked or [], procedures, settings or [], as_json)
        return
    from solarbop.commissioning.commission import commission as run
    from solarbop.commissioning.console import JsonLines, Terminal
    from solarbop.station.plant_files import Given

    if out is None:
        raise BadInput("--out is missing. Name a folder for the record, or pass --list to see the procedures.")
    wait_s, name = r.wait_s(wait), line_of("--name", name) or user or ""
    if simulated and weather is None and start is None:
        start = REHEARSAL_FROM
    r.interrupt_on_signals()
    with r.open_rig(
        plant, station=station, simulated=simulated, user=user, weather=weather, start=start,
        scenario=scenario, seed=seed, settings=settings, allow_unencrypted=allow_unencrypted,
    ) as (loaded, rig):  # fmt: skip
        person = JsonLines(name) if as_json else Terminal(name or "the person at the terminal", brief=simulated)
        verdict = run(
            loaded, rig, person, out, asked or [], folder=procedures, consented=yes, again=again, wait_s=wait_s,
            plant_file=plant_file_of(Given.read(plant, settings or [])), signals=signals or [],
        )  # fmt: skip
    exit_with(verdict)


def line_of(option: str, text: str | None, longest: int = 300) -> str:
    from solarbop.commissioning.console import one_line

    if text is not None and not one_line(text, longest):
        raise BadInput(f"{option}: must be one line of 1 to {longest} characters. Type it again.")
    return one_line(text, longest)


def plant_file_of(given: "Given") -> "PlantFile":
    from solarbop.commissioning.record import PlantFile

    return PlantFile(name=given.name, sha256=hashlib.sha256(given.content).hexdigest(), settings=given.settings)


def _list(plant: str, asked: list[str], folder: Path | None, settings: list[str], as_json: bool) -> None:
    from solarbop.commissioning.choice import plans_for
    from solarbop.config.catalogue import catalogue
    from solarbop.config.load import load_plant, parse_overrides

    loaded = load_plant(plant, parse_overrides(settings))
    plans, known = plans_for(loaded, asked, folder, every=True), catalogue(loaded).signals
    listed = [
        {
            "name": plan.name,
            "title": plan.title,
            "group": plan.procedure.content.group or "",
            "due": plan.due,
            "purpose": plan.purpose,
            "inapplicable": plan.inapplicable,
            "steps": [task.text for task in plan.tasks],
            "signals": [
                {"name": name, "tag": known[name].tag, "description": known[name].description}
                for name in dict.fromkeys(plan.signals.values())
                if name in known
            ],
        }
        for plan in plans
    ]
    if as_json:
        print(json.dumps(listed))
        return
    for plan in plans:
        content = plan.procedure.content
        print(f"{plan.name} ({content.group or 'your own'}{'' if plan.due else '; only when named'}): {plan.title}")
        print(f"  {plan.purpose}" + (f"\n  Not applicable. {plan.inapplicable}" if plan.inapplicable else ""))
        print("".join(f"  {number:3}. {task.text}\n" for number, task in enumerate(plan.tasks, 1)))
