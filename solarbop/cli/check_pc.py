"""The command that checks a control PC."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from solarbop.cli import options as o
from solarbop.readers.errors import BadInput

_EXIT_CODES = {"pass": 0, "fail": 1, "undecided": 3}
_LONGEST_S = 86_400


def check_pc(
    plant: Annotated[
        str, Argument(metavar="[PLANT]", help="A plant file or an example, for its scan and its history's size.")
    ] = "turnhout",
    data: Annotated[Path, Option(metavar="DIR", help="The station's data folder.")] = Path(),
    http: Annotated[str, Option(metavar="HOST:PORT", help="The operator's page.")] = "127.0.0.1:8080",
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="The page's certificate.")] = None,
    certificates: Annotated[Path | None, Option(metavar="DIR", help="The folder for encrypted OPC UA.")] = None,
    monitor: Annotated[str | None, Option(metavar="URL", help="The read-only OPC UA server.")] = None,
    monitor_certificates: Annotated[Path | None, Option(metavar="DIR", help="Its certificates' folder.")] = None,
    seconds: Annotated[float, Option(metavar="S", help="How long to measure the jitter.")] = 10,
    as_json: Annotated[bool, Option("--json", help="Print the findings as JSON.")] = False,
    settings: o.Settings = None,
) -> None:
    """Check this computer's clock, disk, ports, jitter, certificates and libraries. It contacts no other host.

    Run it from the station's account, with the station's options, while the station is stopped. The disk must be
    local, with room for twice the history and 1 GB, and a synced write must take at most 0.2 s as a rule and never
    over 1 s. No wake-up may be late by over a tenth of a scan. Certificates must last another 60 days.

    Exit codes: 0 all pass; 1 one fails; 3 one is undecided.
    """
    from solarbop.config.load import load_plant, parse_overrides
    from solarbop.station.pc.finding import overall
    from solarbop.station.pc.survey import survey

    if not 0 < seconds <= _LONGEST_S:
        raise BadInput(f"--seconds: {seconds:g} is no time to measure for. Give more than 0, up to {_LONGEST_S}.")
    loaded = load_plant(plant, parse_overrides(settings or []))
    folders = [folder for folder in (certificates, monitor_certificates) if folder is not None]
    findings = []
    for finding in survey(
        loaded, data, http=http, monitor=monitor, folders=folders, tls_cert=tls_cert, seconds=seconds
    ):
        findings.append(finding)
        if not as_json:
            print(f"{finding.verdict:<10} {finding.check:<13} {finding.text}")
    verdict = overall(findings)
    if as_json:
        print(json.dumps({"verdict": verdict, "checks": [finding._asdict() for finding in findings]}, indent=2))
    else:
        unchecked = "" if folders or tls_cert else " No certificates were given, so none were checked."
        print(f"Verdict for {plant} on this computer: {verdict}.{unchecked}")
    raise Exit(_EXIT_CODES[verdict])
