"""The command record."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from solarbop.cli import options as o
from solarbop.cli.commission import line_of, plant_file_of
from solarbop.cli.plants import _load
from solarbop.readers.errors import BadInput


def record(
    plant: o.PlantName,
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that `commission` had as --out.")],
    add: Annotated[str | None, Option(metavar="TEXT", help="Put a point on the punch list. Needs --owner.")] = None,
    assign: Annotated[
        str | None, Option(metavar="POINT", help="Give a point, or an open procedure, to --owner.")
    ] = None,
    owner: Annotated[str | None, Option(metavar="NAME", help="Who has to see to the point.")] = None,
    close: Annotated[str | None, Option(metavar="NUMBER", help="Close a point of the punch list.")] = None,
    put_back: Annotated[
        str | None, Option(metavar="PROCEDURE", help="Confirm that what it left changed in the field is back.")
    ] = None,
    name: Annotated[str | None, Option("--name", metavar="NAME", help="Who says so. Each change needs it.")] = None,
    hand_over: Annotated[Path | None, Option(metavar="DIR", help="Write the hand-over folder there.")] = None,
    procedures: Annotated[Path | None, Option(metavar="DIR", help="A folder of your own procedures.")] = None,
    settings: o.Settings = None,
) -> None:
    """Bring a commissioning report up to date, keep its punch list, and write the hand-over folder.

    It needs no station. Give it the --set and --procedures that `commission` had. It exits with 0 whatever the
    verdict.
    """
    from solarbop.commissioning import punch
    from solarbop.commissioning.commission import open_record
    from solarbop.station.plant_files import Given

    by, who, text = line_of("--name", name), line_of("--owner", owner), line_of("--add", add, 1000)
    if (text or assign or close or put_back) and not by:
        raise BadInput("--name is missing. The record keeps who makes a change: give your name.")
    if bool(text or assign) != bool(who):
        raise BadInput("--owner goes with --add or --assign, and they need it. Give both.")
    loaded, given = _load(plant, settings), Given.read(plant, settings or [])
    with open_record(loaded, folder, plant_file_of(given), procedures) as (loaded, printer):
        book = printer.book
        if text:
            punch.add(book.record, text, who, by)
        if assign:
            punch.assign(book.record, [each.name for each in printer.values()["standing"]], assign, who, by)
        if close:
            punch.close(book.record, close, by)
        if put_back:
            punch.put_back(book.record, put_back, by)
        book.save()
        summary = printer.print()
        if hand_over:
            from solarbop.commissioning.hand_over import hand_over as write

            write(printer, loaded, given.content, hand_over)
    print(
        f"Record      {summary['verdict']}, with {len(summary['open'])} of {len(summary['standing'])} procedures open"
    )
    void: dict[str, list[str]] = {}
    for each in summary["standing"]:
        if "Void: " in each["message"]:
            void.setdefault(each["message"].replace("Void: ", ""), []).append(each["name"])
    for reason, names in void.items():
        print(f"Void        {', '.join(names)}: {reason}")
    for each in summary["left"]:
        print(f"Put back    {each['procedure']}: {each['text']}")
    for each in summary["punch"]:
        if not each["closed"]:
            print(f"Punch list  {each['id']} ({each['owner'] or 'no owner yet'}): {each['text']}")
    print(f"Report      {(folder / 'report.html').resolve()}")
    if hand_over:
        print(f"Hand-over   {(hand_over / 'index.html').resolve()}")
