"""What the controller tells, as alarms."""

from solarbop.config.load import load_plant
from solarbop.controller.controller import Controller
from solarbop.controller.events import Event
from solarbop.controller.view import View
from solarbop.station.alarms.conditions import condition_of
from solarbop.station.conditions import Conditions

VIEW = View(Controller(load_plant("hogslatten")))


def test_each_doubtful_signal_is_a_low_alarm_of_its_own_and_an_overruled_hand_is_medium():
    conditions = Conditions(VIEW)
    for event in [
        Event("alarm", "doubtful_signal", "wind_speed_ms: stands still. Look at it."),
        Event("alarm", "doubtful_signal", "dni_wm2: stands still. Look at it."),
        Event("alarm", "bad_signal", "dni_wm2: open circuit. Mend it."),
        Event("alarm", "manual_overruled", "The pump runs on."),
        Event("cleared", "doubtful_signal", "dni_wm2"),
    ]:
        conditions.hear(event)
    present = conditions.present((), {})
    assert present[0][:4] == ("doubtful_signal.wind_speed_ms", "wind_speed_ms: stands still", "Look at it.", "low")
    assert [(c.name, c.priority) for c in present[1:]] == [
        ("bad_signal.dni_wm2", "medium"),
        ("manual_overruled", "medium"),
    ]
    conditions.hear(Event("cleared", "manual_overruled", ""))
    assert len(conditions.present((), {})) == 2


def test_frost_without_protection_is_a_high_alarm_that_no_trip_suppresses():
    (alarm,) = (condition_of(row) for row in VIEW.interlocks if row.name == "frost_unprotected")
    assert (alarm.priority, alarm.is_trip, alarm.follows) == ("high", False, ())
