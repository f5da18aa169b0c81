from solarbop.config.load import load_plant
from solarbop.hil.live_demo import _Switches
from solarbop.station.messages import Request


def test_the_demo_offers_its_faults_and_hands_on_those_that_fit():
    sent = []
    switches = _Switches(load_plant("turnhout"), sent.append)
    assert {"pump_trip", "frozen"} <= {kind["name"] for kind in switches.view()["kinds"]}
    assert not switches.handle(Request("demo", "inject", "frozen", note="no_such_signal")).done
    assert switches.handle(Request("demo", "inject", "pump_trip")).done
    assert [[step.fault for step in steps] for steps in sent] == [["pump_trip"]]


def test_each_fault_that_is_offered_for_optional_equipment_is_taken_as_the_page_sends_it():
    switches = _Switches(load_plant("ten-megawatt"), lambda steps: None)
    values = {kind["name"]: kind["value"] for kind in switches.view()["kinds"]}
    for name in ("pump_trip", "tracker_fault", "heat_refused", "backup_defocus_dead"):
        assert switches.handle(Request("demo", "inject", name, values[name])).done
