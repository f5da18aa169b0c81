"""What the station says, in the operator's words."""

import ast
import re
from pathlib import Path

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solarbop.config.catalogue import catalogue
from solarbop.config.load import examples, load_plant
from solarbop.reports.languages import compiled, english_texts
from solarbop.reports.languages.sayings import sayings, spelt
from solarbop.station import conditions
from solarbop.station.history.recorder import Recorder
from solarbop.station.messages import Entry
from solarbop.station.web.page.labels import names
from tests.controller.rig import PLANT
from tests.station.page_rig import NOON, scripted, tripped
from tests.station.test_web import until

ENGLISH, GERMAN, SPANISH = map(sayings, ("en", "de", "es"))
ROOT = Path(conditions.__file__).resolve().parents[1]
# Each whole sentence in these is for the operator.
SPEAKERS = (
    "station/conditions", "station/operator_commands", "station/confirmations", "station/alarms/board",
    "station/estimated", "station/resets", "station/answers", "station/web/feed", "controller/manual",
    "controller/sensing/observer", "controller/drivers/handshake",
)  # fmt: skip


def untranslated(texts):
    sentences = {sentence.rstrip(".") for text in texts for sentence in re.split(r"(?<=\.) ", text) if sentence}
    return sorted(sentence for sentence in sentences if not GERMAN.known(sentence))


def test_every_label_description_cause_and_advice_of_every_example_is_translated():
    texts = set()
    for plant in map(load_plant, examples()):
        described = catalogue(plant)
        texts |= {spelt(part) for name in names(plant) if name not in GERMAN._whole for part in name.split(".")}
        texts |= {signal.description for signal in (*described.signals.values(), *described.absent.values())}
        texts |= {text for row in described.interlocks for text in (row.cause, row.advice, row.clear_text)}
        texts |= {*(row.cause for row in described.protections), *(risk.text for risk in described.risks)}
    assert len(texts) > 600
    assert untranslated(texts) == []


def test_the_sentences_of_alarms_and_answers_are_translated():
    texts = set()
    for module in SPEAKERS:
        nodes = list(ast.walk(ast.parse((ROOT / f"{module}.py").read_text(encoding="utf-8"))))
        docs = {node.value for node in nodes if isinstance(node, ast.Expr)}
        parts = {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
        constants = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docs | parts)
        texts |= {text for text in constants if isinstance(text, str) and re.fullmatch(r"[A-Z].* .*\.", text)}
    assert len(texts) > 30
    assert untranslated(texts) == []


def test_each_language_has_the_same_sayings_with_the_same_slots():
    english = compiled("de", "plant")[1]
    assert compiled("es", "plant")[1] == english_texts("plant") == english
    for code in ("en", "de", "es"):
        translations, texts = compiled(code, "plant")
        assert set(texts) <= set(english)
        assert [t for t in texts if re.findall("{.*?}", t) != re.findall("{.*?}", translations.gettext(t))] == []


@pytest.mark.parametrize(
    ("words", "text", "wanted"),
    [
        (ENGLISH, "dni_wm2: open circuit [RT-1]", "Direct sun (DNI): open circuit [RT-1]"),
        (ENGLISH, "control.setpoint_c is 370, not 380", "Field outlet setpoint is 370, not 380"),
        (ENGLISH, "by anna_m: low_flow again", "by anna_m: low_flow again"),
        (
            GERMAN,
            "Over 2.5 bar across the filter, or unknown [PDT-1, PDT-2]. Clean the filter soon.",
            "Über 2,5 bar Druckverlust am Filter, oder unbekannt [PDT-1, PDT-2]. Reinigen Sie bald den Filter.",
        ),
        (
            SPANISH,
            "Refused: still present: fire, power_lost.",
            "Rechazado: sigue presente: incendio, corte de red.",
        ),
        (GERMAN, "loop2_collector4_temp_c: frozen", "Temperatur Loop 2 Kollektor 4: Wert steht"),
        (GERMAN, "The bearing is over 90 °C. Clean the filter.", "The bearing is over 90 °C. Reinigen Sie den Filter."),
        (GERMAN, "Refused: Field outlet: no value.", "Abgelehnt: Feldaustritt: kein Wert."),
        (GERMAN, "Refused: Something {0} new.", "Abgelehnt: Something {0} new."),
    ],
)
def test_a_sentence_is_translated_whole_or_not_at_all_and_users_words_stay(words, text, wanted):
    assert words.said(text) == wanted


@given(st.lists(st.sampled_from([*"{}[].,: \n", "loop ", "1", " and ", "fire", "a_b", " temperature"]), max_size=200))
def test_no_text_breaks_it(pieces):
    assert bool(SPANISH.said("".join(pieces)).strip()) == bool("".join(pieces).strip())


def test_only_the_page_gets_the_operators_words_and_can_search_in_them(tmp_path):
    with Recorder(tmp_path, PLANT, []) as recorder:
        recorder.entry(Entry(NOON - 9, "trip", "fire", "A fire detector has opened."))
        recorder.entry(Entry(NOON - 8, "note", "note", "Clean the filter.", "olga"))
    with scripted(tmp_path) as script, httpx.Client(base_url=script.panel.url, timeout=120) as web:
        script.status, german = tripped(), {"X-Solarbop-Words": "de"}
        until(lambda: web.get("/api/status").json().get("waiting_for") == ["a reset"])
        shown = web.get("/api/status", headers=german).json()
        assert (shown["waiting_for"], shown["mode"]) == (["ein Rücksetzen"], "tripped")
        (found,) = web.get("/api/journal", params={"words": "BRANDMELDER"}, headers=german).json()
        assert (found["name"], found["label"]) == ("fire", "Brand")
        (note,) = web.get("/api/journal", params={"kinds": "note"}, headers=german).json()
        assert note["detail"] == "Clean the filter."
