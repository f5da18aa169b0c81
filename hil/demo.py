"""The part of a morning that `solarbop demo` runs."""

from dataclasses import replace

from solarbop.hil.job import Job, prepare

SCAN_S = 5
# The start, preheating, delivery, charging, and a cloud that the storage covers.
START, END, START_TEMP_C = "06:00", "07:30", 200
NOTE = (
    f"The demo starts with warm oil, and scans every {SCAN_S} s, since each scan is a real OPC UA exchange. "
    "For a whole day at a 1 s scan: solarbop simulate turnhout --out day"
)


def demo_job() -> Job:
    settings = {"control.scan_s": SCAN_S, "simulation.start_fluid_temp_c": START_TEMP_C}
    job = prepare("turnhout", overrides=settings, start=START, end=END)
    return replace(job, link="opcua", weather=replace(job.weather, notes=(NOTE,)))
