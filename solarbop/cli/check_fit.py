"""solarbop check fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solarbop.config.field_file import FieldFile
    from solarbop.performance.logs.log import Log


def fit(field: "FieldFile", log: "Log", out: Path) -> str:
    """Fit the collector's parameters to a log (ISO 9806).

    It writes report.html, summary.json, and collector.toml with a section [collector] for the plant file. It exits
    with 0 if the log determines a fit, and with 3 if not. Neither says anything of a guarantee.
    """
    from solarbop.performance.fit.fitting import fit_log
    from solarbop.performance.fit.report import write_report

    s = write_report(out, fit_log(field, log), log)
    dropped = ", ".join(f"{reason} {hours:,.1f}" for reason, hours in s["dropped_hours"].items() if hours >= 0.05)
    print(f"{s['plant']}, {s['from']} to {s['to']}")
    print(f"Hours     {s['valid_hours']:,.1f} valid; dropped: {dropped or 'none'}")
    if s["verdict"] == "pass":
        _print_parameters(s)
        print(f"To copy   {(out / 'collector.toml').resolve()}")
    for line in s["notes"]:
        print(f"Note      {line}")
    for line in s["warnings"]:
        print(f"Warning   {line}")
    caveat = " That says nothing of a guarantee." if s["verdict"] == "pass" else ""
    print(f"Verdict   {s['verdict']}. {s['reason']}{caveat}")
    return str(s["verdict"])


def _print_parameters(s: dict[str, Any]) -> None:
    from solarbop.performance.fit.estimate import SYMBOLS
    from solarbop.performance.fit.report import UNITS, shown

    for name, found in s["parameters"].items():
        value = f"{shown(found['value'], found['half_width'])} {UNITS[name]}".strip()
        print(
            f"{SYMBOLS[name]:10}{value}", f"(plant file {shown(found['plant_file'])})" if found["fitted"] else "(held)"
        )
    if loss := s["heat_loss"]:
        value = shown(loss["value_wm2"], loss["half_width_wm2"])
        print(f"Loss      {value} W/m² on average (plant file {shown(loss['plant_file_wm2'])})")
    if modifier := s["modifier"]:
        print(f"Optics    correction factor {shown(modifier['correction_factor'], modifier['correction_half_width'])}")
