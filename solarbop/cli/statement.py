"""The command that draws up a month's statement of heat."""

from typing import Annotated

from typer import Exit, Option

from solarbop.cli import options as o
from solarbop.cli.history import DataDir
from solarbop.readers.errors import BadInput


def statement(
    data: DataDir,
    month: Annotated[str, Option(metavar="YYYY-MM", help="In the plant's time zone.")],
    out: o.Out,
    code: Annotated[str, Option("--language", metavar="en|de|es", help="Of the report and the spreadsheet.")] = "en",
    plant: Annotated[
        str | None,
        Option("--plant", metavar="PLANT", help="Take [billing] from this plant file, and not from those that ran."),
    ] = None,
    settings: o.Settings = None,
    verify: Annotated[
        bool, Option("--verify", help="Write nothing, but check that the statement in --out comes out the same.")
    ] = False,
) -> None:
    """Write a month's heat, losses, availability and amount, as a report and a spreadsheet.

    It writes report.html, summary.json, and statement.xlsx with every ten minutes of the month. An earlier
    statement in --out that differs is kept. With --verify, it exits with 1 if a figure differs, and says what has
    changed.
    """
    from solarbop.config.load import load_plant, parse_overrides
    from solarbop.reports.languages import NAMES, language
    from solarbop.station.heat.issue import REPORT, SPREADSHEET, differences, issue
    from solarbop.station.heat.notes import warnings
    from solarbop.station.heat.statement import draw_up
    from solarbop.station.heat.tables import tables
    from solarbop.station.heat.wording import Wording

    if code not in NAMES:
        raise BadInput(f"--language: {code!r:.20} is not known. Use one of: {', '.join(NAMES)}.")
    if settings and plant is None:
        raise BadInput("--set: changes a plant file, and none is named. Add --plant.")
    terms = None if plant is None else load_plant(plant, parse_overrides(settings or [])).billing
    drawn = draw_up(data, month, terms)
    if verify:
        found = differences(drawn, out)
        print(*found or [f"The statement in {out} is reproduced, figure for figure."], sep="\n")
        raise Exit(1 if found else 0)
    kept, words = issue(drawn, out, code), Wording(language())
    for label, value in tables(drawn.summary, words)[0].rows:
        print(f"{label:<22}{words.cell(value):>14}")
    if drawn.summary["amount"] is not None:
        print(f"{'Amount, ' + drawn.summary['currency']:<22}{words.number(drawn.summary['amount'], 2):>14}")
    print(*warnings(drawn, words), f"Wrote {out / REPORT} and {out / SPREADSHEET}.", sep="\n")
    if kept:
        print(f"The statement that was there differs, and is kept in {kept}.")
