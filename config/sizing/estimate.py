"""One line of a sizing."""

import math
from dataclasses import dataclass

STEAM_GUIDELINE = "Steam guideline §2.1.1"
TASK_64 = "Task 64 B2 §3.3.1"
BALANCE = "Heat balance"
FAR = 1.5  # assumed: a plant file is far from an estimate beyond this factor


@dataclass(frozen=True)
class Estimate:
    name: str  # for programs; it ends in its unit
    label: str
    value: float
    unit: str
    formula: str  # with the numbers put in
    source: str
    key: str = ""  # the plant file's counterpart
    in_file: float = math.nan
    warning: str = ""


def short(value: float) -> str:
    """Three figures, which is more than an estimate deserves."""
    return f"{float(f'{value:.3g}'):,.10g}"


def if_far(in_file: float, estimate: float, too_small: str, too_large: str = "") -> str:
    return too_small if in_file * FAR < estimate else too_large if in_file > estimate * FAR else ""
