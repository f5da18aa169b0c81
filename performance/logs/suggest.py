"""Proposes a map from a file's headings. It is only ever shown, never used."""

import re
from collections import defaultdict
from collections.abc import Collection

import tomlkit

from solarbop.performance.logs.log import unit_of
from solarbop.readers.table import Table
from solarbop.readers.units import conversion, units_like

_TEMP = "t te tt temp temperature temperatur temperatuur temperatura température tc"
_IN = "in inlet ein eintritt eintritts inlaat cold return rl rücklauf ruecklauf retour entrada entrée"
_OUT = "out outlet aus austritt austritts uitlaat hot supply vl vorlauf aanvoer salida sortie départ"
_AIR = "amb ambient air outdoor outside aussen außen umgebung umgebungs luft buiten ambiente ambiante extérieure"
_PLANE = "plane poa tilt tilted ebene geneigt vlak inclinada plano plan incliné"
_LIGHT = "g global globale irradiance radiation strahlung straling radiación irradiancia rayonnement"
_BEAM = "beam direct direkt directe directa"
_DIFFUSE = "diffuse diffus difusa"
_LEVEL = "horizontal horiz horizontaal"
_FLOW = "flow vf vdot flowrate durchfluss volumenstrom debiet caudal débit"
# A heading must have a word from each group. It goes to the first row that it fits.
_WORDS = (
    ("ambient_temp_c", _TEMP, _AIR),
    ("ambient_temp_c", "tamb ta ambient"),
    ("supply_temp_c", _TEMP, "customer secondary sec kunde sekundär", _OUT),
    ("return_temp_c", _TEMP, "customer secondary sec kunde sekundär", _IN),
    ("hot_line_temp_c", _TEMP, "hx exchanger primary prim wt", "in inlet ein eintritt"),
    ("exchanger_outlet_temp_c", _TEMP, "hx exchanger primary prim wt", "out outlet aus austritt"),
    ("field_inlet_temp_c", _TEMP, _IN),
    ("field_outlet_temp_c", _TEMP, _OUT),
    ("field_inlet_temp_c", "tin inlet"),
    ("field_outlet_temp_c", "tout outlet"),
    ("dni_wm2", "dni pyrheliometer"),
    ("dni_wm2", _BEAM, "normal normale"),
    ("plane_beam_wm2", "bti gb gbt"),
    ("plane_beam_wm2", _BEAM, _PLANE),
    ("plane_diffuse_wm2", "dti gd gdt"),
    ("plane_diffuse_wm2", _DIFFUSE, _PLANE),
    ("plane_global_wm2", "gti poa"),
    ("plane_global_wm2", _LIGHT, _PLANE),
    ("ghi_wm2", "ghi"),
    ("ghi_wm2", "global globale", _LEVEL),
    ("dhi_wm2", "dhi"),
    ("dhi_wm2", _DIFFUSE, _LEVEL),
    ("wind_speed_ms", "wind windspeed ws viento vent"),
    ("customer_flow_m3h", _FLOW, "customer secondary sec kunde sekundär"),
    ("flow_kgs", "mf mdot massflow massenstrom mass"),
    ("flow_m3h", _FLOW),
    ("power_kw", "power tp qdot leistung vermogen potencia puissance"),
    ("heat_kwh", "energy energie wärmemenge energía énergie"),
    ("shaded", "shaded shadowed shadow shade shading verschattet verschattung"),
    ("focus_pct", "focus fokus"),
)
_UNRELATED = "dir direction dirección richtung richting rh humidity setpoint soll sollwert true pressure druck el"
# German and Dutch join these to the words that matter.
_JOINED = (
    r"(temperatu+r(?![ae])|strahlung|straling|leistung|richt[ui]ng|geschwindigkeit|snelheid|normal(?!e)|ebene|vlak)"
)
_MOST_OTHERS = 3


def suggest_map(head: Table, taken: Collection[int], has: Collection[str]) -> dict[str, list[str]]:
    """By quantity, a line of TOML for each heading that may hold it, the likeliest first."""
    found = defaultdict(list)
    for column, heading in enumerate(head.headings):
        words = _words(heading) + ["temp"] * (conversion(head.units[column], "°C") is not None)
        fits = (name for name, *groups in _WORDS if all(set(group.split()) & set(words) for group in groups))
        if column in taken or set(_UNRELATED.split()) & set(words) or not (name := next(fits, "")):
            continue
        if name == "flow_m3h" and conversion(head.units[column], "kg/s"):
            name = "flow_kgs"
        if name not in has:
            found[name].append((len(words), f"{name} = {_entry(head, column, unit_of(name))}"))
    return {name: [line for _, line in sorted(lines, key=lambda line: line[0])] for name, lines in found.items()}


def as_toml(suggested: dict[str, list[str]]) -> str:
    if not suggested:
        return ""
    lines = ['The header suggests this for the plant file. Check each line, and fill in each "?".', "", "[log.columns]"]
    for likeliest, *others in suggested.values():
        lines += [likeliest, *(f"# {other}" for other in others[:_MOST_OTHERS])]
    if "flow_m3h" in suggested:
        lines.append('# A volume flow also needs flow_meter = "inlet" or "outlet" under [log].')
    return "\n".join(lines)


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\bT)(?=[A-Z][a-z])", " ", re.sub(r"[(\[].*", "", heading[:200])).lower()
    spaced = re.sub(_JOINED, r" \1 ", spaced)
    return re.findall(r"[^\W\d_]+|\d+", spaced)


def _entry(head: Table, column: int, unit: str) -> str:
    heading = tomlkit.item(head.headings[column]).as_string()
    if not unit or conversion(head.units[column], unit):
        return heading
    return f'{{ column = {heading}, unit = "?" }}  # {", ".join(units_like(unit))}'
