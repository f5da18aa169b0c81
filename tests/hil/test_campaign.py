import json
import socket
import subprocess
import sys
import threading

import pytest

from solarbop.config.load import load_plant
from solarbop.hil import lockstep
from solarbop.hil.campaign import run
from solarbop.hil.campaign.plan import _trial, plan
from solarbop.hil.campaign.run import run_campaign
from solarbop.hil.job import opened_job, prepare
from solarbop.hil.scenarios.load import Scenario
from solarbop.hil.scenarios.model import CONTROLLER_FAULTS
from solarbop.hil.scenarios.openings import openings
from solarbop.plant_sim.simulator import PLANT_FAULTS
from solarbop.readers.errors import BadInput

OVERRIDES = {"control.setpoint_c": 378}
PLANT = load_plant("turnhout", OVERRIDES)
HOPELESS = _trial(
    "hopeless", {"start_in": "regular"}, [{"at": "0s", "fault": "tracker_stuck"}, {"at": "5s", "fault": "pump_trip"}]
)


def test_the_plan_has_every_fault_in_every_mode_and_its_pairs_follow_the_seed():
    trials = plan(PLANT, 200, 1)
    singles = {(trial.faults[0].split()[0], trial.opening) for trial in trials if len(trial.faults) == 1}
    # Defects of the building are commissioning's to find, and other plants' parts cannot fail here.
    own = {name for name, kind in (PLANT_FAULTS | CONTROLLER_FAULTS).items() if kind.fits(PLANT)}
    assert {"pump_trip", "tracker_stuck", "overpressure"} < own and "vessel_overfed" not in own
    faults = own | {"frozen", "open_circuit", "loose_wire", "forced", "valve_stuck", "offset"}
    assert singles == {(fault, mode) for fault in faults for mode in openings(PLANT)}
    assert len(trials) > 2000
    assert trials[-200:][:5] == plan(PLANT, 5, 1, singles=False) != plan(PLANT, 5, 2, singles=False)
    assert len(Scenario("last", trials[-1].scenario).content.event) == 2


@pytest.mark.parametrize("example", ["turnhout", "flat-plate-water", "fresnel-injection"])
def test_a_run_that_shares_its_lead_in_is_the_same_as_one_that_runs_whole(example):
    def job(event):
        text = f'[run]\nstart_in = "regular"\nduration = "90s"\n[[event]]\nat = "0s"\n{event}'
        return opened_job(load_plant(example), Scenario("test", text))

    lead_in, loose = lockstep.LeadIn(job('fault = "fire"')), job('fault = "loose_wire"\nsignal = "flow_m3h"')
    assert lead_in.finish(job('fault = "fire"')).first_cause == "fire"
    shared, whole = lead_in.finish(loose), lockstep.run(loose)
    assert (shared.events, shared.books, shared.responses_s) == (whole.events, whole.books, whole.responses_s)
    assert shared.first_cause == "vital_signal_lost"


def test_a_campaign_resumes_counts_its_violation_and_writes_a_file_that_repeats_it(tmp_path, monkeypatch):
    """In this process. The next test has Dask's workers, and test_simulate's month in parts has its local ones."""
    monkeypatch.setattr(run, "run_all", lambda function, tasks, _: [*enumerate(map(function, tasks))][::-1])
    trials = [*(trial for trial in plan(PLANT, 0, 1) if trial.faults == ("pump_trip",)), HOPELESS]
    run_campaign(PLANT, trials[:4], tmp_path, seed=1, overrides=OVERRIDES)
    journal = tmp_path / "runs.jsonl"
    journal.write_text(journal.read_text()[:-30])  # killed in the middle of a line
    summary = run_campaign(PLANT, trials, tmp_path, seed=1, overrides=OVERRIDES)
    counts = [summary[key] for key in ("runs", "resumed_runs", "violations", "violations_needing_hardware")]
    assert counts == [11, 3, 1, 1]
    assert ">Pump trip</td>" in (tmp_path / "report.html").read_text(encoding="utf-8")

    recorded = next(json.loads(line) for line in journal.read_text().splitlines() if '"hopeless"' in line)
    again = lockstep.run(prepare("turnhout", scenario=tmp_path / "violations" / "hopeless.toml"))
    assert again.violations == recorded["violations"]
    assert round(again.hottest_fluid_c, 2) == recorded["hottest_fluid_c"]

    with pytest.raises(BadInput, match="another plant file, seed"):
        run_campaign(PLANT, trials, tmp_path, seed=2, overrides=OVERRIDES)


def test_a_campaign_on_a_real_scheduler_loses_no_run_when_a_worker_is_killed(tmp_path, solarbop):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path, *local]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *arguments], stderr=subprocess.DEVNULL)
        for arguments in (["scheduler", "--port", str(port), *local], worker, worker)
    ]
    journal, over, killed_after = tmp_path / "runs.jsonl", threading.Event(), []

    def kill_a_worker():
        while not over.wait(0.02):
            if journal.exists() and (runs := len(journal.read_bytes().splitlines()) - 1) >= 2:
                processes[1].kill()
                killed_after.append(runs)
                return

    threading.Thread(target=kill_a_worker).start()
    try:
        done = solarbop(
            "campaign", "turnhout", "--out", tmp_path, "--random", 8, "--pairs-only", "--scheduler", address
        )
    finally:
        over.set()
        for process in processes:
            process.kill()
            process.wait()
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert killed_after[0] < summary["runs"] == 8
    assert len(journal.read_bytes().splitlines()) == 1 + 8
    assert done.returncode == (1 if summary["violations"] else 0)
    assert "8 of 8 runs" in done.stderr
