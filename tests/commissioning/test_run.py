"""How a procedure behaves: consent, answers, limits, missing data, sun, and resuming."""

from dataclasses import replace

import pytest

from solarbop.commissioning import run as running
from solarbop.commissioning.person import Person
from solarbop.readers.errors import BadInput
from tests.commissioning.bench import (
    CLEAR,
    OVERCAST,
    Engineer,
    Site,
    record_in,
    report_in,
    rig_with,
    run,
    summary_in,
    written,
)

TIGHTEN = 'limit = { "limits.trip_temp_c" = 395 }\nmanual = { pump_run = 1, pump_speed_pct = 50 }\nwatch_s = 3'


@pytest.mark.parametrize(("person", "why"), [(Engineer(False), "Consent was not given"), (Person(), "--yes")])
def test_nothing_moves_without_consent(tmp_path, person, why):
    site = Site()
    verdict, attempt = run(tmp_path, site, person, "pump")
    assert (verdict, site.moves, attempt.steps) == ("undecided", [], [])
    assert why in attempt.message


def test_it_says_what_it_will_move_before_it_asks_and_records_who_answered(tmp_path):
    engineer = Engineer(True, 4.5)
    gauge = 'ask = "Gauge?"\nmeasure = "answer"\nunit = "bar"\nat_most = 5'
    verdict, attempt = run(tmp_path, Site(), engineer, written(tmp_path, TIGHTEN, gauge))
    assert "Tightens limits.trip_temp_c to 395" in engineer.heard[0]
    assert "Go ahead?" in engineer.heard[2]
    answers = [(each.answer, each.by) for each in (*attempt.answers, *attempt.steps[1].answers)]
    assert (verdict, answers) == ("pass", [(True, "Ana Ruiz"), (4.5, "Ana Ruiz")])
    assert "Ana Ruiz" in report_in(tmp_path)
    assert "SIMULATED" not in report_in(tmp_path)


def test_consent_given_beforehand_ends_with_the_first_failure(tmp_path):
    site, first = Site(), written(tmp_path, f'{TIGHTEN}\ncheck = "flow_m3h < 0"')
    verdict, second = run(tmp_path, site, Person(), first, "pump", consented=True)
    assert (verdict, second.name, second.verdict, second.steps) == ("fail", "pump", "not tested", [])


@pytest.mark.parametrize(("answer", "verdict"), [(True, "pass"), (False, "fail"), (None, "undecided")])
def test_a_question_is_judged_by_its_answer(tmp_path, answer, verdict):
    assert run(tmp_path, Site(), Engineer(answer), written(tmp_path, 'ask = "Dry?"'))[0] == verdict


@pytest.mark.parametrize(("answers", "verdict"), [((True,), "pass"), ((False,), "fail"), ((), "undecided")])
def test_limits_and_outputs_are_given_back_after_a_pass_a_failure_and_ctrl_c(tmp_path, answers, verdict):
    site, seen = Site(), []
    engineer = Engineer(True, *answers)
    engineer.step = lambda *_: seen.append(site.scan())
    assert run(tmp_path, site, engineer, written(tmp_path, TIGHTEN, 'ask = "Well?"'))[0] == verdict
    during, after = seen[0], site.scan()
    assert (during.tightened, during.values["pump_speed_pct"]) == ({"limits.trip_temp_c": 395}, 50)
    assert after.tightened == {}
    assert after.values["pump_speed_pct"] != 50


def test_a_looser_limit_that_is_worked_out_on_the_way_is_refused(tmp_path):
    looser = 'limit = { "limits.trip_temp_c" = "hottest_c + 500" }\ncheck = "True"'
    verdict, attempt = run(tmp_path, rig_with(), Person(), written(tmp_path, looser))
    assert verdict == "undecided"
    assert "can only be lowered" in attempt.message


@pytest.mark.parametrize(
    "step",
    [
        'check = "hot_line_temp_c < 999"',
        'check = "not hot_line_temp_c > 999"',
        'check = "hot_line_temp_c != 999"',
        'until = "not hot_line_temp_c > 999"\nwithin_s = 5',
        'watch_s = 5\nmeasure = "highest(hot_line_temp_c)"\nat_most = 999',
        'watch_s = 5\nmeasure = "share_pct(hot_line_temp_c > 999)"\nat_most = 0',
    ],
)
def test_a_cut_wire_never_passes(tmp_path, step):
    path = written(tmp_path, step)
    assert run(tmp_path, rig_with(), Person(), path)[0] == "pass"
    verdict, attempt = run(tmp_path, rig_with(("open_circuit", "hot_line_temp_c")), Person(), path)
    assert verdict == "undecided"
    assert "hot_line_temp_c is bad" in attempt.message


def test_without_a_link_not_even_a_raw_reading_passes(tmp_path):
    path = written(tmp_path, "check = \"raw('flow_m3h') < 999\"")
    verdict, attempt = run(tmp_path, rig_with(("link_lost", "")), Person(), path)
    assert verdict == "undecided"
    assert "no link" in attempt.message


def test_a_trip_that_was_not_declared_fails_and_is_explained(tmp_path):
    step = 'do = "Light it."\nact = { name = "fire" }\nwatch_s = 10\ncheck = "True"\notherwise = "not tested"'
    verdict, attempt = run(tmp_path, rig_with(), Person(), written(tmp_path, step))
    assert verdict == "fail"
    assert "tripped on fire" in attempt.message


def test_too_little_sun_is_not_tested_and_the_next_day_takes_up_what_is_open(tmp_path):
    asked = ("ventilation", "pump-trip", "overpressure")
    assert run(tmp_path, rig_with(weather=OVERCAST), Person(), *asked)[0] == "undecided"
    procedures = summary_in(tmp_path)["procedures"]
    assert [each["verdict"] for each in procedures] == ["pass", "not tested", "not tested"]
    assert all("Too little sun" in each["message"] for each in procedures[1:])

    verdict, attempt = run(tmp_path, rig_with(), Person(), "pump-trip")
    assert (verdict, attempt.weather) == ("pass", CLEAR.source)
    assert [attempt.name for attempt in record_in(tmp_path).attempts] == [*asked, "pump-trip"]
    still_open = summary_in(tmp_path)["open"]
    assert "overpressure" in still_open
    assert not {"ventilation", "pump-trip"} & set(still_open)


def test_what_the_evening_cuts_short_is_tried_again_when_the_sun_is_back(tmp_path):
    dark = (CLEAR.time_s > CLEAR.start_s + 40) & (CLEAR.time_s < CLEAR.start_s + 300)
    weather = replace(CLEAR, dni_wm2=CLEAR.dni_wm2 * ~dark)
    step = 'watch_s = 120\nmeasure = "lowest(beam_wm2)"\nat_least = 500\nneeds_sun = true'
    path = written(tmp_path, step, head='[[precondition]]\nuse = "sun"')
    verdict, _ = run(tmp_path, rig_with(weather=weather), Person(), path, wait_s=running.OVERNIGHT_S)
    first, second = record_in(tmp_path).attempts
    assert (first.verdict, second.verdict, verdict) == ("not tested", "pass", "pass")
    assert "Too little sun" in first.message


def test_a_pass_stands_until_its_steps_change(tmp_path):
    folder = tmp_path / "own"
    folder.mkdir()
    written(folder, 'ask = "Dry?"', name="lid", head='group = "safety"')

    def asked_again():
        engineer = Engineer(*[False] * 20)
        run(tmp_path, Site(), engineer, "safety", folder=folder)
        return any("Dry" in text and "Asks" not in text for text in engineer.heard)

    run(tmp_path, Site(), Engineer(True), "lid", folder=folder)
    assert not asked_again()
    written(folder, 'ask = "Dry, and cool?"', name="lid", head='group = "safety"')
    assert asked_again()


def test_rounds_that_passed_are_kept_and_what_was_left_in_the_field_comes_first(tmp_path):
    step = 'for_each = ["A", "B"]\ndo = "Open {item}."\nundo = "Shut {item}."\nask = "Is {item} dry?"'
    folder = tmp_path / "own"
    folder.mkdir()
    written(folder, step, name="cocks", head='group = "safety"\norder = 0\nresumes = true')
    _, attempt = run(tmp_path, Site(), Engineer(*[True] * 5), "safety", folder=folder)
    assert (attempt.verdict, attempt.to_undo) == ("not tested", ["Shut B."])
    assert "Still to do in the field" in report_in(tmp_path)

    engineer = Engineer(*[True] * 5)
    run(tmp_path, Site(), engineer, "safety", folder=folder)
    questions = [text for text in engineer.heard if text.endswith("?") and not text.startswith("Step")]
    assert questions[1:5] == ["Shut B. Done?", "Open B. Done?", "Is B dry?", "Shut B. Done?"]
    assert record_in(tmp_path).latest("cocks").verdict == "pass"


def test_a_rehearsal_never_enters_the_record_of_the_real_plant(tmp_path):
    run(tmp_path, Site(), Engineer(True, True, True), "ventilation")
    before = record_in(tmp_path), report_in(tmp_path)
    with pytest.raises(BadInput, match="never mixed"):
        run(tmp_path, rig_with(), Person(), "ventilation")
    assert (record_in(tmp_path), report_in(tmp_path)) == before


def test_the_passes_of_a_rehearsal_do_not_count_for_the_real_plant(tmp_path):
    run(tmp_path, rig_with(), Person(), "ventilation")
    run(tmp_path, Site(), Engineer(False), "pump")
    assert "ventilation" in summary_in(tmp_path)["open"]
    assert (tmp_path / "out/earlier/1/record.json").exists()


def test_the_acceptance_test_shows_which_condition_is_unmet_while_it_runs(tmp_path):
    engineer = Engineer()
    path = written(tmp_path, "acceptance_test_s = 600")
    verdict, _ = run(tmp_path, rig_with(weather=OVERCAST), engineer, path)
    assert verdict == "undecided"
    assert any("min more" in text and "500 W/m²" in text for text in engineer.heard)
