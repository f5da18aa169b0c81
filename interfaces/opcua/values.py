"""Between our floats and OPC UA's typed values."""

import math

from asyncua import ua

from interfaces.signals import Signal

_Type = ua.VariantType
_REALS = frozenset({_Type.Float, _Type.Double})
_INTEGERS = frozenset({_Type.Int16, _Type.UInt16, _Type.Int32, _Type.UInt32, _Type.Int64, _Type.UInt64})

SERVED_TYPE = {"float": _Type.Double, "bool": _Type.Boolean, "int": _Type.Int16}

# An integer is no analog value: on a PLC it is likely to be a card's raw counts.
FITTING_TYPES = {"float": _REALS, "bool": frozenset({_Type.Boolean}), "int": _INTEGERS}


def to_variant(value: float, variant_type: ua.VariantType) -> ua.Variant:
    if variant_type in _REALS:
        return ua.Variant(float(value), variant_type, is_array=False)
    return ua.Variant(bool(value) if variant_type is _Type.Boolean else int(value), variant_type)


def to_number(data: ua.DataValue, signal_type: str) -> float | None:
    """None for a Bad status, a type that does not fit, an array, NaN or infinity."""
    variant, status = data.Value, data.StatusCode
    if status is not None and status.is_bad():
        return None
    if variant is None or variant.is_array or variant.VariantType not in FITTING_TYPES[signal_type]:
        return None
    return float(variant.Value) if math.isfinite(variant.Value) else None


def is_valid_command(signal: Signal, value: float) -> bool:
    """False for NaN too."""
    return signal.low <= value <= signal.high and (signal.type == "float" or value == int(value))
