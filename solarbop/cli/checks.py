"""The `check` commands, which judge a plant by its log."""

import typer

from solarbop.cli import check_fit, check_power, check_steady
from solarbop.cli.check_options import log_check

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Check a plant's performance from its log.")
for check in (check_power.power, check_steady.steady, check_steady.exchanger, check_fit.fit):
    app.command()(log_check(check))
