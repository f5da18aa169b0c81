"""A yardstick that no plant can have: our controller, told the true sun of the coming minutes.

It starts the field in time for the first sun, plans the flow for the sun that will come, and keeps no margin.
"""

from typing import Any
from unittest.mock import patch

from benchmarks.days import Case, day_job
from solarbop.controller.modes import Modes
from solarbop.controller.regulation.predictive import Predictive
from solarbop.controller.sensing.process_state import ProcessState
from solarbop.hil import lockstep
from solarbop.hil.outcome import Outcome
from solarbop.plant_sim.habits import Habits
from solarbop.plant_sim.surroundings import Sky

PLANNED_S = (0, 15, 30, 45, 60)  # the oil that counts leaves within about a minute
START_S = 240  # from the first sun until the flow is proven, beside the trackers' way out of stow


def run_with_foresight(case: Case) -> Outcome:
    job = day_job("turnhout", case)
    dni_wm2, beam_share, habits = Sky(job.weather).dni_wm2.at, job.plant.sun().beam_share, Habits(job.plant, job.seed)
    reads = 1 - habits.of("pyrheliometer_low_pct") / 100  # the estimate has learnt its mirrors against that
    start_s, update = START_S + habits.of("tracker_deploy_s"), Modes.update

    def beam_wm2(utc_s: float) -> float:
        return dni_wm2(utc_s) * beam_share(utc_s)

    def sun_ahead(_: Predictive, process: ProcessState) -> tuple[float, float]:
        mean_wm2 = reads * sum(beam_wm2(process.utc_s + later_s) for later_s in PLANNED_S) / len(PLANNED_S)
        return mean_wm2, mean_wm2

    def update_ahead(modes: Modes, process: ProcessState, *others: Any) -> None:
        measured_wm2, process.beam_wm2 = (
            process.beam_wm2,
            max(beam_wm2(process.utc_s), beam_wm2(process.utc_s + start_s)),
        )
        update(modes, process, *others)
        process.beam_wm2 = measured_wm2

    with (
        patch.object(Predictive, "_sun_ahead", sun_ahead),
        patch.object(Predictive, "_margin_k", lambda *_: 0.0),
        patch.object(Modes, "update", update_ahead),
        patch.object(lockstep, "IDLE_STEP_S", 20),  # an idle step looks only two minutes ahead for the sun
    ):
        return lockstep.run(job)
