"""The morning that `solarbop demo` runs."""

from dataclasses import replace

from solarbop.hil.job import Job, prepare

SCAN_S = 5
# A cold start, preheating, delivery, charging, and a cloud that the storage covers.
START, END = "04:25", "07:40"
NOTE = (
    f"The demo runs one morning and scans every {SCAN_S} s, since each scan is a real OPC UA exchange. "
    "For a whole day at a 1 s scan: solarbop simulate turnhout --out day"
)


def demo_job() -> Job:
    job = prepare("turnhout", overrides={"control.scan_s": SCAN_S}, start=START, end=END)
    return replace(job, link="opcua", weather=replace(job.weather, notes=(NOTE,)))
