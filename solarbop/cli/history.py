"""Commands that read a station's data folder. All are safe while it runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from solarbop.cli import options as o

DataDir = Annotated[Path, Argument(metavar="DATA_DIR", help="The folder that `run` had as --data.")]


def export(
    data: DataDir,
    out: Annotated[Path, Option(metavar="FILE", help="A .csv or .parquet file to write.")],
    start: o.Start = None,
    end: o.End = None,
    journal: Annotated[bool, Option("--journal", help="Export the journal instead of the signals.")] = False,
    tags: Annotated[bool, Option("--tags", help="Head each column with the signal's name and its tag.")] = False,
) -> None:
    """Write a station's history as CSV or Parquet."""
    from solarbop.station.history.archive import Archive
    from solarbop.station.history.export import export_journal, export_signals

    archive = Archive(data)
    period = archive.period(start, end)
    done = export_journal(archive, out, period) if journal else export_signals(archive, out, period, tagged=tags)
    print(f"Wrote {done.rows:,} rows to {out}." + ("" if done.rows else " Nothing was recorded in that period."))
    if done.from_rollups:
        print(f"The first {done.from_rollups:,} are ten-minute means, with no mode: their scans are past retention.")


def replay(
    data: DataDir,
    plant: Annotated[
        str | None, Option("--plant", metavar="PLANT", help="Try this plant file instead of the recorded one.")
    ] = None,
    start: o.Start = None,
    end: o.End = None,
    settings: o.Settings = None,
) -> None:
    """Feed recorded inputs to the controller, and report the first output that differs."""
    from solarbop.config.load import load_plant, parse_overrides
    from solarbop.station.history.archive import Archive
    from solarbop.station.history.replay import replay_history

    archive, overrides = Archive(data), parse_overrides(settings or [])
    other = None if plant is None else load_plant(plant, overrides)
    done = replay_history(archive, archive.period(start, end), other, overrides)
    for note in done.notes:
        print(note)
    if done.difference:
        print(f"After {done.matched:,} scans that match, the first difference:\n{done.difference}")
        if done.release_changed:
            print(done.release_changed)
        raise Exit(1)
    if not done.matched:
        print("Nothing could be replayed: that period has no scans with a start or a checkpoint before them.")
        raise Exit(3)
    skipped = f" {done.skipped:,} were skipped." if done.skipped else ""
    print(f"Every output of {done.matched:,} scans matches.{skipped}")


def backup(data: DataDir, out: o.Out) -> None:
    """Copy a station's history, state and users, while it runs."""
    from solarbop.station.history.backup import back_up

    print(f"Copied {', '.join(back_up(data, out))} to {out}.")
