"""solarbop check steady and exchanger."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solarbop.config.field_file import FieldFile
    from solarbop.performance.logs.log import Log


def steady(field: "FieldFile", log: "Log", out: Path) -> str:
    """Run the short acceptance test on the steady periods of a log.

    It writes report.html, summary.json and records.csv. If no period is valid, it names the nearest one and each
    condition that it missed. Exit codes: 0 pass; 1 fail; 3 undecided.
    """
    from solarbop.performance.steady.check import check_steady
    from solarbop.performance.steady.report import write_report

    s = write_report(check_steady(field, log), out)
    print(f"{s['plant']}, {s['log']}")
    if result := s["result"]:
        tests = s["tests"]
        print(f"Tests     {len(tests)}, {min(test['from'] for test in tests)} to {max(test['to'] for test in tests)}")
        print(f"Measured  efficiency {result['efficiency_pct']:.1f} ± {result['efficiency_uncertainty_pct']:.1f} %")
        print(f"Reference efficiency {result['reference_pct']:.1f} ± {result['reference_uncertainty_pct']:.1f} %")
        print(f'Ratio     {s["ratio"]:.3f}; criterion "{s["criterion"]}" at {s["confidence_pct"]:g} % confidence')
    return _verdict(s, ("Assumed", s["assumptions"]), ("Departs", s["departures"]))


def exchanger(field: "FieldFile", log: "Log", out: Path) -> str:
    """Check the heat exchanger against its guarantee.

    It writes report.html, summary.json and hours.csv. Exit codes: 0 pass; 1 fail; 3 undecided.
    """
    from solarbop.performance.exchanger.check import check_exchanger
    from solarbop.performance.exchanger.report import write_report

    s = write_report(check_exchanger(field, log), out)
    print(f"{s['plant']}, {s['log']}")
    print(f"Hours     {s['valid_hours']} valid of {s['logged_hours']}")
    print(f"Allowed   log-mean difference {s['guaranteed_lmtd_k']:.2f} K at {s['guaranteed_power_kw']:,.0f} kW")
    if s["lmtd_k"] is not None:
        print(f"Measured  log-mean difference {s['lmtd_k']:.2f} K")
    return _verdict(s, ("Assumed", s["assumptions"]))


def _verdict(s: dict[str, Any], *remarks: tuple[str, list[str]]) -> str:
    """Printed with its remarks and reasons."""
    for label, lines in (("Note", s["notes"]), *remarks, ("Verdict", [s["verdict"]]), ("", s["reasons"])):
        for line in lines:
            print(f"{label:<10}{line}")
    return str(s["verdict"])
