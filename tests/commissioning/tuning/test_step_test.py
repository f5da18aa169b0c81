from dataclasses import replace

import pytest

from benchmarks.identification import errors, stepped, true_optics
from solarbop.commissioning.identify.field import identify
from solarbop.commissioning.rehearsal import clear_days
from solarbop.commissioning.rig import LeaseLost
from solarbop.commissioning.simulated_rig import SimulatedRig
from solarbop.commissioning.tuning.step_test import stages, step_test
from solarbop.commissioning.tuning.tuning import from_test, refuse_untestable
from solarbop.config.load import load_plant
from solarbop.plant_sim.faults import Fault
from solarbop.readers.errors import BadInput

WARM = {"simulation.start_fluid_temp_c": 65}
PLANT = load_plant("hogslatten", WARM)
WEATHER = clear_days(PLANT, 1, "10:30")


class Watched(SimulatedRig):
    def __init__(self, plant=PLANT, weather=WEATHER, faults=()):
        super().__init__(plant, weather, 1, faults)
        self.moves, self.frames = [], []

    def move(self, move, name="", value=None):
        self.moves.append((move, name, value))
        return super().move(move, name, value)

    def scan(self):
        self.frames.append(super().scan())
        return self.frames[-1]


def quiet(line):
    pass


def test_turnhouts_hidden_cleanliness_and_its_true_delay_are_found_though_its_volume_is_not_the_files():
    found = errors(*stepped("turnhout", 3, {"simulation.volume_factor": 1.25}))
    assert found.cleanliness_pct < 2 and found.delay_pct < 10 and found.inside


@pytest.mark.parametrize("name", ["turnhout", "sam-trough", "hogslatten", "trough-hot-air", "kettle-steam"])
def test_the_steps_stay_within_the_pumps_range_and_cover_much_of_it(name):
    plant = load_plant(name)
    plan = stages(plant)
    assert plant.pump.min_flow_kgs < plan[-1].low_kgs < plan[0].high_kgs / 2 <= plant.pump.max_flow_kgs / 2


def test_a_field_far_stronger_than_its_data_is_kept_from_overheating_and_given_back():
    plant = load_plant("hogslatten", WARM | {"simulation.optics_factor": 1.4, "control.optics_factor": 1.3})
    rig = Watched(plant)
    test = step_test(plant, rig, 1800, quiet)
    assert not test.spoilt and not rig._view.manual
    stepping = rig.frames[-len(test.recording) :]
    assert max(frame.values["field_outlet_temp_c"] for frame in stepping) < plant.limits.more_flow_temp_c
    assert {move for move, _, _ in rig.moves} == {"manual"}


def test_without_sun_it_waits_says_so_and_moves_nothing():
    rig, said = Watched(weather=replace(WEATHER, dni_wm2=0.1 * WEATHER.dni_wm2)), []
    tuning = from_test(PLANT, rig, 300, said.append)
    assert "After 5 min of waiting, there is too little sun" in tuning.doubts[0] and "too little sun" in said[-1]
    assert not rig.moves and tuning.proposal is None


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        (Fault("pump_trip", WEATHER.start_s + 600), "tripped (pump_trip)"),
        (Fault("open_circuit", WEATHER.start_s + 600, signal="dni_wm2"), "dni_wm2 cannot be trusted"),
        (Fault("fire", WEATHER.start_s + 5), "Mend the cause and reset it"),
    ],
)
def test_a_fault_ends_the_test_and_nothing_is_concluded(fault, why):
    rig = Watched(faults=[fault])
    tuning = from_test(PLANT, rig, 1800, quiet)
    assert why in tuning.doubts[0] and tuning.found is None and not rig._view.manual
    assert rig.frames[-1].time_s < fault.start_s + 10


@pytest.mark.parametrize(
    ("interruption", "why"), [(KeyboardInterrupt(), "interrupted"), (LeaseLost("olga stopped it."), "olga stopped it")]
)
def test_an_interrupted_test_leaves_no_output_held(interruption, why):
    class Interrupted(Watched):
        def scan(self):
            if len(self.moves) > 6:
                raise interruption
            return super().scan()

    rig = Interrupted()
    assert why in step_test(PLANT, rig, 1800, quiet).spoilt
    assert rig.moves and not rig._view.manual


def test_scans_that_a_busy_station_leaves_out_do_not_break_the_record():
    class Busy(Watched):
        def move(self, *arguments):
            for _ in range(12):
                self.scan()
            return super().move(*arguments)

    rig = Busy()
    found = identify(PLANT, step_test(PLANT, rig, 1800, quiet).recording.log(True))
    assert not found.doubts and len(found.trace.runs) == 1
    assert found.fit.factors.optics == pytest.approx(true_optics(PLANT, 1), rel=0.02)


def test_a_plant_without_feedback_or_line_thermometers_is_identified_by_its_commands():
    plant = load_plant("hogslatten", WARM | {"sensors.absent": ["*_feedback_pct", "*_line_temp_c"]})
    test = step_test(plant, SimulatedRig(plant, WEATHER, 1), 7200, print)
    assert not test.spoilt
    assert identify(plant, test.recording.log(True)).fit.estimate("volume").value == pytest.approx(1, abs=0.15)


def test_a_plant_without_a_flow_meter_is_refused():
    with pytest.raises(BadInput, match="a step test needs flow_m3h"):
        refuse_untestable(load_plant("hogslatten", {"sensors.switches": ["flow_m3h"]}))
