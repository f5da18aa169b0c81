"""solarbop check steady and exchanger."""

from pathlib import Path
from typing import Any, NoReturn

from solarbop.cli import options as o
from solarbop.cli.check_options import Logs, exit_with, open_log


def steady(
    plant: o.PlantName,
    logs: Logs,
    out: o.Out,
    start: o.Start = None,
    end: o.End = None,
    site: o.Site = None,
    settings: o.Settings = None,
) -> None:
    """Run the short acceptance test on the steady periods of a log."""
    from solarbop.performance.steady.check import check_steady
    from solarbop.performance.steady.report import write_report

    s = write_report(check_steady(*open_log(plant, logs, settings=settings, start=start, end=end, site=site)), out)
    print(f"{s['plant']}, {s['log']}")
    if result := s["result"]:
        tests = s["tests"]
        print(f"Tests     {len(tests)}, {min(test['from'] for test in tests)} to {max(test['to'] for test in tests)}")
        print(f"Measured  efficiency {result['efficiency_pct']:.1f} ± {result['efficiency_uncertainty_pct']:.1f} %")
        print(f"Reference efficiency {result['reference_pct']:.1f} ± {result['reference_uncertainty_pct']:.1f} %")
        print(f'Ratio     {s["ratio"]:.3f}; criterion "{s["criterion"]}" at {s["confidence_pct"]:g} % confidence')
    _finish(s, out, ("Assumed", s["assumptions"]), ("Departs", s["departures"]))


def exchanger(
    plant: o.PlantName,
    logs: Logs,
    out: o.Out,
    start: o.Start = None,
    end: o.End = None,
    site: o.Site = None,
    settings: o.Settings = None,
) -> None:
    """Check the heat exchanger against its guarantee."""
    from solarbop.performance.exchanger.check import check_exchanger
    from solarbop.performance.exchanger.report import write_report

    s = write_report(check_exchanger(*open_log(plant, logs, settings=settings, start=start, end=end, site=site)), out)
    print(f"{s['plant']}, {s['log']}")
    print(f"Hours     {s['valid_hours']} valid of {s['logged_hours']}")
    print(f"Allowed   log-mean difference {s['guaranteed_lmtd_k']:.2f} K at {s['guaranteed_power_kw']:,.0f} kW")
    if s["lmtd_k"] is not None:
        print(f"Measured  log-mean difference {s['lmtd_k']:.2f} K")
    _finish(s, out, ("Assumed", s["assumptions"]))


def _finish(s: dict[str, Any], out: Path, *remarks: tuple[str, list[str]]) -> NoReturn:
    for label, lines in (("Note", s["notes"]), *remarks, ("Verdict", [s["verdict"]]), ("", s["reasons"])):
        for line in lines:
            print(f"{label:<10}{line}")
    print(f"Report    {(out / 'report.html').resolve()}")
    exit_with(s["verdict"])
