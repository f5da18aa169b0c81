"""The fitted [collector] section, for the user to put in the plant file."""

import math
from typing import Any

import tomlkit

from solarbop.performance.fit.fitting import Fit


def collector_toml(fit: Fit, s: dict[str, Any]) -> str:
    """An undecided fit gives only a comment, so that no earlier result is left to be copied."""
    if fit.verdict != "pass":
        return "# The fit is undecided, so there is nothing to copy. report.html says why.\n"
    collector, rows = fit.equation.plant.collector, fit.equation.rows
    values, remarks = collector.model_dump(exclude_none=True), {}
    for name, found in s["parameters"].items():
        value = float(f"{found['value']:.4g}")
        if name == "a5_jm2k" and math.isnan(collector.a5_jm2k):
            continue  # the receiver's dimensions give it, at every temperature
        if found["fitted"]:
            values[name], remarks[name] = value, f"fitted, ±{float(format(found['half_width'], '.2g')):g} at 95 %"
        elif found["value"] != found["plant_file"]:
            values[name], remarks[name] = value, "came out negative, and set to zero"
    if fit.modifier_replaced:
        for name in ("incidence_modifier", "transversal_modifier"):
            if table := getattr(rows, name):
                values[name], remarks[name] = list(table), "fitted where report.html shows a bin"
    lines = [
        f"# ISO 9806 fit to a {'simulated ' if s['simulated'] else ''}log from {s['from']} to {s['to']}.",
        "# Put it in place of the plant file's [collector] section. Take it whole: the values hold only together.",
        "# eta0b includes the dirt of those days. A key without a remark is unchanged.",
        "# `check power` and `check steady` then judge by these values. For a guarantee, keep the data sheet's.",
        "[collector]",
    ]
    for name, value in values.items():
        line = f"{name} = {tomlkit.item(value).as_string()}"
        lines.append(f"{line:33}  # {remarks[name]}" if name in remarks else line)
    return "\n".join(lines) + "\n"
