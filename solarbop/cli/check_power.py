"""solarbop check power."""

from solarbop.cli import options as o
from solarbop.cli.check_options import Logs, exit_with, open_log


def power(
    plant: o.PlantName,
    logs: Logs,
    out: o.Out,
    start: o.Start = None,
    end: o.End = None,
    site: o.Site = None,
    settings: o.Settings = None,
) -> None:
    """Check the field's power against its guarantee (ISO 24194)."""
    from solarbop.performance.power.check import check_power
    from solarbop.performance.power.report import write_report

    field, log = open_log(plant, logs, settings=settings, start=start, end=end, site=site)
    s = write_report(out, check_power(field, log))
    removed = ", ".join(f"{rule} {count:,}" for rule, count in s["removed_hours"].items() if count)
    print(f"{s['plant']}, {s['from']} to {s['to']}")
    print(f"Method    ISO 24194, formula {s['formula']}, {s['hours']} hours")
    print(f"Hours     {s['valid_hours']:,} valid; removed: {removed or 'none'}")
    if s["ratio"] is not None:
        print(f"Ratio     {s['ratio']:.4f} measured over estimated; safety factor {s['safety_factor']:.4f}")
    for line in s["notes"]:
        print(f"Note      {line}")
    for line in s["warnings"]:
        print(f"Warning   {line}")
    print(f"Verdict   {s['verdict']}. {s['reason']}")
    print(f"Report    {(out / 'report.html').resolve()}")
    exit_with(s["verdict"])
