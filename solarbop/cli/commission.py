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
    yes: Annotated[bool, Option("--yes", help="Consent beforehand to what the procedures move.")] = False,
    again: Annotated[bool, Option("--again", help="Repeat what has passed, too.")] = False,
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
    """Run guided commissioning procedures, and write a record to sign."""
    if listing:
        _list(plant, asked or [], procedures, settings or [], as_json)
        return
    from solarbop.commissioning.commission import commission as run
    from solarbop.commissioning.console import JsonLines, Terminal, is_name

    if out is None:
        raise BadInput("--out is missing. Name a folder for the record, or pass --list to see the procedures.")
    if name is not None and not is_name(name):
        raise BadInput("--name: must be one line of up to 100 characters. Give the name of the person who answers.")
    wait_s, name = r.wait_s(wait), name or user or ""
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
            plant_file=_plant_file(plant, settings or []),
        )  # fmt: skip
    exit_with(verdict)


def _plant_file(plant: str, settings: list[str]) -> "PlantFile":
    from solarbop.commissioning.record import PlantFile
    from solarbop.config.load import examples

    data = Path(plant).read_bytes() if Path(plant).is_file() else examples()[plant].encode()
    name = Path(plant).name.encode(errors="replace").decode()
    return PlantFile(name=name, sha256=hashlib.sha256(data).hexdigest(), settings=settings)


def _list(plant: str, asked: list[str], folder: Path | None, settings: list[str], as_json: bool) -> None:
    from solarbop.commissioning.choice import plans_for
    from solarbop.config.load import load_plant, parse_overrides

    plans = plans_for(load_plant(plant, parse_overrides(settings)), asked, folder, every=True)
    listed = [
        {
            "name": plan.name,
            "title": plan.title,
            "group": plan.procedure.content.group or "",
            "due": plan.due,
            "purpose": plan.purpose,
            "inapplicable": plan.inapplicable,
            "steps": [task.text for task in plan.tasks],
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
