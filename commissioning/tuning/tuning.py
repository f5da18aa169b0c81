"""From a step test or a log to what was found, and what is proposed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from solarbop.commissioning.identify.field import Identified, identify
from solarbop.commissioning.identify.pump import PumpResponse, pump_response
from solarbop.commissioning.rig import Rig
from solarbop.commissioning.tuning.proposal import Proposal, propose
from solarbop.commissioning.tuning.recording import Recording, sources
from solarbop.commissioning.tuning.step_test import SPEED, stages, step_test
from solarbop.config.catalogue import catalogue
from solarbop.config.catalogue.coverage import listed
from solarbop.config.field_file import FieldFile
from solarbop.config.plant import Plant
from solarbop.performance.logs.log import Log
from solarbop.readers.errors import BadInput

Say = Callable[[str], None]
PUMP_WINDOW_S = 90
DIRTY = 0.85
UNLIKELY = 1.1


@dataclass
class Tuning:
    plant: FieldFile
    source: str
    simulated: bool
    doubts: list[str] = field(default_factory=list)  # why it is undecided
    notes: list[str] = field(default_factory=list)
    utc_offset_s: int = 0
    recording: Recording | None = None
    found: Identified | None = None
    pump: PumpResponse | None = None
    proposal: Proposal | None = None


def refuse_unfit(plant: FieldFile) -> None:
    if isinstance(plant, Plant) and plant.drum:
        raise BadInput(
            f"{plant.name}: raises steam in its field. Boiling water keeps its temperature whatever the flow, "
            "so the outlet shows neither optics nor delay. tune is for fields that heat a liquid."
        )
    if any(not math.isnan(subfield.axis_azimuth_deg) for subfield in plant.field.subfield):
        raise BadInput(
            f"{plant.name}: has a subfield with an axis of its own, and tune's model gives all loops the same sun. "
            "Keep the settings under [control], and judge them with the procedure control-quality."
        )


def refuse_untestable(plant: Plant) -> None:
    refuse_unfit(plant)
    if not plant.field.tracks:
        raise BadInput(
            f"{plant.name}: a fixed field cannot give up sun, so a step test at a low flow would overheat it. "
            "Use --log, with a day of passing clouds and a sensor for direct or diffuse light beside the global one."
        )
    if plant.field.steps:
        raise BadInput(
            f'{plant.name}: has field.defocus = "{plant.field.defocus}", and a step test holds each loop evenly at a '
            "part of its focus. Use --log, with a day of passing clouds on which the whole field stayed in focus."
        )
    if missing := [name for name in sources(plant).values() if name not in catalogue(plant).signals]:
        raise BadInput(
            f"{plant.name}: a step test needs {listed(missing)}, which sensors.absent or sensors.switches leaves out. "
            "Fit that, or record it with a portable instrument and use --log."
        )


def from_test(plant: Plant, rig: Rig, wait_s: float, say: Say) -> Tuning:
    test = step_test(plant, rig, wait_s, say)
    tuning = Tuning(plant, "a step test", rig.simulated, notes=test.notes, recording=test.recording or None)
    if test.spoilt:
        tuning.doubts.append(test.spoilt)
        return tuning
    if others := {column: name for column, name in test.recording.sources.items() if name != column}:
        tuning.notes.append(f"For want of {listed(list(others))}, the test went by {listed(list(others.values()))}.")
    time_s, columns = test.recording.columns()
    window_s = min(PUMP_WINDOW_S, stages(plant)[0].hold_s)
    tuning.pump = pump_response(time_s, columns[SPEED], columns["flow_m3h"], window_s)
    if tuning.pump is None:
        tuning.notes.append(
            "The flow did not follow the pump's steps like a lag, so the rule has no flow loop to go by."
        )
    return _concluded(tuning, test.recording.log(rig.simulated), say)


def from_log(plant: FieldFile, log: Log, say: Say) -> Tuning:
    tuning = Tuning(plant, log.source, log.simulated, notes=list(log.notes))
    if plant.field.tracks and "focus_pct" not in log.columns:
        tuning.notes.append("The log has no focus_pct, so the field is taken to be in full focus whenever fluid flows.")
    return _concluded(tuning, log, say)


def _concluded(tuning: Tuning, log: Log, say: Say) -> Tuning:
    plant = tuning.plant
    tuning.found = found = identify(plant, log)
    tuning.utc_offset_s = log.utc_offset_s
    tuning.doubts += found.doubts
    if found.doubts or found.fit is None:
        return tuning
    optics = found.fit.estimate("optics")
    if optics.value + optics.half_width < DIRTY:
        tuning.notes.append(
            f"The field takes in only {100 * optics.value:.0f} % of what its data promise. Wash it, check its "
            "alignment and the meters, and tune again: a factor this low makes a washed field run hot."
        )
    if optics.value - optics.half_width > UNLIKELY:
        tuning.notes.append(
            f"The field takes in {100 * optics.value:.0f} % of what its data promise. Clean the sun's sensor, "
            "check the flow meter, and tune again."
        )
    if not isinstance(plant, Plant):
        tuning.notes.append("The plant file describes only a field, so it has no settings to propose.")
        return tuning
    tuning.proposal = propose(plant, found.fit, found.responses, tuning.pump, say)
    tuning.notes += [
        f"The present gains of {strategy} have a gain margin of {margin:.2g}, so the outlet may swing in steady sun. "
        "They are replaced, whatever the trial's cost."
        for strategy, margin in tuning.proposal.swinging.items()
    ]
    if not tuning.proposal.after.delivered:
        tuning.notes.append("The model of the plant never delivered heat in its trial, so no setting could be judged.")
    elif tuning.proposal.after.trips:
        tuning.notes.append("The model of the plant trips in its trial, even with the best settings that were tried.")
    return tuning
