"""Scenarios: what to break and when, and what must follow."""
