"""The tutorial, followed from its own page."""

import json

import pytest

from tools.tutorial import PAGE, Step, follow


def test_the_tutorial_leads_from_the_data_sheet_to_the_hand_over(tmp_path):
    page, steps = PAGE.read_text(encoding="utf-8"), []
    for step in follow(page, tmp_path):
        steps.append(step)
        remedy = "If only figures have moved, run `python -m tools.tutorial`."
        assert step.agrees, f"{step.command} printed:\n{step.printed}\nThe page has:\n{step.shown}\n{remedy}"
        assert step.exit_code == (2 if "--set limits.trip_temp_c=415" in step.command else 0), step.command
    assert len(steps) == page.count("\n$ ") - 1  # all but the server

    assert "Insulate the hot line" in (tmp_path / "record" / "report.html").read_text(encoding="utf-8")
    summary = json.loads((tmp_path / "record" / "summary.json").read_text(encoding="utf-8"))
    assert {each["verdict"] for each in summary["procedures"]} == {"pass"}
    handed_over = {path.name for path in (tmp_path / "hand-over").rglob("*")}
    assert {"index.html", "report.html", "plant.toml", "io-list.xlsx", "cause-and-effect.xlsx"} <= handed_over


@pytest.mark.parametrize(
    ("command", "printed", "agrees"),
    [
        ("simulate", "Heat  1,020 kWh\nmore\nTrips 0, in /a/b\n", True),
        ("size", "Heat  1,020 kWh\nTrips 0, in /a/b\n", False),
        ("simulate", "Heat  1,200 kWh\nTrips 0, in /a/b\n", False),
        ("simulate", "Heat  1,000 kWh\nTrips 1, in /a/b\n", False),
        ("simulate", "Heat  1,000 MWh\nTrips 0, in /a/b\n", False),
        ("simulate", "Heat  1,000 kWh\nTrips 0, in /a/b\nA line that is not shown\n", False),
    ],
)
def test_only_a_simulations_figures_may_differ_and_only_a_little(command, printed, agrees):
    assert Step(f"solarbop {command}", "Heat 1,000 kWh\n...\nTrips 0, in .../b\n", printed, 0).agrees == agrees
