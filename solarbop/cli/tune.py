"""The command tune."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, confirm

from solarbop.cli import options as o
from solarbop.cli import rig_options as r
from solarbop.cli.check_options import exit_with, open_log
from solarbop.readers.errors import BadInput

if TYPE_CHECKING:
    from solarbop.commissioning.rig import Rig
    from solarbop.commissioning.tuning.tuning import Tuning
    from solarbop.config.plant import Plant

WAIT_S, LONGEST_WAIT_S = 3600, 86_400
SIMULATED_START = "09:30"

Logs = Annotated[
    list[Path] | None,
    Option("--log", metavar="FILE", help="Read a log instead: a file, a folder of them, or a station's data."),
]
Yes = Annotated[bool, Option("--yes", help="Move a station's plant without asking first.")]
Apply = Annotated[bool, Option("--apply", help="Write the proposed settings into PLANT, and keep a backup.")]


def tune(
    plant: o.PlantName,
    out: o.Out,
    station: r.Station = None,
    simulated: r.Simulated = False,
    logs: Logs = None,
    user: r.User = None,
    yes: Yes = False,
    wait: r.Wait = None,
    apply: Apply = False,
    weather: r.WeatherFile = None,
    scenario: r.ScenarioName = None,
    seed: o.Seed = None,
    start: o.Start = None,
    end: o.End = None,
    site: o.Site = None,
    allow_unencrypted: o.Unencrypted = False,
    settings: o.Settings = None,
) -> None:
    """Identify the field from a step test or a log, and propose settings.

    It writes report.html, summary.json, proposed.toml, proposed.diff and, from a step test, steps.csv, which --log
    reads again. It exits with 3, and proposes nothing, if the data cannot decide.
    """
    if (station is not None) + simulated + bool(logs) != 1:
        raise BadInput("Give one of --station URL, --simulated and --log FILE.")
    if logs:
        unused = {"--user": user, "--wait": wait, "--weather": weather, "--scenario": scenario, "--seed": seed}
        _refuse(unused, "is for a step test. With --log, leave it out.")
    else:
        _refuse({"--to": end, "--site": site}, "is for --log. With a step test, leave it out.")
    if (wait_s := r.wait_s(wait)) is None:
        wait_s = LONGEST_WAIT_S if simulated else WAIT_S
    if wait_s > LONGEST_WAIT_S:
        raise BadInput(f"--wait: {wait} is too long. Give at most 24h.")

    from solarbop.commissioning.tuning import plant_text, report, tuning
    from solarbop.config.load import examples, load_plant, parse_overrides
    from solarbop.config.toml_file import text_of

    text = text_of(plant, examples(), "examples")
    as_read = _check_files(plant, out, apply, settings)
    if logs:
        field, log = open_log(plant, logs, settings=settings, start=start, end=end, site=site)
        tuning.refuse_unfit(field)
        result = tuning.from_log(field, log, _say)
    else:
        as_given = load_plant(plant, parse_overrides(settings or []))
        tuning.refuse_untestable(as_given)
        warm = []
        if simulated and weather is None and start is None:  # a test finds a plant that is running
            start, warm = SIMULATED_START, [f"simulation.start_fluid_temp_c={as_given.control.couple_temp_c}"]
        if station:
            r.interrupt_on_signals()
        with r.open_rig(
            plant, station=station, simulated=simulated, user=user, weather=weather, start=start,
            scenario=scenario, seed=seed, settings=[*warm, *(settings or [])], allow_unencrypted=allow_unencrypted,
        ) as (loaded, rig):  # fmt: skip
            loaded = loaded.model_copy(update={"simulation": as_given.simulation})
            result, seed = _tested(loaded, rig, wait_s, ask=not (simulated or yes))

    proposed, diff = None, ""
    if result.proposal:  # what was tried is the file with its --set values
        try:
            proposed = plant_text.edited(text, parse_overrides(settings or []) | result.proposal.changes, plant)
        except BadInput:
            report.write_report(out, result, seed, None, "")  # the test is not lost
            raise
        diff = plant_text.diff(text, proposed, Path(plant).name, report.PROPOSED)
    s = report.write_report(out, result, seed, proposed, diff)
    _print(s, out)
    if as_read is not None and proposed is not None and s["changes"]:
        backup = plant_text.apply(Path(plant), as_read, proposed)
        print(f"Applied   to {plant}. The old file is {backup}. A station takes the settings when it is restarted.")
    exit_with(s["verdict"])


def _refuse(options: Mapping[str, object], why: str) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise BadInput(f"{given[0]}: {why}")


def _check_files(plant: str, out: Path, apply: bool, settings: list[str] | None) -> bytes | None:
    """Before a test that may take hours. Gives the plant file's bytes, if it is to be changed."""
    from solarbop.commissioning.tuning.report import PROPOSED
    from solarbop.reports.output import drafting

    is_file = os.path.isfile(plant)  # noqa: PTH113 - never raises
    if apply and not is_file:
        raise BadInput(f"--apply: {plant} is a shipped example. Make a file of it first, with solarbop init.")
    if apply and settings:
        raise BadInput("--apply: would write the --set values into the file too. Put them there, or leave them out.")
    with drafting(out):
        if is_file and (out / PROPOSED).exists() and (out / PROPOSED).samefile(plant):
            raise BadInput(f"--out {out}: the new proposal would replace {plant}. Name another folder.")
    return Path(plant).read_bytes() if apply else None


def _tested(plant: "Plant", rig: "Rig", wait_s: float, ask: bool) -> tuple["Tuning", int | None]:
    """Also the seed of a rehearsal."""
    from solarbop.commissioning.simulated_rig import SimulatedRig
    from solarbop.commissioning.tuning.step_test import announcement
    from solarbop.commissioning.tuning.tuning import from_test

    for line in announcement(plant, wait_s):
        _say(line)
    present = sys.stdin.isatty()
    if ask and not (present or rig.stand_in):  # for a simulated cabinet on this computer, nobody need agree
        raise BadInput("There is no terminal to ask before the plant is moved. Give --yes to go ahead.")
    if ask and present and not confirm("Go ahead?", err=True):
        _say("Nothing was moved.")
        exit_with("undecided")
    if isinstance(rig, SimulatedRig):
        return from_test(
            plant.moved_to(rig.weather.latitude_deg, rig.weather.longitude_deg), rig, wait_s, _say
        ), rig.seed
    return from_test(plant, rig, wait_s, _say), None


def _say(line: str) -> None:
    print(line, file=sys.stderr)


def _print(s: dict[str, Any], out: Path) -> None:
    from solarbop.commissioning.tuning.report import PROPOSED, shown

    print(f"{s['plant']}, from {s['source']}{' on a simulated plant' if s['simulated'] else ''}")
    if found := s["identified"]:
        print(f"Optics    cleanliness {shown(found['cleanliness'])}, efficiency {shown(found['optical_efficiency'])}")
        print(f"Volume    {shown(found['volume_m3'])} m³, {shown(found['volume_factor'])} times the plant file's")
    for flow in s["flows"]:
        gain, dead, lag, delay = (
            shown(flow[n]) for n in ("gain_k_per_kgs", "dead_time_s", "lag_s", "transport_delay_s")
        )
        print(
            f"Flow      {flow['flow_kgs']:.3g} kg/s: gain {gain} K per kg/s, dead time {dead} s, lag {lag} s, "
            f"transport delay {delay} s"
        )
    for change in s["changes"]:
        old = "not set" if change["old"] is None else change["old"]
        print(f"Change    {change['key']} = {change['new']} (now {old}; {change['source']})")
    if s["before"] and not s["changes"]:
        print("Change    none: the present settings did as well as any that were tried")
    for name in ("before", "after") if s["changes"] else ():
        m = s[name]
        print(
            f"{name.capitalize():10}RMS error {m['outlet_rms_k']:.1f} K, overshoot {m['peak_overshoot_k']:.1f} K, "
            f"pump travel {m['pump_travel']:.1f}, trips {m['trips']} (simulated)"
        )
    for line in s["notes"]:
        print(f"Note      {line}")
    print(f"Verdict   {s['verdict']}. {' '.join(s['reasons'])}".removesuffix(". "))
    if s["changes"]:
        print(f"Proposed  {(out / PROPOSED).resolve()}")
    print(f"Report    {(out / 'report.html').resolve()}")
