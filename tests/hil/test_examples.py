"""What every example, and other mixes of their parts, must do. The measured days are in the benchmarks."""

from dataclasses import replace

import pytest

from solarbop.config.catalogue.model import UNITS
from solarbop.config.load import examples, load_plant
from solarbop.hil import lockstep
from solarbop.hil.job import opened_job, prepare
from solarbop.hil.scenarios.load import Scenario
from solarbop.interfaces.opcua.nodes import _unit
from tests.hil.mixes import MIXES

PLANTS = examples() | MIXES
LINKED = {"fresnel-injection": "opcua", "flat-plate-water": "opcua", "kettle-steam": "modbus"}


@pytest.mark.parametrize("name", PLANTS)
def test_a_plant_delivers_under_broken_cloud_and_its_books_balance(name, tmp_path):
    (tmp_path / "plant.toml").write_text(PLANTS[name], encoding="utf-8")
    story = Scenario("clouds", '[run]\nstart_in = "regular"\nsky = "broken"\nduration = "12m"')
    outcome = lockstep.run(opened_job(load_plant(tmp_path / "plant.toml"), story))
    assert outcome.names("trip") + outcome.names("cabinet_trip") == []
    assert outcome.violations == {}
    assert outcome.books.delivered_kwh > 0
    assert max(outcome.books.residual_pct, outcome.books.mass_residual_pct) < 0.1


def test_a_storage_starts_empty_unless_the_file_says_otherwise(tmp_path):
    (tmp_path / "plant.toml").write_text(MIXES["fresnel-dairy"], encoding="utf-8")
    for overrides, hottest_c in (({}, 138), ({"simulation.start_storage_temp_c": 170}, 170)):
        outcome = lockstep.run(prepare(tmp_path / "plant.toml", overrides=overrides, end="00:01"))
        assert outcome.hottest_fluid_c == pytest.approx(hottest_c, abs=0.5)


@pytest.mark.parametrize(("example", "link"), LINKED.items())
def test_an_example_runs_over_a_real_link_as_over_the_direct_one(example, link):
    job = prepare(example, start="11:00", end="11:02")
    direct, remote = lockstep.run(job), lockstep.run(replace(job, link=link))
    assert remote.events == direct.events
    assert remote.hottest_fluid_c == pytest.approx(direct.hottest_fluid_c, abs=0.1)


def test_opc_ua_can_name_every_unit_that_a_signal_may_have():
    assert all(_unit(symbol).DisplayName.Text == symbol for symbol in UNITS.values())
