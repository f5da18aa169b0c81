"""The operator's page in a real browser, against the real server and a scripted status."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from solarbop.config.catalogue.names import feedback, focus_command
from solarbop.station.messages import Reply
from solarbop.station.web.page import render
from solarbop.station.web.page.diagram import lay_out
from tests.station.page_rig import MARKUP, NOON, OUTLET, PASSWORD, PLANT, calm, log_in, resized, tripped


@pytest.mark.parametrize("parts", [{}, {"storage": None, "frost": None}])
def test_the_diagram_has_every_loop_and_only_the_plants_own_signals(parts):
    for loops in range(1, 31):
        plant = resized(loops, **parts)
        diagram = lay_out(plant)
        shown = {readout.signal for readout in diagram.readouts}
        assert shown <= calm(plant)["signals"].keys()
        assert {feedback(focus_command(loop + 1)) for loop in range(loops)} <= shown
        assert all(0 < readout.x < diagram.width and 0 < readout.y < diagram.height for readout in diagram.readouts)


def test_the_document_escapes_the_plants_name_and_has_no_inline_script():
    html = render(PLANT.model_copy(update={"name": MARKUP}))
    assert MARKUP not in html
    assert not re.search(r"<script(?![^>]* src=)| on\w+=|https?:", html)


def test_what_was_learnt_is_listed_by_signal(page, station):
    page.click("#tab-learnt")
    expect(page.locator("#nothing-learnt")).to_be_visible()
    learnt = [("pump_speed_pct", MARKUP, 23.456, "s"), ("flow_m3h", "resolution", 0.09999999, "m³/h")]
    keys = ("subject", "what", "value", "unit")
    station.status = calm() | {"learnt": [dict(zip(keys, item, strict=True)) for item in learnt]}
    cells = ["Flow", "resolution", "0.1 m³/h", "Pump speed", MARKUP, "23.5 s"]
    expect(page.locator("#learnt-list td")).to_have_text(cells)


def test_start_is_confirmed_but_stop_is_not_even_behind_a_dialog(page, station):
    page.locator("#stop").press("Enter")
    expect(page.locator("#dialog")).to_contain_text("The plant has not been stopped")
    page.keyboard.press("Escape")
    log_in(page, "olga")
    page.locator("#start").press("Enter")
    expect(page.locator("#dialog-cancel")).to_be_focused()
    page.click("#stop")
    expect(page.locator("#reply-text")).to_have_text("Carried out.")
    page.locator("#start").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#dialog")).to_be_hidden()
    expect(page.locator("#start")).to_be_focused()
    assert [(request.user, request.action) for request in station.requests] == [("olga", "stop"), ("olga", "start")]


def test_a_stop_without_a_login_is_sent_after_it_and_a_stop_that_does_not_arrive_stays_on_screen(page, station):
    station.reply, station.reached = Reply(True, "It has not reached the plant."), False
    page.locator("#stop").press("Enter")
    page.keyboard.type("olga")
    page.keyboard.press("Tab")
    page.keyboard.insert_text(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("#reply-text")).to_have_text("It has not reached the plant.")
    expect(page.locator("#reply")).to_have_attribute("data-done", "false")
    station.reply = Reply(False, "Refused: No.")
    page.click("#stop")
    expect(page.locator("#reply-text")).to_have_text("Refused: No.")
    page.context.clear_cookies()
    page.click("#stop")
    expect(page.locator("#logged-out")).to_be_visible()
    expect(page.locator("#dialog")).to_contain_text("The plant has not been stopped")
    assert [request.action for request in station.requests] == ["stop", "stop"]


def test_a_reset_names_only_the_trips_that_its_dialog_showed(page, station):
    log_in(page, "olga")
    station.status = tripped()
    expect(page.locator("#first-cause")).to_be_visible()
    page.click("#reset")
    station.status = tripped() | {"latched": ["fire", "pump_fault", "low_flow"]}
    expect(page.locator("#first-cause")).to_contain_text("Fire")
    page.click("#dialog-confirm")
    expect(page.locator("#dialog")).to_be_hidden()
    assert station.requests[0].trips == ("pump_fault", "low_flow")


def test_the_banner_the_shelf_the_lowered_setpoint_and_the_sound(page, station):
    page.evaluate("beeps = 0; Object.assign(OscillatorNode.prototype, { start: () => beeps++, stop() {} }); 0")
    status, (alarm,) = calm(), tripped()["alarms"]
    status["alarms"] = [
        alarm | {"name": "gone", "message": "Has gone", "state": "returned_unacknowledged", "active": False},
        alarm | {"name": "here", "message": "Is here", "state": "acknowledged", "priority": "low"},
        alarm | {"state": "shelved", "shelved_left_s": 60, "set_aside_by": "erik", "set_aside_for": MARKUP},
    ]
    status["setpoints"]["outlet"] |= {"in_force": 370, "lowered_k": 10}
    station.status = status
    page.click("#sound")
    expect(page.locator("#sound")).to_have_text("Sound on")
    expect(page.locator("#alarm-first")).to_have_text("Is here")
    expect(page.locator("#alarm-list")).to_contain_text(f"Set aside by erik: {MARKUP}")
    expect(page.locator("#targets")).to_contain_text(re.compile("Lowered by 10 K from 380 °C.*370 °C"))
    assert page.evaluate("beeps") == 0
    station.status = tripped()
    expect(page.locator("#alarm-first")).to_have_text(MARKUP)
    assert page.evaluate("beeps") >= 3


def test_setpoints_and_manual_control(page, station):
    log_in(page, "erik")
    page.click("#tab-control")
    page.get_by_role("button", name="Change…").click()
    page.keyboard.type("999")
    page.keyboard.press("Enter")
    page.keyboard.press("Control+a")
    page.keyboard.type("37")
    station.status = calm() | {"manual": {"pump_speed_pct": {"value": 45, "left_s": 125}}}
    expect(page.locator("#by-hand")).to_have_text("MANUAL Pump speed: 45 %, 2 min 5 s left")
    expect(page.locator("#diagram [data-signal=pump_speed_pct] text")).to_contain_text("MAN")
    station.reply = Reply(False, "Refused: Not now.")
    page.keyboard.type("5\n")
    expect(page.locator("#dialog-problem")).to_have_text("Refused: Not now.")
    station.reply = Reply(True, "Carried out.")
    page.get_by_role("button", name="Manual…").click()
    page.keyboard.type("50\n")
    expect(page.locator("#dialog")).to_be_hidden()
    sent = [(request.action, request.name, request.value, request.for_s) for request in station.requests]
    assert sent == [("setpoint", "outlet", 375, None), ("manual", "pump_speed_pct", 50, 600)]


def test_a_trip_and_a_bad_value_on_a_tablet(page, station):
    log_in(page, "olga")
    status = tripped() | {"shadow": True}
    status["signals"]["field_outlet_temp_c"] = {"value": None, "quality": "bad", "reason": "open circuit"}
    station.status = status
    expect(page.locator(OUTLET)).to_have_text("✕ BAD")
    expect(page.locator("#shadow")).to_be_visible()
    expect(page.locator("#clock")).to_have_text("2017-07-17 14:00:00 Europe/Brussels")
    expect(page.locator("#alarm-first")).to_have_text(MARKUP)
    expect(page.locator("#alarm-list")).to_contain_text("Look at the drive.")
    expect(page.locator("#interlock-list tr").first).to_contain_text("FIRST CAUSE: Pump fault")
    page.get_by_role("button", name="Shelve…").click()
    page.keyboard.type("Drive being repaired\n")
    expect(page.locator("#dialog")).to_be_hidden()
    assert (station.requests[0].name, station.requests[0].note) == ("pump_fault", "Drive being repaired")

    page.click("#tab-journal")
    expect(page.locator("#entries")).to_contain_text(MARKUP)
    expect(page.locator("#injected")).to_have_count(0)
    for panel in ("#signals", "#learnt", "#commissioning", "#alarms", "#interlocks"):
        assert page.evaluate("document.documentElement.scrollWidth") <= 768
        page.keyboard.press("ArrowRight")
        expect(page.locator(panel)).to_be_visible()
    heights = page.locator("button:visible").evaluate_all("nodes => nodes.map(node => node.offsetHeight)")
    assert min(heights) >= 44
    for width in (1024, 1280):
        page.set_viewport_size({"width": width, "height": 720})
        assert page.locator("#sheet").evaluate("sheet => sheet.scrollWidth <= sheet.clientWidth")


def test_maintenance_is_ordered_on_its_tab_and_shown_on_every_other(page, station):
    log_in(page, "erik")
    page.click("#tab-maintenance")
    page.select_option("#instrument", "filter_drop_bar")
    page.click("#bypass")
    expect(page.locator("#dialog-text")).to_contain_text(re.compile("Unavailable: .*filter"))
    page.keyboard.type("Leaks\n")
    expect(page.locator("#dialog")).to_be_hidden()
    page.click("#lock-out")
    page.keyboard.type("Seal\n")
    expect(page.locator("#dialog")).to_be_hidden()
    sent = [(request.action, request.name, request.note, request.for_s) for request in station.requests]
    assert sent == [("bypass", "filter_drop_bar", "Leaks", 8 * 3600), ("take_out", "lock_out", "Seal", None)]

    permit = {"user": "erik", "reason": MARKUP, "since": NOON}
    bypass = permit | {"name": "filter_drop_bar", "until": NOON + 3600, "left_s": 3600, "cost": {"text": "Much."}}
    status = calm() | {"maintenance": {"lock_out": permit, "out_of_service": [permit | {"name": "loop2"}]}}
    status["maintenance"]["bypass"] = bypass
    status["signals"]["filter_drop_bar"] = {"value": None, "quality": "bypassed", "reason": "bypassed"}
    station.status = status
    page.click("#tab-signals")
    for banner in ("#locked-out", "#bypassed", "#out-of-service"):
        expect(page.locator(f"{banner}:visible")).to_contain_text(MARKUP)
    expect(page.locator("#injected")).to_have_count(0)
    expect(page.locator("#diagram [data-signal=filter_drop_bar] text")).to_have_text("BYPASSED")
    expect(page.locator("#diagram .cover[data-state=out]")).to_have_text(["Loop 2: out of service"] * 4)


@pytest.mark.parametrize("loss", ["refused", "hanging", "not scanning"])
def test_a_lost_station_leaves_no_number_and_recovers(page, station, loss):
    held = []
    if loss == "not scanning":
        station.status = None
    else:
        page.route(
            "**/api/status", lambda route: route.abort("connectionrefused") if loss == "refused" else held.append(route)
        )
    expect(page.locator("#lost")).to_contain_text("STATION LOST")
    for values in ("#diagram .readout text", "#signals td.number", "aside td", "#mode"):
        assert not re.search(r"\d|Regular|Running", "".join(page.locator(values).all_text_contents()))
    expect(page.locator("#alarm-first")).to_have_text("Alarms unknown")
    station.status = calm()
    for route in held:
        route.continue_()
    page.unroute("**/api/status")
    expect(page.locator(OUTLET)).to_have_text("379.5 °C")
    expect(page.locator("#lost")).to_be_hidden()


def test_the_trend_is_drawn_and_fetched_anew_for_a_period_and_a_zoom(page):
    def fetched(action, wanted):
        def period(request):
            query = parse_qs(urlsplit(request.url).query)
            return "from" in query and wanted(float(query["from"][0]), float(query["to"][0]))

        with page.expect_request(period):
            action()

    page.click("#tab-trends")
    expect(page.locator("#chart .scatterlayer path.js-line").first).to_be_attached()
    expect(page.locator("[data-period=day][data-key=delivered_kwh]")).to_have_text("60 kWh")
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    page.fill("[name=from]", "2017-07-17T13:50")
    page.fill("[name=to]", "2017-07-17T14:00")
    fetched(lambda: page.keyboard.press("Enter"), lambda start, end: (start, end) == (NOON - 600, NOON))
    expect(page.locator("#trend-note")).to_contain_text("Fixed period, in UTC+02:00")
    area = page.locator("#chart .nsewdrag").first
    area.hover(position={"x": 200, "y": 50})
    page.mouse.down()
    area.hover(position={"x": 400, "y": 50}, force=True)
    fetched(page.mouse.up, lambda start, end: NOON - 600 < start < end < NOON)


def test_only_the_live_demo_takes_a_login_from_the_address(page, station):
    def arrive():
        page.goto("about:blank")
        page.goto(f"{station.panel.url}/#login=olga:{PASSWORD}")
        expect(page.locator(OUTLET)).to_have_text("379.5 °C")
        assert "#" not in page.url

    logins = []
    page.on("request", lambda request: request.url.endswith("/api/login") and logins.append(request))
    arrive()
    expect(page.locator("#tab-faults")).to_be_hidden()
    kind = {"name": "offset", "description": "Reads off", "signals": ["dni_wm2"], "value": 5}
    station.status = calm() | {"simulated": True, "faults": {"kinds": [kind], "active": []}}
    page.click("#tab-faults")
    assert not logins
    arrive()
    expect(page.locator("#user")).to_have_text("olga (operator)")
    page.click("#tab-faults")
    page.get_by_role("button", name="Inject").click()
    expect(page.locator("#reply-text")).to_have_text("Carried out.")
    assert [(request.name, request.note, request.value) for request in station.requests] == [("offset", "dni_wm2", 5)]
