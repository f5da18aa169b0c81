"""Protect: runs last, and trusts neither the modes nor the regulators."""
