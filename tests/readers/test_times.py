import pytest

from solarbop.readers.errors import BadInput
from solarbop.readers.times import parse_duration, parse_time

BILLENNIUM_S = 1_000_000_000  # 2001-09-09T01:46:40Z, which is still 8 September at UTC−7


def at(text):
    return parse_time(text, option="--from", day_s=BILLENNIUM_S, utc_offset_s=-7 * 3600)


@pytest.mark.parametrize(
    "text",
    ["2001-09-09T01:46:40Z", "2001-09-09 03:46:40+02:00", "20010909T014640z", "2001-09-08T18:46:40", " 18:46:40 "],
)
def test_spellings_of_one_instant(text):
    assert at(text) == BILLENNIUM_S


def test_a_date_is_the_local_midnight_that_begins_it():
    assert at("1970-01-02") == 86400 + 7 * 3600


def test_a_bare_time_may_have_one_digit_or_end_the_day():
    assert at("9:05") == at("2001-09-08T09:05")
    assert at("24:00") == at("2001-09-09")


@pytest.mark.parametrize("text", ["", "noon", "10", "25:00", "01/02/2024", "2023-02-29", "2024-06-21+02:00"])
def test_what_is_not_a_time_is_refused_by_its_option(text):
    with pytest.raises(BadInput, match=r"--from.*2024-06-21"):
        at(text)


@pytest.mark.parametrize(
    ("text", "seconds"), [("4h30m", 16200), ("90s", 90), ("2d", 172800), ("1.5h", 5400), ("1 h 5 min", 3900)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "90", "-1h", "4h30", "1h1h", "5ms", "nanh", "9" * 400 + "d"])
def test_what_is_not_a_duration_is_refused_with_an_example(text):
    with pytest.raises(ValueError, match="4h30m"):
        parse_duration(text)
