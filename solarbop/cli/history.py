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
    """Write a station's history as CSV or Parquet.

    The columns are time, mode, every signal that was ever recorded, collected_kw and delivered_kw. Unknown,
    distrusted and bypassed values are empty. A time without an offset is in the plant's time zone, and a bare time
    of day is on the last day recorded.
    """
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
    """Feed recorded inputs to the controller, and report the first output that differs.

    With --from, it warms up from the checkpoint before that time; there is one about every hour. Exit codes: 0
    every output matches; 1 one differs, or a command is refused; 3 nothing could be replayed.
    """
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
    """Copy all that a new PC needs, while the station runs: its data, plant files and certificates."""
    from solarbop.station.history.backup import back_up

    print(f"Copied {len(back_up(data, out))} files to {out}. They hold private keys and passwords' hashes: guard them.")


def restore(
    backup: Annotated[Path, Argument(metavar="BACKUP", help="A folder that `solarbop backup` wrote.")],
    data: Annotated[Path | None, Option(metavar="DIR", help="The new data folder. Without it, only check.")] = None,
) -> None:
    """Check a backup, and make a data folder from it."""
    from datetime import UTC, datetime

    from solarbop.station.history import restore as restoring

    found = restoring.restore(backup, data) if data else restoring.check(backup)
    made = (
        f"of {datetime.fromtimestamp(found.time_s, UTC):%Y-%m-%d %H:%M} UTC"
        if found.time_s
        else "of an earlier release"
    )
    print(f"The backup {made} is sound: {len(found.files)} files, and {found.entries} entries in its journal.")
    if found.plant is None or found.launch is None:
        print("It has no plant file or certificates. Give them to `solarbop run`.")
        return
    alarms = found.plant.alarms
    if secrets := list(filter(None, (alarms.webhook_url_env, alarms.email.password_env if alarms.email else None))):
        print(f"Secrets are in no backup. Set {' and '.join(secrets)} in the station's environment.")
    if found.launch.certificates:
        print("If the PLC asks for a login, set SOLARBOP_OPCUA_USER and SOLARBOP_OPCUA_PASSWORD too.")
    if data:
        connect = "" if found.launch.connect or found.plant.io.connect else " --connect URL"
        print(f"Make sure that the old station is off, then start {found.plant.name} with:")
        print(f"    solarbop run --data {data}{connect}")
