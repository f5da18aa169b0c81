"""A tank with any number of sensors."""

from math import isnan, nan

import pytest

from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.names import EXCHANGER, feedback
from solarbop.config.load import load_plant
from solarbop.config.parts.fixed import MIXING_VALVE
from solarbop.controller.parts.fixed.tank import mean_temp_c
from solarbop.controller.view import View
from solarbop.readers.errors import BadInput
from tests.controller.rig import in_mode
from tests.station.test_diagram import check as check_diagram


@pytest.mark.parametrize(("count", "inner"), [(2, {}), (3, {"middle": 4130}), (4, {"layer2": 6904, "layer3": 6906})])
def test_the_top_and_the_bottom_keep_their_names_and_those_between_are_counted_down(count, inner):
    plant = load_plant("flat-plate-water", {"tank.sensors": count, "io.pinned": {}})
    found = {name: signal.address for name, signal in catalogue(plant).signals.items() if name in plant.tank.temps}
    assert found == {f"tank_{at}_temp_c": address for at, address in ({"top": 4128, "bottom": 4132} | inner).items()}
    assert ("tank_middle_temp_c" in catalogue(plant).signals) is (count == 3)
    check_diagram(plant)


def test_three_sensors_are_the_plant_that_does_not_name_them():
    assert load_plant("flat-plate-water", {"tank.sensors": 3}).sha256 == load_plant("flat-plate-water").sha256


@pytest.mark.parametrize(("count", "said"), [(1, "too few"), (21, "less than or equal to 20")])
def test_a_number_out_of_range_is_refused(count, said):
    with pytest.raises(BadInput, match=f"tank.sensors.*{said}"):
        load_plant("flat-plate-water", {"tank.sensors": count})


def test_the_mean_bridges_a_failed_sensor_and_is_unknown_without_an_end():
    assert mean_temp_c([80, 80, 20, 20, 20]) == (80 + 50 + 20 + 20) / 4
    assert mean_temp_c([80, nan, 20, 20, 20]) == (2 * 50 + 20 + 20) / 4
    assert isnan(mean_temp_c([nan, 80, 20]))


def test_each_sensor_counts_in_the_charge_and_any_that_is_too_hot_trips():
    running = in_mode("regular", "make-up-water")
    temps = load_plant("make-up-water").tank.temps
    layered = dict(zip(temps, (90, 90, 90, 15, 15, 15), strict=True))

    def scans(count, **readings):
        for _ in range(count):
            positions = {feedback(valve): running.outputs[valve] for valve in (EXCHANGER, MIXING_VALVE)}
            running.step(**positions | layered | readings)

    scans(40)  # until the jump is forgiven
    assert View(running.controller).process.parts["tank_stored_pct"] == 50  # from 15 to 90 °C
    assert running.controller.latched == ()
    scans(5, tank_layer3_temp_c=99)
    assert running.controller.latched[0] == "tank_overtemperature"
