"""A simulated plant that passes for a real one, and an engineer who answers from a script."""

import json
from dataclasses import replace

from solarbop.commissioning.commission import commission
from solarbop.commissioning.person import Person, Reply
from solarbop.commissioning.record import Record
from solarbop.commissioning.rehearsal import clear_days
from solarbop.commissioning.simulated_rig import SimulatedRig
from solarbop.config.load import load_plant
from solarbop.plant_sim.faults import Fault

PLANT = load_plant("turnhout", {"simulation.start_fluid_temp_c": 280.0})
CLEAR = clear_days(PLANT, 1, "10:00")
OVERCAST = replace(CLEAR, dni_wm2=0 * CLEAR.dni_wm2, source="an overcast day", end_s=CLEAR.start_s + 4000)
OWN = {
    "signal.bearing_temp_c.range": [0, 150], "signal.bearing_temp_c.simulated": 55,
    "signal.lamp.type": "bool", "signal.lamp.value": "tripped", "signal.lamp.if_unknown": True, "signal.lamp.tag": "H1",
    "interlock.bearing_hot.safe": "bearing_temp_c < 95", "interlock.bearing_hot.delay_s": 5,
    "interlock.bearing_hot.response": "trip",
}  # fmt: skip
OPTIONS = {  # those that ten-megawatt lacks
    "field.defocus": "by_collector", "field.reports_faults": True, "pump.flow_control": "valve",
    "pump.valve_drop_bar": 0.5,
}  # fmt: skip


def rig_with(*faults, weather=CLEAR):
    return SimulatedRig(PLANT, weather, 1, [Fault(name, weather.start_s, signal=signal) for name, signal in faults])


class Site:
    simulated, stand_in = False, None

    def __init__(self):
        self._rig = rig_with()
        self.lease, self.catch_up, self.scan = self._rig.lease, self._rig.catch_up, self._rig.scan
        self.moves, self.told = [], []

    def tell_left(self, *told):
        self.told.append(told)

    def move(self, *move):
        self.moves.append(move)
        return self._rig.move(*move)


class Engineer(Person):
    """Presses Ctrl-C when the answers run out."""

    present, name = True, "Ana Ruiz"

    def __init__(self, *answers):
        self._answers, self.heard = list(answers), []
        self.say = self.progress = self.heard.append

    def announce(self, title, purpose, steps, more):
        self.heard += steps

    def ask(self, question):
        self.heard.append(question.text)

    def reply(self, wait_s):
        if not self._answers:
            raise KeyboardInterrupt
        return Reply(self._answers.pop(0), self.name)


def written(folder, *steps, name="own", head=""):
    path = folder / f"{name}.toml"
    body = "".join(f'\n[[step]]\ntitle = "Step {number}"\n{step}\n' for number, step in enumerate(steps, 1))
    path.write_text(f'format_version = 1\ntitle = "Own"\n{head}\n{body}', encoding="utf-8")
    return path


def run(folder, rig, person, /, *asked, **options):
    """The verdict, and the last attempt."""
    verdict = commission(PLANT, rig, person, folder / "out", list(map(str, asked)), **options)
    return verdict, record_in(folder).attempts[-1]


def record_in(folder):
    return Record.model_validate_json((folder / "out/record.json").read_bytes())


def summary_in(folder):
    return json.loads((folder / "out/summary.json").read_bytes())


def report_in(folder):
    return (folder / "out/report.html").read_text(encoding="utf-8")
