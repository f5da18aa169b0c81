"""The rows of the parts that only some plants have. Each module also says which of its limits a test may tighten."""

from solarbop.controller.protection.parts import air, boiling, customer, fixed, steam

PARTS = (customer, air, steam, boiling, fixed)
