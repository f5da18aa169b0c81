from dataclasses import replace

import pytest

from solarbop.config.load import load_plant
from solarbop.hil import lockstep
from solarbop.hil.job import prepare
from solarbop.plant_sim.deviations import Deviations
from solarbop.plant_sim.parts.air import AirHeater
from solarbop.plant_sim.process import Drive, Report
from solarbop.readers.errors import BadInput


def test_the_damper_mixes_as_a_heat_balance_says():
    """15,000 m³/h of air carry 5.05 kW/K, so 505 kW lift it by 100 K, whatever share of it passes the coil."""
    plant = load_plant("trough-hot-air", {"simulation.deviations": False})
    heater = AirHeater(plant, Deviations.drawn(plant, 1), 0)
    drive = Drive(0, {"fan_run": 1, "fan_speed_pct": 50}, {"air_damper_pct": 80}, ambient_c=10, powered=True)
    for _ in range(200):
        through_wk, intake_c = heater.stream(1, drive)
        heater.take(1, 505e3, drive)
    assert (through_wk, intake_c) == pytest.approx((0.8 * 5050, 10))
    assert heater.read({}, Report(), 135)[:2] == pytest.approx((110, 505))


def scenario(tmp_path, fault):
    path = tmp_path / "scenario.toml"
    path.write_text(
        f'[run]\nstart_in = "overheat_protection"\nduration = "5m"\n[[event]]\nat = "0s"\nfault = "{fault}"'
    )
    return lockstep.run(replace(prepare("trough-hot-air", scenario=path), end_at_rest=True))


@pytest.mark.parametrize("fault", ["fan_trip", "duct_blocked"])
def test_lost_air_trips_the_plant_before_the_dryer_is_scorched(tmp_path, fault):
    outcome = scenario(tmp_path, fault)
    assert (outcome.first_cause, outcome.violations, outcome.names("cabinet_trip")) == ("fan_failed", {}, [])
    assert 135 < outcome.hottest_supply_c < 175


def test_air_without_a_fan_and_a_fan_for_a_liquid_are_refused():
    with pytest.raises(BadInput, match=r"add a \[fan\]"):
        load_plant("hogslatten", {"customer.density_kgm3": 1.2})
    with pytest.raises(BadInput, match="is not air's"):
        load_plant("trough-hot-air", {"customer.density_kgm3": 900})
