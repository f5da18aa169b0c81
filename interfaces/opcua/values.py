"""Between our floats and OPC UA's typed values."""

import math
from collections.abc import Set

from asyncua import ua

from solarbop.config.catalogue.model import Signal
from solarbop.interfaces.opcua.points import Place
from solarbop.interfaces.scaling import from_raw, to_raw

_Type = ua.VariantType
_BOOLEAN = frozenset({_Type.Boolean})
_BYTES = frozenset({_Type.SByte, _Type.Byte})
_LIMITS = {
    _Type.SByte: (-(2**7), 2**7 - 1), _Type.Byte: (0, 2**8 - 1),
    _Type.Int16: (-(2**15), 2**15 - 1), _Type.UInt16: (0, 2**16 - 1),
    _Type.Int32: (-(2**31), 2**31 - 1), _Type.UInt32: (0, 2**32 - 1),
    _Type.Int64: (-(2**63), 2**63 - 1), _Type.UInt64: (0, 2**64 - 1),
}  # fmt: skip
_SERVED = {
    "float": _Type.Double, "int": _Type.Int16, "bool": _Type.Boolean, "int16": _Type.Int16, "uint16": _Type.UInt16,
    "int32": _Type.Int32, "uint32": _Type.UInt32, "float32": _Type.Float, "float64": _Type.Double,
}  # fmt: skip
_FLOAT32_ERROR = 1e-6

REALS = frozenset({_Type.Float, _Type.Double})
INTEGERS = frozenset(_LIMITS)
NUMBERS = REALS | INTEGERS | _BOOLEAN


def served_type(place: Place) -> ua.VariantType:
    return _SERVED[place.point.type or place.signal.type]


def fitting_types(place: Place) -> Set[ua.VariantType]:
    declared = served_type(place)
    match place.signal.type:
        case "bool":
            return _BOOLEAN | (INTEGERS if declared in INTEGERS else {declared})
        case "int":  # a byte cannot hold a heartbeat
            return (INTEGERS - _BYTES) | ({declared} & REALS)
    # Unless the map says otherwise, an integer is no analog value: it is likely to be a card's raw counts.
    return REALS | INTEGERS if declared in INTEGERS or place.point.raw_low is not None else REALS


def to_variant(value: float, variant_type: ua.VariantType) -> ua.Variant:
    """An integer is rounded, and kept inside its type."""
    if variant_type in REALS:
        return ua.Variant(float(value), variant_type, is_array=False)
    if variant_type is _Type.Boolean:
        return ua.Variant(bool(value), variant_type, is_array=False)
    lowest, highest = _LIMITS[variant_type]
    return ua.Variant(min(max(round(value), lowest), highest), variant_type, is_array=False)


def can_hold(variant_type: ua.VariantType, value: float) -> bool:
    if not math.isfinite(value):
        return False
    if variant_type in _LIMITS:
        return _LIMITS[variant_type][0] <= round(value) <= _LIMITS[variant_type][1]
    return variant_type is not _Type.Float or abs(value) < 3.4e38


def to_number(data: ua.DataValue, types: Set[ua.VariantType]) -> float | None:
    """None for a Bad status, a type that does not fit, an array, NaN or infinity."""
    variant, status = data.Value, data.StatusCode
    if status is not None and status.is_bad():
        return None
    if variant is None or variant.is_array or variant.VariantType not in types:
        return None
    return float(variant.Value) if math.isfinite(variant.Value) else None


def to_reading(place: Place, raw: float | None) -> float | None:
    """None for a contact that is neither open nor closed."""
    if raw is None or (place.signal.type == "bool" and raw not in (0.0, 1.0)):
        return None
    return from_raw(place.signal, place.point, raw)


def to_command(place: Place, raw: float) -> float | None:
    """None if it is out of range by more than its node's rounding."""
    signal, point = place.signal, place.point
    value = from_raw(signal, point, raw)
    if signal.type == "float" and (point.type or point.invert or point.raw_low is not None):
        lowest, highest = sorted(to_raw(signal, point, end) for end in (signal.low, signal.high))
        rounding = 0.5 if served_type(place) in INTEGERS else _FLOAT32_ERROR * (highest - lowest)
        if lowest - rounding <= raw <= highest + rounding:
            return float(min(max(value, signal.low), signal.high))
    return value if is_valid_command(signal, value) else None


def is_valid_command(signal: Signal, value: float) -> bool:
    """False for NaN too."""
    return signal.low <= value <= signal.high and (signal.type == "float" or value == int(value))
