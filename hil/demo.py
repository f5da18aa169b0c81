"""The day that `solarbop demo` runs."""

from dataclasses import replace

from solarbop.hil.job import Job, prepare

SCAN_S = 5
NOTE = (
    f"The demo scans every {SCAN_S} s, not every second, and leaves out the small hours: "
    "each scan is a real OPC UA exchange of about 5 ms."
)


def demo_job() -> Job:
    job = prepare("turnhout", overrides={"control.scan_s": SCAN_S}, start="04:00", end="23:00")
    return replace(job, link="opcua", weather=replace(job.weather, notes=(NOTE,)))
