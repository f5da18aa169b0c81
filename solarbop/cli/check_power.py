"""solarbop check power."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solarbop.config.field_file import FieldFile
    from solarbop.performance.logs.log import Log


def power(field: "FieldFile", log: "Log", out: Path) -> str:
    """Check the field's power against its guarantee (ISO 24194).

    It writes report.html, summary.json, and hours.csv with each hour and the first rule that it breaks. Exit codes:
    0 pass; 1 fail; 3 fewer than 20 valid hours.
    """
    from solarbop.performance.power.check import check_power
    from solarbop.performance.power.report import write_report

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
    return str(s["verdict"])
