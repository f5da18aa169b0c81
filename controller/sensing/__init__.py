"""Validate and estimate: from raw inputs to what the controller believes."""
