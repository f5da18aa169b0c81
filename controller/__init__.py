"""Decides. It knows the plant only through its signals and the plant file."""
