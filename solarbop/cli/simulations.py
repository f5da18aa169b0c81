"""Commands that run the controller against the simulator."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Exit, Option

from solarbop.cli import options as o
from solarbop.cli.live import default_http, stop_on_signals
from solarbop.readers.errors import BadInput

if TYPE_CHECKING:
    from solarbop.hil.job import Job


def demo(
    out: o.Out = Path("out/demo"),
    live: Annotated[bool, Option("--live", help="Open the operator's page on it, until Ctrl-C.")] = False,
    http: Annotated[str, Option(metavar="HOST:PORT", help="With --live: where to serve the page.")] = "",
    browser: Annotated[bool, Option(help="With --live: open a browser.")] = True,
    plant: Annotated[str, Option("--plant", help="With --live: another plant, such as ten-megawatt.")] = "",
) -> None:
    """Take a simulated trough plant through 90 cloudy minutes, over a real OPC UA connection."""
    if live:
        _live_demo(http or default_http(), browser, plant)
        return
    if plant:
        raise BadInput("--plant: needs --live. To simulate another plant, use solarbop simulate.")
    from solarbop.hil.demo import demo_job

    print("The simulator runs as an OPC UA server in a process of its own. The first run also compiles it.")
    _simulate(demo_job(), out, narrate=True)


def _live_demo(http: str, browser: bool, plant: str) -> None:
    stop = stop_on_signals()
    import threading
    import webbrowser

    from solarbop.hil.live_demo import PLANT, SPEED, live_demo

    def show(url: str) -> None:
        print(f"The page is at {url}")
        if browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    print(f"Starting a warm plant at 10:00, {SPEED} times faster than real time. Ctrl-C ends it.")
    live_demo(http, stop, show, plant or PLANT)


def simulate(
    plant: o.PlantName,
    out: o.Out,
    weather: o.WeatherFile = None,
    site: o.Site = None,
    start: o.Start = None,
    end: o.End = None,
    scenario: o.ScenarioName = None,
    link: Annotated[Literal["direct", "opcua", "modbus", "s7"], Option(help="How the signals travel.")] = "direct",
    strategy: Annotated[
        Literal["pi", "series", "parallel", "predictive"] | None, Option(help="In place of the plant file's.")
    ] = None,
    seed: o.Seed = None,
    exact: Annotated[bool, Option("--exact", help="Keep the plant's own scan in a run of over a week.")] = False,
    settings: o.Settings = None,
) -> None:
    """Run controller and plant in lockstep, as fast as they go.

    It writes report.html, summary.json, record.csv and events.csv. A trip is a result, so it exits with 1 only if a
    scenario's [expect] is not met.

    A run of over a week scans every 10 s, or every 20 to 60 s on hourly or half-hourly weather, and takes long
    steps through idle nights. Over 31 days it is cut into parts that run side by side. Each part warms up for two
    days, and no trip carries over into the next. That keeps the heat within about 1 %, but makes the measures of
    control rough. --exact or a scenario turns it all off.
    """
    from solarbop.config.load import parse_overrides
    from solarbop.hil.job import prepare

    overrides = parse_overrides(settings or []) | ({"control.strategy": strategy} if strategy else {})
    job = prepare(
        plant, overrides=overrides, weather=weather, site=o.parse_site(site), start=start, end=end,
        scenario=scenario, seed=seed,
    )  # fmt: skip
    _simulate(replace(job, link=link), out, exact=exact)


def _simulate(job: "Job", out: Path, *, exact: bool = False, narrate: bool = False) -> None:
    from solarbop.cli.terminal import print_summary, watching
    from solarbop.hil.simulate import simulate

    weather = job.weather
    print(f"{job.plant.name}, {weather.show(weather.start_s)} to {weather.show(weather.end_s)}")
    print(f"Weather   {weather.source}")
    print(f"Control   {job.plant.control.strategy}, {job.link} link, seed {job.seed}")
    for note in weather.notes:
        print(f"Note      {note}")
    with watching(narrate) as watcher:
        summary = simulate(job, out, exact=exact, watcher=watcher)
    print_summary(summary, out, len(weather.notes))
    if summary["verdict"] == "fail":
        raise Exit(1)


def scenarios(name: Annotated[str | None, Argument(help="Print this one's file, to copy and edit.")] = None) -> None:
    """List the library of fault scenarios. Those that run by themselves are written for turnhout."""
    from solarbop.hil.scenarios.load import Scenario, library

    texts = library()
    if name is None:
        for listed, text in texts.items():
            print(f"{listed:32}{Scenario(listed, text).content.description}")
    elif name in texts:
        print(texts[name], end="")
    else:
        raise BadInput(f"{name}: is not in the library. `solarbop scenarios` lists it.")


def campaign(
    plant: o.PlantName,
    out: o.Out,
    random: Annotated[int, Option(min=0, max=1_000_000, metavar="N", help="How many random pairs of faults.")] = 500,
    seed: o.Seed = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = None,
    pairs_only: Annotated[bool, Option("--pairs-only", help="Leave out the single faults.")] = False,
    settings: o.Settings = None,
) -> None:
    """Run every fault in every mode, then random pairs. The same command resumes an interrupted campaign.

    A larger --random adds to what is there. It writes report.html, summary.json, runs.jsonl and, for each
    violation, a scenario under violations/ that repeats it. It exits with 1 on any violation. Dask workers need the
    same release of solarbop.
    """
    from solarbop.cli.terminal import watching
    from solarbop.config.load import load_plant, parse_overrides
    from solarbop.hil.campaign.plan import plan
    from solarbop.hil.campaign.run import run_campaign
    from solarbop.hil.job import DEFAULT_SEED

    if pairs_only and not random:
        raise BadInput("--pairs-only with --random 0 leaves nothing to run. Ask for some pairs.")
    overrides, seed = parse_overrides(settings or []), DEFAULT_SEED if seed is None else seed
    loaded = load_plant(plant, overrides)
    trials = plan(loaded, random, seed, singles=not pairs_only)
    print(f"{loaded.name}: {len(trials) - random} single faults and {random} pairs. Ctrl-C loses no finished run.")
    with watching() as watcher:
        s = run_campaign(loaded, trials, out, seed=seed, overrides=overrides, scheduler=scheduler, watcher=watcher)
    print(f"Runs        {s['runs']}" + (f", {s['resumed_runs']} of them from before" if s["resumed_runs"] else ""))
    print(
        f"Violations  {s['violations']}: {s['violations_by_single_faults']} by a single fault, "
        f"{s['violations_needing_hardware']} by a stuck tracker with a second fault, "
        f"{s['violations_not_predicted']} that `validate` does not predict"
    )
    print(f"Report      {(out / 'report.html').resolve()}")
    if s["violations"]:
        raise Exit(1)
