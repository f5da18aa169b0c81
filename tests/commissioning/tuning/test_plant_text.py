import codecs
import stat
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solarbop.commissioning.tuning.plant_text import apply, diff, edited
from solarbop.config.load import examples, load_plant
from solarbop.readers.errors import BadInput

CHANGES = {"control.optics_factor": 0.93, "control.pi.gain": 4.5, "control.pi.integral_transits": 0.7}
LAYOUTS = [
    "[control]\nscan_s = 1  # mine\n\n# about restarts\n[restart]\nwait_s = 5\n",
    "[control]\noptics_factor = 1.1   # mine\n[control.pi]\ngain = 1  # mine too\n",
    "[control]\nscan_s = 1 # mine\n[restart]\nwait_s = 5\n\n[control.pi]  # late\ngain = 1\n",
    "[control.pi]\ngain = 1 # mine\n[restart]\nwait_s = 5\n[control]\nscan_s = 1",
    "[control]\npi = { gain = 1 }  # mine\n",
    "[control]\npi = {}  # mine\n",
    "[control]\n  pi.gain = 1  # mine\n  scan_s = 1\n",
    "[control]\nscan_s = 1 # mine\n\n[control.series]\nsmoothing_s = 5\n",
    "control.scan_s = 1  # mine\ncontrol.pi.gain = 1\n[restart]\nwait_s = 5\n",
    "control = { scan_s = 1 }  # mine\n",
    '[ "control" ]  # mine\n"optics_factor"=1\n',
]


@pytest.mark.parametrize("text", LAYOUTS)
def test_any_layout_takes_the_values_and_keeps_its_comments(text):
    new = edited(text, CHANGES, "plant.toml")
    control = tomllib.loads(new)["control"]
    assert (control["optics_factor"], control["pi"]) == (0.93, {"gain": 4.5, "integral_transits": 0.7})
    assert [line.partition("#")[2] for line in new.split("\n") if "#" in line] == [
        line.partition("#")[2] for line in text.split("\n") if "#" in line
    ]


KEYS = ["optics_factor", "volume_factor", "pi.gain", "parallel.gain", "parallel.optics_factor", "flow.integral_s"]


@given(st.lists(st.dictionaries(st.sampled_from(KEYS), st.sampled_from([0.5, 1.0, 1.25])), max_size=3))
def test_tuning_again_and_again_changes_only_the_lines_of_its_keys(rounds):
    text = start = LAYOUTS[0]
    for changes in rounds:
        text = edited(text, {f"control.{key}": value for key, value in changes.items()}, "plant.toml")
    wanted = {key: value for changes in rounds for key, value in changes.items()}
    lines = [line for line in diff(start, text, "a", "b").split("\n")[2:] if line.startswith(("+", "-"))]
    assert sorted(lines) == sorted(f"+{key} = {value}" for key, value in wanted.items())


def test_an_edited_example_is_the_plant_with_those_values(tmp_path):
    (tmp_path / "plant.toml").write_text(edited(examples()["turnhout"], CHANGES, "turnhout"), encoding="utf-8")
    assert load_plant(tmp_path / "plant.toml").sha256 == load_plant("turnhout", CHANGES).sha256


def test_applying_keeps_the_mark_the_line_ends_the_rights_and_every_backup(tmp_path):
    path, first = tmp_path / "plant.toml", codecs.BOM_UTF8 + "a = 1 # °C\r\n".encode()
    path.write_bytes(first)
    path.chmod(0o640)
    backups = [apply(path, path.read_bytes(), f"a = {value} # °C\n") for value in (2, 3)]
    assert [each.read_bytes() for each in (*backups, path)] == [first.replace(b"1", n) for n in (b"1", b"2", b"3")]
    assert stat.S_IMODE(path.stat().st_mode) == 0o640 and len(list(tmp_path.iterdir())) == 3


def test_a_file_that_was_edited_during_the_test_is_left_alone(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text("a = 5\n")
    with pytest.raises(BadInput, match="has changed since it was read"):
        apply(path, b"a = 1\n", "a = 2\n")
    assert path.read_text() == "a = 5\n"
