"""How far a healthy thermometer may be off."""


def class_b_k(temp_c: float) -> float:
    """The error that class B of IEC 60751 allows."""
    return 0.3 + 0.005 * abs(temp_c)
