"""The examples for tests that are slow."""

from solarbop.config.load import examples

# Each of these has no part that another example lacks.
_COVERED = ("sam-trough", "graz-fhw", "kettle-steam", "fresnel-direct-steam")
DISTINCT = [name for name in examples() if name not in _COVERED]
