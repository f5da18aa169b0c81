"""A run of procedures, with its output folder."""

from collections.abc import Collection, Sequence
from pathlib import Path

from solarbop.commissioning.bench import Setting
from solarbop.commissioning.choice import plans_for
from solarbop.commissioning.person import Person
from solarbop.commissioning.record import Origin, PlantFile, open_book
from solarbop.commissioning.report import write_report
from solarbop.commissioning.rig import Rig
from solarbop.commissioning.run import run_all
from solarbop.commissioning.simulated_rig import SimulatedRig
from solarbop.config.catalogue import catalogue
from solarbop.config.plant import Plant

WAIT_S, REHEARSAL_WAIT_S = 3600, 86_400  # for the sun
LEFT_S = 3600  # of the weather, for the procedures that follow a wait in vain


def commission(
    plant: Plant,
    rig: Rig,
    person: Person,
    out: Path,
    asked: Sequence[str] = (),
    *,
    folder: Path | None = None,
    consented: bool = False,
    again: bool = False,
    wait_s: float | None = None,
    plant_file: PlantFile | None = None,
) -> str:
    """The verdict. What has passed before is repeated only if it is asked for by name, or `again`."""
    plans, due, origin = plans_for(plant, asked, folder), plans_for(plant, (), folder), _origin(plant, rig)
    named: Collection[str] = {plan.name for plan in plans} if again else {Path(n).stem for n in asked} | set(asked)
    named = {plan.name for plan in plans if plan.name in named or plan.procedure.family in named}
    if wait_s is None:
        wait_s = REHEARSAL_WAIT_S if origin.rehearsal else WAIT_S
    with open_book(out, origin) as book:
        book.record.plant_file = plant_file
        book.record.describe(catalogue(plant))
        if book.note:
            person.say(book.note)
        if origin.simulated:
            person.say("The plant is simulated." + " The simulator answers for the person." * bool(rig.stand_in))
        for stale in ("summary.json", "report.html"):  # a killed run must not leave the last one's verdict
            book.discard(stale)
        setting = Setting(plant, rig, person, book, wait_s, consented)
        if isinstance(rig, SimulatedRig):
            setting.weather, setting.last_s = rig.weather.source, rig.weather.end_s - LEFT_S
        attempts = run_all(setting, plans, named)
        book.save()
        verdict = write_report(book, plant, list(zip(plans, attempts, strict=True)), due, setting.ended)
    person.done(verdict, (out / "report.html").resolve())
    return verdict


def _origin(plant: Plant, rig: Rig) -> Origin:
    origin = Origin(plant=plant.name, plant_sha256=plant.sha256, simulated=rig.simulated)
    if isinstance(rig, SimulatedRig):
        weather = rig.weather
        origin.seed, origin.rehearsal = rig.seed, True
        origin.planted = [
            " ".join(str(part) for part in (f.name, f.signal, f.other, f.value) if part not in ("", None))
            + (f" from {weather.show(f.start_s)}" if f.start_s > weather.start_s else "")
            + (f" until {weather.show(f.end_s)}" if f.end_s < weather.end_s else "")
            for f in rig.faults
        ]
    return origin
