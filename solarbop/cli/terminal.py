"""Progress and summaries on the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from solarbop.controller.events import Event
from solarbop.hil.lockstep import Watcher


class _Bar(Watcher):
    def __init__(self, progress: Progress, narrate: bool) -> None:
        self._progress, self._narrate = progress, narrate
        self._task = progress.add_task("starting", total=1)
        self._tenths = 0

    def advanced(self, share: float, text: str) -> None:
        self._progress.update(self._task, completed=share, description=text)
        if self._progress.disable and int(10 * share) > self._tenths:  # a log file gets a line for each tenth
            self._tenths = int(10 * share)
            self._progress.console.print(f"{share:4.0%}  {text}")

    def happened(self, time: str, event: Event) -> None:
        if self._narrate:
            self._progress.console.print(f"      {time[11:16]}  {event.kind} {event.name}: {event.detail}")


@contextmanager
def watching(narrate: bool = False) -> Iterator[Watcher]:
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    columns = (
        BarColumn(20),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(
        *columns, console=console, transient=True, refresh_per_second=4, disable=not console.is_terminal
    ) as bar:
        yield _Bar(bar, narrate)


def print_summary(s: dict[str, Any], out: Path, notes_shown: int) -> None:
    hours = ", ".join(f"{mode} {hours:.1f}" for mode, hours in s["hours_by_mode"].items())
    first = f" (first cause: {s['first_cause']})" if s["first_cause"] else ""
    print(f"Heat      {s['collected_kwh']:,.0f} kWh collected, {s['delivered_kwh']:,.0f} kWh delivered")
    print(f"Balance   residual {s['energy_residual_pct']:.4f} %")
    print(
        f"Outlet    peak overshoot {s['peak_overshoot_k']:.1f} K, RMS error {s['outlet_rms_k']:.1f} K, clouds included"
    )
    print(f"Hottest   fluid {s['hottest_fluid_temp_c']:.1f} °C, customer's supply {s['hottest_supply_temp_c']:.1f} °C")
    if steam := s.get("steam"):
        vessel, network = (
            "not supplied" if error is None else f"{error:.1f} %"
            for error in (steam["vessel_pressure_error_pct"], steam["network_pressure_error_pct"])
        )
        print(f"Steam     for {steam['supplied_h']:.1f} h; worst pressure error: vessel {vessel}, network {network}")
        level = f"level {steam['lowest_level_pct']:.0f} to {steam['highest_level_pct']:.0f} %"
        print(f"Water     {level}; residual {s['mass_residual_pct']:.4f} %")
    if fixed := s.get("fixed_field"):
        hottest_c, coldest_c = fixed["hottest_absorber_temp_c"], fixed["coldest_fluid_temp_c"]
        print(f"Field     hottest absorber {hottest_c:.1f} °C, coldest fluid {coldest_c:.1f} °C")
        if any(fixed.get("hours_by_phase", {}).values()):
            phases = ", ".join(f"{name} {hours:.1f}" for name, hours in fixed["hours_by_phase"].items())
            pressure_bar, reach_m = fixed["highest_pressure_bar"], fixed["steam_reach_m"]
            print(f"Steam     up to {pressure_bar:.1f} bar, and {reach_m:.0f} m along the pipes")
            print(f"Phases    {phases} h")
    if "refused_kwh" in s:
        print(f"Refused   {s['refused_kwh']:,.0f} kWh, by the controller's estimate")
    if "most_switchings_per_h" in s:
        print(f"Trackers  at most {s['most_switchings_per_h']} switchings of one collector in an hour")
    print(f"Trips     ours {s['trips']}{first}, cabinet 1's {s['cabinet_trips']}; alarms {s['alarms']}")
    print(f"Hours     {hours}")
    for line in s["notes"][notes_shown:]:
        print(f"Note      {line}")
    for line in s["violations"].values():
        print(f"Unsafe    {line}")
    for line in s["unmet"]:
        print(f"Not met   {line}")
    if s["verdict"]:
        print(f"Verdict   {s['verdict']}")
    print(f"Report    {(out / 'report.html').resolve()}")
